//! From named arrays to a field: which one, the order of its axes, its geometry, units and time.

pub(crate) mod assemble;
pub(crate) mod axes;
mod divergence;
mod geometry;
pub(crate) mod select;
