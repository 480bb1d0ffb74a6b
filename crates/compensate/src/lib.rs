//! The five-term polynomial field that takes each face's net flux, and removal of the box's net flux.
//!
//! A cosine series on one face can carry no net flux through that face. This field carries it instead
//! (Rudenko and Anfinogentov, Eq. 9–15).
//!
//! ```
//! use potbox_compensate::{CompensatingField, NetFlux};
//! use potbox_grid::{Face, Grid, NormalField, Quadrature};
//!
//! let grid = Grid::new([5, 7, 9], [0.5, 0.25, 0.125])?;
//! let faces = NormalField::from_fn(&grid, |[x, _, z]| [2.0 * x, 1.0, 3.0 - 2.0 * z])?;
//! let trapezoid = Quadrature::new(&grid, 1);
//! let flux = |face: Face| trapezoid.plane(face.axis(), faces.face(face)).unwrap();
//!
//! let net = NetFlux::of(&faces, |face, values| trapezoid.plane(face.axis(), values).unwrap());
//! assert!(net.imbalance().abs() < 1e-15);
//! let field = CompensatingField::new(&grid, Face::ALL.map(flux));
//! let [bx, by, bz] = field.field_at([1.0, 0.3, 0.5]);
//! assert!((bx - 2.0).abs() + (by - 1.0).abs() + (bz - 2.0).abs() < 1e-14);
//! # Ok::<(), potbox_grid::Error>(())
//! ```

mod field;
mod net_flux;

pub use field::CompensatingField;
pub use net_flux::NetFlux;
pub use potbox_grid as grid;
