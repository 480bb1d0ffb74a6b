//! From named arrays to a field: which one, the order of its axes, its geometry and its units.

pub(crate) mod assemble;
mod cells;
mod divergence;
mod geometry;
mod order;
mod plan;
mod ruler;
pub(crate) mod select;
mod stored;
mod units;
mod velocity;
