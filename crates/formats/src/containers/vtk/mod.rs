//! VTK's datasets that fill a box, in the legacy and XML formats.
//!
//! The one Rust library for them holds the whole file and every array in memory, so these readers stream instead.

mod binary;
mod dataset;
pub(crate) mod legacy;
mod numbers;
mod piece;
mod unstructured;
mod words;
pub(crate) mod xml;
