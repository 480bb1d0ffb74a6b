//! What can go wrong with a file.

use std::fmt::Display;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::text::one_line;

/// A failure to read or write. Each message is one line that names the cause and the fix.
///
/// Messages leave out the path that the caller gave, so put it in front.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The system could not open, read or write the file.
    #[error(transparent)]
    Io(io::Error),

    /// The grid or the values are unusable, or memory is short: see [`Error::is_out_of_memory`].
    #[error(transparent)]
    Grid(#[from] potbox_grid::Error),

    /// The file is cut short or breaks the rules of its format.
    #[error("the file is truncated or damaged ({}); copy or export it again", one_line(.0))]
    Damaged(String),

    /// The file is sound, but holds nothing that can be used as asked.
    #[error("{}", one_line(.0))]
    Unsupported(String),

    /// The file can be read in more than one way. The message names the flag that settles it.
    #[error("{}", one_line(.0))]
    Ambiguous(String),

    /// An option is malformed, or does not fit the file.
    #[error("{}", one_line(.0))]
    BadOption(String),
}

impl Error {
    /// Whether the job was refused for lack of memory.
    pub fn is_out_of_memory(&self) -> bool {
        matches!(self, Self::Grid(potbox_grid::Error::OutOfMemory { .. }))
    }

    pub(crate) fn damaged(cause: impl Display) -> Self {
        Self::Damaged(cause.to_string())
    }

    /// The grid is not a box along x, y and z, as `evidence` shows.
    pub(crate) fn curved(evidence: impl Display) -> Self {
        Self::Unsupported(format!(
            "the grid is curved or turned, as a spherical or cylindrical one is: {evidence}; resample the field to a \
             Cartesian box"
        ))
    }

    /// The field is on a plane or a line, as `evidence` shows.
    pub(crate) fn flat(evidence: impl Display) -> Self {
        Self::Unsupported(format!("{evidence}, as from a 2D run; energy and helicity need a 3D field"))
    }

    /// The blocks of a mesh do not tile the box.
    pub(crate) fn bad_blocks(fault: impl Display) -> Self {
        Self::Unsupported(format!("{fault}; write the whole box again, with each block once"))
    }

    /// Says which of several files is at fault.
    pub(crate) fn in_file(self, name: impl Display) -> Self {
        let named = |cause: &dyn Display| format!("{name}: {cause}");
        match self {
            Self::Io(cause) => Self::Io(io::Error::new(cause.kind(), named(&cause))),
            Self::Damaged(cause) => Self::Damaged(named(&cause)),
            Self::Unsupported(cause) => Self::Unsupported(named(&cause)),
            Self::BadOption(cause) => Self::BadOption(named(&cause)),
            Self::Ambiguous(cause) => Self::Ambiguous(named(&cause)),
            other => other,
        }
    }

    /// Decoders report bad data as I/O errors too. Only those from the system stay so.
    pub(crate) fn reading(error: io::Error) -> Self {
        match error.kind() {
            _ if error.raw_os_error().is_some() => Self::Io(error),
            io::ErrorKind::UnexpectedEof => Self::damaged("it ends too soon"),
            _ => Self::damaged(error),
        }
    }
}

/// The last guard against a container library that panics on a file it did not expect.
pub(crate) fn without_panics<T>(read: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(Error::damaged("its decoder panicked")))
}
