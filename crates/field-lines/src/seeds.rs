//! Running seeds through the lanes, on all threads.

use potbox_grid::Grid;
use rayon::prelude::*;

use crate::error::Error;
use crate::follow::{Half, follow};
use crate::limits::Limits;
use crate::spline::Spline;
use crate::vector::Vector;

/// The most seeds in one task: enough that the lanes are seldom idle.
const BATCH: usize = 256;

/// What `result` makes of the two halves of each seed's line: the one against the field, then the one along it.
pub(crate) fn for_each_seed<const N: usize, T: Send>(
    spline: &Spline,
    seeds: &[Vector],
    limits: Limits,
    with_paths: bool,
    result: impl Fn(Vector, &[Half<N>; 2]) -> T + Sync,
) -> Result<Vec<T>, Error> {
    let offsets: Vec<Vector> = seeds
        .iter()
        .enumerate()
        .map(|(index, &seed)| offset_of(&spline.grid, index, seed))
        .collect::<Result<_, _>>()?;
    let batch = (seeds.len() / (4 * rayon::current_num_threads())).clamp(16, BATCH);
    let of_batch = |seeds: &[Vector]| {
        let halves = follow::<N>(spline, seeds, limits, with_paths);
        seeds.iter().zip(halves.as_chunks().0).map(|(&seed, halves)| result(seed, halves)).collect::<Vec<T>>()
    };
    Ok(offsets.par_chunks(batch).with_max_len(1).map(of_batch).collect::<Vec<_>>().into_iter().flatten().collect())
}

/// `Ok` if every seed is in the box of `grid`. Call it before long work.
pub fn check_seeds(grid: &Grid, seeds: &[[f64; 3]]) -> Result<(), Error> {
    seeds.iter().enumerate().try_for_each(|(index, &seed)| offset_of(grid, index, seed).map(drop))
}

fn offset_of(grid: &Grid, index: usize, seed: Vector) -> Result<Vector, Error> {
    grid.offset_of(seed).map_err(|_| Error::SeedOutside { index, seed, low: grid.origin(), high: far_corner(grid) })
}

pub(crate) fn far_corner(grid: &Grid) -> Vector {
    grid.position(grid.shape().map(|nodes| nodes - 1))
}
