//! The most memory that each job holds at once, so that one which cannot fit is refused before it starts.

use potbox::grid::memory;
use potbox::{Gauge, Grid, Method};

use crate::failure::Result;

/// Bytes for each node, beyond the 24 of the input field.
#[derive(Debug, Clone, Copy)]
pub struct Need(pub u64);

impl Need {
    /// One more field.
    pub const FIELD: Self = Self(24);
    /// The input alone.
    pub const NOTHING: Self = Self(0);
    /// Bj and one scalar, and the faces and plans.
    pub const BUDGET: Self = Self(40);
    /// The cleaned field, and the work arrays.
    pub const CLEAN: Self = Self(62);
    /// Two arrays of errors, and a third to find their median.
    pub const COMPARE: Self = Self(26);
    /// B and φ, and 10% for faces and plans.
    pub const FIELD_AND_POTENTIAL: Self = Self(36);

    /// The outputs take the input's place, so only the excess counts.
    pub fn solve(method: Method, gauge: Option<Gauge>) -> Self {
        let outputs = match (method, gauge) {
            (Method::FiniteDifference, None) => Self::FIELD_AND_POTENTIAL.0 + 8,
            (_, None) => Self::FIELD_AND_POTENTIAL.0,
            (Method::FiniteDifference, Some(Gauge::Coulomb | Gauge::Tangential)) => 74,
            (_, Some(_)) => 62,
        };
        Self(outputs - Self::FIELD.0)
    }

    /// Both at once.
    pub fn and(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }

    /// `Ok` unless that much memory is known to be out of reach.
    pub fn require(self, grid: &Grid) -> Result<()> {
        Ok(memory::require(self.0 * grid.node_count() as u64)?)
    }
}
