//! How smooth a field is along the normal of each face, and so what degree of polynomial may lean on that face.

use ndarray::{ArrayView, ArrayView3, Dimension};

use crate::stencil::best_degree;
use crate::{Axis, Face, FieldView, Grid, NormalField, Side};

/// The most terms of Newton's series that are looked at.
const TERMS: usize = 12;
/// Columns are sampled this many times along each axis of a face, at most.
const SAMPLES: usize = 96;
/// If the terms never fall below this share of the first, the data are rough, and no polynomial helps.
const ROUGH: f64 = 0.1;
/// The lowest of any use: these degrees go into derivatives on a face, which amplify noise most.
const LENIENCY: f64 = 1.0 / 6.0;
/// A face is a misfit if taking it in makes the smallest term this many times larger.
const MISFIT: f64 = 4.0;

/// For each face, the mean square of each term of Newton's series for the slope, Δ^d B / d.
#[derive(Debug, Clone)]
pub struct Smoothness([Vec<f64>; 6]);

impl Smoothness {
    /// Measures a field near its faces.
    pub fn of(field: FieldView) -> Self {
        Self::from_inside(field, 0)
    }

    /// The same without the `skipped` planes beside each face, wherever that leaves enough.
    pub fn from_inside(field: FieldView, skipped: usize) -> Self {
        let sheets = |face: Face| {
            field.components().map(|component| face.axis().sheets(distinct(field.grid(), component, Axis::ALL)))
        };
        Self(Face::ALL.map(|face| squared_terms(field.grid(), face, skipped, &sheets(face))))
    }

    /// Measures the normal component on the four faces that meet each face, near their edges.
    pub fn at_edges(faces: &NormalField) -> Self {
        Self(Face::ALL.map(|face| {
            let sheet = |other: Face| {
                let values = distinct(faces.grid(), faces.face(other), other.axis().others());
                let along_rows = if other.axis().others()[0] == face.axis() { values } else { values.reversed_axes() };
                along_rows.insert_axis(ndarray::Axis(0))
            };
            let sheets: Vec<_> = Face::ALL.into_iter().filter(|other| other.axis() != face.axis()).map(sheet).collect();
            squared_terms(faces.grid(), face, 0, &sheets)
        }))
    }

    /// The degree at which the terms stop falling at one face, or 0 if it is rough.
    pub fn degree_at(&self, face: Face) -> usize {
        supported_degree(&self.0[face.index()])
    }

    /// The same for both faces of an axis, where the one with more structure counts for more.
    pub fn degree_along(&self, axis: Axis) -> usize {
        let [low, high] = Side::ALL.map(|side| &self.0[Face::new(axis, side).index()]);
        supported_degree(&low.iter().zip(high).map(|(low, high)| low + high).collect::<Vec<_>>())
    }

    /// The smallest term over the first, with all faces taken together: near 1 for rough data, and tiny for smooth.
    pub fn roughness(&self) -> f64 {
        let first: f64 = self.0.iter().map(|terms| terms[0]).sum();
        let least: f64 = self.0.iter().map(|terms| smallest(terms)).sum();
        if least == 0.0 { 0.0 } else { (least / first).sqrt() }
    }

    /// Whether a face stands apart from the volume beside it, given the smoothness `inside` that leaves the faces out.
    pub fn is_misfit(&self, inside: &Self, face: Face) -> bool {
        let (with, without) = (&self.0[face.index()], &inside.0[face.index()]);
        with.iter()
            .zip(without)
            .any(|(with, without)| *without == smallest(&inside.0[face.index()]) && *with > MISFIT * MISFIT * without)
    }
}

/// Without the repeated planes of an array that has these axes.
fn distinct<'a, D: Dimension, const N: usize>(
    grid: &Grid,
    mut values: ArrayView<'a, f64, D>,
    axes: [Axis; N],
) -> ArrayView<'a, f64, D> {
    values.slice_each_axis_inplace(|own| (..grid.distinct_nodes(axes[own.axis.index()])).into());
    values
}

fn smallest(terms: &[f64]) -> f64 {
    terms.iter().copied().fold(f64::INFINITY, f64::min)
}

fn supported_degree(squares: &[f64]) -> usize {
    let least = smallest(squares);
    if least > ROUGH * ROUGH * squares[0] { 0 } else { best_degree(squares, squares[0], least, LENIENCY) }
}

/// The arrays' middle index runs along the normal of the face.
fn squared_terms(grid: &Grid, face: Face, skipped: usize, arrays: &[ArrayView3<f64>]) -> Vec<f64> {
    let w = face.axis();
    if grid.is_periodic(w) {
        return vec![0.0];
    }
    // In a periodic box every line counts, so that a roll cannot change the choice of degree.
    let samples = |nodes| if grid.periodic() == [false; 3] { mirrored_samples(nodes) } else { (0..nodes).collect() };
    let (nodes, count) = (grid.in_cells(w), grid.shape()[w.index()]);
    let skipped = skipped.min((count - 2) / 2);
    let inward: Vec<usize> = (skipped..(count - skipped).min(skipped + TERMS + 1))
        .map(|depth| face.side().node(count).abs_diff(depth))
        .collect();
    let depths: Vec<f64> = inward.iter().map(|&node| (nodes[node] - nodes[inward[0]]).abs()).collect();
    // The divided difference of each order, times the distances that make it a term of the slope across the first cell.
    let weights_of = |order: usize| -> Vec<f64> {
        let scale = depths[1] * depths[1..order].iter().product::<f64>();
        let others = |node: usize| (0..=order).filter(move |&other| other != node);
        (0..=order)
            .map(|node| scale / others(node).map(|other| depths[node] - depths[other]).product::<f64>())
            .collect()
    };
    // Each node's weight in every term.
    let mut weights = vec![[0.0; TERMS]; inward.len()];
    for order in 1..inward.len() {
        weights.iter_mut().zip(weights_of(order)).for_each(|(terms, weight)| terms[order - 1] = weight);
    }
    let mut squares = [0.0; TERMS];
    for values in arrays {
        let [rows, columns] = [values.dim().0, values.dim().2].map(samples);
        let share = 1.0 / (rows.len() * columns.len()) as f64;
        for (u, v) in rows.iter().flat_map(|&u| columns.iter().map(move |&v| (u, v))) {
            let mut terms = [0.0; TERMS];
            for (weights, &node) in weights.iter().zip(&inward) {
                let value = values[[u, node, v]];
                terms.iter_mut().zip(weights).for_each(|(term, weight)| *term += weight * value);
            }
            squares.iter_mut().zip(terms).for_each(|(square, term)| *square += share * term.powi(2));
        }
    }
    squares[..inward.len() - 1].to_vec()
}

/// Evenly spread nodes that a mirror maps onto themselves, so that it cannot change the choice of degree.
fn mirrored_samples(nodes: usize) -> Vec<usize> {
    let first_half = (0..nodes.div_ceil(2)).step_by(nodes.div_ceil(SAMPLES));
    first_half.flat_map(|node| [node, nodes - 1 - node]).collect()
}
