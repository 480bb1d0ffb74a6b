//! A on the nodes.
//!
//! With (u, v, w) right-handed and w normal to the gauge's face:
//! A_u = b_u + ∫B_v dw and A_v = b_v − ∫B_u dw from that face, where b_u = −½∫B_w dv and b_v = ½∫B_w du on it.

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Zip, s};
use potbox_grid::columns::Rule;
use potbox_grid::stencil::Stencil;
use potbox_grid::{Axis, Error, Face, Field, FieldView, Grid, Quadrature};

/// A plan for vector potentials on one grid.
#[derive(Debug, Clone)]
pub struct DeVore {
    pub(crate) grid: Grid,
    pub(crate) rule: Rule,
}

impl DeVore {
    /// A plan with integrals of [`Quadrature::DEFAULT_DEGREE`].
    pub fn new(grid: &Grid) -> Self {
        Self::with_degree(grid, Quadrature::DEFAULT_DEGREE)
    }

    /// A plan with integrals of another degree, as in [`Quadrature::new`]. Degree 1 is the trapezoid rule.
    pub fn with_degree(grid: &Grid, degree: usize) -> Self {
        Self { grid: *grid, rule: Rule::new(grid, degree) }
    }

    /// A in the gauge of the face `start`. Its curl is `field` only as far as `field` is solenoidal.
    ///
    /// On a periodic grid A is periodic too. If both axes of the face are, it must then leave out the mean field across it.
    pub fn vector_potential<'a>(&self, field: impl Into<FieldView<'a>>, start: Face) -> Result<Field, Error> {
        self.potential_of(field.into(), start)
    }

    pub(crate) fn check_has_faces(&self, axis: Axis) -> Result<(), Error> {
        match self.grid.is_periodic(axis) {
            true => Err(Error::Periodic(format!(
                "the {axis} axis is periodic, so it has no face to start a gauge from; choose another"
            ))),
            false => Ok(()),
        }
    }

    fn potential_of(&self, field: FieldView, start: Face) -> Result<Field, Error> {
        self.grid.check_matches(field.grid())?;
        self.check_has_faces(start.axis())?;
        let (w, [u, v]) = (start.axis(), start.axis().others());
        let start_node = start.side().node(self.grid.shape()[w.index()]);
        let on_face = on_face(
            &self.grid,
            &self.rule.cells,
            start,
            field.components()[w.index()].index_axis(w.into(), start_node),
        );
        let mut potential = Field::zeros(field.grid())?;
        for (axis, component) in Axis::ALL.into_iter().zip(potential.components_mut()).filter(|(axis, _)| *axis != w) {
            let (source, sign, on_face) = if axis == u { (v, 1.0, &on_face[0]) } else { (u, -1.0, &on_face[1]) };
            let source = w.sheets(field.components()[source.index()]);
            Zip::from(w.sheets(component).outer_iter_mut()).and(source.outer_iter()).and(on_face.rows()).par_for_each(
                |mut sheet, source, on_face| {
                    integrate(&self.rule.cells[w.index()], source, sheet.view_mut());
                    let at_start = sheet.row(start_node).to_owned();
                    Zip::from(&mut sheet).and_broadcast(&at_start).and_broadcast(&on_face).for_each(
                        |value, at_start, on_face| *value = on_face + sign * w.handedness() * (*value - at_start),
                    );
                },
            );
        }
        Ok(potential)
    }
}

/// The two components of A on the face that it starts from, given the normal component there.
pub(crate) fn on_face(grid: &Grid, cells: &[Stencil; 3], start: Face, normal: ArrayView2<f64>) -> [Array2<f64>; 2] {
    let (w, [u, v]) = (start.axis(), start.axis().others());
    let mean =
        |values: ArrayView2<f64>| values.slice(s![1.., ..]).sum_axis(ndarray::Axis(0)) / (values.nrows() - 1) as f64;
    // It is centred, so that mirroring or rolling the field does the same to A.
    let integral = |axis: Axis, values: ArrayView2<f64>| {
        let mut integral = Array2::zeros(values.raw_dim());
        integrate(&cells[axis.index()], values, integral.view_mut());
        let centre =
            if grid.is_periodic(axis) { mean(integral.view()) } else { 0.5 * &integral.row(values.nrows() - 1) };
        w.handedness() * (integral - centre)
    };
    // What each component carries. Along a periodic axis, only a part with no mean has a periodic integral.
    let for_v = match [u, v].map(|axis| grid.is_periodic(axis)) {
        [false, false] => 0.5 * &normal,
        [false, true] => normal.to_owned(),
        [true, false] => Array2::zeros(normal.raw_dim()),
        [true, true] => &normal - mean(normal),
    };
    let mut for_u = (&normal - &for_v).reversed_axes();
    if grid.is_periodic(v) {
        for_u -= &mean(for_u.view());
    }
    [-integral(v, for_u.view()).reversed_axes(), integral(u, for_v.view())]
}

/// The running integral down the rows.
fn integrate(cells: &Stencil, values: ArrayView2<f64>, integral: ArrayViewMut2<f64>) {
    if values.stride_of(ndarray::Axis(1)) == 1 {
        cells.accumulate(values, integral);
    } else {
        cells.accumulate(values.as_standard_layout().view(), integral);
    }
}
