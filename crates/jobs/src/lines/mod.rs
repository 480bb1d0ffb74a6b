//! Maps along field lines, and the lines themselves.

mod picture;
mod place;
mod seeds;
mod stored;
mod survey;
mod traces;

pub use picture::draw;
pub use place::Place;
pub use seeds::{parse_seed, read_seeds};
pub use stored::{LAYERS, Stored};
pub use survey::{NEED, Survey};
pub use traces::Traces;
