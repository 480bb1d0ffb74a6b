//! Tile-compressed FITS images. The library decodes them, once what it would trip over is checked or undone.

use std::io::Read;

use fitskit::{BinColumnType, BinTable, CompressedImage, Hdu, HduData, Header, HeaderValue, PixelData};
use ndarray::ArrayViewMut4;
use potbox_grid::memory;

use crate::Error;
use crate::containers::input::{Input, MAX_COMPRESSION, check_claim};
use crate::containers::number::{Kind, NumberType, Packing};
use crate::containers::source::{Source, Window};

pub(super) struct Tiles {
    input: Input,
    start: u64,
    data_bytes: u64,
    kind: Kind,
    /// The lengths of the image and of a whole tile along each axis, in the order of the keywords.
    axes: Vec<[usize; 2]>,
}

impl Tiles {
    /// Checks the numbers that the library divides by or allocates from. The header is at `start`.
    pub(super) fn new(
        input: &Input,
        start: u64,
        data_bytes: u64,
        header: &Header,
        kind: Kind,
        shape: &[usize],
    ) -> Result<Self, Error> {
        let room = data_bytes.saturating_mul(MAX_COMPRESSION);
        check_claim(&format!("an image of shape {shape:?}"), Kind::U8.bytes(shape), room)?;
        let mut axes = Vec::new();
        for (axis, &length) in (1..).zip(shape.iter().rev()) {
            let tile = count(header, &format!("ZTILE{axis}"), Some(if axis == 1 { length as i64 } else { 1 }))?;
            if tile == 0 || length == 0 {
                return Err(Error::damaged("the compressed image has empty tiles"));
            }
            axes.push([length, tile]);
        }
        let tiles: usize = axes.iter().map(|&[length, tile]| length.div_ceil(tile)).product();
        let parameters_positive = (1..10).all(|i| {
            let name = header.get_string(&format!("ZNAME{i}")).unwrap_or_default().trim().to_ascii_uppercase();
            !["BLOCKSIZE", "BYTEPIX"].contains(&name.as_str())
                || matches!(header.get_int(&format!("ZVAL{i}")), Some(1..=4096))
        });
        let plain_table = header.get_int("BITPIX") == Some(8) && header.get_int("GCOUNT").unwrap_or(1) == 1;
        let sound = plain_table && parameters_positive && count(header, "TFIELDS", None)? < 1000;
        if !sound || shape.is_empty() || tiles != count(header, "NAXIS2", None)? {
            return Err(Error::damaged("the table of compressed tiles does not match its image"));
        }
        Ok(Self { input: input.clone(), start, data_bytes, kind, axes })
    }

    fn pixels_in_tile(&self, mut tile: usize) -> usize {
        let along = |&[length, whole]: &[usize; 2]| {
            let count = length.div_ceil(whole);
            let first = tile % count * whole;
            tile /= count;
            whole.min(length - first)
        };
        self.axes.iter().map(along).product()
    }

    /// The library would pass over these in silence.
    fn check_scaling(&self, header: &Header, table: &BinTable) -> Result<(), Error> {
        let in_column = |name| column(table, name).is_some();
        let unheeded = if self.kind.is_float() {
            ["ZSCALE", "ZZERO"].into_iter().find(|&name| header.find(name).is_some() && !in_column(name))
        } else {
            ["ZSCALE", "ZZERO", "ZBLANK"].into_iter().find(|&name| in_column(name))
        };
        unheeded.map_or(Ok(()), |name| {
            Err(Error::Unsupported(format!(
                "the tiles give {name} in a form that is not read; unpack them with funpack"
            )))
        })
    }

    /// The library allocates from the size that such a tile gives itself.
    fn check_hcompress(&self, table: &BinTable, column: usize) -> Result<(), Error> {
        for row in 0..table.nrows {
            let lengths = tile_bytes(table, row, column)?.get(2..10).map(|bytes| BIG_U32.to_vec(bytes));
            if lengths.is_some_and(|lengths| lengths[0] * lengths[1] != self.pixels_in_tile(row) as f64) {
                return Err(Error::damaged("a compressed tile has the wrong size"));
            }
        }
        Ok(())
    }

    /// Replaces each gzipped or plain tile by a plain one of the image's own width.
    ///
    /// The library does not unshuffle floats, and takes the 32-bit integers of a quantised 64-bit image for wider.
    fn make_plain(&self, table: &mut BinTable, column: usize, method: &str) -> Result<(), Error> {
        let width = self.kind.size();
        let descriptor = descriptor_type(table, column).ok_or_else(|| Error::damaged("the tiles have no lengths"))?;
        let cell: usize = table.columns[..column].iter().map(|before| before.format.byte_size()).sum();
        for row in 0..table.nrows {
            let (stored, pixels) = (tile_bytes(table, row, column)?, self.pixels_in_tile(row));
            if stored.is_empty() {
                continue;
            }
            let mut bytes = Vec::new();
            let reader: &mut dyn Read =
                if method == "NOCOMPRESS" { &mut &*stored } else { &mut flate2::bufread::GzDecoder::new(stored) };
            reader.take(8 * pixels as u64 + 1).read_to_end(&mut bytes).map_err(Error::reading)?;
            let stored_width = bytes.len() / pixels;
            if ![1, 2, 4, 8].contains(&stored_width) || stored_width * pixels != bytes.len() {
                return Err(Error::damaged("a compressed tile has the wrong size"));
            }
            let (offset, size) = (table.heap.len() as u64, descriptor.kind.size());
            if size == 4 && offset + (width * pixels) as u64 > i32::MAX as u64 {
                return Err(Error::Unsupported("a gzip-tiled image is above 2 GiB; unpack it with funpack".into()));
            }
            let (pixel_step, byte_step) = if method == "GZIP_2" { (1, pixels) } else { (stored_width, 1) };
            for pixel in 0..pixels {
                let byte = |index: usize| bytes[pixel * pixel_step + index * byte_step];
                let mut wide = [if stored_width > 1 && byte(0) >= 0x80 { 0xFF } else { 0 }; 8];
                (0..stored_width).for_each(|index| wide[8 - stored_width + index] = byte(index));
                table.heap.extend(&wide[8 - width..]);
            }
            for (place, number) in [(0, (width * pixels) as u64), (size, offset)] {
                table.main_data[row * table.row_len + cell + place..][..size]
                    .copy_from_slice(&number.to_be_bytes()[8 - size..]);
            }
        }
        Ok(())
    }
}

const BIG_U32: NumberType = NumberType { kind: Kind::U32, big_endian: true };

impl Source for Tiles {
    fn read_into(&self, window: Window, values: ArrayViewMut4<f64>, packing: &Packing) -> Result<(), Error> {
        let pixels: usize = self.axes.iter().map(|axis| axis[0]).product();
        // The table, its plain tiles, the image as 64-bit numbers, and the image in its own type.
        memory::require(self.data_bytes + ((8 + 3 * self.kind.size()) * pixels) as u64)?;
        let Hdu { mut header, data, .. } = Hdu::read_from(&mut self.input.cursor(self.start)).map_err(fits_error)?;
        let HduData::BinTable(mut table) = data else { return Err(Error::damaged("a compressed image has no table")) };
        check_descriptors(&table)?;
        self.check_scaling(&header, &table)?;
        let tiles = column(&table, "COMPRESSED_DATA").ok_or_else(|| Error::damaged("the table has no tiles"))?;
        match header.get_string("ZCMPTYPE").unwrap_or_default().trim().to_ascii_uppercase().as_str() {
            "HCOMPRESS_1" => self.check_hcompress(&table, tiles)?,
            method @ ("GZIP_1" | "GZIP_2" | "NOCOMPRESS") => {
                self.make_plain(&mut table, tiles, method)?;
                header.set("ZCMPTYPE", HeaderValue::String("NOCOMPRESS".into()), None);
            }
            _ => {}
        }
        let image = CompressedImage::from_bintable(&header, &table).and_then(|image| image.decompress());
        let decoded = image.map_err(fits_error)?.pixels;
        let (kind, bytes): (_, &[u8]) = match &decoded {
            PixelData::U8(numbers) => (Kind::U8, numbers),
            PixelData::I16(numbers) => (Kind::I16, bytemuck::cast_slice(numbers)),
            PixelData::I32(numbers) => (Kind::I32, bytemuck::cast_slice(numbers)),
            PixelData::I64(numbers) => (Kind::I64, bytemuck::cast_slice(numbers)),
            PixelData::F32(numbers) => (Kind::F32, bytemuck::cast_slice(numbers)),
            PixelData::F64(numbers) => (Kind::F64, bytemuck::cast_slice(numbers)),
        };
        if bytes.len() != pixels * kind.size() {
            return Err(Error::damaged("tiles are missing"));
        }
        let part = &bytes[window.position([0; 4]) * kind.size()..];
        NumberType::native(kind).convert_strided(part, window.strides(), packing, values);
        Ok(())
    }
}

fn column(table: &BinTable, name: &str) -> Option<usize> {
    table.columns.iter().position(|column| column.name.trim().eq_ignore_ascii_case(name))
}

fn descriptor_type(table: &BinTable, column: usize) -> Option<NumberType> {
    match table.columns[column].format {
        BinColumnType::VarP(_) => Some(BIG_U32),
        BinColumnType::VarQ(_) => Some(NumberType { kind: Kind::U64, ..BIG_U32 }),
        _ => None,
    }
}

fn tile_bytes(table: &BinTable, row: usize, column: usize) -> Result<&[u8], Error> {
    let cell = table.cell_bytes(row, column).map_err(fits_error)?;
    match descriptor_type(table, column).map(|descriptor| descriptor.to_vec(cell)).as_deref() {
        Some([0.0, _]) => Some(&[][..]),
        Some(&[length, offset]) => table.heap.get(offset as usize..).and_then(|rest| rest.get(..length as usize)),
        _ => None,
    }
    .ok_or_else(|| Error::damaged("a compressed tile lies outside the file"))
}

/// The library adds each tile's length to its offset unchecked, so both must lie within the heap.
fn check_descriptors(table: &BinTable) -> Result<(), Error> {
    for column in (0..table.columns.len()).filter(|&column| descriptor_type(table, column).is_some()) {
        (0..table.nrows).try_for_each(|row| tile_bytes(table, row, column).map(drop))?;
    }
    Ok(())
}

pub(super) fn count(header: &Header, keyword: &str, default: Option<i64>) -> Result<usize, Error> {
    let value = header.get_int(keyword).or(default).and_then(|value| usize::try_from(value).ok());
    value.ok_or_else(|| Error::damaged(format!("{keyword} is missing or negative")))
}

pub(super) fn fits_error(error: fitskit::Error) -> Error {
    match error {
        fitskit::Error::Io(error) => Error::reading(error),
        other => Error::damaged(other),
    }
}
