//! Removal of a field's divergence, by subtracting a gradient and nothing else.

use ndarray::{Array1, Array2, Array3, ArrayView3, Zip, s};
use potbox_grid::columns::{Columns, Smoothness, Storage};
use potbox_grid::stencil::{Stencil, derivatives};
use potbox_grid::{Axis, Differences, Error, Face, Field, FieldView, Grid, NormalField, Quadrature, Side, memory};

use crate::helmholtz::COSINES_ABOVE;
use crate::laplacian::{Laplacian, Source};
use crate::mirror::{Mirror, Parity, dense};
use crate::modes::{Modes, for_each_axis};
use crate::poisson::{Poisson, write_gradient};

/// The field less the gradient that carries its divergence and brings its normal component to `faces`, which must
/// carry no net flux.
///
/// The gradient is that of [`Differences::DEFAULT_ORDER`], so the curl by those differences is kept to rounding. The
/// only exception is on the faces beside the edges of the box, if the change of normal component has a curl there.
///
/// Where the faces are smooth the divergence is cancelled to high order. Where they are rough, one-sided differences
/// see mostly noise, which no small gradient can cancel. There the result is the nearest field with the same curl.
pub fn remove_divergence<'a>(field: impl Into<FieldView<'a>>, faces: &NormalField) -> Result<Field, Error> {
    let mut cleaned = field.into().to_field()?;
    remove_gradient(&mut cleaned, faces, false)?;
    Ok(cleaned)
}

/// The same in place. It returns the RMS over the box of the divergence that a gradient can cancel, before and after.
pub fn remove_divergence_in_place(field: &mut Field, faces: &NormalField) -> Result<[f64; 2], Error> {
    remove_gradient(field, faces, true)
}

fn remove_gradient(field: &mut Field, faces: &NormalField, measure_after: bool) -> Result<[f64; 2], Error> {
    let grid = *field.grid();
    grid.check_matches(faces.grid())?;
    let (gradient, smoothness) = (derivatives(&grid, Differences::DEFAULT_ORDER), Smoothness::of(field.view()));
    let [x, y, z] = for_each_axis(|axis| plan(&grid, axis, &gradient[axis.index()], smoothness.degree_along(axis)))?;
    let (laplacian, divergence) = (Laplacian::in_modes(&grid, [x.0, y.0, z.0]), [x.1, y.1, z.1]);
    let solve = |field: FieldView, psi: &mut Array3<f64>| {
        let source =
            |at: [usize; 2], line: &mut [f64], scratch: &mut [f64]| field.divergence(&divergence, at, line, scratch);
        let psi = Storage::Double(psi.as_slice_mut().unwrap_or_default());
        (laplacian.solve(Source::Columns(&source), None, psi).source_squared / grid.lengths().iter().product::<f64>())
            .sqrt()
    };
    let subtract = |psi: ArrayView3<f64>, field: &mut Field| {
        write_gradient(&gradient, psi, field, |value, slope| value - slope);
        field.set_normal(faces)
    };

    let mut psi = memory::zeros(grid.shape())?;
    let own_faces = NormalField::of(&*field);
    if grid.faces().any(|face| own_faces.face(face) != faces.face(face)) {
        let changes = Face::ALL.map(|face| &faces.face(face) - &own_faces.face(face));
        let changes = NormalField::new(&grid, changes.each_ref().map(|change| change.view()))?;
        Poisson::new(&grid).solve_into(&changes, psi.view_mut())?;
        match_slopes(&mut psi, &gradient, &changes);
        subtract(psi.view(), field)?;
    }
    let before = solve(field.view(), &mut psi);
    subtract(psi.view(), field)?;
    Ok([before, if measure_after { solve(field.view(), &mut psi) } else { f64::NAN }])
}

/// The modes of one axis, whose `gradient` is zero at both ends, and the stencil of the divergence that goes with them.
fn plan(grid: &Grid, axis: Axis, gradient: &Stencil, degree: usize) -> Result<(Modes, Stencil), Error> {
    if grid.is_periodic(axis) {
        return Ok((Modes::seen_by(grid, axis, gradient), gradient.clone()));
    }
    let nodes = gradient.outputs();
    let level_ends = |vectors: &mut Array2<f64>| set_ends(vectors.view_mut(), gradient, [None; 2]);
    let is_long = grid.is_even(axis) && nodes > COSINES_ABOVE;
    if degree > 0 || is_long {
        let mut modes = match is_long {
            true => Modes::waves(grid, axis, |wavenumber| wavenumber),
            false => Modes::of_pencil(grid, axis, &|| Mirror::new(grid, axis, Parity::Even, degree).pencil(), None)?,
        };
        level_ends(&mut modes.synthesis);
        return Ok((modes, Stencil::from_rows(Mirror::new(grid, axis, Parity::Odd, degree).derivative())));
    }
    // Least squares. The divergence is then minus the adjoint of the gradient, plus the flux through the ends.
    let weights = Quadrature::new(grid, 1).weights(axis).to_owned();
    let pencil = || {
        let (mass, gradient) = (Array2::from_diag(&weights), dense(gradient, nodes));
        [gradient.t().dot(&mass).dot(&gradient), mass]
    };
    let adjoint = gradient.transposed(nodes);
    let row = |node: usize| {
        let (first, terms) = adjoint.row(node);
        let mut row: Vec<f64> = terms.iter().zip(first..).map(|(term, other)| -term * weights[other]).collect();
        Side::ALL.iter().filter(|side| side.node(nodes) == node).for_each(|side| row[node - first] += side.outward());
        (first, row.iter().map(|term| term / weights[node]).collect())
    };
    Ok((Modes::of_pencil(grid, axis, &pencil, Some(&level_ends))?, Stencil::from_rows((0..nodes).map(row).collect())))
}

/// Changes φ on the faces so that its gradient there is exactly minus `faces`.
fn match_slopes(potential: &mut Array3<f64>, gradient: &[Stencil; 3], faces: &NormalField) {
    for axis in Axis::ALL.into_iter().filter(|&axis| !faces.grid().is_periodic(axis)) {
        let [low, high] = Side::ALL.map(|side| -&faces.face(Face::new(axis, side)));
        Zip::from(axis.sheets(potential.view_mut()).outer_iter_mut())
            .and(low.rows())
            .and(high.rows())
            .par_for_each(|sheet, low, high| set_ends(sheet, &gradient[axis.index()], [Some(low), Some(high)]));
    }
}

/// Sets the first and last row of `columns` so that their derivative there is `slopes`, or zero.
fn set_ends(
    mut columns: ndarray::ArrayViewMut2<f64>,
    derivative: &Stencil,
    slopes: [Option<ndarray::ArrayView1<f64>>; 2],
) {
    let ends = [0, columns.nrows() - 1];
    let missing: [Array1<f64>; 2] = [0, 1].map(|side| {
        let (first, weights) = derivative.row(ends[side]);
        let found = ndarray::aview1(weights).dot(&columns.slice(s![first..first + weights.len(), ..]));
        slopes[side].map_or_else(|| -&found, |slopes| &slopes - &found)
    });
    // On a short axis each end's stencil reaches the other end.
    let [[a, b], [c, d]] = ends.map(|end| {
        let (first, weights) = derivative.row(end);
        ends.map(|node| node.checked_sub(first).and_then(|offset| weights.get(offset)).copied().unwrap_or(0.0))
    });
    for (end, [of_low, of_high]) in ends.into_iter().zip([[d, -b], [-c, a]]) {
        columns.row_mut(end).scaled_add(1.0 / (a * d - b * c), &(of_low * &missing[0] + of_high * &missing[1]));
    }
}
