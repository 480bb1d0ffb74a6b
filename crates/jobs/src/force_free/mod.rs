//! From a vector magnetogram or a cube to a force-free field, its budget, and the spread of the model.
//!
//! ```
//! use potbox_jobs::force_free::{self, Fitting, Given};
//! use potbox_jobs::{input::Reading, planning::Planning, source::Source};
//! use std::ops::ControlFlow;
//!
//! let (mut reading, mut fitting) = (Reading::default(), Fitting::default());
//! (reading.shape, fitting.smoothing) = (Some([25, 25, 25]), Some(0.0));
//! let given = Given::load(&Source::parse("model:low-lou".as_ref())?, &reading)?;
//! let planning = Planning::new(Default::default(), 1e-8);
//! let outcome = force_free::run(&given, &fitting, &planning, &mut |_| ControlFlow::Continue(()))?;
//! assert_eq!(outcome.record["force_free"]["converged"], true);
//! # Ok::<(), potbox_jobs::failure::Failure>(())
//! ```

mod checks;
mod ensemble;
mod fitting;
mod given;
mod members;
mod model;
mod noise;
mod outcome;
mod picture;
mod rows;
mod settings;
mod spread;
mod verdict;
mod walls;

pub use fitting::Fitting;
pub use given::{Boundary, Given, VectorMap};
pub use members::Members;
pub use outcome::{Outcome, run};
pub use picture::picture;
