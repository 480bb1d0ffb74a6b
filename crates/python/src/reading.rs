//! The keywords for reading, which arrive as the command's flags.

use potbox_jobs::input::Reading;
use pyo3::prelude::*;

use crate::errors::raise;

/// `potbox._options.Reading`.
#[derive(FromPyObject)]
pub struct GivenReading {
    flags: Vec<std::ffi::OsString>,
    velocity: bool,
}

impl GivenReading {
    pub fn reading(self) -> PyResult<Reading> {
        let mut reading = Reading::from_flags(self.flags).map_err(raise)?;
        reading.velocity = self.velocity;
        Ok(reading)
    }
}
