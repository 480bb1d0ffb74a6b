//! ∫A·C in every gauge, one sheet of A at a time.

use ndarray::parallel::prelude::*;
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Zip};
use potbox_grid::{Axis, Error, Face, FieldView, Quadrature, Side};

use crate::DeVore;

impl DeVore {
    /// ∫A·C dV with C = `other`, where A is the vector potential of `field` in the gauge of the low and of the
    /// high face of `axis`. Helicities are such integrals. A is never stored whole.
    pub fn projections(&self, field: FieldView, other: FieldView, axis: Axis) -> Result<[f64; 2], Error> {
        self.grid.check_matches(field.grid())?;
        self.grid.check_matches(other.grid())?;
        let quadrature = Quadrature::new(&self.grid, self.degree);
        let [u, v] = axis.others();
        let on_faces = Side::ALL.map(|side| self.on_face(field, Face::new(axis, side)));
        let shape = [axis, v].map(|along| self.grid.shape()[along.index()]);

        let of_sheet = |integrals: &mut [Array2<f64>; 2], i: usize| -> [f64; 2] {
            // Apart from its value on the face, A is the handedness times (integrals[0], −integrals[1]).
            for (integral, component) in integrals.iter_mut().zip([v, u]) {
                self.integrate(axis, sheet(field, component, axis, i), integral.view_mut());
            }
            let mut sums = [0.0; 2];
            for (c, (component, sign)) in [(u, axis.handedness()), (v, -axis.handedness())].into_iter().enumerate() {
                let (product, total) =
                    line_integrals(integrals[c].view(), sheet(other, component, axis, i), quadrature.weights(axis));
                for (sum, (side, on_face)) in sums.iter_mut().zip(Side::ALL.into_iter().zip(&on_faces)) {
                    let offset = &on_face[c].row(i) - sign * &integrals[c].row(side.node(shape[0]));
                    *sum += (sign * &product + offset * &total).dot(&quadrature.weights(v));
                }
            }
            sums
        };
        let by_sheet: Vec<[f64; 2]> = (0..self.grid.shape()[u.index()])
            .into_par_iter()
            .map_init(|| [Array2::zeros(shape), Array2::zeros(shape)], of_sheet)
            .collect();
        let total =
            |side: usize| by_sheet.iter().zip(quadrature.weights(u)).map(|(sheet, weight)| weight * sheet[side]).sum();
        Ok([total(0), total(1)])
    }
}

fn sheet(field: FieldView<'_>, component: Axis, along: Axis, index: usize) -> ArrayView2<'_, f64> {
    along.sheets(field.components()[component.index()]).index_axis_move(ndarray::Axis(0), index)
}

/// ∫ab and ∫b down each column.
fn line_integrals(a: ArrayView2<f64>, b: ArrayView2<f64>, weights: ArrayView1<f64>) -> (Array1<f64>, Array1<f64>) {
    let (mut product, mut total) = (Array1::zeros(a.ncols()), Array1::zeros(a.ncols()));
    for ((a, b), weight) in a.rows().into_iter().zip(b.rows()).zip(weights) {
        Zip::from(&mut product).and(&mut total).and(a).and(b).for_each(|product, total, a, b| {
            *product += weight * a * b;
            *total += weight * b;
        });
    }
    (product, total)
}
