//! The method and the tolerance, and plans made from them.

use potbox::{Grid, Method, Solver};

use crate::failure::Result;

/// How the potential field is to be computed.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Planning {
    /// The method.
    pub method: Method,
    /// As for [`Solver::with_tolerance`].
    pub tolerance: f64,
}

impl Planning {
    /// The choices, not yet [`checked`](Self::checked).
    pub fn new(method: Method, tolerance: f64) -> Self {
        Self { method, tolerance }
    }

    /// A new plan for a grid.
    pub fn plan(&self, grid: &Grid) -> Result<Solver> {
        Ok(Solver::with_tolerance(grid, self.method, self.tolerance)?)
    }

    /// The last plan if it still fits, else a new one.
    pub fn replan(&self, last: Option<Solver>, grid: &Grid) -> Result<Solver> {
        // An exact match, so that a row never depends on the file before it.
        let fits = |solver: &Solver| {
            solver.grid().with_origin(grid.origin()) == Ok(*grid)
                && (solver.method(), solver.tolerance()) == (self.method, self.tolerance)
        };
        last.filter(fits).map_or_else(|| self.plan(grid), Ok)
    }

    /// Asks the library whether it takes the tolerance, by planning for the smallest grid.
    pub fn checked(self) -> Result<Self> {
        self.plan(&Grid::new([3; 3], [1.0; 3])?).map(|_| self)
    }
}
