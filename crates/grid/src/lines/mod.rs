//! Fields that are computed one vertical line of nodes at a time, and never stored whole. A budget needs many such
//! fields, but only their integrals. Shared by the potbox crates; not a stable interface.

mod rule;
mod scalar;
mod smoothness;
mod source;

pub use rule::Rule;
pub use scalar::{Gradient, Scalar, Storage};
pub use smoothness::Smoothness;
pub use source::{Difference, Lines, Pair, Room, Visitor, dot, for_each_line, map_slabs, pair_at};
