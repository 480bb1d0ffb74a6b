//! The box, fields on it, its six faces, quadrature and finite differences.
//!
//! Values sit on the nodes of a grid, which may be stretched, and the outermost nodes lie on the faces of the box. A
//! vector field is indexed `[component, x, y, z]`. [`Samples`] brings values in cells, or on their faces, to the nodes.
//!
//! ```
//! use potbox_grid::{Face, Field, Grid, NormalField, Quadrature};
//!
//! let grid = Grid::new([11, 13, 7], [0.1, 0.1, 0.2])?;
//! let field = Field::from_fn(&grid, |[x, _, z]| [x, 0.0, 2.0 - z])?;
//! assert_eq!(NormalField::of(&field).face(Face::BOTTOM)[[3, 4]], 2.0);
//!
//! let [bx, ..] = field.view().components();
//! let integral = Quadrature::new(&grid, Quadrature::DEFAULT_DEGREE).volume(bx)?;
//! assert!((integral - 0.5 * 1.2 * 1.2).abs() < 1e-12);
//! # Ok::<(), potbox_grid::Error>(())
//! ```

mod axis;
pub mod bspline;
pub mod columns;
mod difference;
mod error;
mod faces;
mod field;
mod grid;
pub mod interpolate;
pub mod memory;
mod periodic;
pub mod polynomial;
mod quadrature;
mod recentre;
mod samples;
pub mod stencil;
mod units;

/// [`potbox_runtime::simd`], with a check that gives this crate's error.
pub mod simd {
    pub use potbox_runtime::simd::*;

    /// `Ok` unless [`CAP_VARIABLE`] holds a name that potbox does not know, and would pass over.
    pub fn check_cap() -> Result<(), crate::Error> {
        unknown_cap().map_or(Ok(()), |name| Err(crate::Error::UnknownInstructionSet { name }))
    }
}

pub use axis::{Axis, Face, Side};
pub use difference::Differences;
pub use error::Error;
pub use faces::NormalField;
pub use field::{Field, FieldView};
pub use grid::{Grid, is_even};
pub use ndarray;
pub use potbox_runtime::{output, parallel};
pub use quadrature::Quadrature;
pub use samples::{Centring, Samples};
pub use units::{FieldUnit, LengthUnit, Units};
