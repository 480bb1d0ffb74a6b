//! How much of a fit's free energy lies where its box decides it: high up, or against the sides and the top.

use potbox::ndarray::{Array3, ArrayView3, Axis};
use potbox::{Budget, Face, Field};

/// The layer beside a wall is this share of the box's length across it.
const LAYER: f64 = 0.1;

/// The potential field on those five faces.
pub(super) struct Walls(Vec<(Face, Array3<f64>)>);

impl Walls {
    pub(super) fn of(potential: &Field) -> Self {
        let faces = Face::ALL.into_iter().filter(|&face| face != Face::BOTTOM);
        Self(faces.map(|face| (face, on(potential, face).to_owned())).collect())
    }

    /// The share of ∫Bj² dV that the layers beside the walls would hold, if Bj were all through them as it is on the walls.
    pub(super) fn share_of(&self, field: &Field, current_energy: f64) -> f64 {
        let volume: f64 = field.grid().lengths().iter().product();
        let mean_square = |(face, potential): &(Face, Array3<f64>)| {
            3.0 * (&on(field, *face) - potential).pow2().mean().unwrap_or(0.0)
        };
        LAYER * volume * self.0.iter().map(mean_square).sum::<f64>() / current_energy.max(f64::MIN_POSITIVE)
    }
}

/// The share of Ej in the upper half of the box.
pub(super) fn high_share(budget: &Budget) -> f64 {
    let (heights, energy) = (budget.profiles().heights(), budget.profiles().energy_j());
    let from = |first: usize| -> f64 {
        (first + 1..heights.len()).map(|k| (heights[k] - heights[k - 1]) * (energy[k] + energy[k - 1])).sum()
    };
    let middle = (heights[0] + heights[heights.len() - 1]) / 2.0;
    from(heights.partition_point(|&height| height < middle)) / from(0).max(f64::MIN_POSITIVE)
}

fn on(field: &Field, face: Face) -> ArrayView3<'_, f64> {
    let node = field.grid().node_on(face, [0, 0])[face.axis().index()];
    field.array().index_axis_move(Axis(1 + face.axis().index()), node)
}
