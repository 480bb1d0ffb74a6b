//! Values between the nodes, from polynomials of degree 7. Shared by the potbox crates; not a stable interface.

use ndarray::{Array2, ArrayView3, Zip, aview1, s};
use rayon::prelude::*;

use crate::stencil::Stencil;
use crate::{Error, Field, FieldView, Grid};

/// The values of N arrays, each of the grid's shape, at points in the box.
pub fn at_points<const N: usize>(
    grid: &Grid,
    arrays: [ArrayView3<f64>; N],
    points: &[[f64; 3]],
) -> Result<Vec<[f64; N]>, Error> {
    let at = |point: &[f64; 3]| {
        let offset = grid.offset_of(*point)?;
        let stencils =
            [0, 1, 2].map(|a| Stencil::interpolation(grid.shape()[a], [offset[a] / grid.spacing()[a]].into_iter()));
        let [(i, x), (j, y), (k, z)] = stencils.each_ref().map(|stencil| stencil.row(0));
        Ok(arrays.map(|array| {
            let near = array.slice_move(s![i..i + x.len(), j..j + y.len(), k..k + z.len()]);
            Zip::indexed(near.rows()).fold(0.0, |sum, (i, j), line| sum + x[i] * y[j] * line.dot(&aview1(z)))
        }))
    };
    points.par_iter().map(at).collect()
}

/// The field on another number of nodes in the same box.
pub fn resample(field: FieldView, shape: [usize; 3]) -> Result<Field, Error> {
    let (old, lengths) = (field.grid().shape(), field.grid().lengths());
    let spacing = [0, 1, 2].map(|a| lengths[a] / shape[a].saturating_sub(1) as f64);
    let mut resampled = Field::zeros(&Grid::new(shape, spacing)?.with_origin(field.grid().origin())?)?;
    let [x, y, z] = [0, 1, 2].map(|a| {
        Stencil::interpolation(old[a], (0..shape[a]).map(|i| (i * (old[a] - 1)) as f64 / (shape[a] - 1) as f64))
    });
    for (mut target, source) in resampled.components_mut().into_iter().zip(field.components()) {
        Zip::indexed(target.outer_iter_mut()).par_for_each(|i, mut slab| {
            let (mut plane, mut line, mut result) =
                (Array2::zeros((old[1], old[2])), vec![0.0; old[2]], vec![0.0; shape[2]]);
            for (j, mut row) in plane.rows_mut().into_iter().enumerate() {
                x.across(i, source.slice(s![.., j, ..]), &mut line);
                row.assign(&aview1(&line));
            }
            for (j, mut row) in slab.rows_mut().into_iter().enumerate() {
                y.across(j, plane.view(), &mut line);
                z.along(&line, &mut result);
                row.assign(&aview1(&result));
            }
        });
    }
    Ok(resampled)
}
