//! One binary for all the tests, which is quicker to build.

mod calculus;
mod laws;
