//! Fields that are computed one vertical line of nodes at a time, and never stored whole. A budget needs many such
//! fields, but only their integrals.

mod products;
mod rule;
mod scalar;
mod smoothness;
mod source;
mod unresolved;

pub use products::{Integrals, Products, over_box};
pub use rule::Rule;
pub use scalar::{Gradient, Scalar, Storage};
pub use smoothness::Smoothness;
pub use source::{Columns, Difference, Pair, Scratch, Visitor, dot, for_each_column, map_slabs, pair_at};
pub use unresolved::unresolved_square;
