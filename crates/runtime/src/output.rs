//! Writing a file so that its name never holds a partial one.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

/// Runs `write` on a hidden file beside `path`, flushes it to disk and renames it to `path`.
///
/// On an error the hidden file is removed and an older file at `path` is left as it was.
pub fn write_atomically<E: From<io::Error>>(
    path: &Path,
    write: impl FnOnce(&mut File) -> Result<(), E>,
) -> Result<(), E> {
    static SERIAL: AtomicU64 = AtomicU64::new(0);
    // Follow a link, so that its target is replaced and the link stays.
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    if fs::metadata(&path).is_ok_and(|existing| !existing.is_file()) {
        return Err(io::Error::other("it is not an ordinary file; name a file to write").into());
    }
    let (mut file, temporary) = loop {
        let name = format!(".potbox-{}-{}.partial", std::process::id(), SERIAL.fetch_add(1, Ordering::Relaxed));
        let candidate = path.with_file_name(name);
        match File::options().read(true).write(true).create_new(true).open(&candidate) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            opened => break (opened?, RemoveOnDrop(candidate)),
        }
    };
    write(&mut file)?;
    file.sync_all()?;
    drop(file);
    Ok(fs::rename(&temporary.0, &path)?)
}

struct RemoveOnDrop(PathBuf);

impl Drop for RemoveOnDrop {
    fn drop(&mut self) {
        // After the rename there is nothing left to remove.
        let _ = fs::remove_file(&self.0);
    }
}
