//! VTK's structured datasets, in the legacy and XML formats.
//!
//! The one Rust library for them holds the whole file and every array in memory, so these readers stream instead.

mod binary;
mod dataset;
pub(crate) mod legacy;
mod numbers;
mod piece;
mod words;
pub(crate) mod xml;
