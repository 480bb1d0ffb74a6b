//! Force-free fits from end to end, with the default settings.

#[path = "fits/spread.rs"]
mod spread;

use std::ops::ControlFlow;

use potbox::ndarray::{Array2, Axis, s};
use potbox::{Field, FieldUnit, Grid, LengthUnit, Method, Solver, Units};
use potbox_jobs::about::About;
use potbox_jobs::failure::Result;
use potbox_jobs::force_free::{self, Fitting, Given, Outcome, VectorMap};
use potbox_jobs::input::Reading;
use potbox_jobs::planning::Planning;
use potbox_models::{Extrapolation, LowLou, synthetic_magnetogram, synthetic_vector_magnetogram};

type Maps = [Array2<f64>; 3];

const SHAPE: [usize; 2] = [96, 64];
/// In Mm.
const PIXEL: f64 = 1.4;

fn try_fit(given: &Given, choose: impl FnOnce(&mut Fitting)) -> Result<Outcome> {
    let mut fitting = Fitting::default();
    choose(&mut fitting);
    let planning = Planning::new(Method::default(), Solver::DEFAULT_TOLERANCE);
    force_free::run(given, &fitting, &planning, &mut |_| ControlFlow::Continue(()))
}

fn fit(given: &Given, choose: impl FnOnce(&mut Fitting)) -> Outcome {
    let outcome = try_fit(given, choose).unwrap();
    assert!(outcome.converged(), "{}", outcome.brief);
    outcome
}

fn magnetogram(field: Maps) -> Given {
    let mut map = VectorMap::default();
    (map.field, map.pixel) = (field, Some([PIXEL; 2]));
    map.units = Units::new(Some(LengthUnit::Megametre), Some(FieldUnit::Gauss));
    map.given(&Reading::default()).unwrap()
}

fn twisted(seed: u64, twist: f64) -> Maps {
    synthetic_vector_magnetogram(seed, SHAPE, twist, 40.0).unwrap()
}

fn bottom(field: &Field) -> Maps {
    [0, 1, 2].map(|component| field.array().slice(s![component, .., .., 0]).to_owned())
}

fn values(outcome: &Outcome) -> [f64; 2] {
    [outcome.budget.free_energy().value(), outcome.budget.relative_helicity().value()]
}

/// Σ|B − reference| / Σ|reference|
fn vector_error(field: &Field, reference: &Field) -> f64 {
    let size = |values: potbox::ndarray::Array4<f64>| values.pow2().sum_axis(Axis(0)).sqrt().sum();
    size(&field.array() - &reference.array()) / size(reference.array().to_owned())
}

#[test]
fn low_and_lou_fields_are_found_from_their_boundaries() {
    let grid = Grid::new([51, 49, 41], [0.04; 3]).unwrap().with_origin([-1.0, -0.96, 0.0]).unwrap();
    for (depth, angle) in [(0.3, 0.785), (0.22, 0.3), (0.3, 1.57), (0.5, 2.4), (0.8, 0.1)] {
        let exact = LowLou::new(depth, angle).unwrap().field(&grid).unwrap();
        let budget = potbox::budget(&exact, Units::default()).unwrap();
        // Nothing inside the box may count.
        let mut hollow = exact.clone();
        hollow.array_mut().slice_mut(s![.., 1..50, 1..48, 1..40]).fill(0.0);
        let given = Given::cube(About::new(String::new(), grid, Units::default()), hollow);
        let found = fit(&given, |fitting| fitting.smoothing = Some(0.0));
        let [energy, helicity] = values(&found);
        let errors = [
            vector_error(&found.field, &exact) / 2.0,
            energy / budget.free_energy().value() - 1.0,
            helicity / budget.relative_helicity().value() - 1.0,
        ];
        assert!(errors.iter().all(|error| error.abs() < 0.01), "{errors:?} at depth {depth} and angle {angle}");
    }
}

#[test]
fn twisted_regions_give_force_free_fields_with_the_helicity_of_their_twist() {
    for (seed, twist) in [(1, 8.5), (2, -7.5), (3, 8.0)] {
        let found = fit(&magnetogram(twisted(seed, twist)), |fitting| fitting.height = Some(40));
        assert!(found.budget.second_order().current_weighted_angle() < 10.0, "{}", found.brief);
        assert!(found.budget.decomposition().divergence_fraction() < 3e-3, "{}", found.brief);
        assert!(values(&found)[1] * twist > 0.0);
    }
}

#[test]
fn potential_magnetograms_have_no_free_energy() {
    let bz = synthetic_magnetogram(5, SHAPE).unwrap();
    let periodic = Extrapolation::new(bz.view(), [1.0; 2]).height(3).field().unwrap();
    // The field of these charges goes on beyond the map.
    let of_charges = |[x, y, z]: [f64; 3]| {
        [(1.3e5, [36.0, 28.0, -8.0]), (-1.3e5, [58.0, 37.0, -9.0])].iter().fold([0.0; 3], |sum, (charge, at)| {
            let offset = [x - at[0], y - at[1], z - at[2]];
            let cube = offset.iter().map(|along| along * along).sum::<f64>().powf(1.5);
            [0, 1, 2].map(|axis| sum[axis] + charge * offset[axis] / cube)
        })
    };
    for potential in [Field::from_fn(periodic.grid(), of_charges).unwrap(), periodic] {
        for bin in [1, 2] {
            let found = fit(&magnetogram(bottom(&potential)), |fitting| fitting.bin = Some(bin));
            let share = values(&found)[0] / found.budget.energy().value();
            assert!(share.abs() < 1e-3, "{share} binned by {bin}");
        }
    }
}

#[test]
fn noise_does_not_become_current() {
    // As in real maps, the error in the weak field's direction does not average away.
    let [bx, by, bz] = twisted(4, 0.0);
    let bias = Array2::from_shape_fn(SHAPE, |(_, j)| 80.0 * (j as f64 / 8.0).sin());
    let noisy = magnetogram([bx + bias, by, bz]);
    let free_share = |noise| {
        let found = fit(&noisy, |fitting| (fitting.noise, fitting.height) = (noise, Some(24)));
        values(&found)[0] / found.budget.energy().value()
    };
    let (guarded, unguarded) = (free_share(None), free_share(Some(0.0)));
    assert!(guarded < 0.01 && guarded < 0.7 * unguarded, "{guarded} and {unguarded}");
}

#[test]
fn a_mirror_reverses_the_helicity_and_a_turn_keeps_it() {
    let [bx, by, bz] = twisted(1, 5.0);
    let run = |maps: Maps| fit(&magnetogram(maps), |fitting| fitting.bin = Some(2));
    let flipped = |map: &Array2<f64>| map.slice(s![..;-1, ..]).to_owned();
    let turned = |map: &Array2<f64>| flipped(&map.t().to_owned());
    let mirror = run([-flipped(&bx), flipped(&by), flipped(&bz)]);
    let turn = run([-turned(&by), turned(&bx), turned(&bz)]);
    let plain = run([bx, by, bz]);
    for (other, sign) in [(&mirror, -1.0), (&turn, 1.0)] {
        let ratios = [values(other)[0] / values(&plain)[0], sign * values(other)[1] / values(&plain)[1]];
        assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.01), "{ratios:?}");
    }
    let mut back = mirror.field.array().slice(s![.., ..;-1, .., ..]).to_owned();
    back.index_axis_mut(Axis(0), 0).mapv_inplace(|bx| -bx);
    assert!(vector_error(&Field::new(plain.field.grid(), back).unwrap(), &plain.field) < 0.01);
}

#[test]
fn the_default_box_is_that_of_a_potential_extrapolation() {
    let maps = twisted(1, 5.0);
    let expected = Extrapolation::new(maps[2].view(), [PIXEL; 2]).window(7..90, 3..64).bin(4).grid().unwrap();
    let found = fit(&magnetogram(maps), |fitting| (fitting.bin, fitting.window) = (Some(4), "7:90,3:".parse().ok()));
    assert_eq!(found.about.grid, expected);
}

#[test]
fn doubtful_input_is_named() {
    let [bx, by, bz] = twisted(1, 5.0);
    let warnings = |maps: [&Array2<f64>; 3], window: &str, steps| {
        let choose = |fitting: &mut Fitting| {
            (fitting.bin, fitting.window, fitting.steps) = (Some(3), window.parse().ok(), steps)
        };
        try_fit(&magnetogram(maps.map(Clone::clone)), choose).unwrap().about.warnings.join("\n")
    };
    assert!(warnings([&bx, &by, &bz], "44:,:", None).contains("on the left edge"));
    assert!(warnings([&bx, &by, &bz], "60:,:", None).contains("the net flux is"));
    assert!(warnings([&bx, &-&by, &bz], ":,:", None).contains("for By"));
    assert!(warnings([&by, &bx, &bz], ":,:", None).contains("swapped"));
    assert!(warnings([&(&bx / 1e4), &(&by / 1e4), &(&bz / 1e4)], ":,:", None).contains("above the noise"));
    assert!(warnings([&bx, &by, &bz], ":,:", Some(5)).contains("did NOT converge in 5 steps"));

    assert!(warnings(twisted(1, 14.0).each_ref(), ":,:", None).contains("the walls of the box"));

    let mut holed = by.clone();
    holed.slice_mut(s![90.., 60..]).fill(f64::NAN);
    let given = magnetogram([bx, holed, bz]);
    let refusal = try_fit(&given, |fitting| fitting.window = "8:,:".parse().ok()).unwrap_err().message;
    assert!(refusal.starts_with("24 pixel(s) are NaN, infinite or off the disc, the first at x = 90, y = 60"));
    fit(&given, |fitting| (fitting.bin, fitting.window) = (Some(4), ":90,:".parse().ok()));
    assert!(try_fit(&given, |fitting| fitting.window = ":97,:".parse().ok()).unwrap_err().message.contains("window"));
    assert!(try_fit(&given, |fitting| fitting.bin = Some(30)).unwrap_err().message.contains("fewer than 3"));
}
