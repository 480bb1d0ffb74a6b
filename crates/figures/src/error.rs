//! What can stop a figure from being made.

use std::io;
use std::path::PathBuf;

/// A figure could not be made or written. Each message names the cause and the fix.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum Error {
    /// Fields on different grids.
    #[error(transparent)]
    Grid(#[from] potbox_grid::Error),

    #[error("{path:?} does not name a picture format; end the name with .png or .svg")]
    #[non_exhaustive]
    UnknownFormat { path: PathBuf },

    #[error("cannot write {path:?}: {cause}; check that its folder exists, is writable and has room")]
    #[non_exhaustive]
    Write { path: PathBuf, cause: io::Error },

    #[error("the picture could not be drawn: {cause}; try the other format, and report this as a bug")]
    #[non_exhaustive]
    Draw { cause: String },
}

impl Error {
    pub(crate) fn draw(cause: impl ToString) -> Self {
        Self::Draw { cause: cause.to_string() }
    }
}
