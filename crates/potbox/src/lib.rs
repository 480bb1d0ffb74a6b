//! The potential field, free energy and relative helicity of a magnetic field in a box.
//!
//! The potential field is the one with the same normal component on all six faces, and no currents:
//! B = −∇φ = ∇×A. Work runs on the current rayon pool, and results do not depend on its size.
//!
//! ```
//! use potbox::{Field, Gauge, Grid, Method, NormalField, Solver, Units};
//!
//! // A uniform vertical field, sheared by a current along x.
//! let grid = Grid::new([17, 21, 19], [1.0 / 16.0, 1.0 / 20.0, 1.0 / 18.0])?;
//! let pi = std::f64::consts::PI;
//! let field = Field::from_fn(&grid, |[_, y, z]| {
//!     [0.0, (pi * y).sin() * (pi * z).cos(), 1.0 - (pi * y).cos() * (pi * z).sin()]
//! })?;
//!
//! let solver = Solver::new(&grid, Method::HighOrder)?; // plan once
//! let solution = solver.solve(&NormalField::of(&field))?; // coefficients only: cheap
//! let b = solution.field()?;
//! let a = solution.vector_potential(Gauge::Coulomb)?;
//! assert!((solution.field_at([0.3, 0.4, 0.5])?[2] - 1.0).abs() < 1e-12);
//!
//! let free = solver.budget(&field, Units::default())?.free_energy();
//! assert!((free.value() - 1.0 / (16.0 * pi)).abs() < free.error());
//! # Ok::<(), potbox::Error>(())
//! ```

mod budget;
mod engine;
mod error;
mod lines;
mod nodal;
mod options;
mod solution;
mod solver;

pub use budget::{budget, budget_of_samples, clean};
pub use error::Error;
pub use lines::line_helicity;
pub use options::{Gauge, Method};
pub use potbox_budget::{
    Budget, Cleaning, ErrorSource, Estimate, HeightProfiles, SecondOrder, Solenoidal, Values, Warning,
};
pub use potbox_compensate::NetFlux;
pub use potbox_field_lines as field_lines;
pub use potbox_flux as flux;
pub use potbox_force_free as force_free;
pub use potbox_grid::{
    self as grid, Axis, Centring, Face, Field, FieldUnit, FieldView, Grid, LengthUnit, NormalField, Samples, Side,
    Units, ndarray,
};
pub use potbox_metrics as metrics;
pub use solution::Solution;
pub use solver::Solver;
