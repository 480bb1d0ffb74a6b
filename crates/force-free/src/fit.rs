//! The result of a fit.

use potbox_grid::{Field, Grid};

use crate::basis::Basis;
use crate::lanes::Pair;
use crate::{Error, synthesis};

/// The current-carrying field Bj that a fit found. It is small: only [`add_to`](Self::add_to) fills the volume.
#[derive(Debug, Clone)]
pub struct Fit {
    pub(crate) grid: Grid,
    pub(crate) basis: Basis,
    pub(crate) coefficients: Vec<Pair>,
    /// The unit of field of the coefficients.
    pub(crate) typical: f64,
    pub(crate) steps: usize,
    pub(crate) change: f64,
    pub(crate) converged: bool,
}

impl Fit {
    /// Adds Bj to a field on the grid of the fit. Added to the potential field, it gives the force-free one.
    pub fn add_to(&self, field: &mut Field) -> Result<(), Error> {
        self.grid.check_matches(field.grid())?;
        synthesis::add(&self.basis, &self.coefficients, self.typical, field.array_mut());
        Ok(())
    }

    /// Whether the fit had settled when it stopped. If not, its field depends on the number of steps.
    pub fn converged(&self) -> bool {
        self.converged
    }

    /// The number of steps that were taken at full resolution.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The relative change of the objective or of the free energy, whichever is larger, over the last third of the
    /// steps or the last twenty.
    pub fn change(&self) -> f64 {
        self.change
    }
}
