//! The command's table of a series, so that either can resume the other's.

use std::path::PathBuf;

use potbox_jobs::outputs::{self, Content};
use potbox_jobs::planning::Planning;
use potbox_jobs::series::row::{COLUMNS, Cell, Row};
use potbox_jobs::series::{self, table};
use potbox_jobs::source::Source;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::{parse, raise};
use crate::files::{GivenReading, GivenSource};
use crate::force_free::GivenFitting;
use crate::work;

#[pyclass(module = "potbox._native")]
pub struct Table {
    table: table::Table,
    names: Vec<String>,
    settings: String,
}

#[pymethods]
impl Table {
    /// `csv` is the path, and whether to resume it and to force it.
    #[new]
    fn new(
        py: Python<'_>,
        sources: Vec<GivenSource>,
        reading: GivenReading,
        method: &str,
        tolerance: f64,
        fitting: Option<GivenFitting>,
        csv: Option<(PathBuf, bool, bool)>,
    ) -> PyResult<Self> {
        let sources: Vec<Source> = sources.into_iter().map(GivenSource::source).collect::<PyResult<_>>()?;
        let (planning, reading) = (Planning::new(parse(method)?, tolerance), reading.reading()?);
        work::run_small(py, move || planning.checked())?;
        let settings = series::settings(&planning, &reading, fitting.map(GivenFitting::fitting).transpose()?.as_ref());
        let names: Vec<String> = sources.iter().map(Source::name).collect();
        let open = |(path, resume, force): (PathBuf, bool, bool)| {
            outputs::check(&path, Content::Csv, &sources, resume || force).map_err(outputs::suggest_resuming)?;
            table::Table::open(&path, &names, &settings, resume)
        };
        let table = py.detach(|| csv.map_or_else(|| Ok(table::Table::in_memory(names.len())), open)).map_err(raise)?;
        Ok(Self { table, names, settings })
    }

    fn missing(&self) -> Vec<usize> {
        self.table.missing()
    }

    /// `record` is a budget's JSON.
    fn add(&mut self, py: Python<'_>, index: usize, record: &str) -> PyResult<()> {
        let mut record: serde_json::Value =
            serde_json::from_str(record).map_err(|error| PyValueError::new_err(error.to_string()))?;
        // A worker knows the file by its full path.
        record["input"] = self.names[index].clone().into();
        py.detach(|| self.table.add(index, Row::new(&record, &self.settings))).map_err(raise)
    }

    fn add_failure(&mut self, py: Python<'_>, index: usize, error: &str) -> PyResult<()> {
        self.add(py, index, &series::failed_record("", error).to_string())
    }

    fn close(&mut self, py: Python<'_>) -> PyResult<()> {
        py.detach(|| self.table.close()).map_err(raise)
    }

    /// The name, the pandas type and the cells of each column.
    fn columns(&self) -> Vec<(&'static str, &'static str, Vec<&str>)> {
        let column = |&(name, kind, _): &(&'static str, Cell, _)| {
            let dtype = match kind {
                Cell::Count => "Int64",
                Cell::Number => "float64",
                _ => "string",
            };
            (name, dtype, self.table.own_rows().map(|row| row.text(name)).collect())
        };
        COLUMNS.iter().map(column).collect()
    }
}
