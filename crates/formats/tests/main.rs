//! The crate's one test binary.
#![allow(clippy::duplicate_mod, reason = "each file declares `common`, so that it can also be built alone")]

#[path = "axis_order.rs"]
mod axis_order;
#[path = "damage.rs"]
mod damage;
#[path = "fuzz.rs"]
mod fuzz;
#[path = "kinds.rs"]
mod kinds;
#[path = "layouts.rs"]
mod layouts;
#[path = "magnetograms.rs"]
mod magnetograms;
#[path = "option_text.rs"]
mod option_text;
#[path = "outputs.rs"]
mod outputs;
#[path = "own_grids.rs"]
mod own_grids;
#[path = "raw.rs"]
mod raw;
#[path = "runs.rs"]
mod runs;
