//! A fast 7-point Poisson solver for a box with Neumann conditions: Case III of Rudenko and Anfinogentov.
//!
//! It is direct and of second order: cosine transforms along y and z, and a tridiagonal solve along x.
//! On a stretched axis, eigenvectors take the place of the cosines. The same steps give [`Galerkin`] and
//! [`remove_divergence`].
//!
//! ```
//! use potbox_fd_poisson::Poisson;
//! use potbox_grid::{Grid, NormalField};
//!
//! // The scheme is exact for φ = z² − x².
//! let grid = Grid::new([9, 6, 11], [0.1, 0.2, 0.1])?;
//! let faces = NormalField::from_fn(&grid, |[x, _, z]| [2.0 * x, 0.0, -2.0 * z])?;
//! let phi = Poisson::new(&grid).solve(&faces, None)?;
//! assert!((phi[[0, 0, 10]] - phi[[8, 3, 0]] - 1.64).abs() < 1e-12);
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
