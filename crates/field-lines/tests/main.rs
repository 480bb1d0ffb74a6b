//! One binary for all the tests, which is quicker to build.

mod closed_forms;
mod properties;
