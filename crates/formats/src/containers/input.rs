//! The bytes of a file, readable at any offset from many threads.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;

use potbox_grid::memory;

use crate::Error;

/// Deflate shrinks data at most 1032 times, so a header that claims more than this is wrong.
pub(crate) const MAX_COMPRESSION: u64 = 1100;

/// A file, or the unpacked content of a gzipped one. Clones share it.
#[derive(Clone)]
pub(crate) struct Input {
    store: Arc<Store>,
    length: u64,
}

enum Store {
    File(File),
    Memory(Vec<u8>),
}

impl Input {
    /// Opens a file, and unpacks it if it is gzipped.
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        let input = Self::open_as_it_is(path)?;
        match input.head(3)?[..] {
            [] => Err(Error::damaged("it is empty")),
            [0x1F, 0x8B, 0x08] => input.gunzip(),
            _ => Ok(input),
        }
    }

    pub(crate) fn open_as_it_is(path: &Path) -> Result<Self, Error> {
        // Asked before opening, which would wait for ever on a pipe.
        let metadata = std::fs::metadata(path).map_err(Error::Io)?;
        if !metadata.is_file() {
            let kind = if metadata.is_dir() { io::ErrorKind::IsADirectory } else { io::ErrorKind::InvalidInput };
            return Err(Error::Io(io::Error::new(kind, "it is not an ordinary file; name a file to read")));
        }
        Ok(Self { store: Arc::new(Store::File(File::open(path).map_err(Error::Io)?)), length: metadata.len() })
    }

    fn gunzip(&self) -> Result<Self, Error> {
        let mut decoder = flate2::bufread::MultiGzDecoder::new(self.buffered_from(0));
        let mut bytes = Vec::new();
        loop {
            let step = (bytes.len() / 4).max(1 << 16);
            memory::require(step as u64)?;
            bytes.try_reserve_exact(step).map_err(|_| Error::Io(io::ErrorKind::OutOfMemory.into()))?;
            if decoder.by_ref().take(step as u64).read_to_end(&mut bytes).map_err(Error::reading)? < step {
                return Ok(Self { length: bytes.len() as u64, store: Arc::new(Store::Memory(bytes)) });
            }
        }
    }

    /// The same file, or its text in UTF-8 if a byte-order mark shows UTF-16.
    pub(crate) fn as_utf8(&self) -> Result<Self, Error> {
        if !matches!(self.head(2)?[..], [0xFF, 0xFE] | [0xFE, 0xFF]) {
            return Ok(self.clone());
        }
        memory::require(self.length.saturating_mul(3))?;
        let bytes = crate::text::decode(&self.head(self.length)?).into_bytes();
        Ok(Self { length: bytes.len() as u64, store: Arc::new(Store::Memory(bytes)) })
    }

    pub(crate) fn length(&self) -> u64 {
        self.length
    }

    /// The first `count` bytes, or all of a shorter file.
    pub(crate) fn head(&self, count: u64) -> Result<Vec<u8>, Error> {
        let mut bytes = vec![0; count.min(self.length) as usize];
        self.read_at(0, &mut bytes).map_err(Error::reading)?;
        Ok(bytes)
    }

    /// `Ok` if the file holds `count` bytes from `offset` on.
    pub(crate) fn check_holds(&self, what: &str, offset: u64, count: u64) -> Result<(), Error> {
        check_claim(what, count, self.length.saturating_sub(offset))
    }

    pub(crate) fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        if offset.checked_add(bytes.len() as u64).is_none_or(|end| end > self.length) {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        match &*self.store {
            Store::File(file) => read_exact_at(file, bytes, offset),
            Store::Memory(content) => {
                bytes.copy_from_slice(&content[offset as usize..][..bytes.len()]);
                Ok(())
            }
        }
    }

    pub(crate) fn cursor(&self, position: u64) -> Cursor {
        Cursor { input: self.clone(), position }
    }

    pub(crate) fn buffered_from(&self, position: u64) -> BufReader<Cursor> {
        BufReader::with_capacity(1 << 16, self.cursor(position))
    }
}

/// `Ok` unless a header claims more bytes for `what` than there is room for.
pub(crate) fn check_claim(what: &str, claimed: u64, room: u64) -> Result<(), Error> {
    if claimed > room {
        return Err(Error::damaged(format!("{what} needs {claimed} bytes where the file has room for {room}")));
    }
    Ok(())
}

#[cfg(unix)]
fn read_exact_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

#[cfg(not(unix))]
fn read_exact_at(mut file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    // The threads share the file's position.
    static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = TURN.lock();
    file.seek(SeekFrom::Start(offset))?;
    file.read_exact(bytes)
}

/// Reads an [`Input`] in sequence, from a position of its own.
#[derive(Clone)]
pub(crate) struct Cursor {
    input: Input,
    position: u64,
}

impl Read for Cursor {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let count = self.input.length.saturating_sub(self.position).min(bytes.len() as u64) as usize;
        if count > 0 {
            self.input.read_at(self.position, &mut bytes[..count])?;
        }
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Cursor {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.input.length.checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::UnexpectedEof)?;
        Ok(self.position)
    }
}
