//! The command's table of a series, so that either can resume the other's.

use std::collections::BTreeMap;
use std::path::PathBuf;

use potbox_jobs::outputs::{self, Content};
use potbox_jobs::planning::Planning;
use potbox_jobs::series::{self, SCHEMA};
use potbox_jobs::source::Source;
use potbox_jobs::table::{self, Cell, Cells};
use pyo3::prelude::*;

use crate::errors::{parse, raise};
use crate::files::{GivenReading, GivenSource};
use crate::force_free::GivenFitting;
use crate::work;

#[pyclass(module = "potbox._native")]
pub struct Table {
    table: table::Table,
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
        let mut table = table::Table::new(SCHEMA, sources.iter().map(Source::name).collect(), settings);
        let open = |(path, resume, force): (PathBuf, bool, bool)| {
            outputs::check(&path, Content::Csv, &sources, resume || force).map_err(outputs::suggest_resuming)?;
            table.open(&path, resume)
        };
        py.detach(|| csv.into_iter().try_for_each(open)).map_err(raise)?;
        Ok(Self { table })
    }

    fn missing(&self) -> Vec<usize> {
        self.table.missing()
    }

    fn add(&mut self, py: Python<'_>, index: usize, cells: BTreeMap<String, String>) -> PyResult<()> {
        let mut tidy = Cells::default();
        cells.into_iter().for_each(|(column, text)| tidy.set(&column, text));
        py.detach(|| self.table.add(index, tidy)).map_err(raise)
    }

    fn close(&mut self, py: Python<'_>) -> PyResult<()> {
        py.detach(|| self.table.close()).map_err(raise)
    }

    /// The name, the pandas type and the cells of each column.
    fn columns(&self) -> Vec<(&'static str, &'static str, Vec<&str>)> {
        let column = |(name, kind): (&'static str, Cell)| {
            let dtype = match kind {
                Cell::Count => "Int64",
                Cell::Number => "float64",
                Cell::Text => "string",
            };
            (name, dtype, self.table.own_rows().map(|row| row.text(name)).collect())
        };
        SCHEMA.columns().map(column).collect()
    }
}
