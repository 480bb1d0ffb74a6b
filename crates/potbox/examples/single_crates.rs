//! The paper's Case I and the high-order method, put together from `compensate`, `spline2d` and `fourier-face` alone.
//!
//! `cargo run --release -p potbox --example single_crates`

use ndarray::{Array2, ArrayView2};
use potbox_compensate::Compensated;
use potbox_fourier_face::{Error, Plan, Series};
use potbox_grid::{Face, Grid, NormalField};
use potbox_spline2d::Spline;

/// The steps of both methods. They differ only in how they read a face: its `mean`, and its cosine `coefficients`.
fn series(
    plan: &Plan,
    faces: &NormalField,
    mean: impl Fn(Face, ArrayView2<f64>) -> Result<f64, Error>,
    coefficients: impl Fn(Face, ArrayView2<f64>) -> Result<Array2<f64>, Error>,
) -> Result<Series, Error> {
    let compensated = Compensated::new(faces, mean)?;
    let mut spectra: [Array2<f64>; 6] = Default::default();
    for (spectrum, face) in spectra.iter_mut().zip(Face::ALL) {
        *spectrum = coefficients(face, compensated.faces.face(face))?;
    }
    Ok(Series::new(plan, spectra, faces.peak())?.with_background(compensated.field.polynomials()))
}

fn main() -> Result<(), Error> {
    // The field of a point source below the box.
    let exact = |[x, y, z]: [f64; 3]| {
        let r = [x - 0.4, y - 0.6, z + 0.5];
        r.map(|along| along / r.iter().map(|along| along * along).sum::<f64>().powf(1.5))
    };
    let grid = Grid::new([41, 41, 33], [0.025; 3])?;
    let faces = NormalField::from_fn(&grid, exact)?;

    let spline = |face: Face| Spline::new(grid.face_shape(face.axis()));
    let case_one = series(
        &Plan::nodal(&grid, 1e-10)?,
        &faces,
        |face, values| Ok(spline(face)?.mean(values)?),
        |face, values| Ok(spline(face)?.cosine_coefficients(values)?),
    )?;

    let plan = Plan::high_order(&grid, 1e-10)?;
    let transform = |face: Face| plan.transform(face, faces.face(face));
    let high_order = series(
        &plan,
        &faces,
        |face, values| transform(face)?.mean(values),
        |face, values| transform(face)?.coefficients(values),
    )?;

    let point = [0.3, 0.7, 0.2];
    for (name, series, limit) in [("Case I", case_one, 1e-5), ("High order", high_order, 1e-7)] {
        let error = (series.field_at(&[point])?[0][2] / exact(point)[2] - 1.0).abs();
        println!("{name}: Bz errs by {error:.1e}");
        assert!(error < limit);
    }
    Ok(())
}

#[test]
fn both_methods_reach_their_order() {
    main().unwrap();
}
