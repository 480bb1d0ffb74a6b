//! One binary for all the tests, which is quicker to build.

mod known_values;
mod laws;
