//! What can be wrong with a request for a model or an extrapolation.

use potbox_grid::Axis;

/// Bad input to a model or an extrapolation. Each message names the cause and the fix.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum Error {
    /// A bad grid, values that are not finite, or too little memory.
    #[error(transparent)]
    Grid(#[from] potbox_grid::Error),

    #[error("there is no model called {name:?}; use one of {known}")]
    #[non_exhaustive]
    UnknownModel { name: String, known: String },

    #[error("{name} is {value}; give {allowed}")]
    #[non_exhaustive]
    BadParameter { name: &'static str, value: f64, allowed: &'static str },

    #[error("the source at {position:?} lies on node {node:?}, where its field is infinite; move it or the grid")]
    #[non_exhaustive]
    SourceOnNode { position: [f64; 3], node: [usize; 3] },

    #[error("the window {start}:{end} does not fit the {pixels} pixels along {axis}; use 0 <= start < end <= {pixels}")]
    #[non_exhaustive]
    BadWindow { axis: Axis, start: usize, end: usize, pixels: usize },

    #[error("{pixels} pixel(s) along {axis} binned by {bin} leave fewer than 3; use more pixels or a smaller bin")]
    #[non_exhaustive]
    TooFewPixels { axis: Axis, pixels: usize, bin: usize },

    #[error("the padded plane has {padded} nodes along {axis}; pad to between {least} and {most}")]
    #[non_exhaustive]
    BadPadding { axis: Axis, padded: usize, least: usize, most: usize },
}

impl Error {
    pub(crate) fn check_parameter(name: &'static str, value: f64, ok: bool, allowed: &'static str) -> Result<(), Self> {
        if ok { Ok(()) } else { Err(Self::BadParameter { name, value, allowed }) }
    }
}
