//! Rates in a box and their integrals, against closed forms.

use std::f64::consts::{PI, TAU};

use potbox_flux::grid::{Face, Field, Grid};
use potbox_flux::{FaceVectors, Rate, Rates, Snapshot, accumulate};
use proptest::prelude::*;

/// B = (sin 2z, cos 3x, 1) and v = (eˣ, 0, z²) in the unit cube, with Ap = (0, x, 0) as a stand-in.
fn rates(nodes: usize) -> Rates {
    let even: Vec<f64> = (0..nodes).map(|node| node as f64 / (nodes - 1) as f64).collect();
    let stretched: Vec<f64> = even.iter().map(|z| z * (1.0 + z) / 2.0).collect();
    let grid = Grid::from_coordinates([&even, &even, &stretched]).unwrap();
    let field = Field::from_fn(&grid, |[x, _, z]| [(2.0 * z).sin(), (3.0 * x).cos(), 1.0]).unwrap();
    let velocity = Field::from_fn(&grid, |[x, _, z]| [x.exp(), 0.0, z * z]).unwrap();
    let ap = Field::from_fn(&grid, |[x, _, _]| [0.0, x, 0.0]).unwrap();
    Snapshot::new(&field, &velocity).unwrap().rates(&FaceVectors::of(&ap)).unwrap()
}

#[test]
fn rates_converge_at_high_order_within_their_bars() {
    let (e, [(sin2, cos2), (sin3, cos3), (sin4, cos4), (sin6, cos6)]) =
        (1f64.exp(), [2.0, 3.0, 4.0, 6.0].map(f64::sin_cos));
    // J × B = (2 cos 2z + 3 sin 3x cos 3x, …, −sin 4z)
    let against_x = sin2 * (e - 1.0) + 1.5 * (e * (sin6 - 6.0 * cos6) + 6.0) / 37.0;
    let against_z = cos4 / 4.0 - sin4 / 8.0 - (cos4 - 1.0) / 32.0;
    let exact = [
        -(against_x + against_z) / (4.0 * PI),
        ((e - 1.0) * sin2 - sin2 * sin2 - 0.5 - sin6 / 12.0) / (4.0 * PI),
        -2.0 * (sin3 / 3.0 + (cos3 - 1.0) / 9.0),
        (1.0 + 1.0 - (-cos2 / 2.0 + sin2 / 2.0 + (cos2 - 1.0) / 4.0)) / (4.0 * PI),
    ];
    let misses = [13, 25].map(rates).map(|rates| {
        let found = [
            rates.flow_work(),
            rates.energy_through(Face::TOP),
            rates.helicity_through(Face::TOP),
            rates.energy_through(Face::ALL[0]),
        ];
        let misses = found.iter().zip(exact).map(|(found, exact)| (found.value() - exact).abs());
        assert!(misses.clone().zip(found).all(|(miss, found)| miss < found.error()), "{found:?} for {exact:?}");
        misses.fold(0.0, f64::max)
    });
    assert!(misses[1] < 1e-6 && misses[1] < misses[0] / 30.0, "{misses:?}");
}

#[test]
fn a_periodic_axis_has_no_faces() {
    let grid = Grid::new([9, 9, 9], [0.125; 3]).unwrap().with_periodic([true, false, false]).unwrap();
    let field = Field::from_fn(&grid, |[x, _, _]| [0.0, (TAU * x).cos(), 1.0]).unwrap();
    let velocity = Field::from_fn(&grid, |[_, _, z]| [1.0, 0.0, 1.0 - z]).unwrap();
    let rates = Snapshot::new(&field, &velocity).unwrap().rates(&FaceVectors::of(&field)).unwrap();
    assert_eq!(rates.energy_through(Face::ALL[0]), Rate::default());
    assert!((rates.energy_through(Face::BOTTOM).value() - 0.5 / (4.0 * PI)).abs() < 1e-14);
}

proptest! {
    #![proptest_config(crate::seeded(300))]

    #[test]
    fn the_bar_of_an_integral_covers_an_uneven_cadence(
        steps in prop::collection::vec(prop_oneof![8 => 0.3..1.0, 1 => 1e-3..1e-2], 6..20),
        phase in 0.0..TAU,
    ) {
        let times = steps.iter().scan(0.0, |time, step| Some(std::mem::replace(time, *time + step)));
        let rates: Vec<(f64, Rate)> = times.map(|time: f64| (time, Rate::new((time + phase).cos(), 0.0))).collect();
        let (total, end) = (accumulate(&rates).unwrap()[rates.len() - 1], rates[rates.len() - 1].0);
        prop_assert!((total.value() - ((end + phase).sin() - phase.sin())).abs() <= total.error() + 1e-9, "{total:?}");
    }
}

#[test]
fn integrals_converge_at_sixth_order_and_need_rising_times() {
    let miss = |steps: u32| {
        let rates: Vec<_> =
            (0..=steps).map(|n| f64::from(n) / f64::from(steps)).map(|t| (t, Rate::new(t.exp(), 0.0))).collect();
        (accumulate(&rates).unwrap()[steps as usize].value() - 1f64.exp_m1()).abs()
    };
    assert!(miss(24) < miss(12) / 30.0 && miss(12) < 1e-8);
    let two = accumulate(&[(0.0, Rate::new(1.0, 0.1)), (2.0, Rate::new(1.0, 0.1))]).unwrap();
    assert_eq!(two, [Rate::default(), Rate::new(2.0, 0.2)]);
    assert!(accumulate(&[(1.0, Rate::default()); 2]).is_err() && accumulate(&[]).unwrap().is_empty());
}
