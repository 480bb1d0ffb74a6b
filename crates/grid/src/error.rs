//! What can be wrong with a grid or the data on it.

use potbox_runtime::memory::OutOfMemory;

use crate::Axis;

/// The limits of size, which `Grid` publishes.
pub(crate) const MAX_NODES: u64 = 1 << 33;
pub(crate) const MAX_AXIS_NODES: usize = 1 << 14;

/// Bad input to any potbox crate. Each message names the cause and the fix.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum Error {
    #[error("the {axis} axis has {nodes} node(s); use at least 3 along every axis")]
    #[non_exhaustive]
    TooFewNodes { axis: Axis, nodes: usize },

    #[error(
        "{shape:?} nodes is above the limit of {} in all and {} along one axis; crop or bin the box",
        MAX_NODES,
        MAX_AXIS_NODES
    )]
    #[non_exhaustive]
    TooManyNodes { shape: [usize; 3] },

    #[error("the spacing along {axis} is {spacing:?}; give a positive number from 1e-30 to 1e30")]
    #[non_exhaustive]
    BadSpacing { axis: Axis, spacing: f64 },

    #[error("the {axis} coordinates are not monotonic at index {index}; give finite ones that ascend all the way")]
    #[non_exhaustive]
    NotMonotonic { axis: Axis, index: usize },

    #[error("the spacing along {axis} changes too abruptly for polynomials to follow; resample to a smoother grid")]
    #[non_exhaustive]
    TooAbrupt { axis: Axis },

    #[error(
        "the {axis} axis has {nodes} nodes, and the limit for this job on this grid is {limit}; crop or bin the box"
    )]
    #[non_exhaustive]
    AxisTooLong { axis: Axis, nodes: usize, limit: usize },

    #[error("{what} needs evenly spaced nodes, and this grid is stretched; {fix}")]
    #[non_exhaustive]
    Stretched { what: String, fix: &'static str },

    #[error("{0}")]
    Periodic(String),

    #[error(
        "along {axis}, {which} differ in width by a factor of {ratio:.3e}, and the limit for a budget is {limit}; \
         resample to a smoother grid, or crop those cells off"
    )]
    #[non_exhaustive]
    TooUneven { axis: Axis, which: &'static str, ratio: f64, limit: f64 },

    #[error("{name:?} is not a centring; use one of nodes, cells, cell-means, faces, face-averages")]
    #[non_exhaustive]
    UnknownCentring { name: String },

    #[error("POTBOX_SIMD is {name:?}; set it to avx512, avx2, neon or none, or unset it")]
    #[non_exhaustive]
    UnknownInstructionSet { name: String },

    #[error("the origin along {axis} is {origin}; give a finite number")]
    #[non_exhaustive]
    BadOrigin { axis: Axis, origin: f64 },

    #[error("{what} has shape {found:?} where {expected:?} is needed; give arrays of matching shapes")]
    #[non_exhaustive]
    ShapeMismatch { what: String, expected: Vec<usize>, found: Vec<usize> },

    #[error("the data lie on a grid of {found} where {expected} is needed; use one grid for both")]
    #[non_exhaustive]
    GridMismatch { expected: String, found: String },

    #[error(
        "{what} has {count} NaN or infinite value(s), the first at index {index:?}; \
         fill them in, or give only a part without them"
    )]
    #[non_exhaustive]
    NotFinite { what: String, count: usize, index: Vec<usize> },

    #[error("{what} is above 1e60 in size at index {index:?}; check the byte order and the fill value, or rescale")]
    #[non_exhaustive]
    TooLarge { what: String, index: Vec<usize> },

    #[error("the point {point:?} is outside the box from {low:?} to {high:?}; ask for points in the box")]
    #[non_exhaustive]
    OutsideBox { point: [f64; 3], low: [f64; 3], high: [f64; 3] },

    #[error("the range {start}:{end} does not fit the {nodes} nodes along {axis}; use 0 <= start < end <= {nodes}")]
    #[non_exhaustive]
    BadRange { axis: Axis, start: usize, end: usize, nodes: usize },

    #[error("{}", OutOfMemory { needed: *needed, available: *available })]
    #[non_exhaustive]
    OutOfMemory { needed: u64, available: Option<u64> },

    #[error("{name:?} is not a unit of {quantity} that potbox knows; use one of {known}")]
    #[non_exhaustive]
    UnknownUnit { name: String, quantity: &'static str, known: &'static str },
}

impl From<OutOfMemory> for Error {
    fn from(OutOfMemory { needed, available }: OutOfMemory) -> Self {
        Error::OutOfMemory { needed, available }
    }
}

impl Error {
    /// [`Error::TooAbrupt`].
    pub fn too_abrupt(axis: Axis) -> Error {
        Error::TooAbrupt { axis }
    }

    /// `Ok` unless, along some axis, neighbouring cells differ in width by more than `jump`, or any by `stretch`.
    pub fn check_widths(grid: &crate::Grid, jump: f64, stretch: f64) -> Result<(), Error> {
        for axis in Axis::ALL {
            let widths = grid.widths(axis);
            let overall = widths.iter().copied().fold(0.0, f64::max) / widths.iter().copied().fold(f64::MAX, f64::min);
            for (which, ratio, limit) in
                [("neighbouring cells", grid.largest_jump(axis), jump), ("the cells", overall, stretch)]
            {
                if ratio > limit * (1.0 + 1e-6) {
                    return Err(Error::TooUneven { axis, which, ratio, limit });
                }
            }
        }
        Ok(())
    }

    /// [`Error::AxisTooLong`].
    pub fn too_long(axis: Axis, nodes: usize, limit: usize) -> Error {
        Error::AxisTooLong { axis, nodes, limit }
    }

    /// `Ok` if `found` equals `expected`, else [`Error::ShapeMismatch`] for the array called `what`.
    pub fn check_shape(what: &str, expected: &[usize], found: &[usize]) -> Result<(), Error> {
        if expected == found {
            return Ok(());
        }
        Err(Error::ShapeMismatch { what: what.into(), expected: expected.into(), found: found.into() })
    }

    /// `Ok` if every value is finite and small enough to square and sum, else [`Error::NotFinite`] or
    /// [`Error::TooLarge`] for the array called `what`.
    pub fn check_values<D: ndarray::Dimension>(what: &str, values: ndarray::ArrayView<f64, D>) -> Result<(), Error> {
        use rayon::prelude::*;
        let usable = |value: &f64| value.abs() <= 1e60;
        let all_usable = match values.as_slice_memory_order() {
            Some(flat) => flat.par_chunks(1 << 16).all(|chunk| chunk.iter().fold(true, |all, v| all & usable(v))),
            None => ndarray::Zip::from(&values).par_fold(|| true, |all, v| all & usable(v), |a, b| a & b),
        };
        if all_usable {
            return Ok(());
        }
        let count = values.iter().filter(|value| !value.is_finite()).count();
        let mut position =
            values.iter().position(|value| if count > 0 { !value.is_finite() } else { !usable(value) }).unwrap_or(0);
        let mut index = values.shape().to_vec();
        for entry in index.iter_mut().rev() {
            (*entry, position) = (position % *entry, position / *entry);
        }
        let what = what.into();
        Err(if count > 0 { Error::NotFinite { what, count, index } } else { Error::TooLarge { what, index } })
    }
}
