//! What can stop lines from being traced.

use potbox_grid::Axis;

/// Bad input. Each message names the cause and the fix.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum Error {
    /// Fields on different grids, or too little memory for one.
    #[error(transparent)]
    Grid(#[from] potbox_grid::Error),

    #[error("seed {index}, at {seed:?}, is outside the box from {low:.6?} to {high:.6?}; give seeds in the box")]
    #[non_exhaustive]
    SeedOutside { index: usize, seed: [f64; 3], low: [f64; 3], high: [f64; 3] },

    #[error("the plane {axis}={position} is outside the box; give {axis} from {low} to {high}")]
    #[non_exhaustive]
    PlaneOutside { axis: Axis, position: f64, low: f64, high: f64 },

    #[error("the refinement is 0; give a whole number from 1 up")]
    #[non_exhaustive]
    NoRefinement {},

    #[error(
        "a refinement of {refine} makes maps of {:.2e} points, which need {:.2e} GB of memory, more than is available; \
         refine less, or crop the box",
        points, bytes / 1e9
    )]
    #[non_exhaustive]
    MapsTooLarge { refine: usize, points: f64, bytes: f64 },

    #[error(
        "the cut from {from:?} to {to:?} has no length, or leaves the box; give two points from {low:.6?} to {high:.6?}"
    )]
    #[non_exhaustive]
    BadCut { from: [f64; 2], to: [f64; 2], low: [f64; 2], high: [f64; 2] },

    #[error(
        "the zoom to {range:?} holds fewer than two of the plane's points, which run from {first} to {last}; widen it"
    )]
    #[non_exhaustive]
    BadZoom { range: [f64; 2], first: f64, last: f64 },

    #[error("the threshold of twist is {threshold}; give a positive number of turns")]
    #[non_exhaustive]
    BadThreshold { threshold: f64 },

    #[error("the tolerance is {tolerance}; give a number from 1e-7 to 0.1")]
    #[non_exhaustive]
    BadTolerance { tolerance: f64 },

    #[error("the greatest length is {max_length}; give a positive number of box diagonals, up to 10000")]
    #[non_exhaustive]
    BadMaxLength { max_length: f64 },
}
