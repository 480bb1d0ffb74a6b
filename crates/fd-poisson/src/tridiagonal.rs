//! The solve along x, for a row of modes at a time.

use ndarray::{ArrayViewMut1, ArrayViewMut2, s};
use potbox_grid::simd::vectorised;

/// Solves f(i−1) − (2 + μ) f(i) + f(i+1) = scale · r(i) in place down each column, with mirrored ends.
///
/// Each column has its own μ ≥ 0. If the first has μ = 0, its r loses its mean, and its f has none.
pub(crate) fn solve(mut columns: ArrayViewMut2<f64>, shifts: &[f64], scale: f64, gains: &mut Vec<f64>) {
    let (rows, width) = columns.dim();
    let singular = shifts[0] == 0.0;
    if singular {
        remove_mean(columns.column_mut(0));
    }
    gains.resize(rows * width, 0.0);
    let mut lines: Vec<&mut [f64]> = columns.outer_iter_mut().filter_map(|line| line.into_slice()).collect();
    // Elimination leaves f(i) = y(i) + f(i+1) / (1 + t(i)). Carrying t, not the pivot, keeps the digits of a small μ.
    let mut excess: Vec<f64> = shifts.iter().map(|shift| 0.5 * shift).collect();
    let mut carried = vec![0.0; width];
    vectorised(
        #[inline(always)]
        || {
            let (shifts, excess, carried) = (&shifts[..width], &mut excess[..width], &mut carried[..width]);
            for (i, (line, gains)) in lines[..rows - 1].iter_mut().zip(gains.chunks_exact_mut(width)).enumerate() {
                let (line, scale) = (&mut line[..width], if i == 0 { 0.5 * scale } else { scale });
                for n in 0..width {
                    gains[n] = 1.0 / (1.0 + excess[n]);
                    carried[n] = (carried[n] - scale * line[n]) * gains[n];
                    line[n] = carried[n];
                    excess[n] = shifts[n] + excess[n] * gains[n];
                }
            }
            for (n, last) in lines[rows - 1].iter_mut().enumerate() {
                let pivot = 2.0 * excess[n] - shifts[n];
                carried[n] = if pivot == 0.0 { 0.0 } else { (2.0 * carried[n] - scale * *last) / pivot };
                *last = carried[n];
            }
            for (line, gains) in lines[..rows - 1].iter_mut().zip(gains.chunks_exact(width)).rev() {
                for ((value, above), gain) in line.iter_mut().zip(carried.iter_mut()).zip(gains) {
                    *above = *value + gain * *above;
                    *value = *above;
                }
            }
        },
    );
    if singular {
        remove_mean(columns.column_mut(0));
    }
}

/// The mean by the trapezoid rule, which is the one that the scheme conserves.
fn remove_mean(mut values: ArrayViewMut1<f64>) {
    let cells = values.len() - 1;
    let mean = (values.slice(s![1..cells]).sum() + 0.5 * (values[0] + values[cells])) / cells as f64;
    values -= mean;
}
