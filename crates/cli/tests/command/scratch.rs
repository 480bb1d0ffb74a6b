//! A folder to run the command in.

use std::collections::HashMap;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use potbox::{Field, FieldUnit, LengthUnit, Units};
use potbox_formats::Output;
use potbox_models::Model;
use serde_json::Value;

pub const POTBOX: &str = env!("CARGO_BIN_EXE_potbox");

pub struct Scratch(tempfile::TempDir);

#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        command
    }

    /// Runs the command with the words of `line`.
    pub fn run(&self, line: &str) -> Run {
        Run::of(self.command(POTBOX).args(line.split_whitespace()))
    }

    pub fn ok(&self, line: &str) -> Run {
        let run = self.run(line);
        assert_eq!(run.status, Some(0), "{line}: {run:?}");
        run
    }

    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{line} --json")).out).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn rows(&self, name: &str) -> Vec<HashMap<String, String>> {
        let mut reader = csv::Reader::from_path(self.path(name)).unwrap();
        let header = reader.headers().unwrap().clone();
        let named = |row: csv::StringRecord| header.iter().zip(&row).map(|(k, v)| (k.into(), v.into())).collect();
        reader.records().map(|row| named(row.unwrap())).collect()
    }

    pub fn column(&self, name: &str, column: &str) -> Vec<String> {
        self.rows(name).iter().map(|row| row[column].clone()).collect()
    }

    pub fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().to_string_lossy().into_owned()).collect();
        names.sort();
        names
    }

    /// The twisted field times `strength`, in Mm and gauss, observed at that hour.
    pub fn twisted(&self, name: &str, strength: u8) {
        let mut field = twisted();
        field.array_mut().map_inplace(|value| *value *= f64::from(strength));
        let units = Units::new(Some(LengthUnit::Megametre), Some(FieldUnit::Gauss));
        let output = Output::new(&field).units(units).time(format!("2011-02-15T{strength:02}:00:00"));
        potbox_formats::write(self.path(name), &output).unwrap();
    }
}

pub fn twisted() -> Field {
    Model::Twisted.field([13, 15, 11]).unwrap()
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code(), out, err }
    }

    /// The run failed with this status, and said why in one line that holds `cause`.
    #[track_caller]
    pub fn refused(&self, status: i32, cause: &str) {
        assert_eq!((self.status, self.out.as_str(), self.err.lines().count()), (Some(status), "", 1), "{self:?}");
        assert!(self.err.starts_with("error: ") && self.err.contains(cause), "{self:?}");
    }
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[track_caller]
pub fn assert_close(found: f64, exact: f64, tolerance: f64) {
    assert!((found - exact).abs() <= tolerance * exact.abs(), "{found:e} is not {exact:e}");
}
