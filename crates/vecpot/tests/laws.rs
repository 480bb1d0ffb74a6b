//! Laws that hold in every gauge.

use potbox_grid::{Differences, Face, Field, Grid, Quadrature};
use potbox_vecpot::DeVore;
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

/// No component depends on its own coordinate, so there is no divergence.
fn solenoidal(grid: &Grid, [a, b, c]: [f64; 3]) -> Field {
    Field::from_fn(grid, |[x, y, z]| [a * y * z * z + b, b * x.powi(3) - z, c * x * y + a * y * y]).unwrap()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_curl_of_a_is_b_and_a_has_no_part_along_its_axis(grid in grids(), c in prop::array::uniform3(-2.0..2.0f64), face in 0..6usize) {
        let (b, face) = (solenoidal(&grid, c), Face::ALL[face]);
        let a = DeVore::new(&grid).vector_potential(&b, face).unwrap();
        let error = Differences::new(&grid, 6).curl(&a).unwrap().minus(&b).unwrap();
        prop_assert!(error.array().iter().all(|value| value.abs() < 1e-8));
        prop_assert!(a.view().components()[face.axis().index()].iter().all(|&value| value == 0.0));
    }

    #[test]
    fn a_projection_is_the_integral_of_the_stored_potential(grid in grids(), c in prop::array::uniform3(-2.0..2.0f64), face in 0..6usize) {
        let (b, face, plan) = (solenoidal(&grid, c), Face::ALL[face], DeVore::new(&grid));
        let other = Field::from_fn(&grid, |[x, y, z]| [(7.0 * y).sin(), z * x, (5.0 * x).cos()]).unwrap();
        let products = (&plan.vector_potential(&b, face).unwrap().array() * &other.array()).sum_axis(ndarray::Axis(0));
        let stored = Quadrature::new(&grid, Quadrature::DEFAULT_DEGREE).volume(products.view()).unwrap();
        let found = plan.projections(b.view(), other.view(), face.axis()).unwrap()[face.index() % 2];
        prop_assert!((found - stored).abs() < 1e-11 * (1.0 + stored.abs()));
    }
}
