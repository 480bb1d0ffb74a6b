//! Recognising a file by its content, and opening it.

use crate::containers::catalogue::Catalogue;
use crate::containers::folder::Folder;
use crate::containers::input::Input;
use crate::{Error, text};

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

    #[cfg_attr(not(any(feature = "hdf5", feature = "vtk")), allow(unused_variables))]
    pub(crate) fn open(self, input: &Input, folder: &Folder) -> Result<Catalogue<'static>, Error> {
        match self {
            Self::Npy => super::numpy::npy_catalogue(input),
            Self::Npz => super::numpy::npz_catalogue(input),
            #[cfg(feature = "fits")]
            Self::Fits => super::fits::catalogue(input),
            #[cfg(feature = "hdf5")]
            Self::Hdf5 => super::hdf5::catalogue(input, folder),
            #[cfg(feature = "netcdf")]
            Self::Netcdf => super::netcdf::catalogue(input),
            #[cfg(feature = "vtk")]
            Self::VtkLegacy => super::vtk::legacy::catalogue(input),
            #[cfg(feature = "vtk")]
            Self::VtkXml => super::vtk::xml::catalogue(input, folder),
            Self::IdlSave => Err(Error::Unsupported(
                "the file is an IDL save file; read it with `potbox.read` in the Python package".into(),
            )),
            #[allow(unreachable_patterns, reason = "reached when a feature is off")]
            format => {
                let feature = match format {
                    Self::Fits => "fits",
                    Self::Hdf5 => "hdf5",
                    Self::Netcdf => "netcdf",
                    _ => "vtk",
                };
                Err(Error::Unsupported(format!(
                    "this build cannot read the file; turn on the Cargo feature `{feature}`"
                )))
            }
        }
    }
}
