//! From bytes to named arrays with attributes. A container only lists what its file holds, and knows no physics.

pub(crate) mod attributes;
pub(crate) mod catalogue;
#[cfg(feature = "fits")]
pub(crate) mod fits;
#[cfg(feature = "fits")]
mod fits_tiles;
pub(crate) mod folder;
pub(crate) mod foreign;
pub(crate) mod format;
#[cfg(feature = "hdf5")]
pub(crate) mod hdf5;
#[cfg(feature = "hdf5")]
mod hdf5_storage;
pub(crate) mod input;
#[cfg(feature = "netcdf")]
pub(crate) mod netcdf;
pub(crate) mod number;
pub(crate) mod numpy;
pub(crate) mod raw;
pub(crate) mod source;
#[cfg(feature = "vtk")]
pub(crate) mod vtk;
