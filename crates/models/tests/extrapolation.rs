//! FFT extrapolation against fields that are known in closed form.

use std::f64::consts::TAU;

use ndarray::{Array2, ArrayView, Dimension, s};
use potbox_grid::{Error as GridError, Field};
use potbox_models::{Error, Extrapolation, PointSources, synthetic_magnetogram};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn largest<D: Dimension>(values: ArrayView<f64, D>) -> f64 {
    values.fold(0.0, |most, value| value.abs().max(most))
}

fn difference<D: Dimension>(a: ArrayView<f64, D>, b: ArrayView<f64, D>) -> f64 {
    largest((&a - &b).view())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn a_single_mode_decays_exactly(
        shape in [7..24usize, 7..24],
        cut in [3..8usize, 3..8],
        pixel in [0.2..2.0, 0.2..2.0],
        waves in [-3..4, 0..4].prop_filter("not the mean", |waves| *waves != [0, 0]),
        phase in 0.0..TAU,
        mean in -1.0..1.0f64,
    ) {
        let [kx, ky]: [f64; 2] = [0, 1].map(|a| TAU * f64::from(waves[a]) / (shape[a] as f64 * pixel[a]));
        let k = kx.hypot(ky);
        let wave = |[x, y, z]: [f64; 3]| {
            let (sin, cos) = (kx * x + ky * y + phase).sin_cos();
            (sin * (-k * z).exp(), cos * (-k * z).exp())
        };
        let bz = Array2::from_shape_fn(shape, |(i, j)| mean + wave([i as f64 * pixel[0], j as f64 * pixel[1], 0.0]).1);
        let extrapolation = Extrapolation::new(bz.view(), pixel).padded_to(shape).cut_out(cut).height(27);

        let field = extrapolation.field().unwrap();
        let grid = field.grid();
        let expected = Field::from_fn(grid, |p| [kx / k * wave(p).0, ky / k * wave(p).0, mean + wave(p).1]).unwrap();
        prop_assert!(difference(field.array(), expected.array()) < 1e-12);
        for ((i, j, height), phi) in extrapolation.potential().unwrap().indexed_iter() {
            let point = grid.position([i, j, height]);
            prop_assert!((phi - (wave(point).1 / k - mean * point[2])).abs() < 1e-11);
        }
    }
}

#[test]
fn buried_sources_are_recovered() {
    // With no net charge or dipole moment, little flux falls outside the magnetogram.
    let sources =
        PointSources::new([(1.0, [21.0, 22.0, -3.0]), (-2.0, [24.0, 24.0, -3.0]), (1.0, [27.0, 26.0, -3.0])]).unwrap();
    let bz = Array2::from_shape_fn([97, 121], |(i, j)| sources.field_at([i as f64 * 0.5, j as f64 * 0.4, 0.0])[2]);
    let field = Extrapolation::new(bz.view(), [0.5, 0.4]).cut_out([40, 41]).height(12).field().unwrap();
    let expected = sources.field(field.grid()).unwrap();
    assert!(difference(field.array(), expected.array()) < 2e-4 * largest(expected.array()));
}

#[test]
fn nyquist_modes_are_removed() {
    let bz = Array2::from_shape_fn([8, 6], |(i, j)| [1.0, -1.0][i % 2] * j as f64 + [1.0, -1.0][j % 2] * i as f64);
    let field = Extrapolation::new(bz.view(), [1.0; 2]).padded_to([8, 6]).field().unwrap();
    assert!(largest(field.array()) < 1e-13);
}

#[test]
fn the_window_comes_before_the_bins_and_keeps_its_place() {
    // A plane's block means are its values at the block centres, and odd padding has no Nyquist mode to lose.
    let plane = |x: f64, y: f64| 1.0 + 2.0 * x - 3.0 * y;
    let bz = Array2::from_shape_fn([30, 20], |(i, j)| plane(i as f64 * 0.5, j as f64 * 0.25));
    let binned = Extrapolation::new(bz.view(), [0.5, 0.25]).window(4..21, 1..13).bin(3).padded_to([15, 11]);
    let grid = binned.grid().unwrap();
    assert_eq!((grid.shape(), grid.spacing(), grid.origin()), ([5, 4, 4], [1.5, 0.75, 1.5], [2.5, 0.5, 0.0]));

    let wider = binned.cut_out([8, 9]).field().unwrap();
    for ((i, j), bz) in wider.array().slice(s![2, .., .., 0]).indexed_iter() {
        let [x, y, _] = wider.grid().position([i, j, 0]);
        let in_window = (2.5..=8.5).contains(&x) && (0.5..=2.75).contains(&y);
        assert!((bz - if in_window { plane(x, y) } else { 0.0 }).abs() < 1e-12);
    }
}

#[test]
fn default_padding_is_the_next_fast_size_after_twice_the_data() {
    let bz = synthetic_magnetogram(3, [22, 13]).unwrap();
    let extrapolation = Extrapolation::new(bz.view(), [1.0; 2]);
    assert_eq!(extrapolation.field(), extrapolation.clone().padded_to([45, 27]).field());
}

#[test]
fn threads_and_memory_order_change_nothing() {
    let bz = synthetic_magnetogram(3, [24, 18]).unwrap();
    let transposed = bz.t().as_standard_layout().into_owned();
    let with_threads = |threads, bz| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Extrapolation::new(bz, [1.0; 2]).height(70).field().unwrap())
    };
    assert_eq!(with_threads(1, bz.view()), with_threads(3, transposed.t()));
}

#[test]
fn nan_counts_only_inside_the_window() {
    let mut bz = Array2::ones([12, 10]);
    (bz[[0, 0]], bz[[5, 4]], bz[[7, 3]]) = (f64::NAN, f64::NAN, f64::INFINITY);
    let whole = Extrapolation::new(bz.view(), [1.0; 2]);
    assert!(whole.clone().window(0..12, 5..10).field().is_ok());
    match whole.window(2..12, 1..10).field() {
        Err(Error::Grid(GridError::NotFinite { count, index, .. })) => assert_eq!((count, index), (2, vec![5, 4])),
        other => panic!("{other:?}"),
    }
}

#[test]
fn bad_settings_are_errors() {
    let bz = Array2::ones([12, 10]);
    let start = || Extrapolation::new(bz.view(), [1.0; 2]);
    let cases = [
        (start().bin(0), "the bin is 0"),
        (start().bin(4), "along y binned by 4"),
        (start().bin(usize::MAX), "fewer than 3"),
        (start().window(0..13, 0..10), "window 0:13"),
        (start().window(0..12, 5..5), "window 5:5"),
        (start().padded_to([11, 10]), "between 12 and"),
        (start().padded_to([12, usize::MAX]), "along y; pad"),
        (start().padded_to([16, 16]).cut_out([20, 8]), "between 20 and"),
        (start().height(2), "z axis has 2"),
        (start().height(usize::MAX), "above the limit"),
        (Extrapolation::new(bz.view(), [1.0, -1.0]), "spacing along y"),
        (Extrapolation::new(bz.slice(s![..0, ..]), [1.0; 2]), "0 pixel(s) along x"),
    ];
    for (extrapolation, cause) in cases {
        let message = extrapolation.field().unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
