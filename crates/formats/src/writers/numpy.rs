//! NumPy's `.npy` and `.npz` files.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};

use ndarray::ArrayView3;
use npyz::{DType, WriteOptions, WriterBuilder};
use potbox_grid::Axis;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::Output;
use super::values::{self, ByteOrder};
use crate::FORMAT_VERSION;

pub(super) fn write_npy(file: &mut File, output: &Output) -> io::Result<()> {
    write_array(file, &output.field.components())
}

pub(super) fn write_npz(file: &mut File, output: &Output) -> io::Result<()> {
    let mut sink = DeadAfterError { inner: BufWriter::new(file), failed: false, position: 0, end: 0 };
    let mut archive = ZipWriter::new(&mut sink);
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for (name, components) in output.arrays() {
        // Always zip64, as NumPy writes, so that an array above 4 GiB takes no other path.
        archive.start_file(format!("{name}.npy"), stored.large_file(true))?;
        write_array(&mut archive, &components)?;
    }
    let mut add = |name: &str, dtype: &str, shape: &[usize], bytes: &[u8]| {
        archive.start_file(format!("{name}.npy"), stored)?;
        write_header(&mut archive, dtype, shape)?;
        archive.write_all(bytes)
    };
    let grid = output.field.grid();
    let coordinates = Axis::ALL.map(|axis| grid.coordinates(axis));
    for (name, vector) in ["x", "y", "z"].into_iter().zip(coordinates).chain([("spacing", grid.spacing().to_vec())]) {
        add(name, "<f8", &[vector.len()], &Vec::from_iter(vector.iter().flat_map(|value| value.to_le_bytes())))?;
    }
    add("format_version", "<i8", &[], &i64::from(FORMAT_VERSION).to_le_bytes())?;
    for (name, text) in output.records() {
        let bytes: Vec<_> = text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
        add(name, &format!("<U{}", bytes.len() / 4), &[], &bytes)?;
    }
    archive.finish()?.flush()
}

/// A scalar of shape (nx, ny, nz), or a vector of shape (3, nx, ny, nz).
fn write_array(out: &mut dyn Write, components: &[ArrayView3<f64>]) -> io::Result<()> {
    let leading: &[usize] = if components.len() == 1 { &[] } else { &[components.len()] };
    write_header(out, "<f8", &[leading, components[0].shape()].concat())?;
    components.iter().try_for_each(|&component| values::write(out, &[component], ByteOrder::Little))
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
