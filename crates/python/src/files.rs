//! Reading and writing, by the command's rules.

use std::path::PathBuf;

use potbox::Units;
use potbox::ndarray::Ix3;
use potbox_formats::Output;
use potbox_jobs::failure::Naming;
use potbox_jobs::input::{Input, Reading};
use potbox_jobs::needs::Need;
use potbox_jobs::outputs::{self, Content};
use potbox_jobs::source::Source;
use pyo3::prelude::*;

use crate::arrays::{Components, Lent, field_view, give};
use crate::errors::{parse_if_given, raise};
use crate::frame::{Frame, to_json};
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

/// `potbox._options.Reading`.
#[derive(FromPyObject)]
pub struct GivenReading {
    spacing: Option<String>,
    field_unit: Option<String>,
    axes: Option<String>,
    field: Option<String>,
    shape: Option<[usize; 3]>,
    dtype: Option<String>,
    crop: Option<String>,
    centring: Option<String>,
    level: Option<u32>,
    length_scale: Option<String>,
    field_scale: Option<String>,
    read_outside: bool,
}

impl GivenReading {
    pub fn reading(self) -> PyResult<Reading> {
        let mut reading = Reading::default();
        reading.spacing = parse_if_given(&self.spacing)?;
        reading.field_unit = parse_if_given(&self.field_unit)?;
        reading.axes = parse_if_given(&self.axes)?;
        reading.field = self.field;
        reading.shape = self.shape;
        reading.dtype = parse_if_given(&self.dtype)?;
        reading.crop = parse_if_given(&self.crop)?;
        reading.centring = parse_if_given(&self.centring)?;
        reading.level = self.level;
        reading.length_scale = parse_if_given(&self.length_scale)?;
        reading.field_scale = parse_if_given(&self.field_scale)?;
        reading.read_outside = self.read_outside;
        Ok(reading)
    }
}

#[pyfunction]
pub fn source_name(source: GivenSource) -> PyResult<String> {
    Ok(source.source()?.name())
}

#[derive(FromPyObject)]
#[allow(clippy::large_enum_variant, reason = "there is one for each call")]
pub enum Loadable {
    Source(GivenSource),
    /// A name, the components, their coordinates, and the units of those and of the field.
    Arrays(String, Components, Option<[Vec<f64>; 3]>, Option<String>, Option<String>),
}

/// The frame as JSON, B on the nodes, φ, A, and the components as they were given if that was not on the nodes.
type Loaded = (String, Py<PyAny>, Option<Py<PyAny>>, Option<Py<PyAny>>, Option<Given>);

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
        Loadable::Arrays(name, components, coordinates, length_unit, field_unit) => {
            let units = Units::new(parse_if_given(&length_unit)?, parse_if_given(&field_unit)?);
            work::run(py, threads, move || {
                let coordinates = coordinates.as_ref().map(|axes| axes.each_ref().map(Vec::as_slice));
                let input = reading.arrays(name.clone(), components.each_ref().map(Lent::view), coordinates, units);
                if name.is_empty() { input } else { input.naming(&name) }
            })?
        }
    };
    Ok(loaded(py, input))
}

fn loaded(py: Python<'_>, input: Input) -> Loaded {
    (
        to_json(&input.about, input.layout),
        give(py, input.field.into_array()),
        input.potential.map(|potential| give(py, potential)),
        input.vector_potential.map(|potential| give(py, potential.into_array())),
        input.samples.map(|samples| give_samples(py, samples)),
    )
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
