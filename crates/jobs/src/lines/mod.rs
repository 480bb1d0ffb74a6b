//! Maps along field lines, and the lines themselves.

mod picture;
mod place;
mod rope_picture;
mod ropes;
mod seeds;
mod stored;
mod survey;
mod traces;

pub use picture::draw;
pub use place::{Place, Zoom};
pub use ropes::Ropes;
pub use seeds::{parse_seed, read_seeds};
pub use stored::{LAYERS, Stored};
pub use survey::{NEED, Survey};
pub use traces::{Traces, cut_short};
