//! Failures as ordinary Python exceptions, with the command's messages.

use potbox_jobs::failure::{Failure, Kind};
use pyo3::PyErr;
use pyo3::exceptions::{PyMemoryError, PyValueError};

pub fn raise(error: impl Into<Failure>) -> PyErr {
    let Failure { kind, message, .. } = error.into();
    match kind {
        Kind::Memory => PyMemoryError::new_err(message),
        // PyO3 picks the subclass of OSError by the kind.
        Kind::Io(kind) => std::io::Error::new(kind, message).into(),
        _ => PyValueError::new_err(message),
    }
}

/// Parses an option that Python gave as the command would take it.
pub fn parse<T: std::str::FromStr<Err: ToString>>(text: &str) -> Result<T, PyErr> {
    text.parse().map_err(|error: T::Err| PyValueError::new_err(error.to_string()))
}

pub fn parse_if_given<T: std::str::FromStr<Err: ToString>>(text: &Option<String>) -> Result<Option<T>, PyErr> {
    text.as_deref().map(parse).transpose()
}
