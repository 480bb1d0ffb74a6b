//! Large arrays that fail with an error, not an abort.

use ndarray::{Array, Dimension, IntoDimension};
use potbox_runtime::memory;

use crate::Error;

/// An array of zeros in C order, or [`Error::OutOfMemory`]. See [`potbox_runtime::memory::zeros`].
pub fn zeros<D: Dimension>(shape: impl IntoDimension<Dim = D>) -> Result<Array<f64, D>, Error> {
    let shape = shape.into_dimension();
    let values = memory::zeros(shape.size_checked().unwrap_or(usize::MAX))?;
    Array::from_shape_vec(shape, values).map_err(|_| Error::OutOfMemory { needed: u64::MAX, available: None })
}

/// [`potbox_runtime::memory::require`], with this crate's error.
pub fn require(bytes: u64) -> Result<(), Error> {
    Ok(memory::require(bytes)?)
}
