//! A potential field in a box as six cosine series, one for each face (Rudenko and Anfinogentov, Eq. 16–22).
//!
//! A [`Plan`] holds what depends on the grid alone. It gives each face a [`FaceTransform`], which finds cosine
//! coefficients: plain (the paper's Case II) or to high order. A [`Series`] sums them on the grid or at points.
//! The series carry no net flux through any face; `potbox-compensate` gives the field that does.
//!
//! ```
//! use std::f64::consts::PI;
//! use potbox_fourier_face::{Plan, Series};
//! use potbox_grid::{Face, Grid, NormalField};
//!
//! // φ = cos(πx) exp(−πz) / π
//! let exact = |[x, _, z]: [f64; 3]| [(PI * x).sin(), 0.0, (PI * x).cos()].map(|b| b * (-PI * z).exp());
//! let grid = Grid::new([17, 9, 13], [1.0 / 16.0; 3])?;
//! let faces = NormalField::from_fn(&grid, exact)?;
//!
//! let plan = Plan::nodal(&grid, 1e-10)?;
//! let coefficients = Face::ALL.map(|face| {
//!     let values = faces.face(face);
//!     plan.transform(face, values).and_then(|transform| transform.coefficients(values)).unwrap()
//! });
//! let series = Series::new(&plan, coefficients, faces.peak())?;
//! let point = [0.3, 0.2, 0.1];
//! assert!((series.field_at(&[point])?[0][2] - exact(point)[2]).abs() < 1e-10);
//! # Ok::<(), potbox_fourier_face::Error>(())
//! ```

mod assemble;
mod boundary;
mod cutoffs;
mod edges;
mod error;
mod modes;
mod outputs;
mod plan;
mod planes;
mod points;
mod quadrants;
mod series;
mod skeleton;
mod tail;
mod terms;
mod tile;
mod transform;
mod vector;
mod volume;

pub use error::Error;
pub use plan::Plan;
pub use potbox_grid as grid;
pub use series::Series;
pub use transform::FaceTransform;
