//! Force-free fits, which listen for Ctrl-C at every step.

use std::ops::ControlFlow;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use potbox::Units;
use potbox::ndarray::Ix2;
use potbox_jobs::failure::{Naming, Result};
use potbox_jobs::force_free::{self as job, Fitting, Given, VectorMap};
use potbox_jobs::planning::Planning;
use pyo3::prelude::*;
use serde_json::json;

use crate::arrays::{Components, Lent, field_view, give};
use crate::errors::{parse, parse_if_given, raise};
use crate::files::{GivenReading, GivenSource};
use crate::frame::{Frame, Rows, to_json};
use crate::pictures::{Drawn, both};
use crate::record::Reported;
use crate::work;

const PROGRESS_INTERVAL: Duration = Duration::from_millis(500);

/// `potbox._fitting.Fitting`.
#[derive(FromPyObject)]
pub struct GivenFitting {
    height: Option<usize>,
    bin: Option<usize>,
    window: Option<String>,
    common_shape: Option<[usize; 2]>,
    smoothing: Option<f64>,
    pull: Option<f64>,
    reach: Option<f64>,
    noise: Option<f64>,
    steps: Option<usize>,
    fit_tolerance: Option<f64>,
    error_maps: bool,
    spread: bool,
    for_budget: bool,
}

impl GivenFitting {
    pub fn fitting(self) -> PyResult<Fitting> {
        let mut fitting = Fitting::default();
        (fitting.height, fitting.bin, fitting.window) = (self.height, self.bin, parse_if_given(&self.window)?);
        (fitting.smoothing, fitting.pull, fitting.noise) = (self.smoothing, self.pull, self.noise);
        (fitting.steps, fitting.no_error_maps, fitting.spread) = (self.steps, !self.error_maps, self.spread);
        (fitting.reach, fitting.tolerance, fitting.for_budget) = (self.reach, self.fit_tolerance, self.for_budget);
        fitting.common_shape = self.common_shape;
        fitting.checked().map_err(raise)
    }
}

/// `potbox._fitting.Maps`.
#[derive(FromPyObject)]
pub struct Maps {
    field: [Lent<Ix2>; 3],
    errors: Option<[Lent<Ix2>; 2]>,
    confidence: Option<Lent<Ix2>>,
    field_unit: Option<String>,
}

/// `potbox._fitting.Given`.
#[derive(FromPyObject)]
pub enum GivenInput {
    Files(GivenSource, GivenReading, Option<String>),
    Maps(Maps, GivenReading),
    Cube(Frame, Components),
}

type Loader = Box<dyn FnOnce() -> Result<Given> + Send>;

impl GivenInput {
    /// The name for errors, and the work of reading or copying.
    pub fn loader(self) -> PyResult<(Option<String>, Loader)> {
        Ok(match self {
            Self::Files(source, reading, name) => {
                let (source, reading) = (source.source()?, reading.reading()?);
                let name = name.unwrap_or_else(|| source.name());
                let shown = Some(name.clone());
                let load = move || {
                    let mut given = Given::load(&source, &reading)?;
                    if let Given::Map(map) = &mut given {
                        map.name = name;
                    }
                    Ok(given)
                };
                (shown, Box::new(load))
            }
            Self::Maps(maps, reading) => {
                let (mut map, copy) = (VectorMap::default(), |map: Lent<Ix2>| map.copy().map_err(raise));
                map.units = Units::new(None, parse_if_given(&maps.field_unit)?);
                let [x, y, z] = maps.field;
                (map.field, map.confidence) = ([copy(x)?, copy(y)?, copy(z)?], maps.confidence.map(copy).transpose()?);
                if let Some([x, y]) = maps.errors {
                    map.errors = Some([copy(x)?, copy(y)?]);
                }
                let reading = reading.reading()?;
                (None, Box::new(move || map.given(&reading)))
            }
            Self::Cube(frame, components) => {
                let about = frame.about()?;
                let load = move || {
                    let field = field_view(&about.grid, &components)?.to_field()?;
                    Ok(Given::cube(about, field))
                };
                (None, Box::new(load))
            }
        })
    }
}

/// The budget, as `Solver.budget` gives it; then the field's frame as JSON, its report, B, and the observed Bx and By.
type Fitted = (Reported, String, Rows, Py<PyAny>, [Py<PyAny>; 2]);

#[pyfunction]
pub fn force_free(
    py: Python<'_>,
    input: GivenInput,
    fitting: GivenFitting,
    method: &str,
    tolerance: f64,
    progress: Option<Py<PyAny>>,
    threads: Option<i64>,
) -> PyResult<Fitted> {
    let ((name, load), fitting) = (input.loader()?, fitting.fitting()?);
    let planning = Planning::new(parse(method)?, tolerance);
    // This call holds the other end, so the fit stops at its next step once a signal has ended the call.
    // It takes the error of a progress function that fails.
    let waiting = Arc::new(OnceLock::<PyErr>::new());
    let caller = Arc::downgrade(&waiting);
    let outcome = work::run(py, threads, move || {
        let mut last_said: Option<Instant> = None;
        let mut watch = |doing: &str| {
            let Some(caller) = caller.upgrade() else { return ControlFlow::Break(()) };
            let Some(progress) =
                progress.as_ref().filter(|_| last_said.is_none_or(|time| time.elapsed() > PROGRESS_INTERVAL))
            else {
                return ControlFlow::Continue(());
            };
            last_said = Some(Instant::now());
            let Some(Err(error)) = Python::try_attach(|py| progress.call1(py, (doing,))) else {
                return ControlFlow::Continue(());
            };
            let _ = caller.set(error);
            ControlFlow::Break(())
        };
        let outcome =
            planning.checked().and_then(|_| load()).and_then(|given| job::run(&given, &fitting, &planning, &mut watch));
        name.iter().fold(outcome, |outcome, name| outcome.naming(name))
    });
    if let Some(error) = waiting.get() {
        return Err(error.clone_ref(py));
    }
    let outcome = outcome?;
    let more = json!({ "method": outcome.method(), "settings": outcome.settings(), "headline": outcome.headline() });
    let budget = Reported::of_fit(&outcome);
    let observed = [0, 1].map(|axis| give(py, outcome.observed.field()[axis].to_owned()));
    Ok((budget, to_json(&outcome.about, more), outcome.brief.0, give(py, outcome.field.into_array()), observed))
}

#[pyfunction]
pub fn draw_force_free(
    py: Python<'_>,
    frame: Frame,
    field: Components,
    observed: [Lent<Ix2>; 2],
    headline: Vec<String>,
    threads: Option<i64>,
) -> PyResult<Drawn> {
    let about = frame.about()?;
    work::run(py, threads, move || {
        let figure = job::picture(&about, field_view(&about.grid, &field)?, observed.each_ref().map(Lent::view))?;
        let figure = figure.headline(headline);
        both(|format| figure.render(format))
    })
}
