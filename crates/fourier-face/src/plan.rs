//! Everything that depends on the grid but not on the data.

use std::fmt;
use std::sync::Arc;

use ndarray::{Array2, ArrayView2};
use potbox_grid::{Axis, Face, Grid};
use rayon::prelude::*;

use crate::modes::Modes;
use crate::{Error, FaceTransform};

/// The bases and wavenumbers for one grid. Cloning is cheap, and a time series needs only one.
///
/// The `tolerance` bounds what a [`Series`](crate::Series) loses by skipping modes and planes: each component of B
/// is within `tolerance` times the peak field of the whole sum. For φ and A, multiply by the longest edge of the box.
#[derive(Clone)]
pub struct Plan(pub(crate) Arc<Parts>);

pub(crate) struct Parts {
    pub grid: Grid,
    pub tolerance: f64,
    pub modes: Vec<Modes>,
    /// For the pair of faces normal to each axis, the decay rate q = hypot(k_u, k_v) of each mode.
    pub rates: Vec<Array2<f64>>,
    /// 1/q, and 0 for the uniform mode.
    pub inverse_rates: Vec<Array2<f64>>,
}

impl Plan {
    /// A plan with as many modes as nodes, as in the paper.
    pub fn nodal(grid: &Grid, tolerance: f64) -> Result<Self, Error> {
        Self::new(grid, tolerance, false)
    }

    /// A plan that adds the tail of modes that the slopes at a face's edges call for.
    pub fn high_order(grid: &Grid, tolerance: f64) -> Result<Self, Error> {
        Self::new(grid, tolerance, true)
    }

    /// `Ok` if a plan can keep to this tolerance: from 1e-13 to 0.1.
    pub fn check_tolerance(tolerance: f64) -> Result<(), Error> {
        if (1e-13..=0.1).contains(&tolerance) { Ok(()) } else { Err(Error::Tolerance(tolerance)) }
    }

    fn new(grid: &Grid, tolerance: f64, with_tail: bool) -> Result<Self, Error> {
        Self::check_tolerance(tolerance)?;
        if grid.periodic() != [false; 3] {
            let cause = "a cosine series needs six faces; solve a periodic box by potbox's high-order method";
            return Err(potbox_grid::Error::Periodic(cause.into()).into());
        }
        let fix = match with_tail {
            true => "use potbox::Solver or potbox_fd_poisson::Galerkin, which take stretched grids",
            false => "use the high-order or finite-difference method",
        };
        potbox_grid::Error::check_uniform(grid, "a cosine series", fix)?;
        let modes: Vec<Modes> =
            Axis::ALL.par_iter().map(|&axis| Modes::new(grid, axis, with_tail.then_some(tolerance))).collect();
        let rates_of = |axis: &Axis| {
            let [ku, kv] = axis.others().map(|other| &modes[other.index()].wavenumbers);
            let rates = Array2::from_shape_fn((ku.len(), kv.len()), |(m, n)| ku[m] * ku[m] + kv[n] * kv[n]);
            let rates = rates.mapv_into(f64::sqrt);
            let mut inverse = rates.recip();
            inverse[[0, 0]] = 0.0;
            (rates, inverse)
        };
        let (rates, inverse_rates) = Axis::ALL.par_iter().map(rates_of).unzip();
        Ok(Self(Arc::new(Parts { grid: *grid, tolerance, modes, rates, inverse_rates })))
    }

    /// The grid that the plan was made for.
    pub fn grid(&self) -> &Grid {
        &self.0.grid
    }

    /// The map from node values to coefficients on one face. A high-order plan suits it to the edges of `values`.
    pub fn transform(&self, face: Face, values: ArrayView2<f64>) -> Result<FaceTransform<'_>, Error> {
        FaceTransform::new(self.0.modes_on(face.axis()), values)
    }
}

impl Parts {
    /// The modes along the two axes of a face that is normal to `axis`.
    pub fn modes_on(&self, axis: Axis) -> [&Modes; 2] {
        axis.others().map(|other| &self.modes[other.index()])
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan").field("grid", &self.0.grid).field("tolerance", &self.0.tolerance).finish_non_exhaustive()
    }
}
