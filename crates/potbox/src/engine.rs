//! What a method plans for a grid, and its step from faces to coefficients.

use std::sync::{Arc, OnceLock};

use ndarray::{Array2, ArrayView2};
use potbox_compensate::{Compensated, NetFlux};
use potbox_fd_poisson::{Galerkin, Poisson};
use potbox_fourier_face::{FaceTransform, Plan, Series};
use potbox_grid::{Axis, Face, Grid, NormalField, memory};
use potbox_spline2d::Spline;
use rayon::prelude::*;

use crate::error::Error;
use crate::nodal::Nodal;
use crate::options::Method;

#[derive(Debug)]
pub(crate) enum Engine {
    Transform(Plan),
    /// With one spline for each pair of faces.
    Spline(Plan, Vec<Spline>),
    Nodal(Nodal),
}

#[derive(Debug, Clone)]
pub(crate) enum Form {
    Series(Box<Series>),
    Nodal(Nodal),
}

/// Faces without their net flux, and the form of their solution.
#[derive(Debug, Clone)]
pub(crate) struct Solved {
    pub faces: NormalField,
    pub net_flux: NetFlux,
    pub form: Form,
}

impl Engine {
    pub fn new(grid: &Grid, method: Method, tolerance: f64) -> Result<Self, Error> {
        Plan::check_tolerance(tolerance)?;
        // Bases grow with the square of an axis, and spectra with the faces. In a thin box they outweigh the volume.
        let [nx, ny, nz] = grid.shape().map(|nodes| nodes as u64);
        memory::require(24 * (nx * nx + ny * ny + nz * nz) + 80 * (nx * ny + ny * nz + nz * nx))?;
        // Each solution takes its origin from its faces.
        let at_zero = grid.with_origin([0.0; 3])?;
        Ok(match method {
            Method::HighOrder if !grid.is_uniform() => {
                Engine::Nodal(Nodal::Galerkin(Arc::new(Galerkin::new(grid)?), OnceLock::new()))
            }
            Method::HighOrder => Engine::Transform(Plan::high_order(&at_zero, tolerance)?),
            Method::Fourier => Engine::Transform(Plan::nodal(&at_zero, tolerance)?),
            Method::Spline => {
                let splines = Axis::ALL.par_iter().map(|&axis| Spline::new(grid.face_shape(axis)));
                Engine::Spline(Plan::nodal(&at_zero, tolerance)?, splines.collect::<Result<_, _>>()?)
            }
            Method::FiniteDifference => Engine::Nodal(Nodal::SevenPoint(Arc::new(Poisson::new(grid)), OnceLock::new())),
        })
    }

    /// The faces must be on a grid like the planned one.
    pub fn solve(&self, faces: &NormalField) -> Result<Solved, Error> {
        let (plan, splines) = match self {
            Engine::Transform(plan) => (plan, None),
            Engine::Spline(plan, splines) => (plan, Some(splines)),
            Engine::Nodal(nodal) => {
                let net_flux = NetFlux::by_weights(faces, &nodal.flux_weights(faces)?);
                return Ok(Solved { faces: net_flux.remove_from(faces), net_flux, form: Form::Nodal(nodal.clone()) });
            }
        };
        let rule = |&face: &Face| match splines {
            Some(splines) => Ok(FaceRule::Spline(&splines[face.axis().index()])),
            None => plan.transform(face, faces.face(face)).map(FaceRule::Transform),
        };
        let rules: Vec<FaceRule> = Face::ALL.par_iter().map(rule).collect::<Result<_, _>>()?;
        let Compensated { net_flux, faces, field, .. } =
            Compensated::new(faces, |face, values| rules[face.index()].mean(values))?;
        let mut coefficients: [Array2<f64>; 6] = Default::default();
        coefficients.par_iter_mut().zip(Face::ALL).try_for_each(|(coefficients, face)| {
            rules[face.index()].coefficients(faces.face(face)).map(|found| *coefficients = found)
        })?;
        let series = Series::new(plan, coefficients, faces.peak())?.with_background(field.polynomials());
        let series = series.with_origin(faces.grid().origin())?;
        Ok(Solved { faces, net_flux, form: Form::Series(Box::new(series)) })
    }
}

/// How a series method reads one face.
enum FaceRule<'a> {
    Transform(FaceTransform<'a>),
    Spline(&'a Spline),
}

impl FaceRule<'_> {
    fn mean(&self, values: ArrayView2<f64>) -> Result<f64, Error> {
        Ok(match self {
            FaceRule::Transform(transform) => transform.mean(values)?,
            FaceRule::Spline(spline) => spline.mean(values)?,
        })
    }

    fn coefficients(&self, values: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
        Ok(match self {
            FaceRule::Transform(transform) => transform.coefficients(values)?,
            FaceRule::Spline(spline) => spline.cosine_coefficients(values)?,
        })
    }
}
