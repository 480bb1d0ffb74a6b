//! NumPy's `.npy` and `.npz` files.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};

use npyz::{DType, WriteOptions, WriterBuilder};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::contents::{AXIS_NAMES, Array, Contents};
use super::values::{self, ByteOrder};
use crate::FORMAT_VERSION;

pub(super) fn write_npz(file: &mut File, contents: &Contents) -> io::Result<()> {
    let mut sink = DeadAfterError { inner: BufWriter::new(file), failed: false, position: 0, end: 0 };
    let mut archive = ZipWriter::new(&mut sink);
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for array in &contents.arrays {
        // Always zip64, as NumPy writes, so that an array above 4 GiB takes no other path.
        archive.start_file(format!("{}.npy", array.name), stored.large_file(true))?;
        write_array(&mut archive, array)?;
    }
    let mut add = |name: &str, dtype: &str, shape: &[usize], bytes: &[u8]| {
        archive.start_file(format!("{name}.npy"), stored)?;
        write_header(&mut archive, dtype, shape)?;
        archive.write_all(bytes)
    };
    let nodes = AXIS_NAMES.into_iter().zip(contents.nodes.each_ref().map(Vec::as_slice));
    for (name, vector) in nodes.chain(contents.spacing.as_ref().map(|spacing| ("spacing", &spacing[..]))) {
        add(name, "<f8", &[vector.len()], &Vec::from_iter(vector.iter().flat_map(|value| value.to_le_bytes())))?;
    }
    add("format_version", "<i8", &[], &i64::from(FORMAT_VERSION).to_le_bytes())?;
    for (name, text) in contents.labels.records() {
        let bytes: Vec<_> = text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
        add(name, &format!("<U{}", bytes.len() / 4), &[], &bytes)?;
    }
    archive.finish()?.flush()
}

/// A scalar of a shape such as (nx, ny, nz), or a vector of shape (3, nx, ny, nz).
pub(super) fn write_array(out: &mut dyn Write, array: &Array) -> io::Result<()> {
    let components = &array.components;
    let leading = (components.len() > 1).then_some(components.len());
    let shape = Vec::from_iter(leading.into_iter().chain(array.axes().map(|axis| components[0].shape()[axis])));
    write_header(out, if array.is_whole { "<i4" } else { "<f8" }, &shape)?;
    components.iter().try_for_each(|&component| values::write(out, &[component], array.is_whole, ByteOrder::Little))
}

fn write_header(out: &mut dyn Write, dtype: &str, shape: &[usize]) -> io::Result<()> {
    let dtype = DType::new_scalar(dtype.parse().map_err(io::Error::other)?);
    let shape: Vec<_> = shape.iter().map(|&length| length as u64).collect();
    WriteOptions::new_header_only().dtype(dtype).shape(&shape).writer(out).write_header_only().map(drop)
}

/// Reports its first error, then only pretends to write. A dropped archive tries to finish itself, and prints to
/// standard error if that fails too.
struct DeadAfterError<W> {
    inner: W,
    failed: bool,
    position: u64,
    end: u64,
}

impl<W> DeadAfterError<W> {
    fn attempt(&mut self, action: impl FnOnce(&mut W) -> io::Result<()>) -> io::Result<()> {
        if self.failed {
            return Ok(());
        }
        action(&mut self.inner).inspect_err(|_| self.failed = true)
    }
}

impl<W: Write> Write for DeadAfterError<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.position += bytes.len() as u64;
        self.end = self.end.max(self.position);
        self.attempt(|inner| inner.write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(Write::flush)
    }
}

impl<W: Seek> Seek for DeadAfterError<W> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => position,
            SeekFrom::Current(step) => self.position.saturating_add_signed(step),
            SeekFrom::End(step) => self.end.saturating_add_signed(step),
        };
        self.position = position;
        self.attempt(|inner| inner.seek(SeekFrom::Start(position)).map(drop)).map(|()| position)
    }
}
