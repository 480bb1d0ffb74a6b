//! Removal of a field's divergence.

use faer::Mat;
use ndarray::{Array2, Array3, ArrayView2, ArrayViewMut3, Zip, s};
use potbox_grid::stencil::Stencil;
use potbox_grid::{Axis, Differences, Error, Face, Field, FieldView, NormalField};

use crate::Poisson;

/// The field with its divergence removed and its normal component set to `faces`, which must carry no net flux.
///
/// Divergence is that of [`Differences::DEFAULT_ORDER`]. First a gradient is subtracted, which keeps the currents and
/// leaves only the Poisson solver's second-order error. Then comes the smallest change, in the least-squares sense,
/// that cancels the rest. No change that keeps B·n can cancel a net flux, or seven checkerboard patterns like it.
pub fn remove_divergence<'a>(field: impl Into<FieldView<'a>>, faces: &NormalField) -> Result<Field, Error> {
    let field = field.into();
    let grid = field.grid();
    grid.check_matches(faces.grid())?;
    let (poisson, differences) = (Poisson::new(grid), Differences::new(grid, Differences::DEFAULT_ORDER));

    let own_faces = NormalField::of(field);
    let changes = Face::ALL.map(|face| &faces.face(face) - &own_faces.face(face));
    let changes = NormalField::new(grid, changes.each_ref().map(|change| change.view()))?;
    let potential = poisson.solve(&changes, Some(differences.divergence(field)?))?;
    let mut cleaned = field.to_field()?;
    for (axis, component) in Axis::ALL.into_iter().zip(cleaned.components_mut()) {
        differences.add(&[(-1.0, axis, potential.view())], component);
    }
    drop(potential);
    cleaned.set_normal(faces)?;

    let remainder = differences.divergence(&cleaned)?;
    cancel_exactly(&mut cleaned, remainder);
    Ok(cleaned)
}

/// With D the derivative of the nodes that may change, solves Σ D Dᵀ λ = divergence and subtracts Dᵀλ. The operator is
/// a sum over the axes, so the eigenvectors of each axis diagonalise it.
fn cancel_exactly(field: &mut Field, mut divergence: Array3<f64>) {
    let grid = *field.grid();
    let derivatives = [0, 1, 2].map(|a| inner_derivative(grid.shape()[a], grid.spacing()[a]));
    let eigen = derivatives.each_ref().map(eigenpairs);
    for (axis, (_, vectors)) in Axis::ALL.into_iter().zip(&eigen) {
        multiply_along(axis, vectors.t(), divergence.view_mut());
    }
    Zip::indexed(&mut divergence).par_for_each(|(i, j, k), value| {
        let eigenvalue = eigen[0].0[i] + eigen[1].0[j] + eigen[2].0[k];
        *value = if eigenvalue > 0.0 { *value / eigenvalue } else { 0.0 };
    });
    for (axis, (_, vectors)) in Axis::ALL.into_iter().zip(&eigen) {
        multiply_along(axis, vectors.view(), divergence.view_mut());
    }
    for ((axis, component), derivative) in Axis::ALL.into_iter().zip(field.components_mut()).zip(&derivatives) {
        Zip::from(axis.sheets(component).outer_iter_mut())
            .and(axis.sheets(divergence.view()).outer_iter())
            .par_for_each(|mut sheet, multiplier| sheet -= &derivative.t().dot(&multiplier));
    }
}

/// The derivative as a matrix, with zeros in the columns of the two end nodes: there the component is B·n.
fn inner_derivative(nodes: usize, spacing: f64) -> Array2<f64> {
    let stencil = Stencil::derivative(nodes, spacing, Differences::DEFAULT_ORDER);
    let mut matrix = Array2::zeros((nodes, nodes));
    for (node, mut row) in matrix.outer_iter_mut().enumerate() {
        let (first, weights) = stencil.row(node);
        row.slice_mut(s![first..first + weights.len()]).assign(&ndarray::aview1(weights));
        (row[0], row[nodes - 1]) = (0.0, 0.0);
    }
    matrix
}

/// The eigenvalues of D Dᵀ in ascending order, and its eigenvectors as columns.
fn eigenpairs(derivative: &Array2<f64>) -> (Vec<f64>, Array2<f64>) {
    let (nodes, product) = (derivative.nrows(), derivative.dot(&derivative.t()));
    let size = product[[1, 1]].max(product[[0, 0]]);
    let eigen = Mat::from_fn(nodes, nodes, |i, j| product[[i, j]] / size)
        .self_adjoint_eigen(faer::Side::Lower)
        .expect("a finite symmetric matrix has eigenvalues");
    // Two columns of D are zero, so two eigenvalues are, apart from rounding.
    let values = (0..nodes).map(|i| if i < 2 { 0.0 } else { size * eigen.S()[i] }).collect();
    (values, Array2::from_shape_fn((nodes, nodes), |(i, j)| eigen.U()[(i, j)]))
}

fn multiply_along(axis: Axis, matrix: ArrayView2<f64>, values: ArrayViewMut3<f64>) {
    Zip::from(axis.sheets(values).outer_iter_mut()).par_for_each(|mut sheet| {
        let product = matrix.dot(&sheet);
        sheet.assign(&product);
    });
}
