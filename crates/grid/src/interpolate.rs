//! Values between the nodes, from polynomials of degree 7.

use ndarray::{ArrayView3, Zip, aview1, s};
use rayon::prelude::*;

use crate::stencil::{Stencil, map_axes};
use crate::{Axis, Error, Field, FieldView, Grid};

const DEGREE: usize = 7;

/// The values of N arrays, each of the grid's shape, at points in the box.
pub fn at_points<const N: usize>(
    grid: &Grid,
    arrays: [ArrayView3<f64>; N],
    points: &[[f64; 3]],
) -> Result<Vec<[f64; N]>, Error> {
    arrays.iter().try_for_each(|array| Error::check_shape("the array", &grid.shape(), array.shape()))?;
    let nodes = Axis::ALL.map(|axis| grid.in_cells(axis));
    let at = |point: &[f64; 3]| {
        let offset = grid.offset_of(*point)?;
        let stencils =
            [0, 1, 2].map(|a| Stencil::interpolation(&nodes[a], &[offset[a] / grid.spacing()[a]], DEGREE, [DEGREE; 2]));
        let [(i, x), (j, y), (k, z)] = stencils.each_ref().map(|stencil| stencil.row(0));
        Ok(arrays.map(|array| {
            let near = array.slice_move(s![i..i + x.len(), j..j + y.len(), k..k + z.len()]);
            Zip::indexed(near.rows()).fold(0.0, |sum, (i, j), line| sum + x[i] * y[j] * line.dot(&aview1(z)))
        }))
    };
    points.par_iter().map(at).collect()
}

/// The field on another number of nodes in the same box. A stretched axis stays stretched alike.
pub fn resample(field: FieldView, shape: [usize; 3]) -> Result<Field, Error> {
    let (grid, own) = (field.grid(), field.grid().shape());
    let first = Axis::ALL.map(|axis| if grid.is_periodic(axis) { own } else { shape }[axis.index()]);
    let mut periodic = Axis::ALL.into_iter().filter(|&axis| grid.is_periodic(axis));
    periodic.try_fold(onto(field, &grid.with_shape(first)?)?, |field, axis| {
        crate::periodic::resample(field.view(), axis, shape[axis.index()])
    })
}

/// The field on the nodes of another grid, which must lie within its box.
pub fn onto(field: FieldView, target: &Grid) -> Result<Field, Error> {
    let grid = field.grid();
    grid.offset_of(target.origin())?;
    grid.offset_of(target.position(target.shape().map(|nodes| nodes - 1)))?;
    let stencils = Axis::ALL.map(|axis| {
        let a = axis.index();
        let (shift, scale) = (target.origin()[a] - grid.origin()[a], target.spacing()[a]);
        let positions: Vec<f64> =
            target.in_cells(axis).iter().map(|node| (shift + scale * node) / grid.spacing()[a]).collect();
        Stencil::interpolation(&grid.in_cells(axis), &positions, DEGREE, [DEGREE; 2])
    });
    let mut resampled = Field::zeros(target)?;
    for (target, source) in resampled.components_mut().into_iter().zip(field.components()) {
        map_axes(stencils.each_ref(), source, target);
    }
    Ok(resampled)
}
