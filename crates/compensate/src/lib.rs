//! The five-term polynomial field that takes each face's net flux, and removal of the box's net flux.
//!
//! A cosine series on one face can carry no net flux through that face. This field carries it instead
//! (Rudenko and Anfinogentov, Eq. 9–15). [`Compensated`] takes both steps with the series' own mean over a face, such
//! as `FaceTransform::mean` of `potbox-fourier-face`, or here `Spline::mean`. The example `single_crates` of the
//! `potbox` package goes on to the whole potential field.
//!
//! ```
//! use potbox_compensate::Compensated;
//! use potbox_grid::{Grid, NormalField};
//! use potbox_spline2d::Spline;
//!
//! let grid = Grid::new([5, 7, 9], [0.5, 0.25, 0.125])?;
//! let faces = NormalField::from_fn(&grid, |[x, _, z]| [2.0 * x, 1.0, 3.0 - 2.0 * z])?;
//! let compensated = Compensated::new(&faces, |face, values| Spline::new(grid.face_shape(face.axis()))?.mean(values))?;
//!
//! assert!(compensated.net_flux.imbalance().abs() < 1e-15);
//! let [bx, by, bz] = compensated.field.field_at([1.0, 0.3, 0.5]);
//! assert!((bx - 2.0).abs() + (by - 1.0).abs() + (bz - 2.0).abs() < 1e-14);
//! # Ok::<(), potbox_grid::Error>(())
//! ```

mod compensated;
mod field;
mod net_flux;

pub use compensated::Compensated;
pub use field::CompensatingField;
pub use net_flux::NetFlux;
pub use potbox_grid as grid;
