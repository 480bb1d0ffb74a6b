//! The maps in the picture of a budget.

use std::path::PathBuf;

use potbox::ndarray::Ix2;
use potbox_jobs::energy_maps;
use potbox_jobs::needs::Need;
use potbox_jobs::outputs::{self, Content};
use potbox_jobs::planning::Planning;
use pyo3::prelude::*;

use crate::arrays::{Components, Lent, field_view, give};
use crate::errors::parse;
use crate::frame::Frame;
use crate::work;

/// The map and its unit.
#[pyfunction]
pub fn free_energy_map(
    py: Python<'_>,
    frame: Frame,
    field: Components,
    method: &str,
    threads: Option<i64>,
) -> PyResult<(Py<PyAny>, Option<&'static str>)> {
    let (about, planning) = (frame.about()?, Planning::new(parse(method)?, potbox::Solver::DEFAULT_TOLERANCE));
    let unit = energy_maps::unit(&about);
    let map = work::run(py, threads, move || {
        Need::FIELD_AND_POTENTIAL.require(&about.grid)?;
        energy_maps::free_energy(&about, field_view(&about.grid, &field)?, &planning.plan(&about.grid)?)
    })?;
    Ok((give(py, map), unit))
}

/// `maps` are Bx, By and Bz on the bottom face, and the free energy.
#[pyfunction]
pub fn save_energy_maps(
    py: Python<'_>,
    frame: Frame,
    maps: [Lent<Ix2>; 4],
    path: PathBuf,
    force: bool,
) -> PyResult<()> {
    let about = frame.about()?;
    work::run_small(py, move || {
        let [bx, by, bz, free_energy] = maps.each_ref().map(Lent::view);
        outputs::check(&path, Content::Maps, &[], force)?;
        energy_maps::write(&path, &about, [bx, by, bz], free_energy, None)
    })
}
