//! Planning, and the step from faces to a solution.

use std::sync::Arc;

use potbox_grid::{Grid, NormalField};

use crate::engine::Engine;
use crate::error::Error;
use crate::options::Method;
use crate::solution::Solution;

/// A plan for one method on one grid. Cloning is cheap, and one solver serves a whole time series.
#[derive(Debug, Clone)]
pub struct Solver {
    grid: Grid,
    method: Method,
    tolerance: f64,
    engine: Arc<Engine>,
}

impl Solver {
    /// The tolerance of [`Solver::new`].
    pub const DEFAULT_TOLERANCE: f64 = 1e-8;

    /// Plans `method` for a grid. On a stretched grid the high-order method is Galerkin's, and the paper's two series
    /// methods are refused.
    pub fn new(grid: &Grid, method: Method) -> Result<Self, Error> {
        Self::with_tolerance(grid, method, Self::DEFAULT_TOLERANCE)
    }

    /// Plans with a tolerance from 1e-13 to 0.1: the most that cutting a series short may change a component of B, as
    /// a share of the largest |B·n|. It does not bound the method's own error, and finite differences ignore it.
    pub fn with_tolerance(grid: &Grid, method: Method, tolerance: f64) -> Result<Self, Error> {
        Ok(Self { grid: *grid, method, tolerance, engine: Arc::new(Engine::new(grid, method, tolerance)?) })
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
        Ok(Solution::new(Arc::clone(&self.engine), self.method, self.engine.solve(faces)?))
    }
}
