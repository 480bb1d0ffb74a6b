//! One binary for all the tests, which is quicker to build.

mod gauges;
mod laws;
