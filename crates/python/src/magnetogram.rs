//! The potential field above a magnetogram.

use std::path::PathBuf;

use potbox::Units;
use potbox::ndarray::{Ix2, Ix3};
use potbox_jobs::extrapolation::{Arrays, Extrapolated, METHOD};
use potbox_jobs::failure::{Naming, Result};
use potbox_jobs::magnetogram::{self, Extent, Magnetogram};
use potbox_jobs::outputs::{self, Content};
use potbox_jobs::source::one_for_each_record;
use pyo3::prelude::*;
use serde_json::json;

use crate::arrays::{Components, Lent, field_view, give};
use crate::errors::{parse_if_given, raise};
use crate::files::GivenSource;
use crate::frame::{Frame, Rows, to_json};
use crate::pictures::{Drawn, both};
use crate::work;

#[derive(FromPyObject)]
pub enum GivenMap {
    Values(Lent<Ix2>),
    /// With any name that takes the place of the file's.
    File(GivenSource, Option<String>),
}

/// `potbox._magnetogram.Extent`.
#[derive(FromPyObject)]
pub struct GivenExtent {
    height: Option<usize>,
    bin: usize,
    window: Option<String>,
    pad: Option<[usize; 2]>,
    cut_out: Option<[usize; 2]>,
    decay_index: bool,
}

/// The frame as JSON, the report, B, φ, and any decay index with its critical height.
type Returned = (String, Rows, Py<PyAny>, Py<PyAny>, Option<(Py<PyAny>, Py<PyAny>)>);

#[pyfunction]
pub fn extrapolate(
    py: Python<'_>,
    map: GivenMap,
    spacing: Option<String>,
    field_unit: Option<String>,
    extent: GivenExtent,
    threads: Option<i64>,
) -> PyResult<Returned> {
    let (spacing, field_unit) = (parse_if_given(&spacing)?, parse_if_given(&field_unit)?);
    let GivenExtent { height, bin, window, pad, cut_out, decay_index } = extent;
    let extent = Extent { height, bin, window: parse_if_given(&window)?, pad, cut_out, decay_index };
    let load: Box<dyn FnOnce() -> Result<Magnetogram> + Send> = match map {
        GivenMap::Values(values) => {
            Box::new(move || Ok(Magnetogram::new(values.copy()?, Units::new(None, field_unit))))
        }
        GivenMap::File(source, name) => {
            let source = source.source()?;
            Box::new(move || {
                let mut map = Magnetogram::load(&source, field_unit, extent.window)
                    .naming(&name.clone().unwrap_or(source.name()))?;
                map.name = name.unwrap_or(map.name);
                Ok(map)
            })
        }
    };
    let result = work::run(py, threads, move || load()?.with_spacing(spacing)?.extrapolate(&extent))?;
    let (_, report) = result.summary();
    let Extrapolated { about, field, potential, decay, .. } = result;
    let decay = decay.map(|(index, height)| (give(py, index), give(py, height)));
    Ok((
        to_json(&about, json!({ "method": METHOD })),
        report.0,
        give(py, field.into_array()),
        give(py, potential),
        decay,
    ))
}

/// B, φ, the decay index and the critical height.
type Given = (Components, Lent<Ix3>, Lent<Ix3>, Lent<Ix2>);

fn arrays<'a>(grid: &potbox::Grid, (field, potential, index, height): &'a Given) -> Result<Arrays<'a>> {
    Ok(Arrays::new(field_view(grid, field)?, potential.view(), Some((index.view(), height.view()))))
}

#[pyfunction]
pub fn write_extrapolation(
    py: Python<'_>,
    path: PathBuf,
    frame: Frame,
    given: Given,
    force: bool,
    threads: Option<i64>,
) -> PyResult<()> {
    outputs::check_holds(&path, "the decay index")
        .and_then(|()| outputs::check(&path, Content::Cube, &[], force))
        .map_err(raise)?;
    let about = frame.about()?;
    work::run(py, threads, move || arrays(&about.grid, &given)?.write(&path, &about))
}

#[pyfunction]
pub fn draw_extrapolation(py: Python<'_>, frame: Frame, given: Given) -> PyResult<Drawn> {
    let about = frame.about()?;
    work::run_small(py, move || {
        let figure = arrays(&about.grid, &given)?.figure(&about);
        both(|format| figure.render(format))
    })
}

/// The segment that the first of these labels or file names stands for.
#[pyfunction]
pub fn segment_named(texts: Vec<String>) -> Option<&'static str> {
    texts.iter().find_map(|text| potbox_formats::segment_named(text))
}

#[pyfunction]
pub fn identify_components(maps: [Lent<Ix2>; 3]) -> Option<[usize; 3]> {
    magnetogram::identify_components(maps.each_ref().map(Lent::view))
}

/// The names of the sources that are left when each record is named once.
#[pyfunction]
pub fn record_names(sources: Vec<GivenSource>) -> PyResult<Vec<String>> {
    let sources = sources.into_iter().map(GivenSource::source).collect::<PyResult<Vec<_>>>()?;
    Ok(one_for_each_record(&sources).iter().map(|source| source.name()).collect())
}
