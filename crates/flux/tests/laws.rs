//! What must hold for any pair of magnetograms.

use std::sync::LazyLock;

use potbox_flux::grid::ndarray::Array2;
use potbox_flux::{Error, Tracker};
use proptest::prelude::*;

use crate::scenes::{MIXED, Maps, fluxes, noisy, track};

static FRAMES: LazyLock<[Maps; 2]> = LazyLock::new(|| MIXED.frames());

fn values(frames: &[Maps; 2], pixel: f64) -> [f64; 2] {
    fluxes(&track(&mut Tracker::new([pixel; 2]), frames, [0.0; 2])).map(|found| found.value())
}

proptest! {
    #![proptest_config(crate::seeded(8))]

    #[test]
    fn fluxes_scale_with_the_units_and_turn_with_time(seed: u64, field in -40..40, length in -20..20) {
        let (frames, field, length) = (noisy(&FRAMES, seed), -(10f64.powi(field)), 10f64.powi(length));
        let [energy, helicity] = values(&frames, 1.0);
        let reversed = [1, 0].map(|frame| frames[frame].each_ref().map(|map| map * field));
        let other = values(&reversed, length);
        prop_assert!((other[0] / (energy * field * field * length.powi(3)) + 1.0).abs() < 1e-3);
        prop_assert!((other[1] / (helicity * field * field * length.powi(4)) + 1.0).abs() < 1e-3);
    }

    #[test]
    fn threads_change_nothing(seed: u64, threads in 2..5usize) {
        let on = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let frames = noisy(&FRAMES, seed);
        prop_assert_eq!(on(1).install(|| values(&frames, 1.0)), on(threads).install(|| values(&frames, 1.0)));
    }

    #[test]
    fn any_shape_and_any_values_give_finite_fluxes(nx in 16..70usize, ny in 16..70usize, seed: u64, aperture in 24..200usize) {
        let flat = [(); 2].map(|()| [0.0, 300.0, -900.0].map(|b| Array2::from_elem([nx, ny], b)));
        for frames in [noisy(&flat, seed), flat] {
            let flow = track(&mut Tracker::new([1.0; 2]).aperture(aperture), &frames, [0.3, 0.0]);
            prop_assert!(fluxes(&flow).iter().flat_map(|found| found.spread()).all(f64::is_finite));
            prop_assert!(flow.displacement() < 1.0, "{}", flow.displacement());
        }
    }
}

#[test]
fn a_mirror_keeps_the_energy_and_turns_the_helicity() {
    let mirrored = FRAMES.each_ref().map(|[x, y, z]| [y, x, z].map(|map| map.t().to_owned()));
    let ([energy, helicity], other) = (values(&FRAMES, 1.0), values(&mirrored, 1.0));
    assert!((other[0] / energy - 1.0).abs() < 5e-3 && (other[1] / helicity + 1.0).abs() < 5e-3);
}

#[test]
fn bad_input_is_refused() {
    let fails = |mut tracker: Tracker, map: &Array2<f64>, other: &Array2<f64>, interval| {
        tracker.track([map.view(); 3], [other.view(); 3], interval).unwrap_err()
    };
    let (good, new) = (&FRAMES[0][2], || Tracker::new([1.0; 2]));
    assert!(matches!(fails(new(), good, &(good * f64::NAN), 1.0), Error::Blank));
    assert!(matches!(fails(new(), &(good * 0.0), &(good * 0.0), 1.0), Error::Blank));
    assert!(matches!(fails(new(), good, &Array2::ones([20, 20]), 1.0), Error::Grid(_)));
    assert!(matches!(fails(new(), &Array2::ones([40, 5]), &Array2::ones([40, 5]), 1.0), Error::TooSmall { .. }));
    for (tracker, interval) in
        [(new(), 0.0), (new().aperture(3), 1.0), (new().threshold(f64::NAN), 1.0), (Tracker::new([0.0; 2]), 1.0)]
    {
        assert!(matches!(fails(tracker, good, good, interval), Error::BadNumber { .. }));
    }
}
