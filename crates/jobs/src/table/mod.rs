//! A CSV table with one row for each input, which an interrupted run can resume.

mod cells;
mod file;
mod fingerprint;
mod row;
mod saved;
mod schema;

pub use cells::Cells;
pub use file::{Existing, Table};
pub use fingerprint::fingerprint;
pub use row::Row;
pub use schema::{Cell, Schema};
