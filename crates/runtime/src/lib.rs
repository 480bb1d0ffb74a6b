//! What the potbox crates need from the machine: vector instructions, threads, matrix products, memory checks and safe
//! writing of files. It knows nothing of grids or fields.
//!
//! ```
//! use potbox_runtime::{memory, simd};
//!
//! let mut values = memory::zeros(1000)?; // an error, not an abort, if they do not fit
//! simd::vectorised(#[inline(always)] || values.iter_mut().for_each(|value| *value += 2.0));
//! assert_eq!(values.iter().sum::<f64>(), 2000.0);
//! assert!(memory::zeros(usize::MAX / 16).is_err());
//! # Ok::<(), memory::OutOfMemory>(())
//! ```

#[cfg(feature = "matmul")]
pub mod matmul;
pub mod memory;
pub mod output;
pub mod parallel;
pub mod simd;
