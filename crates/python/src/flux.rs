//! What flows in. Python hands over each input that is not a plain file when the run asks for it.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use potbox::Units;
use potbox::ndarray::Ix2;
use potbox_jobs::failure::{Failure, Result};
use potbox_jobs::flux::{self, Books, Inputs, Observed, Run, Settings, Snapshot, Stamp};
use potbox_jobs::force_free::{Given, VectorMap};
use potbox_jobs::outputs::{self, Content};
use potbox_jobs::planning::Planning;
use potbox_jobs::series::Mark;
use potbox_jobs::source::Source;
use potbox_jobs::table::{Cell, Existing};
use pyo3::prelude::*;

use crate::arrays::{Components, Lent, field_view, give};
use crate::errors::{parse, parse_if_given, raise};
use crate::files::{GivenReading, GivenSource};
use crate::force_free::GivenFitting;
use crate::frame::{Frame, Rows, to_json};
use crate::pictures::{Drawn, both};
use crate::work;

/// `potbox._flux._Settings`.
#[derive(FromPyObject)]
pub struct GivenSettings {
    reading: GivenReading,
    fitting: GivenFitting,
    force_free: bool,
    method: String,
    tolerance: f64,
    aperture: Option<usize>,
    threshold: Option<f64>,
    threads: Option<i64>,
}

/// What `potbox._flux._Supply` gives.
#[derive(FromPyObject)]
#[expect(clippy::large_enum_variant, reason = "one is held at a time")]
enum Supplied {
    /// The files of a magnetogram, and any time in the place of its own.
    Files(GivenSource, GivenReading, Option<String>),
    /// Bx, By and Bz, their unit, and the time.
    Arrays([Lent<Ix2>; 3], Option<String>, GivenReading, Option<String>),
    /// B, v, the error of v, and the seconds in a unit of time.
    Snapshot(Frame, Components, Components, f64, Option<f64>),
}

type Loader = Box<dyn FnOnce() -> Result<Observed> + Send>;

impl Supplied {
    fn loader(self) -> PyResult<Loader> {
        Ok(match self {
            Self::Files(source, reading, time) => {
                let (source, reading) = (source.source()?, reading.reading()?);
                Box::new(move || {
                    observed(Given::load(&source, &reading)?, Stamp::read(&source).unwrap_or_default(), time)
                })
            }
            Self::Arrays([x, y, z], unit, reading, time) => {
                let (mut map, reading) = (VectorMap::default(), reading.reading()?);
                map.units = Units::new(None, parse_if_given(&unit)?);
                Box::new(move || {
                    map.field = [x.copy()?, y.copy()?, z.copy()?];
                    observed(map.given(&reading)?, Stamp::default(), time)
                })
            }
            Self::Snapshot(frame, b, v, velocity_error, seconds_per_time_unit) => {
                let about = frame.about()?;
                Box::new(move || {
                    let (field, velocity) =
                        (field_view(&about.grid, &b)?.to_field()?, field_view(&about.grid, &v)?.to_field()?);
                    Ok(Observed::Snapshot(Box::new(Snapshot {
                        about,
                        field,
                        velocity,
                        velocity_error,
                        seconds_per_time_unit,
                    })))
                })
            }
        })
    }
}

fn observed(given: Given, mut stamp: Stamp, time: Option<String>) -> Result<Observed> {
    let Given::Map(map) = given else { return Err(Failure::data("this is a cube among magnetograms; give one kind")) };
    stamp.time = time.or(stamp.time);
    Ok(Observed::Map(map, stamp))
}

#[pyclass(module = "potbox._native", frozen)]
pub struct Flux {
    run: Arc<Mutex<Run>>,
    books: Arc<Books>,
    threads: Option<i64>,
}

#[pymethods]
impl Flux {
    /// `csv` is the path, and whether to resume it and to force it.
    #[new]
    fn new(
        py: Python<'_>,
        sources: Vec<GivenSource>,
        supply: Py<PyAny>,
        given: GivenSettings,
        csv: Option<(PathBuf, bool, bool)>,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<Self> {
        let sources: Vec<Source> = sources.into_iter().map(GivenSource::source).collect::<PyResult<_>>()?;
        let planning = Planning::new(parse(&given.method)?, given.tolerance);
        let (reading, fitting) = (given.reading.reading()?, given.fitting.fitting()?);
        // This call holds the other end, so the work stops once a signal has ended the call. It takes the error of a
        // progress function that fails.
        let waiting = Arc::new(OnceLock::<PyErr>::new());
        let caller = Arc::downgrade(&waiting);
        let done = work::run(py, given.threads, move || {
            let mut settings = Settings::new(planning, reading, fitting, given.force_free)?;
            (settings.aperture, settings.threshold) = (given.aperture, given.threshold);
            if let Some((path, resume, force)) = &csv {
                outputs::check(path, Content::Csv, &sources, *resume || *force).map_err(outputs::suggest_resuming)?;
            }
            let run = Run::new(Inputs::supplied(sources, Box::new(move |index| ask(&supply, index))), settings)?;
            let mut said = None;
            let mut watch = |[done, all]: [usize; 2], doing: &str| {
                let Some(caller) = caller.upgrade() else { return ControlFlow::Break(()) };
                let progress = progress.as_ref().filter(|_| said.replace(done) != Some(done));
                let text = || (format!("{} of {all}: {doing}", done + 1),);
                if let Some(Err(error)) =
                    progress.and_then(|progress| Python::try_attach(|py| progress.call1(py, text())))
                {
                    let _ = caller.set(error);
                }
                if caller.get().is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            };
            let books = run.books(
                csv.as_ref().map(|(path, resume, force)| (path.as_path(), Existing::of(*resume, *force))),
                &mut watch,
            )?;
            Ok((run, books))
        });
        if let Some(error) = waiting.get() {
            return Err(error.clone_ref(py));
        }
        let (run, books) = done?;
        Ok(Self { run: Arc::new(Mutex::new(run)), books: Arc::new(books), threads: given.threads })
    }

    fn records(&self) -> Vec<String> {
        self.books.lines().iter().map(|line| self.books.json(line).to_string()).collect()
    }

    fn warnings(&self) -> Vec<String> {
        self.books.warnings.clone()
    }

    fn rows(&self) -> Rows {
        self.books.summary().0
    }

    /// The name, the pandas type and the cells of each column.
    fn columns(&self) -> Vec<(&'static str, &'static str, Vec<&str>)> {
        let column = |(name, kind): (&'static str, Cell)| {
            (
                name,
                ["string", "Int64", "float64"][kind as usize],
                self.books.lines().iter().map(|line| line.text(name)).collect(),
            )
        };
        self.books.schema().columns().map(column).collect()
    }

    fn draw(&self, py: Python<'_>, marks: Vec<String>) -> PyResult<Drawn> {
        let (books, marks) =
            (Arc::clone(&self.books), marks.iter().map(|mark| parse(mark)).collect::<PyResult<Vec<Mark>>>()?);
        work::run_small(py, move || books.picture(&marks).and_then(|figure| both(|format| figure.render(format))))
    }

    fn maps(&self, py: Python<'_>, row: usize) -> PyResult<FlowMaps> {
        let frames = self.books.results().get(row).and_then(|line| line.frames);
        let frames = frames
            .ok_or_else(|| raise(Failure::call("maps are for a pair of vector magnetograms among the inputs")))?;
        let run = Arc::clone(&self.run);
        let maps =
            work::run(py, self.threads, move || run.lock().unwrap_or_else(PoisonError::into_inner).maps(frames))?;
        Ok(FlowMaps(Arc::new(maps)))
    }
}

#[pyfunction]
pub fn is_magnetogram(source: GivenSource) -> PyResult<bool> {
    Ok(Stamp::read(&source.source()?).is_some())
}

fn ask(supply: &Py<PyAny>, index: usize) -> Result<Option<Observed>> {
    let loader = Python::try_attach(|py| {
        let supplied = supply.bind(py).call1((index,)).and_then(|supplied| supplied.extract::<Option<Supplied>>());
        supplied
            .and_then(|supplied| supplied.map(Supplied::loader).transpose())
            .map_err(|error| Failure::data(error.value(py)))
    });
    loader.ok_or_else(|| Failure::data("Python is shutting down"))??.map(|load| load()).transpose()
}

#[pyclass(module = "potbox._native", frozen)]
pub struct FlowMaps(Arc<flux::Maps>);

#[pymethods]
impl FlowMaps {
    /// The frame as JSON, the units, and the maps of B, of v and of the two fluxes.
    fn contents(&self, py: Python<'_>) -> (String, [&'static str; 3], Vec<Py<PyAny>>) {
        let maps = self.0.field.iter().chain(&self.0.velocity).chain([&self.0.energy_flux, &self.0.helicity_flux]);
        (to_json(&self.0.about, serde_json::Value::Null), self.0.units, maps.map(|map| give(py, map.clone())).collect())
    }

    fn draw(&self, py: Python<'_>) -> PyResult<Drawn> {
        let maps = Arc::clone(&self.0);
        work::run_small(py, move || both(|format| maps.picture().render(format)))
    }

    fn write(&self, py: Python<'_>, path: PathBuf, force: bool) -> PyResult<()> {
        let maps = Arc::clone(&self.0);
        work::run_small(py, move || outputs::check(&path, Content::Maps, &[], force).and_then(|()| maps.write(&path)))
    }
}
