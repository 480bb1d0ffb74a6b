//! Integrals over the box and its faces.

use ndarray::parallel::prelude::*;
use ndarray::{Array1, ArrayView1, ArrayView2, ArrayView3};

use crate::columns::Rule;
use crate::{Axis, Error, Grid};

/// Node weights that integrate, over each cell, the polynomial through the nearest nodes.
///
/// Sums are taken in a fixed order, so results do not depend on the number of threads.
#[derive(Debug, Clone)]
pub struct Quadrature {
    grid: Grid,
    weights: [Array1<f64>; 3],
}

impl Quadrature {
    /// The degree of every energy and helicity integral. The trapezoid rule errs by 1% on a typical field.
    pub const DEFAULT_DEGREE: usize = 7;

    /// Weights of the given degree; 1 is the trapezoid rule. An even degree is raised by one, the most is 11, and a
    /// short axis uses the highest degree it can.
    pub fn new(grid: &Grid, degree: usize) -> Self {
        Self { grid: *grid, weights: Rule::new(grid, degree).weights.map(Array1::from) }
    }

    /// The weight of each node along `axis`. They add up to the length of the box.
    pub fn weights(&self, axis: Axis) -> ArrayView1<'_, f64> {
        self.weights[axis.index()].view()
    }

    /// The integral over a plane that is normal to `axis`, such as a face.
    pub fn plane(&self, axis: Axis, values: ArrayView2<f64>) -> Result<f64, Error> {
        Error::check_shape("the plane", &self.grid.face_shape(axis), values.shape())?;
        let [u, v] = axis.others().map(|other| self.weights(other));
        Ok(values.rows().into_iter().zip(u).map(|(row, weight)| weight * row.dot(&v)).sum())
    }

    /// The integral over the box.
    pub fn volume(&self, values: ArrayView3<f64>) -> Result<f64, Error> {
        Error::check_shape("the array", &self.grid.shape(), values.shape())?;
        let slabs: Result<Vec<f64>, Error> =
            values.outer_iter().into_par_iter().map(|slab| self.plane(Axis::X, slab)).collect();
        Ok(self.weights(Axis::X).dot(&Array1::from(slabs?)))
    }
}
