//! The result of a fit.

use potbox_grid::{Field, Grid};

use crate::basis::Basis;
use crate::lanes::Pair;
use crate::plane::Integrals;
use crate::{Error, synthesis};

/// The current-carrying field Bj that a fit found. It is small: only [`add_to`](Self::add_to) fills the volume.
#[derive(Debug, Clone)]
pub struct Fit {
    pub(crate) grid: Grid,
    pub(crate) basis: Basis,
    pub(crate) coefficients: Vec<Pair>,
    /// The unit of field of the coefficients and the integrals.
    pub(crate) typical: f64,
    pub(crate) integrals: Integrals,
    pub(crate) steps: usize,
    pub(crate) change: f64,
    pub(crate) converged: bool,
    pub(crate) first_pass: Option<Box<Fit>>,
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

    /// The number of steps that were taken at full resolution, in both passes.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The relative change of the objective, the free energy or the helicity, whichever is largest, over the last third
    /// of the steps or the last twenty.
    pub fn change(&self) -> f64 {
        self.change
    }

    /// The fit before it won back what the smoothing took. The difference says how hard the smoothing bore on this
    /// map. It is `None` if there was no smoothing.
    pub fn first_pass(&self) -> Option<&Fit> {
        self.first_pass.as_deref()
    }

    /// ∫Bj² dV, which is 8π times the free energy, in the units of the potential field and its grid.
    pub fn current_energy(&self) -> f64 {
        self.integrals.energy * self.typical.powi(2) * self.basis.frame.unit.powi(3)
    }

    /// The relative helicity ∫Aj·(Bj + 2Bp) dV, likewise. Like the energy, it comes from the series and needs no budget.
    pub fn helicity(&self) -> f64 {
        self.integrals.helicity() * self.typical.powi(2) * self.basis.frame.unit.powi(4)
    }

    /// Its current-carrying part, ∫Aj·Bj dV.
    pub fn helicity_j(&self) -> f64 {
        self.integrals.helicity_j * self.typical.powi(2) * self.basis.frame.unit.powi(4)
    }
}
