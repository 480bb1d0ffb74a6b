//! Reading and writing, by the command's rules.

use std::path::PathBuf;

use potbox::ndarray::Ix3;
use potbox_formats::Output;
use potbox_jobs::failure::{Naming, Result};
use potbox_jobs::input::Input;
use potbox_jobs::needs::Need;
use potbox_jobs::outputs::{self, Content};
use potbox_jobs::source::Source;
use pyo3::prelude::*;
use serde_json::json;

use crate::arrays::{Components, Lent, field_view, give};
use crate::dataset::GivenDataset;
use crate::errors::raise;
use crate::frame::{Frame, to_json};
pub use crate::reading::GivenReading;
use crate::samples::{Given, copy_samples, give_samples};
use crate::work;

/// One path or `model:NAME`, or the three paths of the components.
#[derive(FromPyObject)]
pub enum GivenSource {
    One(PathBuf),
    Three([PathBuf; 3]),
}

impl GivenSource {
    pub fn source(self) -> PyResult<Source> {
        match self {
            Self::One(path) => Source::parse(path.as_os_str()).map_err(raise),
            Self::Three(paths) => Ok(Source::Components(paths)),
        }
    }
}

#[pyfunction]
pub fn source_name(source: GivenSource) -> PyResult<String> {
    Ok(source.source()?.name())
}

#[derive(FromPyObject)]
pub enum Loadable {
    Source(GivenSource),
    Dataset(GivenDataset),
}

/// The frame as JSON, B on the nodes, φ, A, the components as they were given if that was not on the nodes, and the
/// velocity.
type Loaded = (String, Py<PyAny>, Option<Py<PyAny>>, Option<Py<PyAny>>, Option<Given>, Option<Py<PyAny>>);

#[pyfunction]
pub fn load(
    py: Python<'_>,
    source: Loadable,
    reading: GivenReading,
    for_budget: bool,
    threads: Option<i64>,
) -> PyResult<Loaded> {
    let reading = reading.reading()?;
    let input = match source {
        Loadable::Source(source) => {
            let source = source.source()?;
            work::run(py, threads, move || {
                let input = if for_budget {
                    reading.field(&source, Need::BUDGET)
                } else {
                    reading.everything(&source, Need::NOTHING)
                };
                input.naming(&source.name())
            })?
        }
        Loadable::Dataset(given) => {
            let (name, dataset) = (given.name.clone(), given.dataset());
            work::run(py, threads, move || named(reading.dataset(name.clone(), &dataset), &name))?
        }
    };
    let Input { about, field, samples, potential, vector_potential, velocity, mut layout, .. } = input;
    if let Some(velocity) = &velocity {
        layout["velocity"] = json!([velocity.resampling_error(), velocity.seconds_per_time_unit()]);
    }
    Ok((
        to_json(&about, layout),
        give(py, field.into_array()),
        potential.map(|potential| give(py, potential)),
        vector_potential.map(|potential| give(py, potential.into_array())),
        samples.map(|samples| give_samples(py, samples)),
        velocity.map(|velocity| give(py, velocity.into_field().into_array())),
    ))
}

/// The frame as JSON, with the place of the field among the arrays, if it can be used as it lies there.
#[pyfunction]
pub fn locate(py: Python<'_>, given: GivenDataset, reading: GivenReading) -> PyResult<Option<String>> {
    let (reading, name, dataset) = (reading.reading()?, given.name.clone(), given.dataset());
    let found = work::run_small(py, move || named(reading.locate(name.clone(), &dataset), &name))?;
    Ok(found.map(|(about, found)| {
        let ranges = found.ranges.map(|range| [range.start, range.end]);
        let axes = found.axis_order.to_string();
        to_json(
            &about,
            json!({ "arrays": found.arrays, "axes": axes, "ranges": ranges, "descending": found.descending }),
        )
    }))
}

fn named<T>(result: Result<T>, name: &str) -> Result<T> {
    if name.is_empty() { result } else { result.naming(name) }
}

/// B on the nodes, B where its centring puts it, φ, A with its gauge, and the method with its settings.
type Contents = (Components, Option<Components>, Option<Lent<Ix3>>, Option<(Components, String)>, [Option<String>; 2]);

/// `contents` is called only once the path is known to be good, because it may have to compute. It gives
/// the warnings, with any of what the format cannot hold.
#[pyfunction]
pub fn write(
    py: Python<'_>,
    path: PathBuf,
    frame: Frame,
    contents: Bound<'_, PyAny>,
    needs_potentials: bool,
    force: bool,
    threads: Option<i64>,
) -> PyResult<Vec<String>> {
    if needs_potentials {
        outputs::check_holds_potentials(&path).map_err(raise)?;
    }
    outputs::check(&path, Content::Cube, &[], force).map_err(raise)?;
    let mut about = frame.about()?;
    outputs::check_holds_grid(&path, &mut about).map_err(raise)?;
    let (field, samples, potential, vector_potential, [method, settings]): Contents = contents.call0()?.extract()?;
    work::run(py, threads, move || {
        let samples = samples.map(|samples| copy_samples(&about, &samples)).transpose()?;
        let mut output = about.label(Output::new(field_view(&about.grid, &field)?));
        output = samples.iter().fold(output, Output::samples);
        if let Some(potential) = &potential {
            output = output.potential(potential.view());
        }
        if let Some((components, gauge)) = &vector_potential {
            output = output.vector_potential(field_view(&about.grid, components)?, gauge);
        }
        output = settings.iter().fold(output, Output::settings);
        outputs::write_cube(&path, &method.iter().fold(output, Output::method))?;
        Ok(about.warnings)
    })
}
