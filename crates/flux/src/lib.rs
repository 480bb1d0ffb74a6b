//! The energy and helicity that an ideal flow carries into a box, or up through the photosphere.
//!
//! [`Snapshot`] gives the rates in a simulation, and [`accumulate`] integrates them in time. [`Tracker`] finds the flow
//! between two vector magnetograms, and what it injects. Results are in the units of the input, with an energy density
//! of B²/8π. Work runs on the current rayon pool, and results do not depend on its size.
//!
//! ```
//! use potbox_flux::Tracker;
//! use potbox_flux::grid::ndarray::Array2;
//!
//! // A mottled field that drifts along x by a fifth of a pixel in 720 s.
//! let maps = |centre: f64| {
//!     let bz = |(i, j)| 1000.0 * (0.4 * (i as f64 - centre)).sin() * (0.3 * j as f64).cos();
//!     let bz = Array2::from_shape_fn([48, 48], bz);
//!     [Array2::zeros([48, 48]), Array2::zeros([48, 48]), bz]
//! };
//! let (before, after) = (maps(23.9), maps(24.1));
//! let [before, after] = [&before, &after].map(|maps| maps.each_ref().map(|map| map.view()));
//! let flow = Tracker::new([360.0, 360.0]).track(before, after, 720.0)?; // in km and s
//! assert!((flow.velocity()[0][[26, 21]] - 0.1).abs() < 1e-3);
//! println!("{:e}, within {:?}", flow.helicity().value(), flow.helicity().spread());
//! # Ok::<(), potbox_flux::Error>(())
//! ```

mod error;
mod photosphere;
mod rate;
mod snapshot;

pub use error::Error;
pub use photosphere::{Flow, Injection, Tracker};
pub use potbox_grid as grid;
pub use rate::{Rate, accumulate};
pub use snapshot::{FaceVectors, Rates, Snapshot};
