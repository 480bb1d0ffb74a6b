//! The values of one input, by the names of their columns.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::about::About;
use crate::source::one_line;

/// Cells as text. A table takes those that it has columns for.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Cells(pub BTreeMap<String, String>);

impl Cells {
    /// The description of an input.
    pub fn about(about: &About) -> Self {
        let mut cells = Self::default();
        cells.set("time", about.time.clone());
        for (axis, (nodes, spacing)) in
            ["x", "y", "z"].iter().zip(about.grid.shape().into_iter().zip(about.grid.spacing()))
        {
            cells.set(&format!("n{axis}"), nodes);
            cells.set(&format!("d{axis}"), spacing);
        }
        cells.set("length_unit", about.units.length().map(|unit| unit.to_string()));
        cells.set("field_unit", about.units.field().map(|unit| unit.to_string()));
        cells.set("centring", about.centring.to_string());
        cells.set("warnings", about.warnings.join(" | "));
        cells
    }

    /// Those of an input that failed.
    pub fn failed(error: &str) -> Self {
        let mut cells = Self::default();
        cells.set("error", error);
        cells
    }

    /// Numbers are written as in JSON, and true and false as 1 and 0. What is missing or undefined stays empty.
    pub fn set(&mut self, column: &str, value: impl Into<Value>) {
        let text = match value.into() {
            Value::Null => String::new(),
            Value::Bool(yes) => u8::from(yes).to_string(),
            Value::String(text) => one_line(&text),
            other => other.to_string(),
        };
        self.0.insert(column.into(), text);
    }

    /// A value, with its `_error` and the `_low` and `_high` ends of its spread.
    pub fn set_measured(&mut self, column: &str, value: f64, error: Option<f64>, spread: Option<[f64; 2]>) {
        self.set(column, value);
        self.set(&format!("{column}_error"), error);
        self.set(&format!("{column}_low"), spread.map(|[low, _]| low));
        self.set(&format!("{column}_high"), spread.map(|[_, high]| high));
    }
}
