//! Laws that hold for any faces.

use potbox_compensate::{Compensated, NetFlux};
use potbox_grid::{Differences, Face, Field, Grid, NormalField, Quadrature};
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

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_field_takes_the_flux_of_every_face_and_is_potential(grid in grids(), k in prop::array::uniform3(-9.0..9.0f64)) {
        let faces = NormalField::from_fn(&grid, |[x, y, z]| k.map(|k| 0.3 + (k * (x + y * z)).sin())).unwrap();
        let (rule, volume) = (Quadrature::new(&grid, 7), grid.lengths().iter().product::<f64>());
        let mean = |face: Face, values: ndarray::ArrayView2<f64>| {
            rule.plane(face.axis(), values).map(|flux| flux * grid.lengths()[face.axis().index()] / volume)
        };
        let Compensated { faces, field, .. } = Compensated::new(&faces, mean).unwrap();
        prop_assert!(NetFlux::by_quadrature(&faces).imbalance().abs() < 1e-13);

        let [b, a] = [Field::from_fn(&grid, |r| field.field_at(r)), Field::from_fn(&grid, |r| field.vector_potential_at(r))].map(Result::unwrap);
        for face in Face::ALL {
            let carried = mean(face, NormalField::of(&b).face(face)).unwrap();
            prop_assert!((carried - mean(face, faces.face(face)).unwrap()).abs() < 1e-12, "{face}");
        }
        let differences = Differences::new(&grid, 2);
        let should_vanish = [differences.curl(&b).unwrap(), differences.curl(&a).unwrap().minus(&b).unwrap()];
        prop_assert!(should_vanish.iter().flat_map(Field::array).all(|value| value.abs() < 1e-10));
    }
}
