//! Bad input gets a typed error, and odd input gets an answer.

use ndarray::{Array3, Array4, ShapeBuilder};
use potbox::grid::Error as GridError;
use potbox::{Error, Field, FieldView, Gauge, Grid, Method, NormalField, Solver, Units, Warning};

use crate::common::*;

fn grid() -> Grid {
    Grid::new([5, 6, 7], [1.0; 3]).unwrap()
}

#[test]
fn each_fault_has_its_error() {
    assert!(matches!(Grid::new([5, 2, 5], [1.0; 3]), Err(GridError::TooFewNodes { nodes: 2, .. })));
    assert!(matches!(Grid::new([9000; 3], [1.0; 3]), Err(GridError::TooManyNodes { .. })));
    for spacing in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(Grid::new([5; 3], [1.0, spacing, 1.0]), Err(GridError::BadSpacing { .. })));
    }
    assert!(matches!(Field::new(&grid(), Array4::zeros((3, 5, 7, 6))), Err(GridError::ShapeMismatch { .. })));

    let mut values = Array4::zeros((3, 5, 6, 7).f());
    (values[[1, 4, 0, 0]], values[[1, 2, 3, 4]]) = (f64::INFINITY, f64::NAN);
    let message = FieldView::new(&grid(), values.view()).unwrap_err().to_string();
    assert!(message.starts_with("By has 2 NaN or infinite value(s), the first at index [2, 3, 4]"), "{message}");

    let other = noise(&Grid::new([5, 6, 7], [1.0, 2.0, 1.0]).unwrap(), 1);
    for method in Method::all() {
        let solver = Solver::new(&grid(), method).unwrap();
        assert!(matches!(solver.solve(&NormalField::of(&other)), Err(Error::Grid(GridError::GridMismatch { .. }))));
        assert!(matches!(Solver::with_tolerance(&grid(), method, 0.0), Err(Error::Series(_))));
        let solution = solve(method, &noise(&grid(), 1));
        for point in [[4.1, 1.0, 1.0], [1.0, -0.1, 1.0], [1.0, 1.0, f64::NAN]] {
            assert!(matches!(solution.field_at(point), Err(Error::Grid(GridError::OutsideBox { .. }))));
        }
        assert!(solution.potential_into(Array3::zeros((5, 6, 8)).view_mut()).is_err());
        assert!(solution.field_into(&mut other.clone()).is_err());
    }
    assert!(
        "fft".parse::<Method>().unwrap_err().to_string().contains("high-order, spline, fourier, finite-difference")
    );
}

#[test]
fn zeros_give_zeros() {
    let zeros = Field::zeros(&grid()).unwrap();
    for method in Method::all() {
        let solution = solve(method, &zeros);
        assert_eq!((peak(solution.potential().unwrap().view()), solution.field().unwrap()), (0.0, zeros.clone()));
        assert!(
            Gauge::all().all(|gauge| solution.vector_potential(gauge).unwrap() == zeros)
                && solution.warnings().is_empty()
        );
    }
    let budget = potbox::budget(&zeros, Units::default()).unwrap();
    for estimate in [budget.energy(), budget.free_energy(), budget.relative_helicity()] {
        assert_eq!((estimate.value(), estimate.error()), (0.0, 0.0));
    }
    assert_eq!(potbox::clean(&zeros).unwrap().0, zeros);
}

#[test]
fn a_net_flux_is_reported_with_its_size() {
    // Bz is 1 on the bottom and 1 + 6 growth on top.
    for (growth, expected) in [(0.1, Some(0.6 / 2.6)), (0.003, None)] {
        let field = Field::from_fn(&grid(), |[_, _, z]| [0.0, 0.0, 1.0 + growth * z]).unwrap();
        for method in Method::all() {
            match (solve(method, &field).warnings().as_slice(), expected) {
                (&[Warning::NetFlux(found)], Some(expected)) => assert!((found - expected).abs() < 1e-12),
                (warnings, _) => assert!(warnings.is_empty() && expected.is_none()),
            }
        }
    }
}

#[test]
fn reused_buffers_of_any_layout_get_the_same_values() {
    let data = noise(&Grid::new([75, 77, 81], [1.0; 3]).unwrap(), 2);
    for method in Method::all() {
        let solution = solve(method, &data);
        for mut buffer in [noise(data.grid(), 3), turned(&turned(&turned(&data)))] {
            solution.field_into(&mut buffer).unwrap();
            assert!(buffer == solution.field().unwrap());
            solution.vector_potential_into(Gauge::Coulomb, &mut buffer).unwrap();
            assert!(buffer == solution.vector_potential(Gauge::Coulomb).unwrap());
        }
        let mut potential = Array3::from_elem((75, 77, 81).f(), f64::NAN);
        solution.potential_into(potential.view_mut()).unwrap();
        assert!(potential == solution.potential().unwrap());
    }
}
