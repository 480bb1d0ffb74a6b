//! The ways in which an array's numbers lie in a file.

use std::io::{self, Read};

use ndarray::{ArrayView3, ArrayViewMut4, Axis, s};
use rayon::prelude::*;

use crate::containers::input::Input;
use crate::containers::number::{Kind, NumberType, Packing};
use crate::{Error, tiles};

/// Where the wanted numbers lie in a stored array.
///
/// Its axes are the stored ones, less those of length one, with axes of length one added to make four.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Window {
    /// The index along a fifth axis, before the others.
    pub(crate) outer: usize,
    pub(crate) shape: [usize; 4],
    /// The index of the first number that is wanted.
    pub(crate) start: [usize; 4],
}

impl Window {
    /// How many numbers are stored before the one at `index` in the window.
    pub(crate) fn position(&self, index: [usize; 4]) -> usize {
        (0..4).fold(self.outer, |at, a| at * self.shape[a] + self.start[a] + index[a])
    }

    pub(crate) fn strides(&self) -> [usize; 4] {
        [1, 2, 3, 4].map(|later| self.shape[later..].iter().product())
    }
}

/// Stored numbers that have not been read yet.
pub(crate) trait Source: Send + Sync {
    /// Fills `values` with the numbers from the window's start on.
    fn read_into(&self, window: Window, values: ArrayViewMut4<f64>, packing: &Packing) -> Result<(), Error>;

    /// Whether a part of the array costs no more to read than its share.
    fn is_seekable(&self) -> bool {
        false
    }

    /// `Ok` unless the file cannot hold so many numbers. Most readers have checked that already.
    fn check_size(&self) -> Result<(), Error> {
        Ok(())
    }
}

/// Uncompressed numbers, which are read in parallel.
pub(crate) struct Flat {
    input: Input,
    offset: u64,
    number: NumberType,
    records: Option<(u64, u64)>,
    checksum: Option<Checksum>,
}

/// The CRC-32 of a header and the numbers after it.
pub(crate) struct Checksum {
    pub(crate) of_header: crc32fast::Hasher,
    pub(crate) data_bytes: u64,
    pub(crate) expected: u32,
}

type RunChecksums = Vec<(u64, crc32fast::Hasher)>;

impl Flat {
    pub(crate) fn new(input: &Input, offset: u64, number: NumberType) -> Self {
        Self { input: input.clone(), offset, number, records: None, checksum: None }
    }

    /// The numbers lie in records of `bytes` each, which start `stride` bytes apart.
    pub(crate) fn in_records(self, bytes: u64, stride: u64) -> Self {
        Self { records: Some((bytes.max(1), stride)), ..self }
    }

    pub(crate) fn checked(self, checksum: Checksum) -> Self {
        Self { checksum: Some(checksum), ..self }
    }

    fn read_run(&self, mut at: u64, mut bytes: &mut [u8], checksums: &mut RunChecksums) -> io::Result<()> {
        let Some((record_bytes, stride)) = self.records else {
            self.input.read_at(self.offset + at, bytes)?;
            if self.checksum.is_some() {
                let mut hasher = crc32fast::Hasher::new();
                hasher.update(bytes);
                checksums.push((at, hasher));
            }
            return Ok(());
        };
        while !bytes.is_empty() {
            let (record, within) = (at / record_bytes, at % record_bytes);
            let (part, rest) = bytes.split_at_mut((record_bytes - within).min(bytes.len() as u64) as usize);
            self.input.read_at(self.offset + record * stride + within, part)?;
            (at, bytes) = (at + part.len() as u64, rest);
        }
        Ok(())
    }

    fn read_tile(
        &self,
        window: Window,
        (start, mut tile): ([usize; 4], ArrayViewMut4<f64>),
        packing: &Packing,
        buffer: &mut Vec<u8>,
    ) -> io::Result<RunChecksums> {
        let size = self.number.kind.size();
        let position = |index: [usize; 4]| (window.position([0, 1, 2, 3].map(|a| start[a] + index[a])) * size) as u64;
        // The tile's runs in the file span the last axis that it does not fill, and the later ones.
        let cut = (0..4).rfind(|&a| tile.shape()[a] < window.shape[a]).unwrap_or(0);
        let run_bytes = size * tile.shape()[cut..].iter().product::<usize>();
        let runs = ndarray::indices([0, 1, 2, 3].map(|a| if a < cut { tile.shape()[a] } else { 1 }));
        let mut checksums = Vec::new();
        let mut fill = |bytes: &mut [u8]| {
            let mut runs = runs.into_iter().zip(bytes.chunks_mut(run_bytes));
            runs.try_for_each(|(index, run)| self.read_run(position(index.into()), run, &mut checksums))
        };
        let as_stored = self.number == NumberType::native(Kind::F64);
        if let (true, Some(values)) = (as_stored, tile.as_slice_mut()) {
            fill(bytemuck::cast_slice_mut(values))?;
            packing.unpack(values);
        } else {
            buffer.resize(tile.len() * size, 0);
            fill(buffer)?;
            self.number.convert(buffer, packing, tile);
        }
        Ok(checksums)
    }
}

impl Source for Flat {
    fn is_seekable(&self) -> bool {
        true
    }

    fn read_into(&self, window: Window, values: ArrayViewMut4<f64>, packing: &Packing) -> Result<(), Error> {
        let tile = tiles::for_random_access(&values);
        let bytes = self.number.kind.bytes(values.shape());
        let checksums: io::Result<Vec<_>> = tiles::split(values, tile)
            .into_par_iter()
            .map_init(Vec::new, |buffer, tile| self.read_tile(window, tile, packing, buffer))
            .collect();
        let mut runs = checksums.map_err(Error::reading)?.concat();
        if let Some(checksum) = self.checksum.as_ref().filter(|checksum| checksum.data_bytes == bytes) {
            runs.sort_unstable_by_key(|run| run.0);
            let mut whole = checksum.of_header.clone();
            runs.iter().for_each(|run| whole.combine(&run.1));
            if whole.finalize() != checksum.expected {
                return Err(Error::damaged("an array does not match its checksum"));
            }
        }
        Ok(())
    }
}

pub(crate) type Decoder = Box<dyn Read + Send>;

/// Compressed or encoded numbers, which can only be read in sequence.
pub(crate) struct Stream {
    number: NumberType,
    open: Box<dyn Fn() -> Result<Decoder, Error> + Send + Sync>,
    checked: bool,
}

impl Stream {
    pub(crate) fn new(number: NumberType, open: impl Fn() -> Result<Decoder, Error> + Send + Sync + 'static) -> Self {
        Self { number, open: Box::new(open), checked: false }
    }

    /// The decoder has one checksum for all its numbers.
    pub(crate) fn checked(self) -> Self {
        Self { checked: true, ..self }
    }

    /// Decodes up to the window's end, and converts the part of each plane that lies in it.
    fn read_part(&self, window: Window, mut values: ArrayViewMut4<f64>, packing: &Packing) -> Result<Decoder, Error> {
        let (mut decoder, size, strides) = ((self.open)()?, self.number.kind.size(), window.strides());
        let (_, _, rows, columns) = values.dim();
        let mut plane = vec![0; ((rows - 1) * strides[2] + columns) * size];
        let mut decoded = 0;
        for (i, j) in ndarray::indices([values.shape()[0], values.shape()[1]]) {
            let start = window.position([i, j, 0, 0]) * size;
            io::copy(&mut decoder.by_ref().take((start - decoded) as u64), &mut io::sink()).map_err(Error::reading)?;
            decoder.read_exact(&mut plane).map_err(Error::reading)?;
            decoded = start + plane.len();
            self.number.convert_strided(&plane, strides, packing, values.slice_mut(s![i..=i, j..=j, .., ..]));
        }
        Ok(decoder)
    }
}

impl Source for Stream {
    fn read_into(&self, window: Window, values: ArrayViewMut4<f64>, packing: &Packing) -> Result<(), Error> {
        if window.outer > 0 || values.shape() != window.shape {
            let glance = values.len() < 8;
            let mut rest = self.read_part(window, values, packing)?;
            // The checksum is at the end. A glance at a few numbers does not repay the way there.
            return if self.checked && !glance {
                io::copy(&mut rest, &mut io::sink()).map(drop).map_err(Error::reading)
            } else {
                Ok(())
            };
        }
        let (mut decoder, number) = ((self.open)()?, self.number);
        let tile = tiles::for_streaming(&values);
        let (mut buffer, mut previous_buffer) = (Vec::new(), Vec::new());
        let mut previous = None;
        for (_, tile) in tiles::split(values, tile) {
            buffer.resize(tile.len() * number.kind.size(), 0);
            // Decoding is the slow part, so another thread converts the tile before.
            let convert = || previous.take().map(|tile| number.convert(&previous_buffer, packing, tile));
            rayon::join(|| decoder.read_exact(&mut buffer), convert).0.map_err(Error::reading)?;
            std::mem::swap(&mut buffer, &mut previous_buffer);
            previous = Some(tile);
        }
        if let Some(tile) = previous {
            number.convert(&previous_buffer, packing, tile);
        }
        // A decoder checks its checksum when it is asked for more than there is.
        decoder.read(&mut [0]).map(drop).map_err(Error::reading)
    }
}

impl Source for Vec<f64> {
    fn read_into(&self, window: Window, values: ArrayViewMut4<f64>, packing: &Packing) -> Result<(), Error> {
        let bytes = bytemuck::cast_slice(&self[window.position([0; 4])..]);
        NumberType::native(Kind::F64).convert_strided(bytes, window.strides(), packing, values);
        Ok(())
    }
}

/// Arrays in memory have no attributes, and so no packing.
impl Source for ArrayView3<'_, f64> {
    fn read_into(&self, window: Window, values: ArrayViewMut4<f64>, _: &Packing) -> Result<(), Error> {
        let [x, y, z] = [1, 2, 3].map(|a| window.start[a]..window.start[a] + values.shape()[a]);
        tiles::copy(self.slice(s![x, y, z]).insert_axis(Axis(0)), values);
        Ok(())
    }
}
