//! The formats of arrays on a grid, and the step from contents to a file.

use std::path::Path;

use potbox_runtime::output::write_atomically;

use super::contents::{AXIS_NAMES, Array, Contents};
use super::{fits, netcdf, numpy, vtk};
use crate::error::Error;

/// The names that a file takes for its own records, coordinates and dimensions.
const RESERVED: &str = "spacing format_version potbox_version method gauge centring content plane length_unit \
                        field_unit time settings solar_wcs bound x_node y_node z_node x_bounds y_bounds z_bounds";

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Format {
    Npz,
    Npy,
    Netcdf,
    Fits,
    Vti,
    Vtr,
}

pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

impl Format {
    pub(super) fn of(path: &Path) -> Option<Self> {
        let known = [
            ("npz", Self::Npz),
            ("npy", Self::Npy),
            ("nc", Self::Netcdf),
            ("fits", Self::Fits),
            ("vti", Self::Vti),
            ("vtr", Self::Vtr),
        ];
        known.into_iter().find(|(name, _)| *name == extension(path)).map(|(_, format)| format)
    }

    pub(super) fn check_spacing(self, is_uniform: bool) -> Result<(), Error> {
        if self == Self::Vti && !is_uniform {
            let cause =
                "a .vti file holds only even grids, and this one is stretched; end the name in .vtr, .nc or .npz";
            return Err(Error::BadOption(cause.into()));
        }
        Ok(())
    }

    pub(super) fn write(self, path: &Path, contents: &Contents) -> Result<(), Error> {
        self.check_spacing(contents.spacing.is_some())?;
        check_names(contents.arrays.iter().flat_map(stored_names))?;
        write_atomically(path, |file| match self {
            Self::Npz => numpy::write_npz(file, contents),
            Self::Npy => numpy::write_array(file, &contents.arrays[0]),
            Self::Netcdf => netcdf::write(file, contents),
            Self::Fits => fits::write(file, contents),
            Self::Vti | Self::Vtr => vtk::write_grid(file, contents, contents.spacing.filter(|_| self == Self::Vti)),
        })
        .map_err(Error::Io)
    }
}

/// netCDF keeps each component of a vector under a name of its own.
fn stored_names(array: &Array) -> Vec<String> {
    let suffixes = if array.components.len() == 1 { &[][..] } else { &AXIS_NAMES };
    [""].iter().chain(suffixes).map(|suffix| format!("{}{suffix}", array.name)).collect()
}

/// `Ok` if the names differ, and every format can hold them as they stand.
pub(super) fn check_names(names: impl Iterator<Item = String>) -> Result<(), Error> {
    let mut taken: Vec<String> = RESERVED.split(' ').chain(AXIS_NAMES).map(String::from).collect();
    for name in names {
        let is_plain = name.starts_with(|first: char| first.is_ascii_alphabetic())
            && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
        if !is_plain || taken.contains(&name) {
            return Err(Error::BadOption(format!(
                "{name:?} cannot name an array; give a letter, then letters, digits or _, and a name that is not in use"
            )));
        }
        taken.push(name);
    }
    Ok(())
}
