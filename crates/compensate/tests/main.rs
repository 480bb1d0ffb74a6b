//! One binary for all the tests, which is quicker to build.

mod fluxes;
mod laws;
