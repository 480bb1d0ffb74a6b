//! The odd derivatives across one edge of a face, to a degree that the data support.

use ndarray::{ArrayView1, ArrayView2, s};
use potbox_grid::stencil::{best_degree, lagrange_taylor};

use crate::tail::TERMS;

const MAX_DEGREE: usize = 9;
/// The highest of any use: the series passes through the data at any degree, so noise here changes only its tail.
const LENIENCY: f64 = 1.0 / 3.0;

/// Weights that give the first, third and fifth inward derivative, per cell, from the nodes nearest to an edge.
#[derive(Debug, Clone)]
pub(crate) struct EdgeStencil(Vec<[f64; TERMS]>);

impl EdgeStencil {
    /// Row `i` of `values` lies `i` cells in from the edge.
    pub fn fitting(values: ArrayView2<f64>) -> Self {
        let degree = supported_degree(values);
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

/// The slope from degree d errs by about the next term of Newton's series, Δ^(d+1) g / (d + 1).
fn supported_degree(values: ArrayView2<f64>) -> usize {
    let terms = (MAX_DEGREE + 1).min(values.nrows() - 1);
    let mut differences = values.slice(s![..=terms, ..]).to_owned();
    let mut sizes = Vec::with_capacity(terms);
    for order in 1..=terms {
        differences = &differences.slice(s![1.., ..]) - &differences.slice(s![..-1, ..]);
        sizes.push(differences.row(0).dot(&differences.row(0)).sqrt() / order as f64);
    }
    let smallest = sizes.iter().copied().fold(f64::INFINITY, f64::min);
    best_degree(&sizes, sizes[0], smallest, LENIENCY)
}
