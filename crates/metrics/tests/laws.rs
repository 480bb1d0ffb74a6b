//! Laws that hold for any field.

use std::f64::consts::PI;

use potbox_grid::{Field, Grid};
use potbox_metrics::{Region, RelativeErrors, current_weighted_sine, energy, fractional_flux, relative_helicity};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn seeded() -> ProptestConfig {
    ProptestConfig { cases: 32, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() }
}

/// Each axis's cells grow by their own steady factor.
fn grids() -> impl Strategy<Value = Grid> {
    prop::array::uniform3((9..16usize, 0.9..1.1f64)).prop_map(|axes| {
        let nodes = axes.map(|(count, growth)| {
            Vec::from_iter((0..count).map(|n| (0..n).map(|m| 0.1 * growth.powi(m as i32)).sum()))
        });
        Grid::from_coordinates(nodes.each_ref().map(Vec::as_slice)).unwrap()
    })
}

fn waves(grid: &Grid, k: [f64; 3], size: f64) -> Field {
    Field::from_fn(grid, |[x, y, z]| k.map(|k| size * (2.0 + (k * x + y * k * k + z).sin()))).unwrap()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn energy_obeys_the_parallelogram_law(grid in grids(), k in prop::array::uniform3(-3.0..3.0f64)) {
        let (a, b) = (waves(&grid, k, 1.0), waves(&grid, [k[1], k[2], 1.0], 0.3));
        let diagonals = energy(&a.plus(&b).unwrap()) + energy(&a.minus(&b).unwrap());
        prop_assert!((diagonals / (energy(&a) + energy(&b)) - 2.0).abs() < 1e-13);
    }

    #[test]
    fn the_diagnostics_do_not_depend_on_the_strength(grid in grids(), k in prop::array::uniform3(1.0..3.0f64), size in 1.1..1e3f64) {
        let (unit, strong) = (waves(&grid, k, 1.0), waves(&grid, k, size));
        prop_assert!((fractional_flux(&strong) / fractional_flux(&unit) - 1.0).abs() < 1e-10);
        prop_assert!((current_weighted_sine(&strong) / current_weighted_sine(&unit) - 1.0).abs() < 1e-10);
        let error = RelativeErrors::new(&strong, &unit).unwrap().summary(Region::All).median();
        prop_assert!((error / (size - 1.0) - 1.0).abs() < 1e-12);
    }

    /// A twist ∇×(ψ ẑ), with ψ = sin(πx/Lx) sin(πy/Ly), around a uniform B₀ ẑ has H = 2 B₀ ∫ψ, in any gauge.
    #[test]
    fn relative_helicity_is_the_linking_in_any_gauge(grid in grids(), b0 in -2.0..2.0f64, gauge in -1.0..1.0f64) {
        let [lx, ly, lz] = grid.lengths();
        let (p, q) = (PI / lx, PI / ly);
        let field = |value_at: &(dyn Fn([f64; 3]) -> [f64; 3] + Sync)| Field::from_fn(&grid, value_at).unwrap();
        let a = field(&|[x, y, z]| [gauge * y * z, b0 * x + gauge * x * z, (p * x).sin() * (q * y).sin() + gauge * x * y]);
        let b = field(&|[x, y, _]| [q * (p * x).sin() * (q * y).cos(), -p * (p * x).cos() * (q * y).sin(), b0]);
        let (ap, bp) = (field(&|[_, y, _]| [-b0 * y, 0.0, 0.0]), field(&|_| [0.0, 0.0, b0]));
        let found = relative_helicity((a.view(), b.view()), (ap.view(), bp.view())).unwrap();
        prop_assert!((found - 8.0 * b0 * lz / (p * q)).abs() < 1e-3 * lx * ly * lz);
    }
}
