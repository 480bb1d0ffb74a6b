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

/// The most nodes along an even axis of a thin box.
const LONG_AXIS: usize = 2048;
/// The most that a budget holds for each pair of nodes on an axis, and for each node of a pair of faces.
const BASES_BYTES: u64 = 96;
const SPECTRA_BYTES: u64 = 80;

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
        check_size(grid)?;
        let is_periodic = grid.periodic() != [false; 3];
        if is_periodic && method != Method::HighOrder {
            let cause = format!("the {method} method needs six faces; solve a periodic box by the high-order method");
            return Err(potbox_grid::Error::Periodic(cause).into());
        }
        // Each solution takes its origin from its faces.
        let at_zero = grid.with_origin([0.0; 3])?;
        Ok(match method {
            Method::HighOrder if !grid.is_uniform() || is_periodic => {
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

/// Bases grow with the square of an axis, and the time to find those of a stretched one with its cube. Spectra grow with
/// the faces. In a thin box they outweigh the volume, so an axis may be long only if the box is wide.
fn check_size(grid: &Grid) -> Result<(), potbox_grid::Error> {
    for axis in Axis::ALL {
        let (nodes, across) = (grid.shape()[axis.index()], grid.face_shape(axis).iter().product::<usize>());
        let limit =
            if grid.is_even(axis) { LONG_AXIS.max(4 * across) } else { (LONG_AXIS / 2).max((200 * across).isqrt()) };
        if nodes > limit {
            return Err(potbox_grid::Error::too_long(axis, nodes, limit));
        }
    }
    let [nx, ny, nz] = grid.shape().map(|nodes| nodes as u64);
    memory::require(BASES_BYTES * (nx * nx + ny * ny + nz * nz) + SPECTRA_BYTES * (nx * ny + ny * nz + nz * nx))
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
