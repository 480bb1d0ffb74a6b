//! One error type for every library's errors.

use std::{fmt, io};

/// The class of a failure. It decides the exit status, and the exception in Python.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// The call is wrong, whatever the data.
    Call,
    /// The data cannot be used.
    Data,
    /// The job does not fit in memory.
    Memory,
    /// A file could not be read or written.
    Io(io::ErrorKind),
}

/// Why a job stopped.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Failure {
    /// The class of the failure.
    pub kind: Kind,
    /// The cause and the fix.
    pub message: String,
}

/// The outcome of a job.
pub type Result<T, E = Failure> = std::result::Result<T, E>;

impl Failure {
    /// A failure of any class.
    pub fn new(kind: Kind, message: impl fmt::Display) -> Self {
        Self { kind, message: message.to_string() }
    }

    /// A wrong call.
    pub fn call(message: impl fmt::Display) -> Self {
        Self::new(Kind::Call, message)
    }

    /// Data that cannot be used.
    pub fn data(message: impl fmt::Display) -> Self {
        Self::new(Kind::Data, message)
    }
}

/// Puts the name of the file at fault in front of an error.
pub trait Naming<T> {
    /// The error as `name: message`.
    fn naming(self, name: &str) -> Result<T>;
}

impl<T, E: Into<Failure>> Naming<T> for Result<T, E> {
    fn naming(self, name: &str) -> Result<T> {
        self.map_err(Into::into).map_err(|failure| Failure::new(failure.kind, format!("{name}: {failure}")))
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Failure {}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::new(Kind::Io(error.kind()), error)
    }
}

impl From<potbox::grid::Error> for Failure {
    fn from(error: potbox::grid::Error) -> Self {
        let out_of_memory = matches!(error, potbox::grid::Error::OutOfMemory { .. });
        Self::new(if out_of_memory { Kind::Memory } else { Kind::Data }, error)
    }
}

impl From<potbox::Error> for Failure {
    fn from(error: potbox::Error) -> Self {
        match error {
            potbox::Error::Grid(error) => error.into(),
            other => Self::data(other),
        }
    }
}

impl From<potbox::field_lines::Error> for Failure {
    fn from(error: potbox::field_lines::Error) -> Self {
        match error {
            potbox::field_lines::Error::Grid(error) => error.into(),
            potbox::field_lines::Error::MapsTooLarge { .. } => Self::new(Kind::Memory, error),
            other => Self::data(other),
        }
    }
}

impl From<potbox_formats::Error> for Failure {
    fn from(error: potbox_formats::Error) -> Self {
        match error {
            potbox_formats::Error::Io(error) => error.into(),
            potbox_formats::Error::Grid(error) => error.into(),
            other => Self::data(other),
        }
    }
}

impl From<potbox_models::Error> for Failure {
    fn from(error: potbox_models::Error) -> Self {
        match error {
            potbox_models::Error::Grid(error) => error.into(),
            other => Self::data(other),
        }
    }
}

impl From<potbox_figures::Error> for Failure {
    fn from(error: potbox_figures::Error) -> Self {
        match error {
            potbox_figures::Error::Grid(error) => error.into(),
            potbox_figures::Error::Write { ref cause, .. } => Self::new(Kind::Io(cause.kind()), &error),
            other => Self::data(other),
        }
    }
}
