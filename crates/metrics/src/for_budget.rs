//! The integrals and the error model of a budget.

pub use crate::bars::{Errors, bars};
pub use crate::change::sizes_of_change;
pub use crate::decomposition::decomposition;
pub use crate::diagnostics::Diagnostics;
pub use crate::energy::profiles_by_rule;
pub use crate::evidence::{AsGiven, Evidence, Quantity, SolenoidalPart, Variant};
pub use crate::periodicity::faces_match;
pub use crate::products::{Products, over_box};
