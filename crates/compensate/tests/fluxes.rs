//! The compensating field has the fluxes asked of it, and its potentials belong to it.

use ndarray::Array3;
use potbox_compensate::{CompensatingField, NetFlux};
use potbox_grid::{Differences, Face, Field, Grid, NormalField, Quadrature};

#[test]
fn it_solves_the_flux_system_and_its_own_equations() {
    let grid = Grid::new([4, 5, 6], [0.3, 0.7, 0.2]).unwrap().with_origin([1.0, -2.0, 3.0]).unwrap();
    let fluxes = [1.0, 4.0, -2.0, 0.5, 7.0, 1.5];
    let compensation = CompensatingField::new(&grid, fluxes);
    let field = Field::from_fn(&grid, |point| compensation.field_at(point)).unwrap();
    for (face, flux) in Face::ALL.into_iter().zip(fluxes) {
        let found = Quadrature::new(&grid, 1).plane(face.axis(), NormalField::of(&field).face(face)).unwrap();
        assert!((found - flux).abs() < 1e-13, "{face}");
    }
    let differences = Differences::new(&grid, 2);
    let minus_phi =
        Array3::from_shape_fn(grid.shape(), |(i, j, k)| -compensation.potential_at(grid.position([i, j, k])));
    let a = Field::from_fn(&grid, |point| compensation.vector_potential_at(point)).unwrap();
    for found in [differences.gradient(minus_phi.view()).unwrap(), differences.curl(&a).unwrap()] {
        assert!((&found.array() - &field.array()).iter().all(|error| error.abs() < 1e-12));
    }
    assert!(differences.divergence(&a).unwrap().iter().all(|value| value.abs() < 1e-12));
}

#[test]
fn an_upward_field_has_a_negative_flux_through_the_bottom() {
    let grid = Grid::new([3; 3], [1.0, 1.5, 2.0]).unwrap();
    let faces = NormalField::from_fn(&grid, |[_, _, z]| [0.0, 0.0, if z == 0.0 { 1.0 } else { 0.0 }]).unwrap();
    let flux = NetFlux::of(&faces, |face, values| Quadrature::new(&grid, 1).plane(face.axis(), values).unwrap());
    assert_eq!((flux.net(), flux.unsigned()), (-6.0, 6.0));
    assert_eq!(flux.remove_from(&faces).peak(), 0.0);
}
