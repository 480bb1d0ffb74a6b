//! Weights of local polynomial interpolation on one axis. Shared by the potbox crates; not a stable interface.

use std::array;

use ndarray::{ArrayView1, ArrayView2, ArrayViewMut2};

/// The widest stencil: that of degree 11.
const MAX_TERMS: usize = 12;

/// For each of the nodes 0..=degree, the Taylor coefficients about `centre` of its Lagrange polynomial.
pub fn lagrange_taylor(degree: usize, centre: f64) -> Vec<Vec<f64>> {
    let of_node = |node: usize| {
        let mut taylor = vec![0.0; degree + 1];
        taylor[0] = 1.0;
        let mut denominator = 1.0;
        for other in (0..=degree).filter(|&other| other != node) {
            for power in (0..=degree).rev() {
                let raised = if power > 0 { taylor[power - 1] } else { 0.0 };
                taylor[power] = raised + (centre - other as f64) * taylor[power];
            }
            denominator *= node as f64 - other as f64;
        }
        taylor.into_iter().map(|coefficient| coefficient / denominator).collect()
    };
    (0..=degree).map(of_node).collect()
}

/// A linear map on the nodes of one axis. Each output is a weighted sum of a run of neighbouring inputs.
#[derive(Debug, Clone)]
pub struct Stencil {
    /// The first input and the weights of each output.
    rows: Vec<(usize, Vec<f64>)>,
    /// This many outputs at each end are one-sided. All the others share their weights.
    margin: usize,
}

impl Stencil {
    /// The first derivative on every node. The order is rounded up to an even one, and down to what the axis allows.
    pub fn derivative(nodes: usize, spacing: f64, order: usize) -> Self {
        let degree = order.clamp(2, 10).next_multiple_of(2).min(nodes - 1);
        Self::new(nodes, nodes, degree, degree / 2, |taylor| taylor[1] / spacing)
    }

    /// The integral over every cell. The degree is rounded up to an odd one, and down to what the axis allows.
    pub fn cell_integral(nodes: usize, spacing: f64, degree: usize) -> Self {
        let degree = (degree.min(MAX_TERMS - 1) | 1).min(nodes - 1);
        Self::new(nodes, nodes - 1, degree, (degree - 1) / 2, |taylor| {
            spacing * taylor.iter().zip(1..).map(|(coefficient, power)| coefficient / f64::from(power)).sum::<f64>()
        })
    }

    /// Values at the given positions, in cells from the first node, from polynomials of degree 7 where they fit.
    pub fn interpolation(nodes: usize, positions: impl Iterator<Item = f64>) -> Self {
        let degree = 7.min(nodes - 1);
        let row = |position: f64| {
            let first = (position as usize).saturating_sub((degree - 1) / 2).min(nodes - 1 - degree);
            let weight = |node: usize| {
                let others = (first..=first + degree).filter(|&other| other != node);
                others.map(|other| (position - other as f64) / (node as f64 - other as f64)).product()
            };
            (first, (first..=first + degree).map(weight).collect())
        };
        Self { rows: positions.map(row).collect(), margin: usize::MAX }
    }

    fn new(nodes: usize, outputs: usize, degree: usize, behind: usize, weight: impl Fn(&[f64]) -> f64) -> Self {
        let by_offset: Vec<Vec<f64>> = (0..=degree)
            .map(|offset| lagrange_taylor(degree, offset as f64).iter().map(|taylor| weight(taylor)).collect())
            .collect();
        let row = |output: usize| {
            let first = output.saturating_sub(behind).min(nodes - 1 - degree);
            (first, by_offset[output - first].clone())
        };
        Self { rows: (0..outputs).map(row).collect(), margin: degree.div_ceil(2) }
    }

    /// The first input and the weights of one output.
    pub fn row(&self, output: usize) -> (usize, &[f64]) {
        (self.rows[output].0, &self.rows[output].1)
    }

    /// Maps a contiguous line of inputs to its outputs.
    pub fn along(&self, input: &[f64], output: &mut [f64]) {
        let count = self.rows.len();
        let inner = self.margin.min(count)..count.saturating_sub(self.margin).max(self.margin.min(count));
        for index in (0..inner.start).chain(inner.end..count) {
            let (first, weights) = self.row(index);
            output[index] = weights.iter().zip(&input[first..]).map(|(weight, value)| weight * value).sum();
        }
        if !inner.is_empty() {
            let (first, weights) = self.row(inner.start);
            combine(weights, |term| &input[first + term..], &mut output[inner]);
        }
    }

    /// Computes one output for many lines at once. Row `i` of `input` holds node `i` of every line.
    pub fn across(&self, index: usize, input: ArrayView2<f64>, output: &mut [f64]) {
        let (first, weights) = self.row(index);
        let node = |term: usize| input.index_axis_move(ndarray::Axis(0), first + term);
        if node(0).to_slice().is_some() {
            return combine(weights, |term| node(term).to_slice().unwrap_or_default(), output);
        }
        let run = input.slice(ndarray::s![first..first + weights.len(), ..]);
        for (value, line) in output.iter_mut().zip(run.columns()) {
            *value = line.dot(&ArrayView1::from(weights));
        }
    }

    /// Running sums of the outputs down the rows of `input`: with cell integrals, the integral from the first node.
    pub fn accumulate(&self, input: ArrayView2<f64>, mut output: ArrayViewMut2<f64>) {
        let mut sums = vec![0.0; input.ncols()];
        let mut step = sums.clone();
        output.row_mut(0).fill(0.0);
        for index in 0..self.rows.len() {
            self.across(index, input, &mut step);
            sums.iter_mut().zip(&step).for_each(|(sum, step)| *sum += step);
            output.row_mut(index + 1).assign(&ArrayView1::from(&sums));
        }
    }
}

/// Sets `output` to the weighted sum of the slices that `term` gives.
fn combine<'a>(weights: &[f64], term: impl Fn(usize) -> &'a [f64], output: &mut [f64]) {
    /// Values whose sums stay in registers over all the terms.
    const RUN: usize = 16;
    let mut terms: [&[f64]; MAX_TERMS] = [&[]; MAX_TERMS];
    for (index, values) in terms[..weights.len()].iter_mut().enumerate() {
        *values = term(index);
    }
    let Some(last) = output.len().checked_sub(RUN) else {
        for (index, sum) in output.iter_mut().enumerate() {
            *sum = weights.iter().zip(&terms).fold(0.0, |sum, (weight, values)| sum + weight * values[index]);
        }
        return;
    };
    vectorised(
        #[inline(always)]
        || {
            // The last run overlaps the one before, so that there is no scalar remainder.
            for start in (0..output.len().div_ceil(RUN)).map(|run| last.min(RUN * run)) {
                let mut sums = [0.0; RUN];
                for (weight, values) in weights.iter().zip(&terms) {
                    let values = &values[start..start + RUN];
                    sums = array::from_fn(|lane| sums[lane] + weight * values[lane]);
                }
                output[start..start + RUN].copy_from_slice(&sums);
            }
        },
    );
}

/// Runs `work` compiled for the widest vector instructions that this processor has. Mark the closure
/// `#[inline(always)]`, or it is compiled apart, for the baseline.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}
