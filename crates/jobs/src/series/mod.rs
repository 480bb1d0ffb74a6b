//! Budgets of many files: one plan, one row each, and a table that can be resumed.

mod columns;
mod mark;
pub mod picture;
pub mod read_ahead;

use serde_json::{Value, json};

pub use columns::SCHEMA;
pub use mark::Mark;

use crate::force_free::Fitting;
use crate::input::Reading;
use crate::planning::Planning;
use crate::source::Source;
use crate::table::fingerprint;

/// Every setting that can change a row, in one spelling. Tables hold this text, so it must stay the same.
pub fn settings(planning: &Planning, reading: &Reading, fitting: Option<&Fitting>) -> String {
    let spacing = reading.spacing.map(|spacing| {
        let [dx, dy, dz] = spacing.values();
        format!("{dx},{dy},{dz}{}", spacing.unit().map(|unit| unit.to_string()).unwrap_or_default())
    });
    // The number type is named by the first spelling that gives it.
    let dtype = ["float32", "float64", ">f4", ">f8"].into_iter().find(|name| name.parse().ok() == reading.dtype);
    let settings = [
        ("method", Some(planning.method.to_string())),
        ("tolerance", Some(format!("{:e}", planning.tolerance))),
        ("spacing", spacing),
        ("field-unit", reading.field_unit.map(|unit| unit.to_string())),
        ("axes", reading.axes.map(|axes| axes.to_string())),
        ("field", reading.field.clone()),
        ("shape", reading.shape.map(|[nx, ny, nz]| format!("{nx},{ny},{nz}"))),
        ("dtype", dtype.map(String::from)),
        ("crop", reading.crop.map(|crop| crop.to_string())),
    ];
    let given = settings
        .into_iter()
        .chain(reading.simulation_settings())
        .filter_map(|(name, value)| Some(format!("{name}={}", value?)));
    crate::source::one_line(&given.chain(fitting.map(Fitting::words)).collect::<Vec<_>>().join(" "))
}

/// What a reference adds to those. A file is known by its contents, since the changes depend on nothing else.
pub fn reference_setting(reference: &Source, reading: &Reading) -> String {
    format!(" reference={}", fingerprint(&reading.files(reference)).unwrap_or_else(|| reference.name()))
}

/// The JSON object of an input that has no budget.
pub fn failed_record(name: &str, error: &str) -> Value {
    json!({ "input": name, "shape": null, "spacing": null, "warnings": [], "error": error })
}
