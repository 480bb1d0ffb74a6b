//! Reads and writes the magnetic field cubes and magnetograms of solar physics.
//!
//! [`read`] recognises a file by its content and gives a [`Cube`]: the field indexed `[component, x, y, z]`, its
//! units, and an account of what was chosen or assumed. [`write()`] picks its format by the extension.
//!
//! ```
//! use potbox_formats::{Output, ReadOptions, read, write};
//! use potbox_grid::{Field, FieldUnit, Grid, LengthUnit, Units};
//!
//! let grid = Grid::new([9, 7, 5], [0.36; 3])?;
//! let field = Field::from_fn(&grid, |[x, y, z]| [x, y, 100.0 - 2.0 * z])?;
//! let units = Units::new(Some(LengthUnit::Megametre), Some(FieldUnit::Gauss));
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("field.npz");
//! write(&path, &Output::new(&field).units(units))?;
//!
//! let cube = read(&path, &ReadOptions::default())?;
//! assert_eq!((cube.field(), cube.units()), (&field, units));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! NumPy and raw files are always read, and every format is always written. The other readers are Cargo features,
//! all on by default: `fits`, `hdf5` (with netCDF-4), `netcdf` (classic) and `vtk`.

// Each optional reader uses its own part of the shared code.
#![cfg_attr(not(all(feature = "fits", feature = "hdf5", feature = "netcdf", feature = "vtk")), allow(dead_code))]

mod axis_order;
mod background;
mod bounds;
mod card;
mod component_files;
mod containers;
mod conventions;
mod cube;
mod dataset;
mod error;
mod interpret;
#[cfg(feature = "fits")]
mod maps;
mod options;
mod periodic;
mod read;
mod remarks;
mod scale;
mod spacing;
mod surface;
mod text;
mod tiles;
mod time;
mod unit_text;
mod writers;

pub use axis_order::AxisOrder;
pub use bounds::{Bounds, counted_from_start};
pub use component_files::related_files;
pub use cube::{Cube, InPlace, Velocity};
pub use dataset::{ArrayHeader, Attribute, Dataset};
pub use error::Error;
#[cfg(feature = "fits")]
pub use maps::{
    Magnetogram, Region, VectorMagnetogram, read_magnetogram, read_map, read_sharp, read_vector_magnetogram,
    record_and_segment, segment_named,
};
pub use options::{RawType, ReadOptions};
pub use periodic::Periodic;
pub use read::{read, read_components};
pub use scale::Scale;
pub use spacing::Spacing;
pub use surface::Surface;
pub use text::decode as decode_text;
pub use time::normalise as tidy_time;
pub use writers::{
    LinesOutput, MapsOutput, Output, check_lines_output, check_maps_output, check_output, check_output_grid, write,
    write_lines, write_maps,
};

/// The version of the layouts that [`write()`] produces, and the newest that [`read`] accepts.
pub const FORMAT_VERSION: u32 = 1;
