//! Values in cells or on their faces, to and from the nodes.

use potbox::Samples;
use potbox_jobs::about::About;
use potbox_jobs::failure::Result;
use pyo3::prelude::*;

use crate::arrays::{Components, field_view, give};
use crate::errors::parse;
use crate::frame::{Frame, to_json};
use crate::work;

/// Bx, By and Bz apart, because on the faces of cells their shapes differ.
pub type Given = [Py<PyAny>; 3];

pub fn copy_samples(about: &About, components: &Components) -> Result<Samples> {
    let [x, y, z] = components;
    Ok(Samples::new(&about.grid, about.centring, [x.copy()?, y.copy()?, z.copy()?])?)
}

pub fn give_samples(py: Python<'_>, samples: Samples) -> Given {
    samples.into_components().map(|component| give(py, component))
}

/// The field on the nodes, and the error of moving it there.
#[pyfunction]
pub fn to_nodes(py: Python<'_>, frame: Frame, samples: Components, threads: Option<i64>) -> PyResult<(Py<PyAny>, f64)> {
    let about = frame.about()?;
    let (field, error) = work::run(py, threads, move || Ok(copy_samples(&about, &samples)?.to_nodes()?))?;
    Ok((give(py, field.into_array()), error))
}

/// The frame as JSON and the field, with these axes periodic.
#[pyfunction]
pub fn wrap(py: Python<'_>, frame: Frame, nodes: Components, axes: &str) -> PyResult<(String, Py<PyAny>)> {
    let (mut about, periodic) = (frame.about()?, parse(axes)?);
    let (field, about) = work::run(py, None, move || {
        let grid = about.grid;
        Ok((about.wrap(field_view(&grid, &nodes)?, periodic)?, about))
    })?;
    Ok((to_json(&about, serde_json::Value::Null), give(py, field.into_array())))
}

/// The samples of a field on the nodes. Given the `own` samples of the input that it was made from, it is that input's
/// potential field or, if `is_change`, what cleaning added to it.
#[pyfunction]
pub fn to_samples(
    py: Python<'_>,
    frame: Frame,
    nodes: Components,
    own: Option<Components>,
    is_change: bool,
    threads: Option<i64>,
) -> PyResult<Given> {
    let about = frame.about()?;
    let samples = work::run(py, threads, move || {
        let field = field_view(&about.grid, &nodes)?;
        Ok(match own.map(|own| copy_samples(&about, &own)).transpose()? {
            Some(own) if is_change => own.changed_by(field)?,
            Some(own) => own.replaced_by(field)?,
            None => Samples::of(field, about.centring)?,
        })
    })?;
    Ok(give_samples(py, samples))
}
