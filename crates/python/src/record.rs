//! A budget's record, as Python takes it.

use std::collections::BTreeMap;

use potbox_jobs::record::{QUANTITIES, Record};
use potbox_jobs::report::Report;
use potbox_jobs::table::Cells;
use pyo3::prelude::*;
use serde_json::Value;

use crate::frame::Rows;

/// `potbox._budget.Reported`.
#[derive(IntoPyObject)]
pub struct Reported {
    json: String,
    rows: Rows,
    texts: BTreeMap<String, String>,
    cells: BTreeMap<String, String>,
}

impl Reported {
    /// Of a record that has nothing added to it.
    pub fn of(record: &Record) -> Self {
        Self::with(record, &record.json(), record.report(), record.cells())
    }

    pub fn with(record: &Record, json: &Value, report: Report, cells: Cells) -> Self {
        let texts = record.entries().map(|entry| {
            let (part, key) = (entry.quantity.part.object(), entry.quantity.key);
            (part.map_or(key.into(), |part| format!("{part}/{key}")), record.text_of(&entry))
        });
        let texts = texts.chain([("headline".into(), record.headline().join("\n"))]).collect();
        Self { json: json.to_string(), rows: report.0, texts, cells: cells.0 }
    }
}

/// For each quantity of a budget: the object that holds it, if any, its key and its label.
#[pyfunction]
pub fn quantities() -> Vec<(Option<&'static str>, &'static str, &'static str)> {
    QUANTITIES.iter().map(|quantity| (quantity.part.object(), quantity.key, quantity.label)).collect()
}
