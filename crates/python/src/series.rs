//! The command's table of a series, so that either can resume the other's.

use std::collections::BTreeMap;
use std::path::PathBuf;

use potbox_jobs::failure::Failure;
use potbox_jobs::outputs::{self, Content};
use potbox_jobs::planning::Planning;
use potbox_jobs::series::{self, Mark, SCHEMA};
use potbox_jobs::source::Source;
use potbox_jobs::table::{self, Cell, Cells, Existing};
use pyo3::prelude::*;

use crate::errors::{parse, raise};
use crate::files::{GivenReading, GivenSource};
use crate::force_free::{GivenFitting, GivenInput};
use crate::work;

/// `potbox._series.Job`.
#[derive(FromPyObject)]
pub struct Job {
    reading: GivenReading,
    method: String,
    tolerance: f64,
    fitting: Option<GivenFitting>,
}

#[pyclass(module = "potbox._native")]
pub struct Table {
    table: table::Table,
    /// What the caller should hear of the rows that were there.
    #[pyo3(get)]
    warnings: Vec<String>,
    plot: Option<(PathBuf, Vec<Mark>)>,
}

/// See [`table::fingerprint`].
#[pyfunction]
pub fn fingerprint(py: Python<'_>, source: GivenSource, reading: GivenReading) -> PyResult<Option<String>> {
    let (source, reading) = (source.source()?, reading.reading()?);
    Ok(py.detach(|| table::fingerprint(&reading.files(&source))))
}

/// The pixels of a vector magnetogram, or `None` for a cube.
#[pyfunction]
pub fn map_shape(py: Python<'_>, input: GivenInput) -> PyResult<Option<[usize; 2]>> {
    let (_, load) = input.loader()?;
    work::run_small(py, move || Ok(load()?.map_shape()))
}

#[pymethods]
impl Table {
    /// `csv` is the path and whether to resume it, and `plot` the path and its marks.
    #[new]
    fn new(
        py: Python<'_>,
        sources: Vec<GivenSource>,
        job: Job,
        reference: Option<GivenSource>,
        csv: Option<(PathBuf, bool)>,
        plot: Option<(PathBuf, Vec<String>)>,
        force: bool,
    ) -> PyResult<Self> {
        let sources: Vec<Source> = sources.into_iter().map(GivenSource::source).collect::<PyResult<_>>()?;
        let (planning, reading) = (Planning::new(parse(&job.method)?, job.tolerance), job.reading.reading()?);
        work::run_small(py, move || planning.checked())?;
        let mut settings =
            series::settings(&planning, &reading, job.fitting.map(GivenFitting::fitting).transpose()?.as_ref());
        if let Some(reference) = reference {
            settings += &series::reference_setting(&reference.source()?, &reading);
        }
        let check_plot = |(path, marks): (PathBuf, Vec<String>)| {
            outputs::check(&path, Content::Picture, &sources, force)?;
            Ok::<_, Failure>((
                path,
                marks.iter().map(|mark| mark.parse().map_err(Failure::call)).collect::<Result<_, _>>()?,
            ))
        };
        let plot = plot.map(check_plot).transpose().map_err(raise)?;
        let mut table = table::Table::new(SCHEMA, sources.iter().map(Source::name).collect(), settings);
        let open = |(path, resume): (PathBuf, bool)| {
            outputs::check(&path, Content::Csv, &sources, resume || force).map_err(outputs::suggest_resuming)?;
            table.open(&path, Existing::of(resume, force), &|index| table::fingerprint(&reading.files(&sources[index])))
        };
        let warnings = py.detach(|| csv.map(open).transpose()).map_err(raise)?.unwrap_or_default();
        Ok(Self { table, warnings, plot })
    }

    /// Writes the plot if one was asked for, and returns its warnings.
    fn draw(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        let Some((path, marks)) = self.plot.clone() else { return Ok(Vec::new()) };
        let (figure, warnings) = series::picture::of_rows(self.table.all_rows(), &marks);
        work::run_small(py, move || Ok(figure.save(path).map(|()| warnings)?))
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
