//! Laws that hold on any grid.

use ndarray::Array3;
use potbox_grid::{Axis, Centring, Differences, Field, Grid, Quadrature, Samples, bspline};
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

fn largest(field: &Field) -> f64 {
    field.array().fold(0.0, |largest, value| value.abs().max(largest))
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_curl_has_no_divergence_and_a_gradient_no_curl(grid in grids(), k in prop::array::uniform3(1.0..40.0f64)) {
        let (differences, rough) = (Differences::new(&grid, 6), Field::from_fn(&grid, |[x, y, z]| k.map(|k| (k * x * y + z * k).sin())).unwrap());
        let curl = differences.curl(&rough).unwrap();
        prop_assert!(differences.divergence(&curl).unwrap().iter().all(|value| value.abs() < 1e-10 * largest(&curl)));
        let gradient = differences.gradient(rough.view().components()[0]).unwrap();
        prop_assert!(largest(&differences.curl(&gradient).unwrap()) < 1e-10 * largest(&gradient));
    }

    #[test]
    fn the_quadrature_is_exact_to_degree_seven(grid in grids(), powers in prop::array::uniform3(0..8i32)) {
        let monomial = |(i, j, k)| grid.position([i, j, k]).iter().zip(powers).map(|(x, power)| x.powi(power)).product();
        let exact: f64 = grid.lengths().iter().zip(powers).map(|(length, p)| length.powi(p + 1) / f64::from(p + 1)).product();
        let found = Quadrature::new(&grid, 7).volume(Array3::from_shape_fn(grid.shape(), monomial).view()).unwrap();
        prop_assert!((found / exact - 1.0).abs() < 1e-11);
    }

    #[test]
    fn a_cubic_survives_every_centring(grid in grids(), c in prop::array::uniform3(0.5..2.0f64)) {
        let field = Field::from_fn(&grid, |[x, y, z]| c.map(|c| (c + x) * (y - c).powi(2) + z.powi(3) + x.powi(3) * z)).unwrap();
        for centring in Centring::all() {
            let (back, _) = Samples::of(field.view(), centring).unwrap().to_nodes().unwrap();
            let error = largest(&back.minus(&field).unwrap()) / largest(&field);
            prop_assert!(error < 1e-8, "{centring}: {error}");
        }
    }

    #[test]
    fn sums_and_differences_undo_each_other(grid in grids(), c in -2.0..2.0f64) {
        let [a, b] = [c, 1.0].map(|c| Field::from_fn(&grid, |[x, y, z]| [c * x, y + c, z * x]).unwrap());
        prop_assert_eq!(a.plus(&b).unwrap().array()[[1, 0, 0, 0]], c + 1.0);
        prop_assert!(largest(&a.plus(&b).unwrap().minus(&b).unwrap().minus(&a).unwrap()) < 1e-14);
    }

    /// Marsden's identity, for 1 and for x.
    #[test]
    fn splines_add_up_to_one_and_reproduce_a_line(grid in grids(), t in 0.0..1.0f64) {
        let knots = grid.coordinates(Axis::X);
        let width = knots[4] - knots[3];
        let values = bspline::pieces::<4>(&knots, 3, knots[3], width).map(|cubic| cubic.iter().rev().fold(0.0, |sum, c| sum * t + c));
        let line: f64 = values.iter().enumerate().map(|(n, value)| value * knots[n + 1..n + 4].iter().sum::<f64>() / 3.0).sum();
        prop_assert!((values.iter().sum::<f64>() - 1.0).abs() < 1e-13 && (line - knots[3] - t * width).abs() < 1e-13);
    }
}
