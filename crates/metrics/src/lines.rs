//! Sums over the box, one vertical line of nodes at a time, so that no integrand is ever stored whole.

use std::array::from_fn;
use std::borrow::Cow;

use ndarray::{Array1, s};
use potbox_grid::simd::vectorised;
use potbox_grid::{Axis, FieldView, Grid, Quadrature};
use rayon::prelude::*;

/// The three components on the line above (i, j). It is copied only if it is strided.
#[inline(always)]
pub(crate) fn line_of<'a>(field: &FieldView<'a>, [i, j]: [usize; 2]) -> [Cow<'a, [f64]>; 3] {
    field.components().map(|component| {
        let line = component.slice_move(s![i, j, ..]);
        line.to_slice().map_or_else(|| Cow::Owned(line.to_vec()), Cow::Borrowed)
    })
}

/// The results of `of_slab` for `count` slabs along x, in order. The work is compiled for this processor.
pub(crate) fn map_slabs<T: Send>(count: usize, of_slab: impl Fn(usize) -> T + Sync) -> Vec<T> {
    (0..count)
        .into_par_iter()
        .map(|i| {
            vectorised(
                #[inline(always)]
                || of_slab(i),
            )
        })
        .collect()
}

/// For each quadrature, the integrals of N densities over every horizontal plane.
///
/// `add_densities` adds a line's densities to zeros. It may keep anything in its scratch line.
pub(crate) fn by_height<const N: usize>(
    grid: &Grid,
    quadratures: &[Quadrature],
    add_densities: impl Fn([usize; 2], &mut [Vec<f64>; N], &mut [Vec<f64>; 2]) + Sync,
) -> Vec<[Array1<f64>; N]> {
    let [nx, ny, nz] = grid.shape();
    let zeros = || -> [Vec<f64>; N] { from_fn(|_| vec![0.0; nz]) };
    let slabs = map_slabs(
        nx,
        #[inline(always)]
        |i| {
            let (mut sums, mut densities, mut scratch) =
                (vec![zeros(); quadratures.len()], zeros(), from_fn(|_| vec![0.0; nz]));
            for j in 0..ny {
                densities.iter_mut().for_each(|density| density.fill(0.0));
                add_densities([i, j], &mut densities, &mut scratch);
                for (quadrature, sums) in quadratures.iter().zip(&mut sums) {
                    let weight = quadrature.weights(Axis::X)[i] * quadrature.weights(Axis::Y)[j];
                    for (sum, density) in sums.iter_mut().zip(&densities) {
                        for (sum, density) in sum.iter_mut().zip(density) {
                            *sum += weight * density;
                        }
                    }
                }
            }
            sums
        },
    );
    let total =
        |rule: usize, n: usize| slabs.iter().fold(Array1::zeros(nz), |sum, slab| sum + ndarray::aview1(&slab[rule][n]));
    (0..quadratures.len()).map(|rule| from_fn(|n| total(rule, n))).collect()
}

/// The integrals of N densities over the box, with the default quadrature.
pub(crate) fn over_box<const N: usize>(
    grid: &Grid,
    add_densities: impl Fn([usize; 2], &mut [Vec<f64>; N], &mut [Vec<f64>; 2]) + Sync,
) -> [f64; N] {
    let quadrature = [Quadrature::new(grid, Quadrature::DEFAULT_DEGREE)];
    by_height(grid, &quadrature, add_densities)[0]
        .each_ref()
        .map(|profile| profile.dot(&quadrature[0].weights(Axis::Z)))
}

/// Adds `term(a, b)` to `sums`, node by node.
#[inline(always)]
pub(crate) fn add_terms(sums: &mut [f64], a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) {
    for (sum, (&a, &b)) in sums.iter_mut().zip(a.iter().zip(b)) {
        *sum += term(a, b);
    }
}
