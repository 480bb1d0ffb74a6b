//! What can go wrong with a series.

/// Bad input to a plan or a series.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The grid or the data on it.
    #[error(transparent)]
    Grid(#[from] potbox_grid::Error),

    /// The tolerance is outside the range that a plan can keep to.
    #[error("the tolerance is {0:?}; give one from 1e-13 (below that, rounding decides) to 0.1")]
    Tolerance(f64),
}
