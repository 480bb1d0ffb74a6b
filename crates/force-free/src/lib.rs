//! Nonlinear force-free extrapolation with no divergence.
//!
//! Given a potential field Bp and the horizontal field observed on its bottom plane, [`ForceFree`] finds a
//! current-carrying field Bj for which B = Bp + Bj minimises
//!
//! ```text
//! ∫ f(z) |J × B|² / B² dV  +  smoothing ∫ ((1 + t(z)/Bp²) J² + Bj²/reach²) dV  +  pull ∫ W ρ(B_horizontal − observed) dS
//! ```
//!
//! J is ∇×B. The force's weight f grows with height, and t makes twist dear where the field is weak. W is a fifth, plus
//! the observed horizontal strength over the typical field, times the pixel's weight. ρ is the square of a small misfit,
//! and grows only in proportion to a large one. The smoothing steadies the fit but takes some of the true currents, so a
//! second pass smooths only the difference from the first, and wins most of them back.
//!
//! Bj is a sum of functions that have no divergence and no normal component on any face, so Bp stays the potential field
//! of the result. Work runs on the current rayon pool, and results do not depend on its size.
//!
//! ```
//! use potbox_force_free::{ForceFree, Observation};
//! use potbox_grid::{Field, Grid};
//!
//! // An arcade with ∇×B = αB for k = 2π, and the potential field with the same Bz on the bottom.
//! let grid = Grid::new([33, 33, 25], [1.0 / 32.0; 3])?;
//! let arcade = |alpha: f64| {
//!     let (k, k2) = (std::f64::consts::TAU, 2.0 * std::f64::consts::TAU.powi(2));
//!     let decay = (k2 - alpha * alpha).sqrt();
//!     Field::from_fn(&grid, |[x, y, z]| {
//!         let ((sx, cx), (sy, cy), size) = ((k * x).sin_cos(), (k * y).sin_cos(), (-decay * z).exp());
//!         let (along_x, along_y) = (k * sx * cy / k2, k * cx * sy / k2);
//!         [decay * along_x - alpha * along_y, decay * along_y + alpha * along_x, cx * cy].map(|b| b * size)
//!     })
//! };
//! let (sheared, mut field) = (arcade(3.0)?, arcade(0.0)?);
//!
//! let observed = Observation::of(&sheared);
//! let before = observed.misfit(&field)?;
//! let fit = ForceFree::new(30.0).fit(&field, &observed)?;
//! fit.add_to(&mut field)?;
//! assert!(fit.converged() && observed.misfit(&field)? < before / 2.0);
//! # Ok::<(), potbox_force_free::Error>(())
//! ```

mod basis;
mod combination;
mod convergence;
mod curls;
mod descent;
mod error;
mod fit;
mod fitter;
mod fourier;
mod frame;
mod integrand;
mod lanes;
mod margin;
mod objective;
mod observation;
mod plane;
mod preconditioner;
mod problem;
mod sampling;
mod splines;
mod stage;
mod synthesis;
mod weights;

pub use error::Error;
pub use fit::Fit;
pub use fitter::ForceFree;
pub use observation::Observation;
pub use stage::Progress;
