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
