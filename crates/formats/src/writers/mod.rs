//! Writing fields, maps and lines, in the format that the file's name asks for.
//!
//! `cube` and `maps` say what a file holds, as `contents`. `numpy`, `netcdf`, `fits` and `vtk` turn that into bytes.

mod contents;
mod cube;
mod fits;
mod format;
mod lines;
mod maps;
mod netcdf;
mod numpy;
mod values;
mod vtk;

pub use cube::{Output, check_output, check_output_grid, write};
pub use lines::{LinesOutput, check_lines_output, write_lines};
pub use maps::{MapsOutput, check_maps_output, write_maps};
