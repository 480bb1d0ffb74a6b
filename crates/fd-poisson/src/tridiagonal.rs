//! The 7-point solve along x, for a row of modes at a time.

use ndarray::{ArrayViewMut1, ArrayViewMut2};
use potbox_grid::{Axis, Grid, Quadrature};
use potbox_runtime::simd::vectorised;

use crate::real::Real;

/// The second difference along an axis with mirrored ends, as a chain of cells.
#[derive(Debug, Clone)]
pub(crate) struct Chain {
    /// The width of each cell.
    widths: Vec<f64>,
    /// The length that belongs to each node.
    pub weights: Vec<f64>,
}

impl Chain {
    pub fn new(grid: &Grid, axis: Axis) -> Self {
        Self { widths: grid.widths(axis), weights: Quadrature::new(grid, 1).weights(axis).to_vec() }
    }

    /// Solves f″ − μ f = scale · r in place down each column, for that column's μ ≥ 0.
    ///
    /// If the first has μ = 0, its r loses its mean, and its f has none.
    pub fn solve<T: Real>(&self, mut columns: ArrayViewMut2<T>, shifts: &[f64], scale: f64, gains: &mut Vec<f64>) {
        let (rows, width) = columns.dim();
        let singular = shifts[0] == 0.0;
        if singular {
            self.remove_mean(columns.column_mut(0));
        }
        gains.resize(rows * width, 0.0);
        let mut lines: Vec<&mut [T]> = columns.outer_iter_mut().filter_map(|line| line.into_slice()).collect();
        // Elimination leaves f(i) = y(i) + f(i+1) / (1 + h t(i)). Carrying t, not the pivot, keeps the digits of a small μ.
        let (mut excess, mut carried) = (vec![0.0; width], vec![0.0; width]);
        vectorised(
            #[inline(always)]
            || {
                let (shifts, excess, carried) = (&shifts[..width], &mut excess[..width], &mut carried[..width]);
                let cells = self.widths.iter().zip(&self.weights).zip(gains.chunks_exact_mut(width));
                for (line, ((cell, weight), gains)) in lines.iter_mut().zip(cells) {
                    let (line, load) = (&mut line[..width], scale * weight);
                    for n in 0..width {
                        let total = excess[n] + weight * shifts[n];
                        gains[n] = 1.0 / (1.0 + cell * total);
                        carried[n] = (carried[n] - load * line[n].into()) * gains[n];
                        line[n] = T::narrow(cell * carried[n]);
                        excess[n] = total * gains[n];
                    }
                }
                let weight = self.weights[rows - 1];
                for (n, last) in lines[rows - 1].iter_mut().enumerate() {
                    let pivot = excess[n] + weight * shifts[n];
                    carried[n] =
                        if pivot == 0.0 { 0.0 } else { (carried[n] - scale * weight * (*last).into()) / pivot };
                    *last = T::narrow(carried[n]);
                }
                for (line, gains) in lines[..rows - 1].iter_mut().zip(gains.chunks_exact(width)).rev() {
                    for ((value, above), gain) in line.iter_mut().zip(carried.iter_mut()).zip(gains) {
                        *above = (*value).into() + gain * *above;
                        *value = T::narrow(*above);
                    }
                }
            },
        );
        if singular {
            self.remove_mean(columns.column_mut(0));
        }
    }

    /// The mean by the trapezoid rule, which is the one that the scheme conserves.
    fn remove_mean<T: Real>(&self, mut values: ArrayViewMut1<T>) {
        let integral: f64 = values.iter().zip(&self.weights).map(|(&value, weight)| weight * value.into()).sum();
        let mean = integral / self.weights.iter().sum::<f64>();
        values.mapv_inplace(|value| T::narrow(value.into() - mean));
    }
}
