//! Recognising a file, and one reader for each container. A reader only lists what the file holds.

pub(crate) mod catalogue;
#[cfg(feature = "fits")]
pub(crate) mod fits;
#[cfg(feature = "hdf5")]
mod hdf5;
pub(crate) mod input;
#[cfg(feature = "netcdf")]
mod netcdf;
pub(crate) mod number;
mod numpy;
mod raw;
pub(crate) mod source;
#[cfg(feature = "vtk")]
mod vtk;

use std::path::Path;

use crate::containers::input::Input;
use crate::error::without_panics;
use crate::interpret::assemble;
use crate::{Cube, Error, ReadOptions, text};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Npy,
    Npz,
    Fits,
    Hdf5,
    Netcdf,
    VtkLegacy,
    VtkXml,
    IdlSave,
}

impl Format {
    /// The format that the content shows. Raw files show none.
    pub(crate) fn of(input: &Input) -> Result<Option<Self>, Error> {
        let head = input.head(4096)?;
        let text = text::decode(&head);
        let text = text.trim_start();
        // HDF5 may follow a user block, as in MATLAB's files.
        let hdf5_at = |offset| head.get(offset..offset + 8) == Some(b"\x89HDF\r\n\x1a\n");
        Ok(Some(match &head[..] {
            [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => Self::Npy,
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Self::Npz,
            [b'C', b'D', b'F', 1 | 2 | 5, ..] => Self::Netcdf,
            [b'S', b'R', 0, 4 | 6, ..] => Self::IdlSave,
            _ if head.starts_with(b"SIMPLE  =") => Self::Fits,
            _ if [0, 512, 1024, 2048].into_iter().any(hdf5_at) => Self::Hdf5,
            _ if text.get(..14).is_some_and(|start| start.eq_ignore_ascii_case("# vtk DataFile")) => Self::VtkLegacy,
            _ if text.starts_with('<') && text.contains("<VTKFile") => Self::VtkXml,
            _ => return Ok(None),
        }))
    }
}

/// Reads the magnetic field in a file of any known format, which may be gzipped.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Cube, Error> {
    let path = path.as_ref();
    without_panics(|| {
        let input = Input::open(path)?;
        let catalogue = match Format::of(&input)? {
            None => raw::catalogue(path, &input, options),
            Some(Format::Npy) => numpy::npy_catalogue(&input),
            Some(Format::Npz) => numpy::npz_catalogue(&input),
            #[cfg(feature = "fits")]
            Some(Format::Fits) => fits::catalogue(&input),
            #[cfg(feature = "hdf5")]
            Some(Format::Hdf5) => hdf5::catalogue(&input),
            #[cfg(feature = "netcdf")]
            Some(Format::Netcdf) => netcdf::catalogue(&input),
            #[cfg(feature = "vtk")]
            Some(Format::VtkLegacy) => vtk::legacy::catalogue(&input),
            #[cfg(feature = "vtk")]
            Some(Format::VtkXml) => vtk::xml::catalogue(&input),
            Some(Format::IdlSave) => Err(Error::Unsupported(
                "the file is an IDL save file; read it with `potbox.read` in the Python package".into(),
            )),
            #[allow(unreachable_patterns, reason = "reached when a feature is off")]
            Some(format) => {
                let feature = match format {
                    Format::Fits => "fits",
                    Format::Hdf5 => "hdf5",
                    Format::Netcdf => "netcdf",
                    _ => "vtk",
                };
                Err(Error::Unsupported(format!(
                    "this build cannot read the file; turn on the Cargo feature `{feature}`"
                )))
            }
        };
        assemble::cube(&catalogue?, options)
    })
}

/// Reads Bx, By and Bz from three raw files, which need [`ReadOptions::shape`], or from three `.npy` files.
pub fn read_components<P: AsRef<Path>>(paths: [P; 3], options: &ReadOptions) -> Result<Cube, Error> {
    without_panics(|| {
        let catalogue = raw::components_catalogue(paths.each_ref().map(AsRef::as_ref), options)?;
        assemble::cube(&catalogue, &ReadOptions { field: None, ..options.clone() })
    })
}
