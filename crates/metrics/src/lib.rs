//! Error measures, energies, helicity integrals and diagnostics of magnetic fields in a box.
//!
//! Equation numbers are those of Rudenko and Anfinogentov. Energies include 1/8π, and are in the units of the field
//! squared times the grid's length cubed. No result depends on the number of threads.
//!
//! ```
//! use potbox_grid::{Field, Grid};
//! use potbox_metrics::{Region, RelativeErrors, energy};
//!
//! let grid = Grid::new([9, 9, 9], [0.125; 3])?;
//! let exact = Field::from_fn(&grid, |_| [0.0, 3.0, 4.0])?;
//! let found = Field::from_fn(&grid, |_| [0.05, 3.0, 4.0])?;
//!
//! assert!((RelativeErrors::new(&found, &exact)?.summary(Region::Volume).mean() - 0.01).abs() < 1e-15);
//! assert!((energy(&exact) - 25.0 / (8.0 * std::f64::consts::PI)).abs() < 1e-14);
//! # Ok::<(), potbox_grid::Error>(())
//! ```

mod decomposition;
mod diagnostics;
mod energy;
mod errors;

pub use decomposition::Decomposition;
pub use diagnostics::{Diagnostics, current_weighted_sine, fractional_flux};
pub use energy::{EnergyProfiles, energy, helicity, relative_helicity, surface_energy, virial_energy};
pub use errors::{Region, RelativeErrors, Summary, potential_error};
pub use potbox_grid as grid;
