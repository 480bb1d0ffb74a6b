//! Magnetograms in FITS files: one map, the three of a vector, and where on the Sun they lie.

mod magnetogram;
mod placement;
mod region;
mod segment;
mod vector;

pub use magnetogram::{Magnetogram, read_magnetogram, read_map};
pub use region::Region;
pub(crate) use segment::other_segments;
pub use segment::{record_and_segment, segment_named};
pub use vector::{VectorMagnetogram, read_sharp, read_vector_magnetogram};
