//! High-order differences and elements that reach past the ends of an axis, to ghost nodes.
//!
//! A ghost is the mirror image of a node, corrected by the polynomial through the nodes nearest to the end. With a high
//! degree that is extrapolation, which keeps the order. With degree 0 it is the plain mirror of a sine or cosine
//! series, which conserves flux and amplifies no noise.

use ndarray::{Array2, s};
use potbox_grid::stencil::{Row, Stencil, taylor_at, weighted};
use potbox_grid::{Axis, Grid};

/// The most ghosts at each end. Differences then have order 8, and elements degree 7.
const GHOSTS: usize = 4;
/// The highest degree at an end. Higher ones gain nothing over the elements, and amplify noise.
pub(crate) const MAX_DEGREE: usize = 2 * GHOSTS - 1;

/// How a quantity continues through a face.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Parity {
    /// As a potential does.
    Even,
    /// As the normal component of a field does.
    Odd,
}

pub(crate) struct Mirror {
    ghosts: usize,
    spacing: f64,
    /// The places of the ghosts and the nodes, in mean spacings.
    places: Vec<f64>,
    /// Each of them as a sum over the nodes.
    sums: Vec<Row>,
}

impl Mirror {
    pub fn new(grid: &Grid, axis: Axis, parity: Parity, degree: usize) -> Self {
        let nodes = grid.in_cells(axis);
        let (last, ghosts) = (nodes.len() - 1, GHOSTS.min(nodes.len() - 1));
        let degree = degree.min(MAX_DEGREE).min(last);
        let beyond = |depths: Vec<f64>| -> Vec<(f64, Vec<f64>)> {
            let taylor = taylor_at(&depths[..=degree]);
            let ghost = |node: usize| {
                let mut weights = vec![0.0; degree.max(node) + 1];
                weights[node] = if parity == Parity::Even { 1.0 } else { -1.0 };
                // The mirror gets the powers of the other parity wrong.
                for (weight, taylor) in weights.iter_mut().zip(&taylor) {
                    let powers = (usize::from(parity == Parity::Even)..=degree).step_by(2);
                    *weight +=
                        powers.map(|power| 2.0 * taylor[power] * (-depths[node]).powi(power as i32)).sum::<f64>();
                }
                (depths[node], weights)
            };
            (1..=ghosts).map(ghost).collect()
        };
        let low = beyond(nodes.clone()).into_iter().rev().map(|(depth, weights)| (-depth, (0, weights)));
        let high = beyond(nodes.iter().rev().map(|node| nodes[last] - node).collect()).into_iter();
        let high = high.map(|(depth, weights)| {
            (nodes[last] + depth, (nodes.len() - weights.len(), weights.into_iter().rev().collect()))
        });
        let own = nodes.iter().enumerate().map(|(node, &place)| (place, (node, vec![1.0])));
        let (places, sums) = low.chain(own).chain(high).unzip();
        Self { ghosts, spacing: grid.spacing()[axis.index()], places, sums }
    }

    fn nodes(&self) -> usize {
        self.places.len() - 2 * self.ghosts
    }

    /// A row over the ghosts and the nodes, as one over the nodes alone.
    fn folded(&self, (first, weights): Row) -> Row {
        let sums = &self.sums[first..][..weights.len()];
        let start = sums.iter().map(|sum| sum.0).min().unwrap_or(0);
        let mut total = vec![0.0; sums.iter().map(|sum| sum.0 + sum.1.len()).max().unwrap_or(0) - start];
        for ((first, shares), weight) in sums.iter().zip(weights) {
            total[first - start..].iter_mut().zip(shares).for_each(|(total, share)| *total += weight * share);
        }
        (start, total)
    }

    /// The centred first derivative on every node.
    pub fn derivative(&self) -> Vec<Row> {
        let row = |node: usize| {
            let near = node..node + 2 * self.ghosts + 1;
            self.folded(weighted(&self.places, near, self.places[node + self.ghosts], |taylor| {
                taylor[1] / self.spacing
            }))
        };
        (0..self.nodes()).map(row).collect()
    }

    /// The wavenumber that this derivative sees in a wave of `wavenumber`, both per cell of an even axis.
    pub fn symbol(&self) -> impl Fn(f64) -> f64 + use<> {
        let offsets: Vec<f64> = (0..=2 * self.ghosts).map(|node| node as f64 - self.ghosts as f64).collect();
        let taylor = taylor_at(&offsets);
        move |wavenumber| {
            taylor.iter().zip(&offsets).map(|(taylor, offset)| taylor[1] * (wavenumber * offset).sin()).sum()
        }
    }

    /// ∫u′v′ and ∫uv between the piecewise polynomials through the nodes: Galerkin's stiffness and mass.
    pub fn pencil(&self) -> [Array2<f64>; 2] {
        let (nodes, terms) = (self.nodes(), 2 * self.ghosts);
        let mut pencil = [(); 2].map(|()| Array2::zeros((nodes, nodes)));
        // The integrals of products of powers over −1 to 1, and of their slopes.
        let moment = |power: usize| if power.is_multiple_of(2) { 2.0 / (power + 1) as f64 } else { 0.0 };
        let of_values = Array2::from_shape_fn((terms, terms), |(p, q)| moment(p + q));
        let of_slopes =
            Array2::from_shape_fn((terms, terms), |(p, q)| (p * q) as f64 * moment((p + q).saturating_sub(2)));
        for cell in 0..nodes - 1 {
            let [start, end] = [0, 1].map(|side| self.places[self.ghosts + cell + side]);
            let offsets: Vec<f64> = self.places[cell + 1..][..terms]
                .iter()
                .map(|place| (2.0 * place - start - end) / (end - start))
                .collect();
            let taylor = taylor_at(&offsets);
            let rows: Vec<Row> =
                (0..terms).map(|power| self.folded((cell + 1, taylor.iter().map(|t| t[power]).collect()))).collect();
            let near = rows[0].0..rows[0].0 + rows[0].1.len();
            let powers = Array2::from_shape_fn((terms, near.len()), |(power, node)| rows[power].1[node]);
            let half = 0.5 * (end - start) * self.spacing;
            for (matrix, (moments, scale)) in pencil.iter_mut().zip([(&of_slopes, 1.0 / half), (&of_values, half)]) {
                matrix
                    .slice_mut(s![near.clone(), near.clone()])
                    .scaled_add(scale, &powers.t().dot(&moments.dot(&powers)));
            }
        }
        pencil
    }
}

/// A stencil as a matrix.
pub(crate) fn dense(stencil: &Stencil, inputs: usize) -> Array2<f64> {
    let mut matrix = Array2::zeros((stencil.outputs(), inputs));
    for (node, mut row) in matrix.outer_iter_mut().enumerate() {
        let (first, weights) = stencil.row(node);
        row.slice_mut(s![first..first + weights.len()]).assign(&ndarray::aview1(weights));
    }
    matrix
}
