//! The odd derivatives across one edge of a face, to a degree that the data support.

use ndarray::{ArrayView1, ArrayView2, s};
use potbox_grid::stencil::lagrange_taylor;

use crate::tail::TERMS;

const MAX_DEGREE: usize = 9;

/// Weights that give the first, third and fifth inward derivative, per cell, from the nodes nearest to an edge.
#[derive(Debug, Clone)]
pub(crate) struct EdgeStencil(Vec<[f64; TERMS]>);

impl EdgeStencil {
    /// Row `i` of `values` lies `i` cells in from the edge.
    pub fn fitting(values: ArrayView2<f64>) -> Self {
        let degree = best_degree(values);
        let weights = |taylor: Vec<f64>| {
            [(1, 1.0), (3, 6.0), (5, 120.0)].map(|(order, factorial)| taylor.get(order).map_or(0.0, |t| factorial * t))
        };
        Self(lagrange_taylor(degree, 0.0).into_iter().map(weights).collect())
    }

    /// The derivatives of one line, which starts on the edge.
    pub fn derivatives(&self, line: ArrayView1<f64>) -> [f64; TERMS] {
        std::array::from_fn(|term| self.0.iter().zip(line).map(|(weights, value)| weights[term] * value).sum())
    }

    /// The weights of each node, from the edge inward.
    pub fn weights(&self) -> &[[f64; TERMS]] {
        &self.0
    }
}

/// The slope from degree d errs by about the next term of Newton's series, Δ^(d+1) g / (d + 1). Noise and pixel-scale
/// structure make those terms grow, so the smallest marks the best degree. But on smooth data they level off unevenly,
/// and a dip is chance. So the further the terms have fallen, the more a later one may exceed the smallest.
fn best_degree(values: ArrayView2<f64>) -> usize {
    let terms = (MAX_DEGREE + 1).min(values.nrows() - 1);
    let mut differences = values.slice(s![..=terms, ..]).to_owned();
    let mut sizes = Vec::with_capacity(terms);
    for order in 1..=terms {
        differences = &differences.slice(s![1.., ..]) - &differences.slice(s![..-1, ..]);
        sizes.push(differences.row(0).dot(&differences.row(0)).sqrt() / order as f64);
    }
    let smallest = sizes.iter().copied().fold(f64::INFINITY, f64::min);
    let allowed = (smallest.cbrt().powi(2) * sizes[0].cbrt()).max(smallest);
    sizes.iter().rposition(|&size| size <= allowed).unwrap_or(0)
}
