//! One binary for all the tests, which is quicker to build.

mod files;
mod layout;
mod pictures;
