//! Reading and writing, by the command's rules.

use std::path::PathBuf;

use potbox::ndarray::Ix3;
use potbox_formats::Output;
use potbox_jobs::failure::Naming;
use potbox_jobs::input::Reading;
use potbox_jobs::needs::Need;
use potbox_jobs::outputs::{self, Content};
use potbox_jobs::source::Source;
use pyo3::prelude::*;

use crate::arrays::{Components, Lent, field_view, give};
use crate::errors::{parse_if_given, raise};
use crate::frame::{Frame, to_json};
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
        Ok(reading)
    }
}

#[pyfunction]
pub fn source_name(source: GivenSource) -> PyResult<String> {
    Ok(source.source()?.name())
}

/// The frame as JSON, B, φ and A.
type Loaded = (String, Py<PyAny>, Option<Py<PyAny>>, Option<Py<PyAny>>);

#[pyfunction]
pub fn load(
    py: Python<'_>,
    source: GivenSource,
    reading: GivenReading,
    for_budget: bool,
    threads: Option<i64>,
) -> PyResult<Loaded> {
    let (source, reading) = (source.source()?, reading.reading()?);
    let input = work::run(py, threads, move || {
        let input =
            if for_budget { reading.field(&source, Need::BUDGET) } else { reading.everything(&source, Need::NOTHING) };
        input.naming(&source.name())
    })?;
    Ok((
        to_json(&input.about, input.layout),
        give(py, input.field.into_array()),
        input.potential.map(|potential| give(py, potential)),
        input.vector_potential.map(|potential| give(py, potential.into_array())),
    ))
}

/// B, φ, A with its gauge, and the method.
type Contents = (Components, Option<Lent<Ix3>>, Option<(Components, String)>, Option<String>);

/// `contents` is called only once the path is known to be good, because it may have to compute.
#[pyfunction]
pub fn write(
    py: Python<'_>,
    path: PathBuf,
    frame: Frame,
    contents: Bound<'_, PyAny>,
    needs_potentials: bool,
    force: bool,
    threads: Option<i64>,
) -> PyResult<()> {
    if needs_potentials {
        outputs::check_holds_potentials(&path).map_err(raise)?;
    }
    outputs::check(&path, Content::Cube, &[], force).map_err(raise)?;
    let about = frame.about()?;
    let (field, potential, vector_potential, method): Contents = contents.call0()?.extract()?;
    work::run(py, threads, move || {
        let mut output = about.label(Output::new(field_view(&about.grid, &field)?));
        if let Some(potential) = &potential {
            output = output.potential(potential.view());
        }
        if let Some((components, gauge)) = &vector_potential {
            output = output.vector_potential(field_view(&about.grid, components)?, gauge);
        }
        outputs::write_cube(&path, &method.iter().fold(output, Output::method))
    })
}
