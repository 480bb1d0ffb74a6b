//! What can go wrong at the front door.

/// Bad input. Each message names the cause and the fix.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The grid, the data on it, a point, or the memory that they need.
    #[error(transparent)]
    Grid(#[from] potbox_grid::Error),

    /// A setting of the series methods, such as the tolerance.
    #[error(transparent)]
    Series(potbox_fourier_face::Error),

    /// A seed, a plane or a setting of field lines.
    #[error(transparent)]
    Lines(potbox_field_lines::Error),

    /// A name that is no [`Method`](crate::Method) or [`Gauge`](crate::Gauge).
    #[error("{name:?} is not a {kind}; use one of {known}")]
    #[non_exhaustive]
    UnknownName {
        /// What was given.
        name: String,
        /// What was needed.
        kind: &'static str,
        /// The valid names.
        known: String,
    },
}

impl From<potbox_fourier_face::Error> for Error {
    fn from(error: potbox_fourier_face::Error) -> Self {
        match error {
            potbox_fourier_face::Error::Grid(error) => Error::Grid(error),
            other => Error::Series(other),
        }
    }
}

impl From<potbox_field_lines::Error> for Error {
    fn from(error: potbox_field_lines::Error) -> Self {
        match error {
            potbox_field_lines::Error::Grid(error) => Error::Grid(error),
            other => Error::Lines(other),
        }
    }
}
