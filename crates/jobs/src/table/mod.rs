//! A CSV table with one row for each input, which an interrupted run can resume.

mod cells;
mod file;
mod row;
mod saved;
mod schema;

pub use cells::Cells;
pub use file::Table;
pub use row::Row;
pub use schema::{Cell, Schema};
