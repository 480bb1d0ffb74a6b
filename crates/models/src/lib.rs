//! Magnetic fields with known answers, and FFT extrapolation of a magnetogram.
//!
//! [`Model`] names the built-in fields. [`PointSources`], [`Twisted`], [`LowLou`] and [`LinearForceFree`] give their
//! formulas at any point, and [`Extrapolation`] gives the potential field above a magnetogram. Wherever a field has
//! a potential, B = −∇φ.
//!
//! ```
//! use potbox_models::{Extrapolation, Model, synthetic_magnetogram};
//!
//! let model: Model = "low-lou".parse()?;
//! let force_free = model.field([17, 17, 17])?;
//! assert_eq!(force_free.grid().lengths(), [2.0, 2.0, 2.0]);
//!
//! let magnetogram = synthetic_magnetogram(7, [96, 64])?;
//! let potential = Extrapolation::new(magnetogram.view(), [0.36, 0.36]).bin(2).height(20).field()?;
//! assert_eq!(potential.grid().shape(), [48, 32, 20]);
//! # Ok::<(), potbox_models::Error>(())
//! ```

mod decay_index;
mod decay_profile;
mod error;
mod extrapolate;
mod images;
mod linear_force_free;
mod low_lou;
mod low_lou_profile;
mod model;
mod noise;
mod point_sources;
mod span;
mod spectrum;
mod synthetic;
mod synthetic_vector;
mod titov_demoulin;
mod twisted;

pub use decay_index::DecayIndex;
pub use decay_profile::DecayProfile;
pub use error::Error;
pub use extrapolate::Extrapolation;
pub use linear_force_free::LinearForceFree;
pub use low_lou::LowLou;
pub use model::Model;
pub use point_sources::PointSources;
pub use synthetic::synthetic_magnetogram;
pub use synthetic_vector::synthetic_vector_magnetogram;
pub use titov_demoulin::TitovDemoulin;
pub use twisted::Twisted;
