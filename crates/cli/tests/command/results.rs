//! What each subcommand reports and writes.

use std::f64::consts::PI;
use std::fs;

use potbox::{Field, Grid};
use potbox_formats::{Output, ReadOptions, read, write};
use potbox_models::Twisted;
use serde_json::{Value, json};

use crate::scratch::{Scratch, assert_close, number, twisted};

#[test]
fn budget_gives_the_exact_values_of_the_twisted_field() {
    let budget = Scratch::new().json("budget model:twisted --shape 33,33,33");
    let exact = [
        ("energy", Twisted::POTENTIAL_ENERGY + Twisted::FREE_ENERGY),
        ("potential_energy", Twisted::POTENTIAL_ENERGY),
        ("free_energy", Twisted::FREE_ENERGY),
        ("energy_j", Twisted::FREE_ENERGY),
        ("relative_helicity", Twisted::HELICITY_J + Twisted::HELICITY_PJ2),
        ("helicity_j", Twisted::HELICITY_J),
        ("helicity_pj2", Twisted::HELICITY_PJ2),
    ];
    for (name, exact) in exact {
        assert_close(number(&budget[name]["value"]), exact, 1e-4);
        let sources = budget[name]["error_sources"].as_object().unwrap();
        assert_close(sources.values().map(number).sum(), number(&budget[name]["error"]), 1e-12);
        assert_eq!(budget[name]["unit"], "grid units");
    }
    let gauges = budget["helicity_by_gauge"].as_object().unwrap();
    assert_eq!(gauges.len(), 6);
    gauges.values().for_each(|helicity| assert_close(number(helicity), exact[4].1, 1e-4));
    assert_close(budget["decomposition"].as_object().unwrap().values().map(number).sum(), 1.0, 1e-9);
    assert_eq!((&budget["shape"], &budget["warnings"]), (&json!([33, 33, 33]), &json!([])));
}

#[test]
fn units_are_gaussian_only_when_a_length_is_known() {
    let scratch = Scratch::new();
    scratch.ok("model low-lou -o b.npy --shape 17,17,17");
    let plain = scratch.ok("budget b.npy --axes xyz").out;
    assert!(plain.contains("grid units") && !plain.contains("erg\n") && !plain.contains("Mx"), "{plain}");

    let energy = |flags: &str| scratch.json(&format!("budget b.npy --axes xyz {flags}"));
    let (cells, assumed, tesla) = (energy(""), energy("--spacing 2km"), energy("--spacing 2km --field-unit T"));
    assert_close(number(&assumed["energy"]["value"]), number(&cells["energy"]["value"]) * 8e15, 1e-9);
    assert_close(number(&tesla["energy"]["value"]), number(&assumed["energy"]["value"]) * 1e8, 1e-9);
    assert_eq!((&tesla["energy"]["unit"], &tesla["helicity_j"]["unit"]), (&json!("erg"), &json!("Mx^2")));
    let mentions_gauss = |record: &Value| record["warnings"].to_string().contains("gauss");
    assert_eq!([&cells, &assumed, &tesla].map(mentions_gauss), [false, true, false]);
}

#[test]
fn crop_and_profiles_give_the_energy_of_a_uniform_field() {
    let scratch = Scratch::new();
    let field = Field::from_fn(&Grid::new([9, 8, 7], [0.5; 3]).unwrap(), |_| [1.0, 2.0, 2.0]).unwrap();
    write(scratch.path("b.npz"), &Output::new(&field)).unwrap();
    let budget = scratch.json("budget b.npz --crop 2:7,:5,1: --profiles z.csv --plot b.png");
    assert_eq!(budget["shape"], json!([5, 5, 6]));
    assert_close(number(&budget["energy"]["value"]), 9.0 * 2.0 * 2.0 * 2.5 / (8.0 * PI), 1e-12);
    assert_eq!(scratch.column("z.csv", "z"), ["0.5", "1.0", "1.5", "2.0", "2.5", "3.0"]);
    for cell in scratch.column("z.csv", "energy") {
        assert_close(cell.parse().unwrap(), 9.0 * 2.0 * 2.0 / (8.0 * PI), 1e-12);
    }
    assert_eq!(&fs::read(scratch.path("b.png")).unwrap()[1..4], b"PNG");
    scratch.run("budget b.npz --crop 0:10,:,:").refused(1, "0:10");
}

#[test]
fn a_field_of_zeros_gives_zeros_and_valid_json() {
    let scratch = Scratch::new();
    write(scratch.path("0.npz"), &Output::new(&Field::zeros(&Grid::new([5, 6, 7], [1.0; 3]).unwrap()).unwrap()))
        .unwrap();
    let budget = scratch.json("budget 0.npz --csv 0.csv --plot 0.svg");
    assert_eq!((number(&budget["free_energy"]["value"]), &budget["energy_ratio"]), (0.0, &Value::Null));
    assert_eq!(scratch.column("0.csv", "energy_ratio"), [""]);
    assert!(!scratch.ok("budget 0.npz").out.contains("NaN"));
    scratch.ok("solve 0.npz -o p.npz --vector-potential");
    assert_eq!(number(&scratch.json("compare p.npz 0.npz")["volume"]["max"]), 0.0);
    assert_eq!(number(&scratch.json("clean 0.npz")["rms_change"]), 0.0);
    assert_eq!(number(&scratch.json("info 0.npz")["flux_imbalance"]), 0.0);
}

#[test]
fn solve_recovers_the_two_charges_by_every_method() {
    let scratch = Scratch::new();
    for (method, bound) in [("high-order", 1e-5), ("spline", 2e-4), ("fourier", 5e-3), ("finite-difference", 2e-2)] {
        let solved = scratch.json(&format!("solve model:charges --method {method} -o p.npz --force"));
        assert_eq!(solved["method"], method);
        assert!(["read", "solve", "write"].iter().all(|stage| number(&solved["seconds"][stage]) > 0.0));
        let errors = scratch.json("compare p.npz model:charges");
        assert!(number(&errors["volume"]["mean"]) < bound, "{method}: {errors}");
        assert!(number(&errors["volume"]["phi"]) < 20.0 * bound, "{method}: {errors}");
    }
}

#[test]
fn solve_records_the_gauge_units_and_time() {
    let scratch = Scratch::new();
    scratch.twisted("b.nc", 2);
    scratch.ok("solve b.nc -o p.nc --gauge devore-z-high --threads 1");
    let cube = read(scratch.path("p.nc"), &ReadOptions::default()).unwrap();
    assert_eq!((cube.gauge(), cube.time()), (Some("devore-z-high"), Some("2011-02-15T02:00:00")));
    let [ax, _, az] = cube.vector_potential().unwrap().view().components();
    assert!(az.iter().all(|&value| value == 0.0) && ax.iter().any(|&value| value != 0.0));
    let info = scratch.json("info p.nc");
    assert_eq!([&info["length_unit"], &info["field_unit"], &info["method"]], ["Mm", "G", "high-order"]);
}

#[test]
fn compare_measures_a_known_difference() {
    let scratch = Scratch::new();
    scratch.twisted("3.npz", 3);
    scratch.twisted("2.npz", 2);
    let errors = scratch.json("compare 3.npz 2.npz");
    for region in ["volume", "surface"] {
        ["mean", "median", "weighted", "max"]
            .iter()
            .for_each(|key| assert_close(number(&errors[region][key]), 0.5, 1e-12));
        assert_eq!(errors[region]["phi"], Value::Null);
    }
    assert_close(number(&errors["energy_difference"]), 1.25, 1e-12);
    scratch.run("compare 3.npz model:low-lou").refused(1, "one grid");
}

#[test]
fn raw_files_read_as_one_file_or_three() {
    let scratch = Scratch::new();
    let field = twisted();
    let bytes =
        field.view().components().map(|part| part.iter().flat_map(|&v| (v as f32).to_be_bytes()).collect::<Vec<_>>());
    fs::write(scratch.path("b.raw"), bytes.concat()).unwrap();
    ["x", "y", "z"].iter().zip(&bytes).for_each(|(name, part)| fs::write(scratch.path(name), part).unwrap());
    for input in ["b.raw", "x,y,z"] {
        let errors = scratch.json(&format!("compare {input} model:twisted --shape 13,15,11 --dtype >f4 --axes xyz"));
        assert!(number(&errors["volume"]["max"]) < 1e-7, "{errors}");
    }
}

#[test]
fn extrapolate_gives_a_potential_field_in_the_box_asked_for() {
    let scratch = Scratch::new();
    let made = scratch.json(
        "extrapolate model:charges -o e.npz --height 12 --window 1:37,:56 --bin 2 --pad 64,64 --cut-out 20,24 --spacing 1Mm",
    );
    assert_eq!((&made["shape"], &made["spacing"]), (&json!([20, 24, 12]), &json!([2.0, 2.0, 2.0])));
    // The grid does not resolve the edge of the window, until a few cells above it.
    let budget = scratch.json("budget e.npz --crop :,:,3:");
    assert_close(number(&budget["energy_ratio"]), 1.0, 1e-2);
    scratch.run("extrapolate e.npz -o f.npz --height 5").refused(1, "not a FITS magnetogram");
}

#[test]
fn clean_removes_a_divergence_that_budget_warns_of() {
    let scratch = Scratch::new();
    // The gradient of cos(πx)/π has no normal component, so all of it must go.
    let grid = Grid::new([17, 9, 9], [1.0 / 16.0; 3]).unwrap();
    let field = Field::from_fn(&grid, |[x, _, _]| [-(PI * x).sin(), 0.0, 1.0]).unwrap();
    write(scratch.path("b.npz"), &Output::new(&field)).unwrap();
    assert!(scratch.ok("budget b.npz").err.contains("warning: b.npz: divergence"));
    assert_eq!(scratch.ok("budget b.npz --quiet").err, "");
    assert_close(number(&scratch.json("clean b.npz -o c.npz")["energy_change"]), -1.0 / 3.0, 1e-4);
    assert!(number(&scratch.json("budget c.npz")["divergence_fraction"]) < 1e-4);
}
