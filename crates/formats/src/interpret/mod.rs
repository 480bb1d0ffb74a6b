//! From named arrays to a field: which one, the order of its axes, its geometry and its units.

pub(crate) mod assemble;
mod divergence;
mod geometry;
mod order;
mod ruler;
mod select;
mod stored;
mod units;
