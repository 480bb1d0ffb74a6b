//! From the node values of one face to its cosine coefficients.

use std::fmt;

use faer::{Accum, MatMut, MatRef};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Zip, s};
use potbox_runtime::matmul;

use crate::Error;
use crate::edges::EdgeStencil;
use crate::modes::{Basis, Modes};

/// The linear map from node values to cosine coefficients on one face. Get one from [`Plan::transform`].
///
/// It is a DCT-I along each axis, as a matrix product, which unlike an FFT has no slow sizes. A high-order plan adds the tail that the odd derivatives at the edges call for, and
/// subtracts the tail's aliases, so that the series still passes through the data.
///
/// [`Plan::transform`]: crate::Plan::transform
pub struct FaceTransform<'a> {
    axes: [AxisTransform<'a>; 2],
}

struct AxisTransform<'a> {
    modes: &'a Modes,
    /// The low and the high edge, if there is a tail.
    edges: Option<[EdgeStencil; 2]>,
}

impl<'a> FaceTransform<'a> {
    pub(crate) fn new(modes: [&'a Modes; 2], values: ArrayView2<f64>) -> Result<Self, Error> {
        potbox_grid::Error::check_shape("the face", &modes.map(|modes| modes.cells + 1), values.shape())?;
        let axes = [(modes[0], values), (modes[1], values.t())].map(|(modes, values)| AxisTransform {
            modes,
            edges: modes.tail.as_ref().map(|_| [values, values.slice(s![..;-1, ..])].map(EdgeStencil::fitting)),
        });
        Ok(Self { axes })
    }

    /// The coefficients that [`Series::new`](crate::Series::new) takes. Entry (m, n) belongs to
    /// cos(πmu/Lu) cos(πnv/Lv) while m and n are below the node counts. Later entries stand for the tail.
    pub fn coefficients(&self, values: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
        self.check(values)?;
        potbox_grid::Error::check_values("the face", values)?;
        Ok(self.axes[1].apply_to_columns(self.axes[0].apply_to_columns(values).view()))
    }

    /// The mean over the face, which is coefficient (0, 0), without the cost of the others.
    pub fn mean(&self, values: ArrayView2<f64>) -> Result<f64, Error> {
        self.check(values)?;
        let [u, v] = self.axes.each_ref().map(AxisTransform::mean_weights);
        Ok(values.rows().into_iter().zip(u).map(|(row, weight)| weight * row.dot(&v)).sum())
    }

    fn check(&self, values: ArrayView2<f64>) -> Result<(), potbox_grid::Error> {
        potbox_grid::Error::check_shape(
            "the face",
            &self.axes.each_ref().map(|axis| axis.modes.cells + 1),
            values.shape(),
        )
    }
}

impl AxisTransform<'_> {
    /// Row `j` of the result holds the coefficients of column `j`.
    fn apply_to_columns(&self, values: ArrayView2<f64>) -> Array2<f64> {
        let (cells, lines, count) = (self.modes.cells, values.ncols(), self.modes.len());
        let half = (cells + 1).div_ceil(2);
        let (mut folded, mut by_parity) = (Array2::zeros((half, lines)), vec![0.0; half * lines]);
        let mut coefficients = Array2::zeros((lines, count));
        for (parity, sign) in [1.0, -1.0].into_iter().enumerate() {
            for (node, row) in folded.outer_iter_mut().enumerate() {
                // An end has half the weight, and a middle node is its own mirror image.
                let weight = if node == 0 || 2 * node == cells { 1.0 } else { 2.0 } / cells as f64;
                Zip::from(row).and(values.row(node)).and(values.row(cells - node)).for_each(|sum, value, mirrored| {
                    *sum = weight * (value + sign * mirrored);
                });
            }
            let cosines = self.modes.on_nodes(Basis::Cosine, parity, cells + 1).transpose();
            let (modes, folded) = (cosines.nrows(), folded.as_slice().expect("it was made in C order"));
            let product = MatMut::from_column_major_slice_mut(&mut by_parity[..modes * lines], modes, lines);
            matmul::double(product, Accum::Replace, cosines, MatRef::from_row_major_slice(folded, half, lines));
            let found = ArrayView2::from_shape((lines, modes), &by_parity[..modes * lines]).expect("the sizes agree");
            coefficients.slice_mut(s![.., parity..=cells;2]).assign(&found);
        }
        for (line, row) in
            values.columns().into_iter().zip(coefficients.outer_iter_mut().filter_map(|row| row.into_slice()))
        {
            row[0] /= 2.0;
            row[cells] /= 2.0;
            self.add_tail(line, row);
        }
        coefficients
    }

    fn add_tail(&self, line: ArrayView1<f64>, coefficients: &mut [f64]) {
        let (Some(tail), Some([low, high])) = (&self.modes.tail, &self.edges) else { return };
        let (low, high) = (low.derivatives(line), high.derivatives(line.slice(s![..;-1])));
        // (−1)^m g'(N) − g'(0) for even and odd m. The derivatives point inward, so g'(N) is −high.
        let differences = [-1.0, 1.0].map(|sign| [0, 1, 2].map(|term| sign * high[term] - low[term]));
        for (m, (coefficient, [a, b, c])) in coefficients.iter_mut().zip(&tail.factors).enumerate() {
            let [first, third, fifth] = differences[m % 2];
            *coefficient += a * first + b * third + c * fifth;
        }
    }

    fn mean_weights(&self) -> Array1<f64> {
        let cells = self.modes.cells;
        let mut weights = Array1::from_shape_fn(cells + 1, |i| if i % cells == 0 { 0.5 } else { 1.0 } / cells as f64);
        if let (Some(tail), Some(edges)) = (&self.modes.tail, &self.edges) {
            for (edge, step) in edges.iter().zip([1, -1]) {
                for (weight, terms) in weights.slice_mut(s![..;step]).iter_mut().zip(edge.weights()) {
                    *weight -= terms.iter().zip(tail.factors[0]).map(|(a, b)| a * b).sum::<f64>();
                }
            }
        }
        weights
    }
}

impl fmt::Debug for FaceTransform<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FaceTransform").finish_non_exhaustive()
    }
}
