//! The budget of a field's solenoidal part.

use crate::estimate::{Estimate, Estimates};
use crate::values::{Quantity, Values};

/// The budget of Bp + Bs, where Bs is Bj without its gradient part.
///
/// That is the nearest field with no divergence, and it has the same currents and the same B·n. Its helicity needs no
/// choice of gauge, so these are the values to quote. They are a property of the cube: where Ediv/E is large, their
/// bars do not cover the error of whatever made it.
#[derive(Debug, Clone, PartialEq)]
pub struct Solenoidal(pub(crate) Estimates);

impl Solenoidal {
    /// Its numbers without their bars.
    pub fn values(&self) -> Values {
        Values::from_fn(|quantity| self.0.of(quantity).value)
    }

    /// ∫Bs²/8π.
    pub fn free_energy(&self) -> Estimate {
        self.0.of(Quantity::FreeEnergy)
    }

    /// H = Hj + 2Hpj.
    pub fn relative_helicity(&self) -> Estimate {
        self.0.of(Quantity::Helicity)
    }

    /// Hj = ∫As·Bs.
    pub fn helicity_j(&self) -> Estimate {
        self.0.of(Quantity::HelicityJ)
    }

    /// 2Hpj = 2∫Ap·Bs.
    pub fn helicity_pj2(&self) -> Estimate {
        self.0.of(Quantity::HelicityPj2)
    }

    /// One plus the free energy over Ep.
    pub fn energy_ratio(&self) -> f64 {
        self.0.energy_ratio().0
    }

    /// The bar of [`energy_ratio`](Self::energy_ratio).
    pub fn energy_ratio_error(&self) -> f64 {
        self.0.energy_ratio().1
    }

    /// |Hj|/|H|.
    pub fn helicity_ratio(&self) -> f64 {
        self.0.helicity_ratio().0
    }

    /// The bar of [`helicity_ratio`](Self::helicity_ratio). It is infinite if H cannot be told from zero.
    pub fn helicity_ratio_error(&self) -> f64 {
        self.0.helicity_ratio().1
    }
}
