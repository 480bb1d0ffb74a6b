//! Fits in a unit cube: exact answers, symmetries and bad input.

use std::f64::consts::PI;
use std::ops::ControlFlow;

use ndarray::{Array2, Array4, Axis, s};
use potbox_force_free::{Error, ForceFree, Observation};
use potbox_grid::{Differences, Face, Field, Grid, NormalField};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Two modes with ∇×B = αB. With α ≠ 0 flux crosses the sides, so those fields serve only as aims.
fn arcades(grid: &Grid, alpha: f64) -> Field {
    let at = |[x, y, z]: [f64; 3]| {
        [[PI, 2.0 * PI, 1.0], [3.0 * PI, PI, 0.4]].iter().fold([0.0; 3], |sum, &[kx, ky, size]| {
            let (k2, (sx, cx), (sy, cy)) = (kx * kx + ky * ky, (kx * x).sin_cos(), (ky * y).sin_cos());
            let (decay, along_x, along_y) = ((k2 - alpha * alpha).sqrt(), kx * sx * cy / k2, ky * cx * sy / k2);
            let b = [decay * along_x - alpha * along_y, decay * along_y + alpha * along_x, cx * cy];
            [0, 1, 2].map(|c| sum[c] + size * (-decay * z).exp() * b[c])
        })
    };
    Field::from_fn(grid, at).unwrap()
}

fn cube(shape: [usize; 3]) -> Grid {
    Grid::new(shape, shape.map(|nodes| 1.0 / (nodes - 1) as f64)).unwrap()
}

fn fitted(settings: ForceFree, potential: &Field, observed: &Observation) -> Field {
    let (fit, mut field) = (settings.fit(potential, observed).unwrap(), potential.clone());
    assert!(fit.converged(), "{} after {} steps", fit.change(), fit.steps());
    fit.add_to(&mut field).unwrap();
    field
}

fn sheared(grid: &Grid, alpha: f64) -> (Field, Observation) {
    (arcades(grid, 0.0), Observation::of(&arcades(grid, alpha)))
}

fn norm<D: ndarray::Dimension>(values: &ndarray::Array<f64, D>) -> f64 {
    values.iter().map(|value| value * value).sum::<f64>().sqrt()
}

fn minus(field: &Field, other: &Field) -> Array4<f64> {
    &field.array() - &other.array()
}

#[test]
fn a_twist_on_the_bottom_is_carried_up_a_uniform_field() {
    let grid = cube([41, 41, 21]);
    let potential = Field::from_fn(&grid, |_| [0.0, 0.0, 1.0]).unwrap();
    // This is force-free to first order in the twist.
    let swirl = |[x, y, _]: [f64; 3]| {
        let (x, y) = (x - 0.5, y - 0.5);
        let turn = 0.05 * (-(x * x + y * y) / 0.03).exp();
        [-y * turn, x * turn, 1.0]
    };
    let exact = Field::from_fn(&grid, swirl).unwrap();
    let field = fitted(ForceFree::new(100.0).smoothing(0.0), &potential, &Observation::of(&exact));
    assert!(norm(&minus(&field, &exact)) < 0.02 * norm(&minus(&exact, &potential)));
}

#[test]
fn the_currents_add_no_divergence_and_no_normal_component() {
    let grid = cube([45, 37, 41]);
    // A smooth aim, far from the sides and from nulls, so that differences can follow the result.
    let potential = Field::from_fn(&grid, |[x, _, z]| [0.3 * z, 0.2, 1.0 + 0.3 * x]).unwrap();
    let bump = |[x, y, _]: [f64; 3]| 0.3 * (-((x - 0.45).powi(2) + (y - 0.4).powi(2)) / 0.03).exp();
    let observed = Observation::of(&Field::from_fn(&grid, |at| [bump(at), 0.2, 1.0]).unwrap());
    let field = fitted(ForceFree::new(30.0), &potential, &observed);
    assert!(observed.misfit(&field).unwrap() < 0.6 * observed.misfit(&potential).unwrap());

    let added = Field::new(&grid, minus(&field, &potential)).unwrap();
    let size = norm(&added.array().to_owned());
    for face in Face::ALL {
        assert!(norm(&NormalField::of(&added).face(face).to_owned()) < 1e-12 * size, "{face}");
    }
    // What is left is the error of the differences. One component alone would have ∂B/∂x of about 2πB.
    let divergence = Differences::new(&grid, Differences::DEFAULT_ORDER).divergence(&added).unwrap();
    assert!(norm(&divergence) < 0.2 * size, "{}", norm(&divergence) / size);
}

#[test]
fn potential_data_give_no_currents() {
    let grid = cube([20, 17, 9]);
    for potential in [arcades(&grid, 0.0), Field::zeros(&grid).unwrap()] {
        assert_eq!(fitted(ForceFree::new(10.0), &potential, &Observation::of(&potential)), potential);
    }
}

#[test]
fn the_smallest_grid_works() {
    let (potential, observed) = sheared(&cube([3, 3, 3]), 1.0);
    let field = fitted(ForceFree::new(1.0), &potential, &observed);
    assert!(observed.misfit(&field).unwrap() < 1.0);
}

#[test]
fn a_stretched_grid_gives_the_field_of_an_even_one() {
    let bent = |power: f64| (0..33).map(|i| f64::from(i) / 32.0).map(|s| (s + s.powf(power)) / 2.0).collect::<Vec<_>>();
    let stretched = Grid::from_coordinates([&bent(1.5), &bent(1.0), &bent(2.0)]).unwrap();
    let [on_even, on_stretched] = [cube([33; 3]), stretched].map(|grid| {
        let (potential, observed) = sheared(&grid, 2.0);
        Field::new(&grid, minus(&fitted(ForceFree::new(10.0), &potential, &observed), &potential)).unwrap()
    });
    let expected = potbox_grid::interpolate::onto(on_even.view(), &stretched).unwrap();
    assert!(norm(&minus(&on_stretched, &expected)) < 0.05 * norm(&expected.into_array()));
}

#[test]
fn units_and_threads_do_not_matter() {
    let grid = cube([45, 42, 20]);
    let (potential, observed) = sheared(&grid, 2.0);
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| fitted(ForceFree::new(10.0), &potential, &observed))
    };
    let field = on(1);
    assert_eq!(field, on(3));

    let (length, strength) = (1e9, 1e-40);
    let large = Grid::new(grid.shape(), grid.spacing().map(|step| step * length)).unwrap();
    let scaled = |field: &Field| Field::new(&large, &field.array() * strength).unwrap();
    let seen = Observation::of(&scaled(&arcades(&grid, 2.0)));
    let found = fitted(ForceFree::new(10.0 / length), &scaled(&potential), &seen);
    assert!(norm(&minus(&found, &scaled(&field))) < 5e-3 * strength * norm(&minus(&field, &potential)));
}

/// The image of a field in a mirror across x, or with x and y exchanged.
fn reflected(field: &Field, diagonal: bool) -> Field {
    let mut values = field.array().to_owned();
    if diagonal {
        values = values.select(Axis(0), &[1, 0, 2]).permuted_axes([0, 2, 1, 3]);
    } else {
        values.invert_axis(Axis(1));
        values.slice_mut(s![0, .., .., ..]).mapv_inplace(|bx| -bx);
    }
    Field::new(&cube([1, 2, 3].map(|axis| values.shape()[axis])), values).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 8, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn a_mirror_image_gives_the_mirror_image(nx in 12usize..50, ny in 12usize..50, alpha in 1.0..3.0, diagonal: bool) {
        let grid = cube([nx, ny, 16]);
        let (potential, seen) = (arcades(&grid, 0.0), arcades(&grid, alpha));
        let field = fitted(ForceFree::new(10.0), &potential, &Observation::of(&seen));
        let [potential, seen, expected] = [potential, seen, field].map(|field| reflected(&field, diagonal));
        let found = fitted(ForceFree::new(10.0), &potential, &Observation::of(&seen));
        let difference = norm(&minus(&found, &expected)) / norm(&minus(&expected, &potential));
        prop_assert!(difference < 5e-3, "{difference}");
    }
}

#[test]
fn a_fit_that_is_cut_short_says_so() {
    let (potential, observed) = sheared(&cube([21, 21, 21]), 2.0);
    let fit = ForceFree::new(10.0).most_steps(22).fit(&potential, &observed).unwrap();
    assert!(!fit.converged() && fit.steps() == 22 && fit.change() > ForceFree::DEFAULT_TOLERANCE);

    let mut calls = 0;
    let stopped = ForceFree::new(10.0).fit_watched(potential.view(), &observed, &mut |progress| {
        calls += 1;
        if progress.steps == 4 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    assert_eq!((stopped.unwrap_err(), calls), (Error::Interrupted, 5));
}

#[test]
fn weak_and_doubtful_pixels_count_for_less() {
    let (x, zero) = (ndarray::array![[100.0, 200.0], [400.0, 0.0]], Array2::zeros([2, 2]));
    let observed = Observation::new([x.view(), zero.view(), zero.view()]).unwrap().with_noise(200.0).unwrap();
    let expected = ndarray::array![[1.0 / 17.0, 0.5], [16.0 / 17.0, 0.0]];
    assert!(norm(&(&observed.credence() - &expected)) < 1e-15);
    let binned = observed.binned(2).unwrap();
    assert!((binned.credence()[[0, 0]] - 0.375).abs() < 1e-15 && binned.field()[0][[0, 0]] == 175.0);

    // A wild patch, which the error map or the confidence gives away.
    let potential = arcades(&cube([21, 21, 21]), 0.0);
    let mut seen = potential.clone();
    seen.array_mut().slice_mut(s![0, 8..11, 8..11, 0]).mapv_inplace(|bx| bx + 1.0);
    let flagged = |usual: f64, wild: f64| {
        Array2::from_shape_fn([21, 21], |(i, j)| if i.abs_diff(9).max(j.abs_diff(9)) < 3 { wild } else { usual })
    };
    let effect = |observed: Observation| norm(&minus(&fitted(ForceFree::new(1.0), &potential, &observed), &potential));
    let (plain, errors) = (effect(Observation::of(&seen)), flagged(0.1, 5.0));
    assert!(effect(Observation::of(&seen).with_errors([errors.view(); 2]).unwrap()) < 0.1 * plain);
    assert_eq!(effect(Observation::of(&seen).with_confidence(flagged(1.0, f64::NAN).view()).unwrap()), 0.0);
}

#[test]
fn the_margin_fades_and_leaves_the_middle_alone() {
    let ripple = Array2::from_shape_fn([31, 25], |(i, j)| 3.0 + if (i + j) % 2 == 0 { 1.0 } else { -1.0 });
    let map = Observation::new([ripple.view(); 3]).unwrap().vertical_with_margin();
    assert_eq!((Observation::MARGIN, map.dim()), (4, (39, 33)));
    assert_eq!(map.slice(s![14..25, 14..19]), ripple.slice(s![10..21, 10..15]));
    assert!(map.slice(s![4..10, 4..29]).iter().all(|value| (value - 3.0).abs() < 1e-12));
    assert!((map[[0, 16]] - 3.0 * (0.4 * PI).cos().powi(2)).abs() < 1e-12);
}

#[test]
fn bad_input_is_named() {
    let (potential, observed) = sheared(&cube([9, 9, 9]), 1.0);
    let good = ForceFree::new(1.0);
    let settings = [
        (ForceFree::new(0.0), "the pull"),
        (ForceFree::new(1e300), "the pull"),
        (good.smoothing(-1.0), "the smoothing"),
        (good.smoothing(f64::NAN), "the smoothing"),
        (good.reach(0.0), "the reach"),
        (good.tolerance(0.0), "the tolerance"),
        (good.most_steps(0), "steps"),
    ];
    for (settings, cause) in settings {
        assert!(settings.fit(&potential, &observed).unwrap_err().to_string().contains(cause));
    }
    assert!(good.fit(&potential, &observed.binned(2).unwrap()).unwrap_err().to_string().contains("shape"));
    assert!(observed.binned(0).is_err() && observed.binned(10).is_err());
    let (whole, holed) = (Array2::zeros([4, 4]), Array2::from_elem([4, 4], f64::NAN));
    let refusal = Observation::new([whole.view(), holed.view(), whole.view()]).unwrap_err();
    assert!(refusal.to_string().contains("By has 16 NaN"));
    let mut other = Field::zeros(&cube([9, 9, 8])).unwrap();
    assert!(good.fit(&potential, &observed).unwrap().add_to(&mut other).is_err());
}
