//! Plans and solutions.

use std::sync::Arc;

use potbox::ndarray::{Array, Dimension, Ix2};
use potbox::{Face, Gauge, NormalField};
use potbox_jobs::about::About;
use potbox_jobs::failure::Result;
use potbox_jobs::needs::Need;
use potbox_jobs::planning::Planning;
use potbox_jobs::record::Record;
use pyo3::prelude::*;

use crate::arrays::{Components, Lent, field_view, give};
use crate::errors::parse;
use crate::frame::Frame;
use crate::record::Reported;
use crate::work;

#[pyclass(frozen, module = "potbox._native")]
pub struct Solver(potbox::Solver);

#[pymethods]
impl Solver {
    #[new]
    fn new(py: Python<'_>, frame: Frame, method: &str, tolerance: f64, threads: Option<i64>) -> PyResult<Self> {
        let (grid, planning) = (frame.about()?.grid, Planning::new(parse(method)?, tolerance));
        work::run(py, threads, move || planning.plan(&grid).map(Self))
    }

    #[getter]
    fn method(&self) -> String {
        self.0.method().to_string()
    }

    fn solve(&self, py: Python<'_>, frame: Frame, components: Components, threads: Option<i64>) -> PyResult<Solution> {
        let (solver, About { grid, .. }) = (self.0.clone(), frame.about()?);
        work::run(py, threads, move || Solution::new(&solver, NormalField::of(field_view(&grid, &components)?)))
    }

    fn solve_faces(
        &self,
        py: Python<'_>,
        frame: Frame,
        faces: [Lent<Ix2>; 6],
        threads: Option<i64>,
    ) -> PyResult<Solution> {
        let (solver, About { grid, .. }) = (self.0.clone(), frame.about()?);
        work::run(py, threads, move || {
            Solution::new(&solver, NormalField::new(&grid, faces.each_ref().map(Lent::view))?)
        })
    }

    fn budget(&self, py: Python<'_>, frame: Frame, components: Components, threads: Option<i64>) -> PyResult<Reported> {
        let (solver, about) = (self.0.clone(), frame.about()?);
        work::run(py, threads, move || {
            // The library copies a field whose vertical lines are strided.
            let strided = components.iter().any(|component| component.view().strides()[2] != 1);
            Need::BUDGET.and(if strided { Need::FIELD } else { Need::NOTHING }).require(&about.grid)?;
            let budget = about.budget(&solver, field_view(&about.grid, &components)?)?;
            Ok(Reported::of(&Record::new(about, solver.method(), budget)))
        })
    }
}

#[pyclass(frozen, module = "potbox._native")]
pub struct Solution {
    solution: Arc<potbox::Solution>,
    /// With their net flux, so that a pickled solution can be solved again to the same bits.
    given: NormalField,
}

impl Solution {
    fn new(solver: &potbox::Solver, given: NormalField) -> Result<Self> {
        Ok(Self { solution: Arc::new(solver.solve(&given)?), given })
    }

    fn compute<D: Dimension + 'static>(
        &self,
        py: Python<'_>,
        threads: Option<i64>,
        job: impl FnOnce(&potbox::Solution) -> Result<Array<f64, D>> + Send + 'static,
    ) -> PyResult<Py<PyAny>> {
        let solution = Arc::clone(&self.solution);
        Ok(give(py, work::run(py, threads, move || job(&solution))?))
    }
}

#[pymethods]
impl Solution {
    #[getter]
    fn flux_imbalance(&self) -> f64 {
        self.solution.net_flux().imbalance()
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.solution.warnings().iter().map(ToString::to_string).collect()
    }

    fn faces(&self, py: Python<'_>) -> [Py<PyAny>; 6] {
        Face::ALL.map(|face| give(py, self.given.face(face).to_owned()))
    }

    fn field(&self, py: Python<'_>, threads: Option<i64>) -> PyResult<Py<PyAny>> {
        self.compute(py, threads, |solution| Ok(solution.field()?.into_array()))
    }

    fn potential(&self, py: Python<'_>, threads: Option<i64>) -> PyResult<Py<PyAny>> {
        self.compute(py, threads, |solution| Ok(solution.potential()?))
    }

    fn vector_potential(&self, py: Python<'_>, gauge: &str, threads: Option<i64>) -> PyResult<Py<PyAny>> {
        let gauge: Gauge = parse(gauge)?;
        self.compute(py, threads, move |solution| Ok(solution.vector_potential(gauge)?.into_array()))
    }

    fn field_at(&self, py: Python<'_>, points: Lent<Ix2>, threads: Option<i64>) -> PyResult<Py<PyAny>> {
        self.compute(py, threads, move |solution| {
            Ok(Array::<f64, Ix2>::from(solution.field_at_points(&listed(points))?))
        })
    }

    fn potential_at(&self, py: Python<'_>, points: Lent<Ix2>, threads: Option<i64>) -> PyResult<Py<PyAny>> {
        self.compute(py, threads, move |solution| Ok(Array::from_vec(solution.potential_at_points(&listed(points))?)))
    }

    fn vector_potential_at(
        &self,
        py: Python<'_>,
        gauge: &str,
        points: Lent<Ix2>,
        threads: Option<i64>,
    ) -> PyResult<Py<PyAny>> {
        let gauge: Gauge = parse(gauge)?;
        self.compute(py, threads, move |solution| {
            Ok(Array::<f64, Ix2>::from(solution.vector_potential_at_points(gauge, &listed(points))?))
        })
    }
}

/// It ends the loan, so that an interrupted call need not wait for the sums.
fn listed(points: Lent<Ix2>) -> Vec<[f64; 3]> {
    points.view().rows().into_iter().map(|point| [point[0], point[1], point[2]]).collect()
}
