//! A quadrature with its integrals over each cell.

use crate::stencil::Stencil;
use crate::{Axis, Face, Grid, Side};

/// Piecewise polynomials of one degree along each axis.
#[derive(Debug, Clone)]
pub struct Rule {
    /// The integral over each cell.
    pub cells: [Stencil; 3],
    /// The weight of each node in the integral along the whole axis.
    pub weights: [Vec<f64>; 3],
}

impl Rule {
    /// The same degree right up to the faces.
    pub fn new(grid: &Grid, degree: usize) -> Self {
        Self::tapered(grid, degree, |_| degree | 1)
    }

    /// Polynomials that lean on a face have no more than that face's degree.
    pub fn tapered(grid: &Grid, degree: usize, at_face: impl Fn(Face) -> usize) -> Self {
        Self::leaving_out(grid, degree, at_face, |_| false)
    }

    /// The same without the nodes of some faces, wherever that leaves enough.
    pub fn leaving_out(
        grid: &Grid,
        degree: usize,
        at_face: impl Fn(Face) -> usize,
        left_out: impl Fn(Face) -> bool,
    ) -> Self {
        let cells = Axis::ALL.map(|axis| {
            let faces = Side::ALL.map(|side| Face::new(axis, side));
            let skipped = faces.map(|face| usize::from(left_out(face) && grid.shape()[axis.index()] > 3));
            Stencil::cell_integral_from(grid, axis, degree, faces.map(&at_face), skipped)
        });
        let weights = Axis::ALL.map(|axis| {
            let (cells, spacing) = (&cells[axis.index()], grid.spacing()[axis.index()]);
            if grid.is_periodic(axis) {
                // Every node counts alike, and the two ends are one node.
                return (0..=cells.outputs())
                    .map(|node| if node % cells.outputs() == 0 { 0.5 * spacing } else { spacing })
                    .collect();
            }
            let mut weights = vec![0.0; cells.outputs() + 1];
            for (first, row) in (0..cells.outputs()).map(|cell| cells.row(cell)) {
                weights[first..].iter_mut().zip(row).for_each(|(sum, weight)| *sum += weight);
            }
            weights
        });
        Self { cells, weights }
    }
}
