//! Local quadratic splines on a rectangle, and their exact integrals against cosines: Case I of Rudenko and
//! Anfinogentov.
//!
//! Along each axis the spline is the quadratic through a node and its two neighbours, used over the half cell on
//! either side of that node. An edge node uses its neighbour's quadratic. In two dimensions it is their tensor product.
//!
//! ```
//! use ndarray::Array2;
//! use potbox_spline2d::Spline;
//!
//! // On the unit square, x² = 1/3 − (4/π²) cos πx + …, and a quadratic is its own spline.
//! let values = Array2::from_shape_fn((11, 5), |(i, _)| (i as f64 / 10.0).powi(2));
//! let coefficients = Spline::new([11, 5])?.cosine_coefficients(values.view())?;
//! assert!((coefficients[[0, 0]] - 1.0 / 3.0).abs() < 1e-14);
//! assert!((coefficients[[1, 0]] + 4.0 / std::f64::consts::PI.powi(2)).abs() < 1e-14);
//! # Ok::<(), potbox_grid::Error>(())
//! ```

mod moments;
mod spline;

pub use potbox_grid as grid;
pub use spline::Spline;
