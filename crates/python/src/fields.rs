//! The work on whole fields that needs no plan.

use potbox::ndarray::{Ix2, Ix3};
use potbox::{Gauge, Units};
use potbox_jobs::comparison::{self, Side};
use potbox_jobs::magnetogram::{Extent, METHOD, Magnetogram};
use potbox_jobs::needs::Need;
use potbox_jobs::summary;
use potbox_vecpot::DeVore;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use serde_json::json;

use crate::arrays::{Components, Lent, field_view, give};
use crate::errors::{parse, parse_if_given, raise};
use crate::frame::{Frame, Rows, to_json};
use crate::work;

#[pyfunction]
pub fn clean(
    py: Python<'_>,
    frame: Frame,
    components: Components,
    threads: Option<i64>,
) -> PyResult<(Py<PyAny>, String, Rows)> {
    let mut about = frame.about()?;
    let (field, (record, report)) = work::run(py, threads, move || {
        Need::CLEAN.require(&about.grid)?;
        let (field, cleaning) = potbox::clean(field_view(&about.grid, &components)?)?;
        Ok((field, summary::cleaning(&mut about, &cleaning)))
    })?;
    Ok((give(py, field.into_array()), record.to_string(), report.0))
}

#[pyfunction]
pub fn devore(
    py: Python<'_>,
    frame: Frame,
    components: Components,
    gauge: &str,
    threads: Option<i64>,
) -> PyResult<Py<PyAny>> {
    let grid = frame.about()?.grid;
    let Gauge::DeVore(start) = parse(gauge)? else {
        return Err(PyValueError::new_err(format!(
            "the {gauge} gauge is for potential fields; use solve(b, gauge=...).a, or a gauge such as devore-z-high"
        )));
    };
    let job = move || Ok(DeVore::new(&grid).vector_potential(field_view(&grid, &components)?, start)?);
    Ok(give(py, work::run(py, threads, job)?.into_array()))
}

type Compared = (Frame, Components, Option<Lent<Ix3>>);

#[pyfunction]
pub fn compare(py: Python<'_>, field: Compared, reference: Compared, threads: Option<i64>) -> PyResult<(String, Rows)> {
    let sides = [(field.0.about()?, field.1, field.2), (reference.0.about()?, reference.1, reference.2)];
    work::run(py, threads, move || {
        Need::COMPARE.require(&sides[0].0.grid)?;
        let [field, reference] = sides.each_ref().map(|(about, components, potential)| {
            let potential = potential.as_ref().map(Lent::view);
            field_view(&about.grid, components).map(|field| Side::new(about, field, potential))
        });
        let (_, record, report) = comparison::compare(&field?, &reference?)?;
        Ok((record.to_string(), report.0))
    })
}

/// `potbox._magnetogram.Map`.
#[derive(FromPyObject)]
pub struct Map {
    name: String,
    values: Lent<Ix2>,
    pixel: Option<[f64; 2]>,
    length_unit: Option<String>,
    field_unit: Option<String>,
    time: Option<String>,
}

/// `potbox._magnetogram.Extent`.
#[derive(FromPyObject)]
pub struct GivenExtent {
    height: usize,
    bin: usize,
    window: Option<String>,
    pad: Option<[usize; 2]>,
    cut_out: Option<[usize; 2]>,
}

#[pyfunction]
pub fn extrapolate(
    py: Python<'_>,
    map: Map,
    spacing: Option<String>,
    extent: GivenExtent,
    threads: Option<i64>,
) -> PyResult<(String, Py<PyAny>, Py<PyAny>)> {
    let units = Units::new(parse_if_given(&map.length_unit)?, parse_if_given(&map.field_unit)?);
    let values = map.values.view().to_owned();
    let map = Magnetogram { name: map.name, values, pixel: map.pixel, units, time: map.time };
    let map = map.overridden(parse_if_given(&spacing)?, None).map_err(raise)?;
    let GivenExtent { height, bin, window, pad, cut_out } = extent;
    let extent = Extent { height, bin, window: parse_if_given(&window)?, pad, cut_out };
    let (about, field, potential) = work::run(py, threads, move || map.extrapolate(&extent))?;
    Ok((to_json(&about, json!({ "method": METHOD })), give(py, field.into_array()), give(py, potential)))
}
