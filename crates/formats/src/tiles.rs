//! Cutting an array into tiles that fit in the cache, so that reading and transposing are one pass.
//!
//! Arrays here have their axes in the order of the file, whatever their order in memory.

use ndarray::{ArrayViewMut4, Axis, Zip};
use rayon::prelude::*;

const TILE_VALUES: usize = 1 << 16;

/// The axis along which neighbours are nearest in memory.
pub(crate) fn fastest_axis(values: &ArrayViewMut4<f64>) -> usize {
    (0..4).filter(|&axis| values.shape()[axis] > 1).min_by_key(|&axis| values.strides()[axis].abs()).unwrap_or(3)
}

/// The largest tile of at most `room` values that is one run of the file.
fn one_run(shape: &[usize], mut room: usize) -> [usize; 4] {
    let mut tile = [1; 4];
    for axis in (0..4).rev() {
        tile[axis] = shape[axis].min(room).max(1);
        room /= tile[axis];
    }
    tile
}

/// A tile made of long runs both in the file and in memory.
pub(crate) fn for_random_access(values: &ArrayViewMut4<f64>) -> [usize; 4] {
    let fastest = fastest_axis(values);
    let across = values.shape()[fastest].clamp(1, 256);
    let mut tile = one_run(values.shape(), TILE_VALUES);
    if tile[fastest] < across {
        // A larger tile, or the runs in the file would be too short to repay a system call each.
        tile = one_run(values.shape(), 4 * TILE_VALUES / across);

        tile[fastest] = across;
    }
    tile
}

/// A tile that is one run of the file, and deep enough to fill whole cache lines in memory.
pub(crate) fn for_streaming(values: &ArrayViewMut4<f64>) -> [usize; 4] {
    let (shape, fastest) = (values.shape(), fastest_axis(values));
    let depth = (shape[fastest] / 4).clamp(1, 16);
    one_run(shape, TILE_VALUES.max(depth * shape[fastest + 1..].iter().product::<usize>()))
}

/// The tiles of `values` in the file's order, each with the index of its first value.
pub(crate) fn split(values: ArrayViewMut4<'_, f64>, tile: [usize; 4]) -> Vec<([usize; 4], ArrayViewMut4<'_, f64>)> {
    split_from([0; 4], values, tile)
}

/// The same for the part of an array from the index `first` on. The tiles are those of the whole array.
pub(crate) fn split_from(
    first: [usize; 4],
    values: ArrayViewMut4<'_, f64>,
    tile: [usize; 4],
) -> Vec<([usize; 4], ArrayViewMut4<'_, f64>)> {
    let mut tiles = vec![(first, values)];
    for axis in 0..4 {
        for (mut start, mut rest) in std::mem::take(&mut tiles) {
            while !rest.is_empty() {
                let whole = tile[axis].max(1);
                let length = (whole - start[axis] % whole).min(rest.shape()[axis]);
                let (first, others) = rest.split_at(Axis(axis), length);
                tiles.push((start, first));
                start[axis] += length;
                rest = others;
            }
        }
    }
    tiles
}

/// Copies between arrays of one shape and any strides, in parallel.
pub(crate) fn copy(from: ndarray::ArrayView4<f64>, to: ArrayViewMut4<f64>) {
    let along = fastest_axis(&to);
    let (mut tile, mut room) = ([1; 4], TILE_VALUES);
    let mut axes = [0, 1, 2, 3];
    axes.sort_by_key(|&axis| (axis != along, from.strides()[axis].abs()));
    for axis in axes {
        tile[axis] = to.shape()[axis].min(room).clamp(1, 512);
        room /= tile[axis];
    }
    split(to, tile).into_par_iter().for_each(|(start, mut to)| {
        let from = from.slice_each_axis(|axis| {
            let axis = axis.axis.index();
            (start[axis]..start[axis] + to.shape()[axis]).into()
        });
        Zip::from(to.lanes_mut(Axis(along))).and(from.lanes(Axis(along))).for_each(|mut to, from| to.assign(&from));
    });
}
