//! The other files that a file names.

use std::path::{Path, PathBuf};

use crate::Error;
use crate::containers::input::Input;

/// The folder of the file being read. That file may name others in it or below it, and no more unless the user asks.
#[derive(Debug, Clone)]
pub(crate) struct Folder {
    path: PathBuf,
    confined: bool,
}

impl Folder {
    pub(crate) fn of(file: &Path, confined: bool) -> Self {
        let path = file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        Self { path: path.into(), confined }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Opens the file called `name`, or gives `None` if there is none.
    pub(crate) fn open(&self, name: &str) -> Result<Option<Input>, Error> {
        // Resolving `..` and symbolic links first shows where the name really leads.
        let Ok(target) = self.path.join(name).canonicalize() else { return Ok(None) };
        if self.confined && !target.starts_with(self.path.canonicalize().map_err(Error::Io)?) {
            return Err(Error::Unsupported(format!(
                "the file refers to the external file {name:?}, outside its own folder; give --read-outside if you \
                 trust it"
            )));
        }
        let unusable = |error| Error::Unsupported(format!("the external file {name:?} cannot be used: {error}"));
        Input::open_as_it_is(&target).map(Some).map_err(unusable)
    }

    /// Opens a file that must be there.
    pub(crate) fn require(&self, name: &str) -> Result<Input, Error> {
        self.open(name)?.ok_or_else(|| {
            Error::Unsupported(format!("the values are in the external file {name:?}, which is missing; copy it too"))
        })
    }
}
