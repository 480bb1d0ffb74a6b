//! The spline of one face, and the linear map from its node values to cosine coefficients.

use std::f64::consts::PI;

use faer::{Accum, Mat, MatMut, MatRef};
use ndarray::{Array2, ArrayView2};
use potbox_grid::stencil::lagrange_taylor;
use potbox_grid::{Error, Grid};
use potbox_runtime::matmul;

use crate::moments::half_cell_moments;

/// Splines through the nodes of a rectangle of one shape. Plan once, then use it on any values.
#[derive(Debug, Clone)]
pub struct Spline {
    /// For each axis, the matrix from node values to cosine coefficients.
    maps: [Mat<f64>; 2],
}

impl Spline {
    /// Plans for a rectangle with at least 3 nodes along each axis.
    pub fn new(shape: [usize; 2]) -> Result<Self, Error> {
        Grid::new([shape[0], shape[1], 3], [1.0; 3])?;
        Ok(Self { maps: shape.map(coefficient_map) })
    }

    /// The c of spline(s, t) = Σ c\[m, n\] cos πms cos πnt on the unit square, with as many modes as nodes.
    pub fn cosine_coefficients(&self, values: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
        let [rows, columns] = self.check(values)?;
        let values: Vec<f64> = values.iter().copied().collect();
        let mut half_done = Mat::zeros(rows, columns);
        let given = MatRef::from_row_major_slice(&values, rows, columns);
        matmul::double(half_done.as_mut(), Accum::Replace, self.maps[0].as_ref(), given);
        let mut coefficients = vec![0.0; values.len()];
        let target = MatMut::from_row_major_slice_mut(&mut coefficients, rows, columns);
        matmul::double(target, Accum::Replace, half_done.as_ref(), self.maps[1].transpose());
        Ok(Array2::from_shape_fn((rows, columns), |(m, n)| coefficients[m * columns + n]))
    }

    /// The spline's mean over the rectangle: its coefficient (0, 0).
    pub fn mean(&self, values: ArrayView2<f64>) -> Result<f64, Error> {
        self.check(values)?;
        Ok(values.indexed_iter().map(|((i, j), value)| self.maps[0][(0, i)] * self.maps[1][(0, j)] * value).sum())
    }

    /// The spline's value at a point of the unit square.
    pub fn value_at(&self, values: ArrayView2<f64>, point: [f64; 2]) -> Result<f64, Error> {
        let shape = self.check(values)?;
        Grid::new([3; 3], [0.5; 3])?.offset_of([point[0], point[1], 0.0])?;
        let [(first_row, along_u), (first_column, along_v)] = [0, 1].map(|a| {
            let position = point[a] * (shape[a] - 1) as f64;
            let first = first_node(position.round() as usize, shape[a]);
            (first, lagrange_taylor(2, position - first as f64))
        });
        let term = |i: usize, j: usize| along_u[i][0] * along_v[j][0] * values[[first_row + i, first_column + j]];
        Ok((0..9).map(|index| term(index / 3, index % 3)).sum())
    }

    fn check(&self, values: ArrayView2<f64>) -> Result<[usize; 2], Error> {
        let shape = [self.maps[0].ncols(), self.maps[1].ncols()];
        Error::check_shape("the face", &shape, values.shape())?;
        Error::check_values("the face", values)?;
        Ok(shape)
    }
}

/// The first of the three nodes whose quadratic is used around `node`.
fn first_node(node: usize, nodes: usize) -> usize {
    node.saturating_sub(1).min(nodes - 3)
}

fn coefficient_map(nodes: usize) -> Mat<f64> {
    let cells = nodes - 1;
    let quadratics = [0.0, 1.0, 2.0].map(|centre| lagrange_taylor(2, centre));
    let phases: Vec<(f64, f64)> = (0..2 * cells).map(|step| (PI * step as f64 / cells as f64).sin_cos()).collect();
    let mut map = Mat::zeros(nodes, nodes);
    for mode in 0..nodes {
        let moments = half_cell_moments(PI * mode as f64 / cells as f64);
        let norm = if mode == 0 { 1.0 } else { 2.0 } / cells as f64;
        for node in 0..nodes {
            let (sin, cos) = phases[mode * node % (2 * cells)];
            // ∫tᵖ cos θ(node + t) dt over the half cells above and below the node that lie in the face.
            let integrals = [0, 1, 2].map(|power| {
                let (even, odd) = (cos * moments[power].0, sin * moments[power].1);
                let above = if node < cells { even - odd } else { 0.0 };
                let below = if node > 0 { even + odd } else { 0.0 };
                if power == 1 { above - below } else { above + below }
            });
            let first = first_node(node, nodes);
            for (offset, taylor) in quadratics[node - first].iter().enumerate() {
                map[(mode, first + offset)] += norm * taylor.iter().zip(integrals).map(|(a, b)| a * b).sum::<f64>();
            }
        }
    }
    map
}
