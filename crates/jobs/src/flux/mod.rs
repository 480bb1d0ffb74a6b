//! What flows in through the boundary: from snapshots with a velocity, or from a series of vector magnetograms.
//!
//! Each snapshot, or each pair of neighbouring magnetograms, gives one row that depends on nothing else, so a table can
//! be resumed. The [`Books`] then put the rows in the order of time, and add them up.

mod books;
mod clock;
mod columns;
mod inputs;
mod json;
mod line;
mod maps;
mod pair;
mod picture;
mod report;
mod run;
mod settings;
mod snapshot;
mod stamp;

pub use books::Books;
pub use inputs::{Inputs, Observed, Supply};
pub use line::Line;
pub use maps::Maps;
pub use run::{Run, Watch};
pub use settings::Settings;
pub use snapshot::Snapshot;
pub use stamp::Stamp;
