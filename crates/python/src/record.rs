//! A budget's record, as Python takes it.

use std::collections::BTreeMap;

use potbox_jobs::change::{Baseline, Change};
use potbox_jobs::failure::Failure;
use potbox_jobs::force_free::{Members, Outcome};
use potbox_jobs::record::{QUANTITIES, Record};
use potbox_jobs::report::Report;
use potbox_jobs::table::Cells;
use pyo3::prelude::*;
use serde_json::Value;

use crate::errors::raise;
use crate::frame::Rows;

/// `potbox._budget.Reported`.
#[derive(IntoPyObject, FromPyObject)]
#[pyo3(from_item_all)]
pub struct Reported {
    json: String,
    rows: Rows,
    texts: BTreeMap<String, String>,
    cells: BTreeMap<String, String>,
    baseline: String,
}

impl Reported {
    /// Of a record that has nothing added to it.
    pub fn of(record: &Record) -> Self {
        Self::with(record, &record.json(), record.report(), record.cells(), None)
    }

    /// Of a force-free fit.
    pub fn of_fit(outcome: &Outcome) -> Self {
        Self::with(&outcome.summary, &outcome.record, outcome.report.clone(), outcome.cells(), outcome.members.as_ref())
    }

    fn with(record: &Record, json: &Value, report: Report, cells: Cells, members: Option<&Members>) -> Self {
        let texts = record.entries().map(|entry| {
            let (part, key) = (entry.quantity.part.object(), entry.quantity.key);
            (part.map_or(key.into(), |part| format!("{part}/{key}")), record.text_of(&entry))
        });
        let texts = texts.chain([("headline".into(), record.headline().join("\n"))]).collect();
        Self {
            json: json.to_string(),
            rows: report.0,
            texts,
            cells: cells.0,
            baseline: Baseline::new(record, members).to_json(),
        }
    }
}

/// The same budget with its change from that whose baseline is `reference`.
#[pyfunction]
pub fn with_change(own: Reported, reference: &str) -> PyResult<Reported> {
    let Reported { json, rows, mut texts, cells, baseline } = own;
    let change = Baseline::from_json(&baseline).and_then(|own| Change::between(&own, &Baseline::from_json(reference)?));
    let (change, mut report, mut cells) = (change.map_err(raise)?, Report(rows), Cells(cells));
    let mut json: Value = serde_json::from_str(&json).map_err(|error| raise(Failure::data(error)))?;
    change.add_to(&mut json, &mut report);
    change.add_cells(&mut cells);
    texts.extend(change.texts().map(|(key, text)| (format!("change/{key}"), text)));
    Ok(Reported { json: json.to_string(), rows: report.0, texts, cells: cells.0, baseline })
}

/// For each quantity of a budget: the object that holds it, if any, its key and its label.
#[pyfunction]
pub fn quantities() -> Vec<(Option<&'static str>, &'static str, &'static str)> {
    QUANTITIES.iter().map(|quantity| (quantity.part.object(), quantity.key, quantity.label)).collect()
}
