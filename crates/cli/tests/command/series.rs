//! Many files, and their table.

use std::fs;

use serde_json::Value;

use crate::scratch::{POTBOX, Run, Scratch, assert_close};

const THREE: &str = "budget 1.nc 2.nc 3.nc --csv t.csv";

/// A folder with three cubes, and the text of their table.
fn series() -> (Scratch, String) {
    let scratch = Scratch::new();
    (1..=3).for_each(|hour| scratch.twisted(&format!("{hour}.nc"), hour));
    scratch.ok(THREE);
    let table = scratch.text("t.csv");
    (scratch, table)
}

#[test]
fn rows_carry_their_time_and_their_own_result() {
    let (scratch, _) = series();
    assert_eq!(scratch.column("t.csv", "time"), [1, 2, 3].map(|hour| format!("2011-02-15T0{hour}:00:00")));
    let energies: Vec<f64> = scratch.column("t.csv", "free_energy").iter().map(|cell| cell.parse().unwrap()).collect();
    assert_close(energies[0], 1e24 * potbox_models::Twisted::FREE_ENERGY, 1e-2);
    assert_close(energies[2], 9.0 * energies[0], 1e-9);
    scratch.run(THREE).refused(1, "--resume");
}

#[test]
fn the_grid_may_change_within_a_series() {
    let scratch = Scratch::new();
    scratch.ok("model twisted -o a.nc --shape 9,9,9");
    scratch.ok("model low-lou -o b.nc --shape 9,9,9");
    scratch.ok("model low-lou -o c.nc --shape 11,9,9");
    let alone = ["a.nc", "b.nc", "c.nc", "a.nc"].map(|name| scratch.ok(&format!("budget {name} --json")).out);
    assert_eq!(scratch.ok("budget a.nc b.nc c.nc a.nc --json").out, alone.concat());
}

#[test]
fn a_bad_file_gets_a_row_and_is_retried_without_doubling() {
    let (scratch, whole) = series();
    fs::write(scratch.path("2.nc"), "broken").unwrap();
    for flag in ["--force", "--resume"] {
        let run = scratch.run(&format!("{THREE} {flag} --json"));
        assert_eq!(run.status, Some(1));
        let records: Vec<Value> = run.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        assert!(records.iter().any(|record| record["input"] == "2.nc" && record["error"].is_string()));
        assert_eq!(
            scratch.column("t.csv", "error").iter().map(String::is_empty).collect::<Vec<_>>(),
            [true, false, true]
        );
    }
    scratch.twisted("2.nc", 2);
    // Finished inputs are not read again.
    fs::remove_file(scratch.path("1.nc")).unwrap();
    scratch.ok(&format!("{THREE} --resume"));
    assert_eq!(scratch.text("t.csv"), whole);
}

#[test]
fn a_table_cut_anywhere_resumes_to_the_same_bytes() {
    let (scratch, whole) = series();
    let around_line_ends = whole.match_indices('\n').flat_map(|(end, _)| end - 2..=end + 1);
    for length in (0..whole.len()).step_by(197).chain(around_line_ends) {
        fs::write(scratch.path("t.csv"), &whole.as_bytes()[..length]).unwrap();
        scratch.ok(&format!("{THREE} --resume --threads 1"));
        assert_eq!(scratch.text("t.csv"), whole, "cut at {length}");
    }
}

#[test]
fn a_table_saved_again_on_windows_resumes() {
    let (scratch, whole) = series();
    let first_rows: Vec<&str> = whole.lines().take(3).collect();
    fs::write(scratch.path("t.csv"), format!("\u{feff}{}\r\n,,,\r\n\r\n", first_rows.join(",\r\n"))).unwrap();
    assert!(scratch.ok("budget ./1.nc ./2.nc 3.nc --csv t.csv --resume").err.contains("2 of 3"));
    assert_eq!(scratch.text("t.csv"), whole);
}

#[test]
fn a_table_saved_again_by_a_spreadsheet_resumes_to_the_same_bytes() {
    let (scratch, whole) = series();
    let comma = |cell: &str| if cell.parse::<f64>().is_ok() { cell.replace('.', ",") } else { cell.to_owned() };
    let resave = |separator: &str, margin: &str, cell: &dyn Fn(&str) -> String| -> String {
        let line =
            |line: &str| format!("{margin}{}\r\n", line.split(',').map(cell).collect::<Vec<_>>().join(separator));
        whole.lines().take(3).map(line).collect()
    };
    let tabbed = format!("\u{feff}{}", resave("\t", "", &comma));
    let tables = [
        format!("\u{feff}sep=;\r\nMy series;;\r\n;;\r\n{};;;\r\n", resave(";", "", &comma)).into_bytes(),
        resave(",", ",", &|cell| format!("\"{}\"", comma(cell))).into_bytes(),
        tabbed.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        [b"S\xe9rie\n", resave(";", "", &str::to_owned).as_bytes()].concat(),
    ];
    for table in tables {
        fs::write(scratch.path("t.csv"), table).unwrap();
        assert!(scratch.ok(&format!("{THREE} --resume")).err.contains("2 of 3"));
        assert_eq!(scratch.text("t.csv"), whole);
    }
    // Beside decimal points, a comma could mark thousands.
    let energy = scratch.column("t.csv", "energy").swap_remove(0);
    fs::write(scratch.path("t.csv"), whole.replacen(&energy, "\"1,234\"", 1)).unwrap();
    scratch.run(&format!("{THREE} --resume")).refused(1, "plain number");
}

#[test]
fn an_accent_is_the_same_in_either_spelling() {
    let scratch = Scratch::new();
    scratch.twisted("\u{e9}.nc", 1);
    scratch.ok("budget \u{e9}.nc --csv t.csv");
    scratch.ok("budget e\u{301}.nc --csv t.csv --resume");
    assert_eq!(scratch.rows("t.csv").len(), 1);
}

#[test]
fn a_foreign_table_or_other_settings_are_refused_and_left_alone() {
    let (scratch, whole) = series();
    for flags in ["--method fourier", "--spacing 1Mm", "--crop 1:,:,:", "--field-unit T", "--tolerance 1e-6"] {
        scratch.run(&format!("{THREE} --resume {flags}")).refused(1, "other settings");
    }
    let tables = [
        ("name,flux\nA,1\n".to_owned(), "not the header"),
        ("no line end".to_owned(), "not the header"),
        (whole.replace(",3\n", ",4\n"), "upgrade"),
        (whole.replacen("input,", "input,mine,", 1), "columns were changed"),
        (whole.replacen(",erg,", ",", 1), "line 2"),
    ];
    for (table, cause) in tables {
        fs::write(scratch.path("t.csv"), &table).unwrap();
        scratch.run(&format!("{THREE} --resume")).refused(1, cause);
        assert_eq!(scratch.text("t.csv"), table);
    }
}

#[test]
fn a_table_that_another_run_holds_is_refused() {
    let (scratch, _) = series();
    let held = fs::File::open(scratch.path("t.csv")).unwrap();
    held.lock().unwrap();
    scratch.run(&format!("{THREE} --resume")).refused(1, "another run");
}

#[test]
fn the_first_released_layout_still_resumes() {
    let scratch = Scratch::new();
    let table = include_str!("../layout-1.csv");
    fs::write(scratch.path("t.csv"), table).unwrap();
    scratch.ok("budget model:twisted model:low-lou --shape 9,9,9 --csv t.csv --resume");
    fs::write(scratch.path("old.csv"), table).unwrap();
    for name in table.lines().next().unwrap().split(',').filter(|&name| name != "csv_version") {
        assert_eq!(scratch.column("t.csv", name)[0], scratch.column("old.csv", name)[0], "{name}");
    }
    assert_eq!(scratch.column("t.csv", "csv_version"), ["3", "3"]);
    let new = scratch.column("t.csv", "solenoidal_free_energy");
    assert!(new[0].is_empty() && new[1].parse::<f64>().unwrap() > 0.0);
    assert_eq!(scratch.column("t.csv", "input"), ["model:twisted", "model:low-lou"]);
}

#[test]
fn the_second_released_layout_still_resumes() {
    let scratch = Scratch::new();
    let table = fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/layout-2.csv")).unwrap();
    fs::write(scratch.path("t.csv"), &table).unwrap();
    scratch.ok("budget model:twisted model:low-lou --shape 9,9,9 --csv t.csv --resume");
    fs::write(scratch.path("old.csv"), &table).unwrap();
    for name in table.lines().next().unwrap().split(',').filter(|&name| name != "csv_version") {
        assert_eq!(scratch.column("t.csv", name)[0], scratch.column("old.csv", name)[0], "{name}");
    }
    assert_eq!(scratch.column("t.csv", "input"), ["model:twisted", "model:low-lou"]);
}

#[test]
fn resumed_rows_are_plotted_too() {
    let (scratch, _) = series();
    scratch.ok("budget 1.nc 2.nc 3.nc --plot whole.svg");
    scratch.ok("budget 1.nc 2.nc --csv t.csv --force");
    scratch.ok(&format!("{THREE} --resume --plot resumed.svg"));
    assert_eq!(scratch.text("resumed.svg"), scratch.text("whole.svg"));
}

#[test]
fn awkward_names_are_no_formulas_and_resume() {
    let scratch = Scratch::new();
    let names = ["=1+1.nc", "'=1+1.nc", "@a.nc", "-b.nc", " +c.nc", "'d.nc", "e;=f, é.nc"];
    names.iter().for_each(|name| scratch.twisted(name, 1));
    let run = || Run::of(scratch.command(POTBOX).args(["budget", "--csv", "t.csv", "--resume", "--"]).args(names));
    assert_eq!(run().status, Some(0));
    let guarded = ["'=1+1.nc", "''=1+1.nc", "'@a.nc", "'-b.nc", "' +c.nc", "'d.nc", "e;=f, é.nc"];
    assert_eq!(scratch.column("t.csv", "input"), guarded);
    assert!(run().err.contains("7 of 7"));
    assert_eq!(scratch.column("t.csv", "input"), guarded);
}
