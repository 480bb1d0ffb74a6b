//! The potential field of magnetic charges.

use ndarray::{Array3, Zip};
use potbox_grid::{Field, Grid, memory};

use crate::Error;
use crate::span::check_off_nodes;

/// Magnetic charges: φ = Σ q/r and B = −∇φ. The field is potential in any box that holds none of them.
#[derive(Debug, Clone, PartialEq)]
pub struct PointSources {
    sources: Vec<(f64, [f64; 3])>,
}

impl PointSources {
    pub(crate) const PAPER_SHAPE: [usize; 3] = [37, 58, 48];

    /// Takes each source's charge and position. All must be finite.
    pub fn new(sources: impl IntoIterator<Item = (f64, [f64; 3])>) -> Result<Self, Error> {
        let sources: Vec<_> = sources.into_iter().collect();
        for &(charge, position) in &sources {
            Error::check_parameter("a source's charge", charge, charge.is_finite(), "a finite number")?;
            for x in position {
                Error::check_parameter("a source's coordinate", x, x.is_finite(), "a finite number")?;
            }
        }
        Ok(Self { sources })
    }

    /// The two charges of Rudenko and Anfinogentov's first test, 0.22 below the plane z = 0.
    pub fn two_charges() -> Self {
        Self { sources: vec![(1000.0, [-0.2, -0.18, -0.22]), (-1500.0, [0.2, 0.18, -0.22])] }
    }

    /// The grid of that test: 37 × 58 × 48 nodes, 37/1080 apart, from (−1, −1, 0).
    pub fn paper_grid() -> Grid {
        Self::paper_box(Self::PAPER_SHAPE).expect("the paper's grid is valid")
    }

    /// The same box with any node counts.
    pub(crate) fn paper_box(shape: [usize; 3]) -> Result<Grid, Error> {
        // Scaling the spacing, not dividing the length, keeps the paper's value to the last bit.
        let coarsening = [0, 1, 2].map(|a| (Self::PAPER_SHAPE[a] - 1) as f64 / shape[a].saturating_sub(1) as f64);
        Ok(Grid::new(shape, coarsening.map(|factor| 37.0 / 1080.0 * factor))?.with_origin([-1.0, -1.0, 0.0])?)
    }

    /// B at a point. It is not finite at a source.
    pub fn field_at(&self, point: [f64; 3]) -> [f64; 3] {
        self.sources.iter().fold([0.0; 3], |sum, &(charge, position)| {
            let (offset, distance) = separation(position, point);
            let strength = charge / distance.powi(3);
            [0, 1, 2].map(|a| sum[a] + strength * offset[a])
        })
    }

    /// φ at a point. It is not finite at a source.
    pub fn potential_at(&self, point: [f64; 3]) -> f64 {
        self.sources.iter().map(|&(charge, position)| charge / separation(position, point).1).sum()
    }

    /// B on every node. A source on a node is an error.
    pub fn field(&self, grid: &Grid) -> Result<Field, Error> {
        self.check_off_nodes(grid)?;
        Ok(Field::from_fn(grid, |point| self.field_at(point))?)
    }

    /// φ on every node. A source on a node is an error.
    pub fn potential(&self, grid: &Grid) -> Result<Array3<f64>, Error> {
        self.check_off_nodes(grid)?;
        let mut potential = memory::zeros(grid.shape())?;
        Zip::indexed(&mut potential).par_for_each(|(i, j, k), phi| *phi = self.potential_at(grid.position([i, j, k])));
        potbox_grid::Error::check_values("the potential", potential.view())?;
        Ok(potential)
    }

    pub(crate) fn check_off_nodes(&self, grid: &Grid) -> Result<(), Error> {
        self.sources.iter().try_for_each(|&(_, position)| check_off_nodes(grid, position))
    }
}

fn separation(from: [f64; 3], to: [f64; 3]) -> ([f64; 3], f64) {
    let offset = [0, 1, 2].map(|a| to[a] - from[a]);
    (offset, offset.iter().map(|d| d * d).sum::<f64>().sqrt())
}
