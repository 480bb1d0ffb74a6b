//! The flow between two vector magnetograms, by DAVE4VM (Schuck 2008), and what it carries into the corona.
//!
//! In a window around each point, an affine flow is fitted to ∂Bz/∂t = ∇·(vz Bh − vh Bz) by least squares. Noise in the
//! gradients would bias that flow towards rest, so the maps are smoothed by a pixel, the noise is measured from the
//! difference of the two frames, and its part is taken out of the normal equations.
//!
//! Inside this module lengths are in pixels, times in intervals, and fields in units of the strongest.

mod blocks;
mod filter;
mod fit;
mod flow;
mod frames;
mod half_space;
mod injection;
mod lanes;
mod matrix;
mod tracker;
mod windows;

pub use flow::Flow;
pub use injection::Injection;
pub use tracker::Tracker;
