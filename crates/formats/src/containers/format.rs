//! Recognising a file by its content.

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
}
