//! Each measure on a field for which it is known.

use std::f64::consts::PI;

use ndarray::Array3;
use potbox_grid::{Field, Grid};
use potbox_metrics::*;

fn unit_cube(nodes: usize) -> Grid {
    Grid::new([nodes; 3], [1.0 / (nodes - 1) as f64; 3]).unwrap()
}

fn close(found: f64, expected: f64) -> bool {
    (found - expected).abs() < 1e-12
}

#[test]
fn error_statistics_follow_their_definitions() {
    // |B| is 1 + k on plane k, where the error is k².
    let grid = Grid::new([3, 3, 5], [1.0; 3]).unwrap();
    let exact = Field::from_fn(&grid, |[_, _, k]| [1.0 + k, 0.0, 0.0]).unwrap();
    let found = Field::from_fn(&grid, |[_, _, k]| [1.0 + k, k * k * (1.0 + k), 0.0]).unwrap();
    let errors = RelativeErrors::new(&found, &exact).unwrap();
    let volume = errors.summary(Region::Volume);
    assert!(
        close(volume.mean(), 14.0 / 3.0)
            && close(volume.median(), 4.0)
            && close(volume.max(), 9.0)
            && close(volume.weighted(), 50.0 / 9.0)
    );
    assert!(close(errors.summary(Region::Surface).mean(), (9.0 * 30.0 - 14.0) / 42.0));
    assert_eq!(errors.by_height().iter().map(Summary::median).collect::<Vec<_>>(), [0.0, 1.0, 4.0, 9.0, 16.0]);
    assert_eq!(errors.fractions_below(Region::All, &[10.0, 0.5, 4.0]), [0.8, 0.2, 0.4]);
    assert_eq!(
        RelativeErrors::new(&found, &Field::zeros(&grid).unwrap()).unwrap().summary(Region::All).undefined(),
        45
    );
}

#[test]
fn the_error_of_the_potential_ignores_its_constant() {
    let exact = Array3::from_shape_fn((4, 3, 3), |(i, _, _)| i as f64 - 1.5);
    assert!(close(potential_error((3.0 * &exact + 7.0).view(), exact.view(), Region::All).unwrap(), 1.0));
}

#[test]
fn the_three_energies_agree_for_a_potential_field() {
    // φ = −xyz, so ∫B² = 1/3.
    let grid = unit_cube(9);
    let field = Field::from_fn(&grid, |[x, y, z]| [y * z, x * z, x * y]).unwrap();
    let phi = Array3::from_shape_fn([9; 3], |(i, j, k)| -grid.position([i, j, k]).iter().product::<f64>());
    for found in [energy(&field), virial_energy(&field).unwrap(), surface_energy(phi.view(), &field).unwrap()] {
        assert!(close(found, 1.0 / (24.0 * PI)));
    }
}

#[test]
fn profiles_split_the_energy_by_height() {
    let grid = unit_cube(9);
    let (field, current) = (
        Field::from_fn(&grid, |[_, _, z]| [1.0 + z, 0.0, 0.0]).unwrap(),
        Field::from_fn(&grid, |[_, _, z]| [z, 0.0, 0.0]).unwrap(),
    );
    let profiles = EnergyProfiles::new(field.view(), current.view()).unwrap();
    for (found, expected) in [profiles.total()[4], profiles.free()[4], profiles.current()[4], profiles.integrals()[1]]
        .into_iter()
        .zip([2.25, 1.25, 0.25, 4.0 / 3.0])
    {
        assert!(close(8.0 * PI * found, expected));
    }
}

#[test]
fn diagnostics_have_their_exact_values() {
    let grid = unit_cube(17);
    // J is along y. B is along x, or force-free.
    assert!(close(current_weighted_sine(&Field::from_fn(&grid, |[_, _, z]| [1.0 + z, 0.0, 0.0]).unwrap()), 1.0));
    let force_free = Field::from_fn(&grid, |[_, _, z]| [z.sin(), z.cos(), 0.0]).unwrap();
    assert!(current_weighted_sine(&force_free) < 1e-7 && fractional_flux(&force_free) < 1e-15);
    // Each cell loses tanh(h/2)/3 of the flux that it could.
    let growing = Field::from_fn(&grid, |[_, y, _]| [0.0, y.exp(), 0.0]).unwrap();
    assert!(close(fractional_flux(&growing), (1.0f64 / 32.0).tanh() / 3.0));
}
