//! FITS images, plain or tile-compressed.

use std::io::Seek;

use fitskit::{BinColumnType, BinTable, CompressedImage, Hdu, HduData, Header, HeaderValue, PixelData};
use ndarray::ArrayViewMut4;
use potbox_grid::memory;

use crate::Error;
use crate::containers::catalogue::{Attributes, Catalogue, Layout, Variable};
use crate::containers::input::{Input, MAX_COMPRESSION, check_claim};
use crate::containers::number::{Kind, NumberType, Packing};
use crate::containers::source::{Flat, Source};

const BLOCK_BYTES: u64 = 2880;

pub(crate) fn catalogue(input: &Input) -> Result<Catalogue<'static>, Error> {
    let mut catalogue = Catalogue::new("FITS", Layout::Open);
    let mut start = 0;
    while start == 0 || extension_follows(input, start) {
        let mut cursor = input.cursor(start);
        let header = Header::read_from(&mut cursor).map_err(fits_error)?;
        let data_start = cursor.stream_position().map_err(Error::reading)?;
        let (kind, shape) = (kind_of(&header, "")?, shape_of(&header, "")?);
        let heap = count(&header, "PCOUNT", Some(0))? as u64;
        let data_bytes = if shape.is_empty() { 0 } else { kind.bytes(&shape).saturating_add(heap) };
        input.check_holds(&format!("an array of shape {shape:?}"), data_start, data_bytes)?;

        let attributes = attributes_of(&header);
        if start == 0 {
            catalogue.attributes = attributes.clone();
        }
        let unnamed =
            if catalogue.variables.is_empty() { "b".into() } else { format!("hdu{}", catalogue.variables.len()) };
        let named = attributes.text("extname").filter(|name| !["PRIMARY", "COMPRESSED_IMAGE"].contains(name));
        let name = named.map_or(unnamed, String::from);
        let variable = if CompressedImage::detect(&header) {
            let (kind, shape) = (kind_of(&header, "Z")?, shape_of(&header, "Z")?);
            check_tiles(&header, &shape, data_bytes)?;
            Some(Variable::new(name, &shape, kind, Compressed { input: input.clone(), start, data_bytes }))
        } else if data_bytes > 0 && (start == 0 || header.get_string("XTENSION") == Some("IMAGE")) {
            Some(Variable::new(name, &shape, kind, Flat::new(input, data_start, NumberType { kind, big_endian: true })))
        } else {
            None
        };
        if let Some(mut variable) = variable {
            if let Some(blank) = attributes.numbers("zblank") {
                variable.attributes.add_numbers("blank", blank);
            }
            variable.attributes.add_all(&attributes);
            catalogue.variables.push(variable);
        }
        start = data_start + data_bytes.next_multiple_of(BLOCK_BYTES);
    }
    Ok(catalogue)
}

fn extension_follows(input: &Input, at: u64) -> bool {
    let mut keyword = [0; 8];
    input.read_at(at, &mut keyword).is_ok() && &keyword == b"XTENSION"
}

fn count(header: &Header, keyword: &str, default: Option<i64>) -> Result<usize, Error> {
    let value = header.get_int(keyword).or(default).and_then(|value| usize::try_from(value).ok());
    value.ok_or_else(|| Error::damaged(format!("{keyword} is missing or negative")))
}

/// The keywords of a compressed image have the `prefix` Z.
fn kind_of(header: &Header, prefix: &str) -> Result<Kind, Error> {
    match header.get_int(&format!("{prefix}BITPIX")) {
        Some(8) => Ok(Kind::U8),
        Some(16) => Ok(Kind::I16),
        Some(32) => Ok(Kind::I32),
        Some(64) => Ok(Kind::I64),
        Some(-32) => Ok(Kind::F32),
        Some(-64) => Ok(Kind::F64),
        _ => Err(Error::damaged(format!("{prefix}BITPIX is missing or not valid"))),
    }
}

/// The shape in C order, which reverses that of the keywords.
fn shape_of(header: &Header, prefix: &str) -> Result<Vec<usize>, Error> {
    let axes = count(header, &format!("{prefix}NAXIS"), None)?;
    (1..=axes).rev().map(|axis| count(header, &format!("{prefix}NAXIS{axis}"), None)).collect()
}

/// Checks the numbers that the library divides by or allocates from.
fn check_tiles(header: &Header, shape: &[usize], data_bytes: u64) -> Result<(), Error> {
    check_claim(
        &format!("an image of shape {shape:?}"),
        Kind::U8.bytes(shape),
        data_bytes.saturating_mul(MAX_COMPRESSION),
    )?;
    let mut tiles = 1;
    for (axis, &length) in (1..).zip(shape.iter().rev()) {
        let tile = count(header, &format!("ZTILE{axis}"), Some(if axis == 1 { length as i64 } else { 1 }))?;
        if tile == 0 || length == 0 {
            return Err(Error::damaged("the compressed image has empty tiles"));
        }
        tiles *= length.div_ceil(tile);
    }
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
    Ok(())
}

fn attributes_of(header: &Header) -> Attributes {
    let mut attributes = Attributes::default();
    for keyword in header.iter() {
        match &keyword.value {
            Some(HeaderValue::String(text)) => attributes.add_text(&keyword.name, text),
            Some(value) => {
                if let Some(number) = value.as_float().or(value.as_int().map(|number| number as f64)) {
                    attributes.add_numbers(&keyword.name, vec![number]);
                }
            }
            None => {}
        }
    }
    attributes
}

struct Compressed {
    input: Input,
    start: u64,
    data_bytes: u64,
}

impl Source for Compressed {
    fn read_into(&self, values: ArrayViewMut4<f64>, packing: Packing) -> Result<(), Error> {
        // The library holds the table, the image as 64-bit numbers, and the image in its own type.
        memory::require(self.data_bytes + 16 * values.len() as u64)?;
        let hdu = Hdu::read_from(&mut self.input.cursor(self.start)).map_err(fits_error)?;
        let HduData::BinTable(table) = &hdu.data else { return Err(Error::damaged("a compressed image has no table")) };
        check_descriptors(table)?;
        let image = CompressedImage::from_bintable(&hdu.header, table).and_then(|image| image.decompress());
        let pixels = image.map_err(fits_error)?.pixels;
        let (kind, bytes): (_, &[u8]) = match &pixels {
            PixelData::U8(numbers) => (Kind::U8, numbers),
            PixelData::I16(numbers) => (Kind::I16, bytemuck::cast_slice(numbers)),
            PixelData::I32(numbers) => (Kind::I32, bytemuck::cast_slice(numbers)),
            PixelData::I64(numbers) => (Kind::I64, bytemuck::cast_slice(numbers)),
            PixelData::F32(numbers) => (Kind::F32, bytemuck::cast_slice(numbers)),
            PixelData::F64(numbers) => (Kind::F64, bytemuck::cast_slice(numbers)),
        };
        let bytes = bytes.get(..values.len() * kind.size()).ok_or_else(|| Error::damaged("tiles are missing"))?;
        NumberType::native(kind).convert(bytes, packing, values);
        Ok(())
    }
}

/// The library adds each tile's length to its offset unchecked, so both must lie within the heap.
fn check_descriptors(table: &BinTable) -> Result<(), Error> {
    for (column, description) in table.columns.iter().enumerate() {
        let kind = match description.format {
            BinColumnType::VarP(_) => Kind::U32,
            BinColumnType::VarQ(_) => Kind::U64,
            _ => continue,
        };
        for row in 0..table.nrows {
            let descriptor =
                NumberType { kind, big_endian: true }.to_vec(table.cell_bytes(row, column).map_err(fits_error)?);
            if descriptor[0] > 0.0 && descriptor.iter().any(|&number| number > table.heap.len() as f64) {
                return Err(Error::damaged("a compressed tile lies outside the file"));
            }
        }
    }
    Ok(())
}

fn fits_error(error: fitskit::Error) -> Error {
    match error {
        fitskit::Error::Io(error) => Error::reading(error),
        other => Error::damaged(other),
    }
}
