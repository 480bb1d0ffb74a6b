//! Planning, and the step from faces to coefficients.

use std::sync::Arc;

use ndarray::{Array2, ArrayView2};
use potbox_compensate::{CompensatingField, NetFlux};
use potbox_fd_poisson::Poisson;
use potbox_fourier_face::{FaceTransform, Plan, Series};
use potbox_grid::{Axis, Face, Grid, NormalField, Quadrature, memory};
use potbox_spline2d::Spline;
use rayon::prelude::*;

use crate::solution::Form;
use crate::{Error, Method, Solution};

/// A plan for one method on one grid. Cloning is cheap, and one solver serves a whole time series.
#[derive(Debug, Clone)]
pub struct Solver {
    grid: Grid,
    method: Method,
    tolerance: f64,
    engine: Arc<Engine>,
}

#[derive(Debug)]
enum Engine {
    Transform(Plan),
    /// With one spline for each pair of faces.
    Spline(Plan, Vec<Spline>),
    Poisson(Arc<Poisson>),
}

impl Solver {
    /// The tolerance of [`Solver::new`].
    pub const DEFAULT_TOLERANCE: f64 = 1e-8;

    /// Plans `method` for a grid.
    pub fn new(grid: &Grid, method: Method) -> Result<Self, Error> {
        Self::with_tolerance(grid, method, Self::DEFAULT_TOLERANCE)
    }

    /// Plans with a tolerance from 1e-13 to 0.1: the most that cutting a series short may change a component of B, as
    /// a share of the largest |B·n|. It does not bound the method's own error, and finite differences ignore it.
    pub fn with_tolerance(grid: &Grid, method: Method, tolerance: f64) -> Result<Self, Error> {
        Plan::check_tolerance(tolerance)?;
        // Bases grow with the square of an axis, and spectra with the faces. In a thin box they outweigh the volume.
        let [nx, ny, nz] = grid.shape().map(|nodes| nodes as u64);
        memory::require(24 * (nx * nx + ny * ny + nz * nz) + 80 * (nx * ny + ny * nz + nz * nx))?;
        // Each solution takes its origin from its faces.
        let at_zero = grid.with_origin([0.0; 3])?;
        let engine = match method {
            Method::HighOrder => Engine::Transform(Plan::high_order(&at_zero, tolerance)?),
            Method::Fourier => Engine::Transform(Plan::nodal(&at_zero, tolerance)?),
            Method::Spline => {
                let splines = Axis::ALL.par_iter().map(|&axis| Spline::new(grid.face_shape(axis)));
                Engine::Spline(Plan::nodal(&at_zero, tolerance)?, splines.collect::<Result<_, _>>()?)
            }
            Method::FiniteDifference => Engine::Poisson(Arc::new(Poisson::new(grid))),
        };
        Ok(Self { grid: *grid, method, tolerance, engine: Arc::new(engine) })
    }

    /// The grid that was planned for. The solver takes any data of its shape and spacing.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The method that was planned.
    pub fn method(&self) -> Method {
        self.method
    }

    /// The tolerance that was planned.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// Finds the potential field with these faces, after removing their net flux. Nothing of the size of the volume
    /// is computed until the solution is asked for it.
    pub fn solve(&self, faces: &NormalField) -> Result<Solution, Error> {
        self.grid.check_matches(faces.grid())?;
        let rules: Vec<FaceRule> =
            Face::ALL.par_iter().map(|&face| self.rule(face, faces)).collect::<Result<_, _>>()?;
        let flux_through = |face: Face, values: ArrayView2<f64>| {
            let area: f64 = face.axis().others().map(|axis| self.grid.lengths()[axis.index()]).iter().product();
            area * rules[face.index()].mean(values).expect("the faces match the grid")
        };
        let net_flux = NetFlux::of(faces, flux_through);
        let faces = net_flux.remove_from(faces);
        let form = match self.engine.as_ref() {
            Engine::Poisson(poisson) => Form::Differences(Arc::clone(poisson)),
            Engine::Transform(plan) | Engine::Spline(plan, _) => {
                let mut coefficients: [Array2<f64>; 6] = Default::default();
                coefficients.par_iter_mut().zip(Face::ALL).try_for_each(|(coefficients, face)| {
                    rules[face.index()].coefficients(faces.face(face)).map(|found| *coefficients = found)
                })?;
                let compensation =
                    CompensatingField::new(&self.grid, Face::ALL.map(|face| flux_through(face, faces.face(face))));
                let series = Series::new(plan, coefficients, faces.peak())?;
                Form::Series(Box::new(series.with_background(compensation.polynomials())))
            }
        };
        Ok(Solution::new(self.clone(), faces, net_flux, form))
    }

    fn rule(&self, face: Face, faces: &NormalField) -> Result<FaceRule<'_>, Error> {
        Ok(match self.engine.as_ref() {
            Engine::Transform(plan) => FaceRule::Transform(plan.transform(face, faces.face(face))?),
            Engine::Spline(_, splines) => FaceRule::Spline(&splines[face.axis().index()]),
            Engine::Poisson(_) => {
                let unit_box = Grid::new(self.grid.shape(), self.grid.shape().map(|nodes| 1.0 / (nodes - 1) as f64))?;
                FaceRule::Trapezoid(Box::new(Quadrature::new(&unit_box, 1)), face.axis())
            }
        })
    }
}

/// How a method reads one face.
enum FaceRule<'a> {
    Transform(FaceTransform<'a>),
    Spline(&'a Spline),
    Trapezoid(Box<Quadrature>, Axis),
}

impl FaceRule<'_> {
    fn mean(&self, values: ArrayView2<f64>) -> Result<f64, Error> {
        Ok(match self {
            FaceRule::Transform(transform) => transform.mean(values)?,
            FaceRule::Spline(spline) => spline.mean(values)?,
            FaceRule::Trapezoid(quadrature, axis) => quadrature.plane(*axis, values)?,
        })
    }

    fn coefficients(&self, values: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
        Ok(match self {
            FaceRule::Transform(transform) => transform.coefficients(values)?,
            FaceRule::Spline(spline) => spline.cosine_coefficients(values)?,
            FaceRule::Trapezoid(..) => unreachable!("finite differences have no series"),
        })
    }
}
