//! The free energy and relative helicity of a magnetic field in a box, with error bars.
//!
//! B is split into its potential field Bp, a solenoidal part Bs and a gradient. Their integrals are repeated by other
//! quadratures, gauges and grids. That evidence gives the bars, by factors that were fitted on fields with known
//! answers. Any [`PotentialSolver`] may give Bp; the `potbox` crate has the fastest.
//!
//! ```
//! use potbox_budget::grid::{Field, Grid, Units};
//! use potbox_budget::{GalerkinSolver, Measurement};
//! use std::f64::consts::PI;
//!
//! // A uniform vertical field, sheared by a current along x.
//! let grid = Grid::new([17, 21, 19], [1.0 / 16.0, 1.0 / 20.0, 1.0 / 18.0])?;
//! let field = Field::from_fn(&grid, |[_, y, z]| {
//!     [0.0, (PI * y).sin() * (PI * z).cos(), 1.0 - (PI * y).cos() * (PI * z).sin()]
//! })?;
//!
//! let measurement = Measurement::new(&field, Units::default());
//! let free = measurement.budget(&GalerkinSolver)?.solenoidal().free_energy();
//! assert!((free.value() - 1.0 / (16.0 * PI)).abs() < free.error());
//! assert!((measurement.values(&GalerkinSolver)?.free_energy() - free.value()).abs() < 1e-15); // with no bars: faster
//! # Ok::<(), potbox_budget::grid::Error>(())
//! ```

mod bars;
mod budget;
mod clean;
mod estimate;
mod evidence;
mod factors;
mod measure;
mod measurement;
mod periodicity;
mod potential;
mod profiles;
mod second_order;
mod signs;
mod solenoidal;
mod split;
mod values;
mod warning;

/// What a program needs to fit the factors of the bars again. The signs and their factors may change in any release.
pub mod calibration {
    pub use crate::bars::Terms;
    pub use crate::factors::FACTORS;
    pub use crate::signs::{Bar, Factor, Sign};
}

pub use budget::Budget;
pub use clean::{Cleaning, clean};
pub use estimate::{ErrorSource, Estimate};
pub use measurement::Measurement;
pub use potbox_grid as grid;
pub use potential::{GalerkinSolver, PotentialField, PotentialSolver};
pub use profiles::HeightProfiles;
pub use second_order::SecondOrder;
pub use solenoidal::Solenoidal;
pub use values::Values;
pub use warning::Warning;
