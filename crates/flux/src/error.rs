//! What can go wrong.

/// Why a flow or its rates could not be found.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The arrays or their grids do not fit, or memory is short.
    #[error(transparent)]
    Grid(#[from] potbox_grid::Error),
    /// A number is out of its range.
    #[error("{name} is {value}; give {wanted}")]
    #[non_exhaustive]
    BadNumber {
        /// What it stands for.
        name: &'static str,
        /// The number.
        value: f64,
        /// What it may be.
        wanted: &'static str,
    },
    /// No window fits in the maps.
    #[error("the maps have {} x {} pixels, and a flow needs {fewest} each way; give larger maps", shape[0], shape[1])]
    #[non_exhaustive]
    TooSmall {
        /// The pixel counts.
        shape: [usize; 2],
        /// The least that will do.
        fewest: usize,
    },
    /// Every pixel is zero, or missing in one of the maps.
    #[error("the two magnetograms have no pixel with a field in both; check that they are not blank")]
    Blank,
}

impl Error {
    pub(crate) fn unless(sound: bool, name: &'static str, value: f64, wanted: &'static str) -> Result<(), Self> {
        if sound { Ok(()) } else { Err(Self::BadNumber { name, value, wanted }) }
    }
}
