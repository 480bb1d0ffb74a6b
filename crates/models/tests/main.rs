//! One binary for all the tests, which is quicker to build.

mod analytic_fields;
mod decay_index;
mod extrapolation;
mod named_models;
