//! Magnetic field lines in a box, with their twist, squashing factor and helicity.
//!
//! A [`Tracer`] follows lines with adaptive steps through a tricubic spline of the field, on any grid, and puts their
//! ends exactly on the boundary. [`Maps`] holds the results for a whole [`Plane`]. [`LineIntegral`] integrates any
//! vector along the lines, and [`Helicity`] gives the relative field-line helicity.
//! [`Tracer::bundles`] finds flux ropes. Work runs on the current rayon
//! pool, and results do not depend on its size.
//!
//! ```
//! use potbox_field_lines::grid::{Face, Field, Grid};
//! use potbox_field_lines::{Limits, Maps, Plane, Tracer};
//!
//! // Gold and Hoyle's flux tube. On its axis, Tw = L / 2π.
//! let grid = Grid::new([21, 21, 11], [0.1; 3])?.with_origin([-1.0, -1.0, 0.0])?;
//! let field = Field::from_fn(&grid, |[x, y, _]| [-y, x, 1.0].map(|b| b / (1.0 + x * x + y * y)))?;
//! let tracer = Tracer::new(&field, Limits::default())?;
//!
//! let line = &tracer.trace(&[[0.5, 0.0, 0.3]])?[0];
//! assert_eq!(line.faces(), [Some(Face::BOTTOM), Some(Face::TOP)]);
//!
//! let maps = Maps::new(&tracer, &Plane::of_face(&grid, Face::BOTTOM, 1)?)?;
//! assert!((maps.twist()[[10, 10]] * std::f64::consts::TAU - 1.0).abs() < 1e-4);
//! # Ok::<(), potbox_field_lines::Error>(())
//! ```

mod basis;
mod bundles;
mod error;
mod follow;
mod gauge;
mod helicity;
mod integral;
mod limits;
mod line;
mod maps;
mod overview;
mod plane;
mod sample;
mod seeds;
mod spline;
mod squashing;
mod stepper;
mod surface;
mod tracer;
mod vector;
mod winding;

pub use bundles::Bundle;
pub use error::Error;
pub use helicity::{Helicity, LineFlux};
pub use integral::LineIntegral;
pub use limits::Limits;
pub use line::{Line, Status};
pub use maps::Maps;
pub use overview::overview;
pub use plane::Plane;
pub use potbox_grid as grid;
pub use seeds::check_seeds;
pub use tracer::Tracer;
