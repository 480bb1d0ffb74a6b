//! The spread of a fit, its parts, changes between frames, crops and verdicts.

use potbox::Values;
use potbox_jobs::force_free::Members;
use serde_json::{Value, json};

use super::*;

/// Pixels of 2.8 Mm.
fn with_spread(given: &Given) -> Outcome {
    fit(given, |fitting| (fitting.bin, fitting.spread, fitting.for_budget) = (Some(2), true, true))
}

fn map_with(field: Maps, reading: &Reading, edit: impl FnOnce(&mut VectorMap)) -> Given {
    let Given::Map(mut map) = magnetogram(field) else { unreachable!() };
    edit(&mut map);
    map.given(reading).unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn each_variant_is_a_run_with_its_stated_settings_and_lies_in_the_spread() {
    let given = magnetogram(twisted(1, 5.0));
    let whole = with_spread(&given);
    assert_eq!(values(&whole), values(&fit(&given, |fitting| fitting.bin = Some(2))));
    assert_eq!(whole.record, with_spread(&given).record);
    assert_eq!(whole.report.to_string().matches("   spread ").count(), 15);

    let variants = whole.record["force_free"]["variants"].as_array().unwrap();
    let mut repeated = 0;
    for variant in variants {
        for name in ["free_energy", "relative_helicity"] {
            let spread = &whole.record["solenoidal"][name]["spread"];
            assert!((number(&spread[0])..=number(&spread[1])).contains(&number(&variant[name])), "{variant}");
        }
        if variant["part"] == "noise" || variant["part"] == "polarity" {
            continue;
        }
        let stated = &variant["settings"];
        let alone = fit(&given, |fitting| {
            let count = |key: &str| stated[key].as_u64().map(|count| count as usize);
            (fitting.bin, fitting.height) = (count("bin"), count("height"));
            fitting.window = stated["window"].as_str().unwrap().parse().ok();
            [fitting.smoothing, fitting.pull, fitting.noise] =
                ["smoothing", "pull", "noise"].map(|key| stated[key].as_f64());
        });
        for name in ["free_energy", "relative_helicity"] {
            let ratio = number(&variant[name]) / number(&alone.record["solenoidal"][name]["value"]);
            assert!((ratio - 1.0).abs() < 0.015, "{ratio} for the {name} of {variant}");
        }
        repeated += 1;
    }
    assert_eq!((variants.len(), repeated), (10, 5));
}

#[test]
fn the_noise_follows_the_error_maps_or_the_scatter_of_the_map() {
    let noise_of = |given: &Given| {
        let found = fit(given, |fitting| (fitting.bin, fitting.height, fitting.spread) = (Some(2), Some(16), true));
        number(&found.record["force_free"]["spread_parts"]["relative_helicity"]["noise"])
    };
    let with_errors = |size: f64| {
        let errors = [(); 2].map(|()| Array2::from_elem(SHAPE, size));
        map_with(twisted(1, 5.0), &Reading::default(), |map| map.errors = Some(errors))
    };
    let (stated, larger, measured) =
        (noise_of(&with_errors(40.0)), noise_of(&with_errors(160.0)), noise_of(&magnetogram(twisted(1, 5.0))));
    assert!((3.0..5.0).contains(&(larger / stated)), "{stated} and {larger}");
    // The map has 40 G of noise, and its own structure adds to the scatter.
    assert!((0.8..3.0).contains(&(measured / stated)), "{stated} and {measured}");
}

/// Members whose free energy is `own`, with a shift in one prior fit and in one draw of noise.
fn members(own: f64, prior: f64, noise: f64) -> Members {
    let values = |free: f64| [100.0, free, 0.0, 0.0];
    let others = json!([["pull x 3", "prior", values(own + prior)], ["draw", "noise", values(own + noise)]]);
    Members::from_json(&json!([values(own), others])).unwrap()
}

#[test]
fn paired_settings_cancel_in_a_change_and_noise_does_not() {
    let width = |now: &Members, before: &Members| {
        let [low, high] = now.spread_of_change(before, Values::free_energy);
        assert!((low + high).abs() < 1e-12);
        high
    };
    let [shared, noisy] = [members(10.0, 3.0, 0.0), members(10.0, 3.0, 1.0)];
    assert_eq!(width(&shared, &shared), 0.0);
    // Two frames have √2 times the noise of one, which is wider than one draw.
    let alone = width(&noisy, &shared);
    assert!(alone > 1.0 && (width(&noisy, &noisy) / alone - 2f64.sqrt()).abs() < 1e-12);
    assert!(width(&shared, &members(10.0, 1.0, 0.0)) >= 2.0);
    assert_eq!(Members::from_json(&noisy.to_json()).unwrap(), noisy);
    assert!(Members::from_json(&json!([1, 2])).is_err());
}

#[test]
fn a_crop_is_the_budget_of_that_part_of_the_whole_fit() {
    let mut reading = Reading::default();
    reading.crop = "8:40,4:28,:16".parse().ok();
    let given = map_with(twisted(1, 5.0), &reading, |_| {});
    let (part, whole) = (with_spread(&given), fit(&magnetogram(twisted(1, 5.0)), |fitting| fitting.bin = Some(2)));
    assert_eq!(part.field, whole.field);
    assert_eq!(part.record["shape"], json!([32, 24, 16]));
    let expected = potbox::budget(whole.field.view().crop(&[8..40, 4..28, 0..16]).unwrap(), whole.about.units).unwrap();
    let found = &part.record["solenoidal"]["relative_helicity"];
    assert!((number(&found["value"]) / expected.solenoidal().relative_helicity().value() - 1.0).abs() < 1e-9);
    assert!(
        number(&found["spread"][0]) < number(&found["value"]) && number(&found["value"]) < number(&found["spread"][1])
    );
    assert!(try_fit(&given, |_| {}).unwrap_err().message.contains("budget --force-free"));
}

#[test]
fn the_report_says_what_cannot_be_quoted() {
    let [bx, by, bz] = twisted(1, 5.0);
    let run = |maps: Maps, bin| try_fit(&magnetogram(maps), |fitting| fitting.bin = Some(bin)).unwrap();
    let plain = run([bx.clone(), by.clone(), bz.clone()], 2);
    assert!(plain.report.to_string().contains("To quote") && plain.report.to_string().contains("error is missing"));

    let scrambled = |map: &Array2<f64>| {
        Array2::from_shape_fn(SHAPE, |(i, j)| map[[i, j]] * ((i / 2 * 7 + j / 2 * j) as f64).sin().signum())
    };
    let cases = [
        (run([scrambled(&bx), scrambled(&by), bz.clone()], 1), "the misfit is"),
        (run([&bx / 1e4, &by / 1e4, &bz / 1e4], 2), "above the noise"),
        (run([bx, by, bz], 4), "pixels of 5.6 Mm"),
    ];
    for (found, reason) in cases {
        let report = found.report.to_string();
        assert!(!report.contains("To quote") && report.contains("Do not quote") && report.contains(reason), "{report}");
        assert!(found.record["force_free"]["unsupported"].as_str().unwrap().contains(reason));
        assert!(!found.about.warnings.is_empty());
    }
}

#[test]
fn a_box_that_is_too_low_is_named() {
    let warns = |height| {
        let found =
            fit(&magnetogram(twisted(1, 8.0)), |fitting| (fitting.bin, fitting.height) = (Some(2), Some(height)));
        found.about.warnings.join("\n").contains("lies high up")
    };
    assert!(warns(4) && !warns(32));
}

#[test]
fn a_tighter_tolerance_takes_more_steps_to_nearly_the_same_field() {
    let given = magnetogram(twisted(1, 5.0));
    let [usual, tight] =
        [None, Some(2e-5)].map(|limit| fit(&given, |fitting| (fitting.bin, fitting.tolerance) = (Some(2), limit)));
    let steps = |found: &Outcome| number(&found.record["force_free"]["steps"]);
    assert!(steps(&tight) > steps(&usual));
    assert!((0..2).all(|which| (values(&usual)[which] / values(&tight)[which] - 1.0).abs() < 5e-3));
    assert!(try_fit(&given, |fitting| fitting.tolerance = Some(0.0)).unwrap_err().message.contains("tolerance"));
}

#[test]
fn frames_of_different_sizes_are_fitted_in_one_box() {
    let inner = twisted(1, 5.0).map(|map| map.slice(s![3..93, 2..62]).to_owned());
    let frames = [magnetogram(twisted(1, 5.0)), magnetogram(inner)];
    let common = Fitting::default().in_one_box(&frames.each_ref().map(|frame| frame.map_shape().unwrap()));
    let [first, second] =
        frames.each_ref().map(|frame| fit(frame, |fitting| (*fitting, fitting.bin) = (common, Some(2))));
    assert_eq!(first.about.grid.shape(), [45, 30, 30]);
    assert!(vector_error(&first.field, &second.field) < 1e-4);
    assert_eq!(Fitting::default().in_one_box(&[SHAPE; 3]), Fitting::default());
    assert!(try_fit(&frames[1], |fitting| fitting.common_shape = Some(SHAPE)).unwrap_err().message.contains("series"));
}

#[test]
fn the_series_give_the_energy_and_helicities_of_the_budget() {
    use potbox::force_free::{ForceFree, Observation};

    let grid = Grid::new([45, 38, 33], [0.05, 0.055, 0.045]).unwrap().with_origin([-1.1, -1.0, 0.0]).unwrap();
    let exact = LowLou::new(0.5, 0.8).unwrap().field(&grid).unwrap();
    let solver = Solver::new(&grid, Method::default()).unwrap();
    let mut field = solver.solve(&potbox::NormalField::of(&exact)).unwrap().field().unwrap();
    let found = ForceFree::new(6.0).fit(&field, &Observation::of(&exact)).unwrap();
    found.add_to(&mut field).unwrap();
    let budget = solver.values(&field, Units::default()).unwrap();
    let ratios = [
        found.current_energy() / (8.0 * std::f64::consts::PI) / budget.free_energy(),
        found.helicity() / budget.relative_helicity(),
        found.helicity_j() / budget.helicity_j(),
    ];
    assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 5e-3), "{ratios:?}");

    // The smoothing takes some of a true field's currents, and the second pass wins part of that back.
    let truth = solver.values(&exact, Units::default()).unwrap().relative_helicity();
    let [first, second] = [found.first_pass().unwrap(), &found].map(|fit| (fit.helicity() / truth - 1.0).abs());
    assert!(second < 0.7 * first, "{first} and {second}");
}
