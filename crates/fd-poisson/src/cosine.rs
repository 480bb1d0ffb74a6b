//! The DCT-I of a slab along y and z, as matrix products. Unlike an FFT, it has no slow sizes.

use std::f64::consts::PI;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use ndarray::{Array2, ArrayViewMut2};
use potbox_grid::quadrants::Quadrants;

/// The cosines along one axis. A spectrum lists the even modes first, then the odd ones.
#[derive(Debug, Clone)]
pub(crate) struct Cosines {
    /// Modes by nodes.
    pub analysis: Array2<f64>,
    /// Minus the eigenvalue of the second difference, for each mode.
    pub eigenvalues: Vec<f64>,
    /// Modes by the first half of the nodes, for mirrored nodes that have been added up.
    forward: Mat<f64>,
    /// The first half of the nodes by modes.
    inverse: Mat<f64>,
}

impl Cosines {
    pub fn new(nodes: usize, spacing: f64) -> Self {
        let (cells, half) = (nodes - 1, nodes.div_ceil(2));
        let modes: Vec<usize> = (0..nodes).step_by(2).chain((1..nodes).step_by(2)).collect();
        let table: Vec<f64> = (0..2 * cells).map(|step| (PI * step as f64 / cells as f64).cos()).collect();
        let cosine = |index: usize, node: usize| table[modes[index] * node % (2 * cells)];
        let end_weight = |index: usize| if index == 0 || index == cells { 0.5 } else { 1.0 };
        let analysis = Array2::from_shape_fn((nodes, nodes), |(index, node)| {
            2.0 / cells as f64 * end_weight(modes[index]) * end_weight(node) * cosine(index, node)
        });
        Self {
            eigenvalues: modes
                .iter()
                .map(|&m| (2.0 / spacing * (0.5 * PI * m as f64 / cells as f64).sin()).powi(2))
                .collect(),
            forward: Mat::from_fn(nodes, half, |index, node| {
                analysis[[index, node]] * if 2 * node == cells { 0.5 } else { 1.0 }
            }),
            inverse: Mat::from_fn(half, nodes, |node, index| cosine(index, node)),
            analysis,
        }
    }

    /// The start and the number of the modes of one parity.
    fn block(&self, parity: usize) -> (usize, usize) {
        let (nodes, half) = (self.eigenvalues.len(), self.inverse.nrows());
        if parity == 0 { (0, half) } else { (half, nodes - half) }
    }
}

/// Scratch space for transforming slabs in place.
pub(crate) struct SlabTransform<'a> {
    axes: &'a [Cosines; 2],
    quadrants: Quadrants,
    half_done: Mat<f64>,
}

const PARITIES: [[usize; 2]; 4] = [[0, 0], [0, 1], [1, 0], [1, 1]];

// faer reads a slab in C order as its transpose, so z runs down the columns of every matrix here.
impl<'a> SlabTransform<'a> {
    pub fn new(axes: &'a [Cosines; 2]) -> Self {
        let mut quadrants = Quadrants::default();
        quadrants.reshape(axes.each_ref().map(|axis| axis.eigenvalues.len()));
        let [half_y, half_z] = quadrants.half_shape();
        Self { axes, quadrants, half_done: Mat::zeros(half_z, half_y) }
    }

    pub fn forward(&mut self, mut slab: ArrayViewMut2<f64>) {
        self.quadrants.fold(slab.view());
        let ([y, z], [half_y, half_z]) = (self.axes, self.quadrants.half_shape());
        for parity in PARITIES {
            let ((y_start, y_count), (z_start, z_count)) = (y.block(parity[0]), z.block(parity[1]));
            let part = MatRef::from_column_major_slice(self.quadrants.part(parity), half_z, half_y);
            let mut half_done = self.half_done.as_mut().subrows_mut(0, z_count);
            multiply(half_done.as_mut(), z.forward.subrows(z_start, z_count), part);
            let block = transposed(&mut slab).submatrix_mut(z_start, y_start, z_count, y_count);
            multiply(block, half_done.as_ref(), y.forward.subrows(y_start, y_count).transpose());
        }
    }

    pub fn inverse(&mut self, mut slab: ArrayViewMut2<f64>) {
        let ([y, z], [half_y, half_z]) = (self.axes, self.quadrants.half_shape());
        for parity in PARITIES {
            let ((y_start, y_count), (z_start, z_count)) = (y.block(parity[0]), z.block(parity[1]));
            let block = transposed(&mut slab).submatrix_mut(z_start, y_start, z_count, y_count);
            let mut half_done = self.half_done.as_mut().subcols_mut(0, y_count);
            multiply(half_done.as_mut(), z.inverse.subcols(z_start, z_count), block.as_ref());
            let part = MatMut::from_column_major_slice_mut(self.quadrants.part(parity), half_z, half_y);
            multiply(part, half_done.as_ref(), y.inverse.subcols(y_start, y_count).transpose());
        }
        self.quadrants.unfold(slab);
    }
}

fn transposed<'s>(slab: &'s mut ArrayViewMut2<f64>) -> MatMut<'s, f64> {
    let (ny, nz) = slab.dim();
    MatMut::from_column_major_slice_mut(slab.as_slice_mut().expect("slabs are in C order"), nz, ny)
}

fn multiply(product: MatMut<f64>, left: MatRef<f64>, right: MatRef<f64>) {
    matmul(product, Accum::Replace, left, right, 1.0, Par::Seq);
}
