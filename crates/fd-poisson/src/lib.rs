//! Direct solvers of Poisson's equation in a box with Neumann conditions, on even or stretched grids.
//!
//! | For | Use |
//! |---|---|
//! | φ to second order, with or without a source: Case III of Rudenko and Anfinogentov | [`Poisson`] |
//! | The potential field to high order, where a cosine series does not fit the grid | [`Galerkin`] |
//! | A field without its divergence, with the same currents | [`remove_divergence`] |
//! | The gradient part of a field that is never stored whole | [`helmholtz`] |
//!
//! All work in the modes of the axes: cosines along an even one, and eigenvectors along a stretched one.
//!
//! ```
//! use potbox_fd_poisson::{Poisson, remove_divergence};
//! use potbox_grid::{Field, Grid, NormalField};
//!
//! // The scheme is exact for φ = z² − x².
//! let grid = Grid::new([9, 6, 11], [0.1, 0.2, 0.1])?;
//! let faces = NormalField::from_fn(&grid, |[x, _, z]| [2.0 * x, 0.0, -2.0 * z])?;
//! let phi = Poisson::new(&grid).solve(&faces, None)?;
//! assert!((phi[[0, 0, 10]] - phi[[8, 3, 0]] - 1.64).abs() < 1e-12);
//!
//! // ∇(cos πx) has no normal component and no curl, so nothing of it is left.
//! let grid = Grid::new([33, 5, 5], [1.0 / 32.0; 3])?;
//! let gradient = Field::from_fn(&grid, |[x, ..]| [(std::f64::consts::PI * x).sin(), 0.0, 0.0])?;
//! let left = remove_divergence(&gradient, &NormalField::of(&gradient))?;
//! assert!(left.array().iter().all(|value| value.abs() < 1e-5));
//! # Ok::<(), potbox_grid::Error>(())
//! ```

mod centred;
mod clean;
mod galerkin;
pub mod helmholtz;
mod laplacian;
mod mirror;
mod modes;
mod poisson;
mod real;
mod transform;
mod tridiagonal;

pub use clean::{remove_divergence, remove_divergence_in_place};
pub use galerkin::{Galerkin, GalerkinPotential};
pub use poisson::Poisson;
pub use potbox_grid as grid;
