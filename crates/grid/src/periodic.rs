//! Fields in a box that repeats along some axes.

use std::f64::consts::TAU;

use ndarray::{Array2, Zip};

use crate::stencil::{Stencil, map_axes};
use crate::{Axis, Error, Field, FieldView, Grid};

/// The last plane repeats the first if they differ by less than this share of the step to the plane before it.
const REPEATED: f64 = 0.05;

impl FieldView<'_> {
    /// The same field on a [periodic grid](Grid::with_periodic). Where the last plane of a periodic axis does not
    /// repeat the first already, the box grows by one that does.
    pub fn to_periodic(&self, periodic: [bool; 3]) -> Result<Field, Error> {
        let grid = self.grid().with_periodic(periodic)?;
        let nodes = Axis::ALL.map(|axis| {
            let (mut nodes, last) = (grid.coordinates(axis), grid.shape()[axis.index()] - 1);
            if grid.is_periodic(axis) && self.step(axis, [0, last]) > REPEATED * self.step(axis, [last - 1, last]) {
                nodes.push(nodes[last] + grid.spacing()[axis.index()]);
            }
            nodes
        });
        let grid = Grid::from_coordinates(nodes.each_ref().map(Vec::as_slice))?.with_spacing(grid.spacing())?;
        let mut field = Field::zeros(&grid.with_periodic(periodic)?)?;
        let copies = Axis::ALL.map(|axis| Stencil::identity(field.grid(), axis));
        for (target, source) in field.components_mut().into_iter().zip(self.components()) {
            map_axes(copies.each_ref(), source, target);
        }
        Ok(field)
    }

    /// The RMS difference of the field between two planes that are normal to `axis`.
    ///
    /// # Panics
    /// If a plane is not on the grid.
    pub fn step(&self, axis: Axis, planes: [usize; 2]) -> f64 {
        let squares = self.components().map(|values| {
            let [one, other] = planes.map(|plane| values.index_axis_move(axis.into(), plane));
            Zip::from(one).and(other).fold(0.0, |sum, a, b| sum + (a - b) * (a - b)) / one.len() as f64
        });
        squares.iter().sum::<f64>().sqrt()
    }
}

/// The Fourier series along a periodic axis, on another number of nodes. It drops the waves that either cannot hold,
/// so unlike a local polynomial it treats every place alike.
pub(crate) fn resample(field: FieldView, axis: Axis, nodes: usize) -> Result<Field, Error> {
    let (mut shape, old) = (field.grid().shape(), field.grid().distinct_nodes(axis));
    shape[axis.index()] = nodes;
    let mut resampled = Field::zeros(&field.grid().with_shape(shape)?)?;
    let weights = Array2::from_shape_fn((nodes, old + 1), |(to, from)| {
        let phase = TAU * ((to % (nodes - 1)) as f64 / (nodes - 1) as f64 - from as f64 / old as f64);
        let waves = (1..old.min(nodes - 1).div_ceil(2)).map(|wave| 2.0 * (wave as f64 * phase).cos());
        if from < old { (1.0 + waves.sum::<f64>()) / old as f64 } else { 0.0 }
    });
    for (target, source) in resampled.components_mut().into_iter().zip(field.components()) {
        Zip::from(axis.sheets(target).outer_iter_mut())
            .and(axis.sheets(source).outer_iter())
            .par_for_each(|mut target, source| target.assign(&weights.dot(&source)));
    }
    Ok(resampled)
}
