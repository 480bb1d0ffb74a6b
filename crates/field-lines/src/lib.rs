//! Magnetic field lines in a box.

mod trace;

pub use trace::{Node, seeds, trace};
