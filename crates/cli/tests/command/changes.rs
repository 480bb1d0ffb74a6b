//! Changes from a reference, inputs that change, and runs that meet.

use std::fs;
use std::process::Stdio;

use crate::scratch::{POTBOX, Scratch, assert_close};

/// The field of `n.nc` is n times that of `1.nc`.
fn cubes() -> Scratch {
    let scratch = Scratch::new();
    (1..=3).for_each(|hour| scratch.twisted(&format!("{hour}.nc"), hour));
    scratch
}

fn numbers(scratch: &Scratch, column: &str) -> Vec<f64> {
    scratch.column("t.csv", column).iter().map(|cell| cell.parse().unwrap()).collect()
}

#[test]
fn a_change_is_the_difference_with_both_bars() {
    let scratch = cubes();
    let found = scratch.json("budget 3.nc --reference 1.nc");
    let [value, error] = ["value", "error"].map(|key| found["change"]["free_energy"][key].as_f64().unwrap());
    assert!((value - 8e24 * potbox_models::Twisted::FREE_ENERGY).abs() < error);
    assert_close(error, found["solenoidal"]["free_energy"]["error"].as_f64().unwrap() * 82f64.sqrt() / 9.0, 1e-6);
    assert!(found["change"]["helicity_ratio"].as_f64().unwrap().abs() < 1e-9);
    scratch.run("budget 3.nc --reference model:twisted").refused(1, "unit of length");
}

#[test]
fn a_series_resumes_only_with_the_same_reference_and_plots_its_changes() {
    let scratch = cubes();
    scratch.ok("budget 1.nc 2.nc --reference 1.nc --csv t.csv");
    scratch.run("budget 1.nc 2.nc --reference 2.nc --csv t.csv --resume").refused(1, "other settings");
    scratch
        .ok("budget 1.nc 2.nc 3.nc --reference ./1.nc --csv t.csv --resume --plot t.svg --mark 2011.02.15_01:56=X2.2<");
    let changes = numbers(&scratch, "change_relative_helicity");
    assert_eq!(changes[0], 0.0);
    assert_close(changes[2] / changes[1], 8.0 / 3.0, 1e-9);
    let plot = scratch.text("t.svg");
    assert!(["Change in free energy", "|Hj|/|H|", "Unsigned flux", "X2.2&lt;"].iter().all(|text| plot.contains(text)));
    assert!(scratch.ok("budget 1.nc 2.nc --plot u.svg --mark 0.5").err.contains("leaves out the mark"));
    scratch.run("budget 1.nc 2.nc --plot v.svg --mark noon").refused(2, "not a time");
}

#[test]
fn a_changed_file_is_computed_again_and_a_copied_one_is_not() {
    let scratch = cubes();
    scratch.ok("budget 1.nc 2.nc --csv t.csv");
    fs::copy(scratch.path("1.nc"), scratch.path("copy")).unwrap();
    fs::rename(scratch.path("copy"), scratch.path("1.nc")).unwrap();
    fs::rename(scratch.path("3.nc"), scratch.path("2.nc")).unwrap();
    let said = scratch.ok("budget 1.nc 2.nc --csv t.csv --resume").err;
    assert!(said.contains("2.nc has changed") && said.contains("1 of 2"), "{said}");
    let energies = numbers(&scratch, "energy");
    assert_close(energies[1], 9.0 * energies[0], 1e-9);
}

#[test]
fn of_runs_that_start_together_each_keeps_its_row_or_is_refused() {
    let scratch = cubes();
    for trial in 0..16 {
        let _ = fs::remove_file(scratch.path("t.csv"));
        let start = |name: &str| {
            let mut command = scratch.command(POTBOX);
            command.args(["budget", name, "--csv", "t.csv"]).args((trial % 2 == 0).then_some("--resume"));
            command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
        };
        let names = ["1.nc", "2.nc", "3.nc"];
        let succeeded = names.map(start).map(|mut run| run.wait().unwrap().success());
        let rows = scratch.column("t.csv", "input");
        assert_eq!(names.map(|name| rows.contains(&name.into())), succeeded);
    }
}

#[test]
fn rows_of_the_older_fit_keep_their_values_and_are_warned_of() {
    let scratch = Scratch::new();
    let old = include_str!("../layout-2.csv").replace("shape=9,9,9", "shape=9,9,9 force-free spread=no");
    fs::write(scratch.path("t.csv"), &old).unwrap();
    fs::write(scratch.path("old.csv"), &old).unwrap();
    let run =
        scratch.ok("budget model:twisted model:low-lou --shape 9,9,9 --force-free --no-spread --csv t.csv --resume");
    assert!(run.err.contains("older force-free method"), "{}", run.err);
    assert_eq!(scratch.column("t.csv", "free_energy")[0], scratch.column("old.csv", "free_energy")[0]);
}
