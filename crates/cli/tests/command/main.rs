//! The `potbox` executable, run as a user would. One program holds all the tests, so that it is linked once.

mod calls;
#[cfg(target_os = "linux")]
mod changes;
mod faults;
mod results;
mod scratch;
mod series;
