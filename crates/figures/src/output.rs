//! Choosing the format, and writing the file.

use std::io::Write;
use std::path::Path;

use potbox_runtime::output::write_atomically;

use crate::Error;

/// A kind of picture file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Pixels, with text drawn in a built-in font.
    Png,
    /// Vector lines and real text, with maps as embedded pixels.
    Svg,
}

/// The format that `path` names by its extension, in any letter case. Call it to refuse a bad name before long work.
pub fn check_output(path: impl AsRef<Path>) -> Result<Format, Error> {
    let path = path.as_ref();
    match path.extension() {
        Some(extension) if extension.eq_ignore_ascii_case("png") => Ok(Format::Png),
        Some(extension) if extension.eq_ignore_ascii_case("svg") => Ok(Format::Svg),
        _ => Err(Error::UnknownFormat { path: path.into() }),
    }
}

pub(crate) fn save(path: &Path, render: impl FnOnce(Format) -> Result<Vec<u8>, Error>) -> Result<(), Error> {
    let bytes = render(check_output(path)?)?;
    write_atomically(path, |file| file.write_all(&bytes)).map_err(|cause| Error::Write { path: path.into(), cause })
}
