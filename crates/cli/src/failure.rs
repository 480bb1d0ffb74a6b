//! One error type for every library's errors.

use std::{fmt, io};

/// The class of a failure. It decides the exit status, and the exception in Python.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// The call is wrong, whatever the data.
    Call,
    Data,
    Memory,
    Io(io::ErrorKind),
}

#[derive(Debug, Clone)]
pub struct Failure {
    pub kind: Kind,
    pub message: String,
}

pub type Result<T, E = Failure> = std::result::Result<T, E>;

impl Failure {
    pub fn new(kind: Kind, message: impl fmt::Display) -> Self {
        Self { kind, message: message.to_string() }
    }

    pub fn call(message: impl fmt::Display) -> Self {
        Self::new(Kind::Call, message)
    }

    pub fn data(message: impl fmt::Display) -> Self {
        Self::new(Kind::Data, message)
    }
}

/// Puts the name of the file at fault in front of an error.
pub trait Naming<T> {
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
