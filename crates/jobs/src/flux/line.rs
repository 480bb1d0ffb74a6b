//! One row, with what only a fresh result knows.

use potbox::flux::{Injection, Rate};
use serde_json::{Value, json};

use crate::table::Cells;

/// The result for one snapshot, or for one pair of magnetograms.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Line {
    /// Its row in the table.
    pub cells: Cells,
    /// The places of its two magnetograms among the inputs, unless it is from an earlier run with other inputs.
    pub frames: Option<[usize; 2]>,
    /// What the reader chose on good evidence.
    pub notes: Vec<String>,
    /// Entries of its JSON object that the table has no room for.
    pub(super) details: Value,
}

impl Line {
    pub(super) fn new(cells: Cells) -> Self {
        Self { cells, frames: None, notes: Vec::new(), details: json!({}) }
    }

    /// A cell, which is empty if it is not known.
    pub fn text(&self, column: &str) -> &str {
        self.cells.0.get(column).map_or("", String::as_str)
    }

    /// NaN if it is not known.
    pub fn number(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap_or(f64::NAN)
    }

    /// Why it has no result, if it has none.
    pub fn error(&self) -> Option<&str> {
        Some(self.text("error")).filter(|error| !error.is_empty())
    }

    /// Reasons to distrust it, with any gap that ends with it.
    pub fn warnings(&self) -> Vec<&str> {
        self.text("warnings").split(" | ").chain([self.text("gap")]).filter(|warning| !warning.is_empty()).collect()
    }

    pub(super) fn rate(&self, column: &str) -> Rate {
        Rate::new(self.number(column), self.number(&format!("{column}_error")))
    }

    pub(super) fn set_rate(&mut self, column: &str, rate: Rate) {
        self.cells.set(column, rate.value());
        self.cells.set(&format!("{column}_error"), rate.error());
    }

    pub(super) fn injection(&self, column: &str) -> Injection {
        Injection::from_parts(Injection::PARTS.map(|part| self.number(&format!("{column}_{part}"))))
    }

    pub(super) fn set_injection(&mut self, column: &str, injection: Injection) {
        self.cells.set_measured(column, injection.value(), Some(injection.error()), Some(injection.spread()));
        for (part, value) in Injection::PARTS.into_iter().zip(injection.parts()) {
            self.cells.set(&format!("{column}_{part}"), value);
        }
    }

    /// The ends of a value's spread, if it has one.
    pub(super) fn spread(&self, column: &str) -> Option<[f64; 2]> {
        Some(["low", "high"].map(|end| self.number(&format!("{column}_{end}")))).filter(|[low, _]| low.is_finite())
    }
}
