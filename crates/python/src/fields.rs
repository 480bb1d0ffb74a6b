//! The work on whole fields that needs no plan.

use potbox::Gauge;
use potbox::ndarray::Ix3;
use potbox_jobs::comparison::{self, Side};
use potbox_jobs::needs::Need;
use potbox_jobs::summary;
use potbox_vecpot::DeVore;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{Components, Lent, field_view, give};
use crate::errors::parse;
use crate::frame::{Frame, Rows};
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
