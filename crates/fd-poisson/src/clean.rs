//! Removal of a field's divergence.

use faer::Mat;
use ndarray::{Array2, ArrayView2, ArrayViewMut3, Zip, s};
use potbox_grid::stencil::Stencil;
use potbox_grid::{Axis, Differences, Error, Face, Field, FieldView, Grid, NormalField};

use crate::Poisson;

/// The gradient is kept if it changes the field by at most this many times the least change, in summed squares.
const GRADIENT_ALLOWANCE: f64 = 1.5;

/// The field with its divergence removed and its normal component set to `faces`, which must carry no net flux.
///
/// Divergence is that of [`Differences::DEFAULT_ORDER`]. First a gradient is subtracted, which keeps the currents and
/// leaves only the Poisson solver's second-order error. Then comes the smallest change, in the least-squares sense,
/// that cancels the rest. Noise on the faces misleads the gradient, and then the second step does all the work.
///
/// No change that keeps B·n can cancel a net flux, or seven checkerboard patterns like it.
pub fn remove_divergence<'a>(field: impl Into<FieldView<'a>>, faces: &NormalField) -> Result<Field, Error> {
    let field = field.into();
    let grid = field.grid();
    grid.check_matches(faces.grid())?;
    let least_change = LeastChange::new(grid);

    let mut cleaned = field.to_field()?;
    least_change.apply(&mut cleaned, faces)?;
    let smallest = squared_distance(cleaned.view(), field);

    let own_faces = NormalField::of(field);
    let changes = Face::ALL.map(|face| &faces.face(face) - &own_faces.face(face));
    let changes = NormalField::new(grid, changes.each_ref().map(|change| change.view()))?;
    let differences = &least_change.differences;
    let potential = Poisson::new(grid).solve(&changes, Some(differences.divergence(field)?))?;
    for (axis, mut component) in Axis::ALL.into_iter().zip(cleaned.components_mut()) {
        component.assign(&field.components()[axis.index()]);
        differences.add(&[(-1.0, axis, potential.view())], component);
    }
    drop(potential);
    least_change.apply(&mut cleaned, faces)?;

    if squared_distance(cleaned.view(), field) > GRADIENT_ALLOWANCE * smallest {
        // Computed again, because keeping it would take as much memory as the field.
        drop(cleaned);
        cleaned = field.to_field()?;
        least_change.apply(&mut cleaned, faces)?;
    }
    Ok(cleaned)
}

fn squared_distance(a: FieldView, b: FieldView) -> f64 {
    let of_component = |(a, b)| Zip::from(a).and(b).fold(0.0, |sum, a: &f64, b: &f64| sum + (a - b) * (a - b));
    a.components().into_iter().zip(b.components()).map(of_component).sum()
}

/// With D the derivative of the nodes that may change, solves Σ D Dᵀ λ = divergence and subtracts Dᵀλ. The operator is
/// a sum over the axes, so the eigenvectors of each axis diagonalise it.
struct LeastChange {
    differences: Differences,
    derivatives: [Array2<f64>; 3],
    eigenpairs: [(Vec<f64>, Array2<f64>); 3],
}

impl LeastChange {
    fn new(grid: &Grid) -> Self {
        let derivatives = Axis::ALL.map(|axis| inner_derivative(grid, axis));
        Self {
            differences: Differences::new(grid, Differences::DEFAULT_ORDER),
            eigenpairs: derivatives.each_ref().map(eigenpairs),
            derivatives,
        }
    }

    fn apply(&self, field: &mut Field, faces: &NormalField) -> Result<(), Error> {
        field.set_normal(faces)?;
        let mut multipliers = self.differences.divergence(&*field)?;
        for (axis, (_, vectors)) in Axis::ALL.into_iter().zip(&self.eigenpairs) {
            multiply_along(axis, vectors.t(), multipliers.view_mut());
        }
        let [x, y, z] = self.eigenpairs.each_ref().map(|(values, _)| values);
        Zip::indexed(&mut multipliers).par_for_each(|(i, j, k), value| {
            let eigenvalue = x[i] + y[j] + z[k];
            *value = if eigenvalue > 0.0 { *value / eigenvalue } else { 0.0 };
        });
        for (axis, (_, vectors)) in Axis::ALL.into_iter().zip(&self.eigenpairs) {
            multiply_along(axis, vectors.view(), multipliers.view_mut());
        }
        for ((axis, component), derivative) in Axis::ALL.into_iter().zip(field.components_mut()).zip(&self.derivatives)
        {
            Zip::from(axis.sheets(component).outer_iter_mut())
                .and(axis.sheets(multipliers.view()).outer_iter())
                .par_for_each(|mut sheet, multipliers| sheet -= &derivative.t().dot(&multipliers));
        }
        Ok(())
    }
}

/// The derivative as a matrix, with zeros in the columns of the two end nodes: there the component is B·n.
fn inner_derivative(grid: &Grid, axis: Axis) -> Array2<f64> {
    let nodes = grid.shape()[axis.index()];
    let stencil = Stencil::derivative(grid, axis, Differences::DEFAULT_ORDER);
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
