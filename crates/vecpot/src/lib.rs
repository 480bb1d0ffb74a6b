//! The vector potential of any solenoidal field in a box, in the six DeVore gauges (Valori, Démoulin and Pariat 2012).
//!
//! A gauge is named by a face. The component of A normal to that face is zero everywhere, and the other two are
//! running integrals of B that start on it. The integrals use piecewise polynomials of degree 7.
//!
//! ```
//! use potbox_vecpot::DeVore;
//! use potbox_vecpot::grid::{Differences, Face, Field, Grid};
//!
//! let grid = Grid::new([17, 19, 23], [0.05; 3])?;
//! let b = Field::from_fn(&grid, |[x, y, z]| [z.sin() + y.cos(), x.sin() + z.cos(), y.sin() + x.cos()])?;
//! let a = DeVore::new(&grid).vector_potential(&b, Face::TOP)?;
//!
//! let curl = Differences::new(&grid, 6).curl(&a)?;
//! assert!((&curl.array() - &b.array()).iter().all(|error| error.abs() < 1e-7));
//! # Ok::<(), potbox_vecpot::grid::Error>(())
//! ```

mod devore;
pub mod gauges;
mod projection;
mod sheets;

pub use devore::DeVore;
pub use potbox_grid as grid;
