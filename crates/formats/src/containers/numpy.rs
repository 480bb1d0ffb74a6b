//! NumPy's `.npy` and `.npz` files.

use std::io::{self, Read};

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar, TypeStr};
use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use crate::containers::catalogue::{Catalogue, Layout, Variable};
use crate::containers::input::{Input, MAX_COMPRESSION, check_claim};
use crate::containers::number::{Kind, NumberType};
use crate::containers::source::{Checksum, Decoder, Flat, Source, Stream};
use crate::{Error, time};

/// NumPy itself refuses longer headers.
const MAX_HEADER_BYTES: usize = 10_000;
const LOCAL_NAME_OFFSET: u64 = 30;
const MAX_TEXT_BYTES: usize = 1 << 16;

struct Header {
    bytes: Vec<u8>,
    /// `None` for a structured array.
    dtype: Option<TypeStr>,
    shape: Vec<usize>,
    column_major: bool,
}

impl Header {
    fn read(reader: &mut dyn Read) -> Result<Self, Error> {
        let mut bytes = vec![0; 12];
        reader.read_exact(&mut bytes).map_err(Error::reading)?;
        let (start, length) = match bytes[6] {
            1 => (10, usize::from(u16::from_le_bytes([bytes[8], bytes[9]]))),
            _ => (12, u32::from_le_bytes([bytes[8], bytes[9], bytes[10], bytes[11]]) as usize),
        };
        if !(2..=MAX_HEADER_BYTES).contains(&length) {
            return Err(Error::damaged(format!("an array's header claims to be {length} bytes long")));
        }
        bytes.resize(start + length, 0);
        reader.read_exact(&mut bytes[12..]).map_err(Error::reading)?;

        // The library recurses on brackets and multiplies the lengths unchecked, so both are bounded first.
        let text = String::from_utf8_lossy(&bytes[start..]);
        if text.matches(['(', '[', '{']).count() > 4 {
            return Ok(Self { bytes, dtype: None, shape: Vec::new(), column_major: false });
        }
        let lengths = text.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse::<f64>().ok());
        if lengths.map(|length| length.max(1.0)).product::<f64>() > 1e18 {
            return Err(Error::damaged("an array's header claims more than 1e18 bytes"));
        }
        let header =
            NpyHeader::from_reader(&bytes[..]).map_err(|_| Error::damaged("an array's header is malformed"))?;
        Ok(Self {
            dtype: if let DType::Plain(dtype) = header.dtype() { Some(dtype) } else { None },
            shape: header.shape().iter().map(|&length| length as usize).collect(),
            column_major: header.order() == Order::Fortran,
            bytes,
        })
    }

    fn number_type(&self) -> Option<NumberType> {
        let dtype = self.dtype.as_ref()?;
        let kind = match dtype.type_char() {
            TypeChar::Float => Kind::float(dtype.num_bytes()?),
            TypeChar::Int => Kind::integer(dtype.num_bytes()?, true),
            TypeChar::Uint => Kind::integer(dtype.num_bytes()?, false),
            _ => None,
        };
        Some(NumberType { kind: kind?, big_endian: dtype.endianness() == Endianness::Big })
    }

    fn unsupported_type(&self, name: &str) -> Error {
        let dtype = self.dtype.as_ref().map_or("records".into(), |dtype| format!("values of type {dtype}"));
        Error::Unsupported(format!("{name} holds {dtype}; save it as float32 or float64"))
    }

    fn variable(&self, name: &str, kind: Kind, source: impl Source + 'static) -> Variable<'static> {
        let mut variable = Variable::new(name, &self.shape, kind, source);
        variable.column_major = self.column_major;
        variable
    }

    /// The text of a single string or time, which follows the header in `reader`.
    fn read_text(&self, reader: &mut dyn Read) -> Result<Option<String>, Error> {
        let Some(dtype) = self.dtype.as_ref().filter(|_| self.shape.iter().all(|&length| length == 1)) else {
            return Ok(None);
        };
        let Some(size) = dtype.num_bytes().filter(|&size| size <= MAX_TEXT_BYTES) else { return Ok(None) };
        let mut bytes = Vec::new();
        reader.take(size as u64 + 1).read_to_end(&mut bytes).map_err(Error::reading)?;
        let numbers = |kind| NumberType { kind, big_endian: dtype.endianness() == Endianness::Big }.to_vec(&bytes);
        Ok(match dtype.type_char() {
            TypeChar::ByteStr => Some(String::from_utf8_lossy(&bytes).into_owned()),
            TypeChar::UnicodeStr => numbers(Kind::U32).into_iter().map(|code| char::from_u32(code as u32)).collect(),
            TypeChar::DateTime => dtype.time_units().zip(numbers(Kind::I64).first()).and_then(|(unit, &count)| {
                let symbols = ["D", "h", "m", "s", "ms", "us", "ns"];
                let names = ["day", "hour", "minute", "second", "millisecond", "microsecond", "nanosecond"];
                let name = names[symbols.iter().position(|&symbol| symbol == unit.to_str())?];
                time::from_offset(count, &format!("{name} since 1970-01-01"))
            }),
            _ => None,
        })
    }
}

/// The one array of an `.npy` file.
fn npy_variable(input: &Input, name: &str) -> Result<Variable<'static>, Error> {
    let header = Header::read(&mut input.cursor(0))?;
    let number = header.number_type().ok_or_else(|| header.unsupported_type("the array"))?;
    let offset = header.bytes.len() as u64;
    input.check_holds(&format!("an array of shape {:?}", header.shape), offset, number.kind.bytes(&header.shape))?;
    Ok(header.variable(name, number.kind, Flat::new(input, offset, number)))
}

pub(crate) fn npy_catalogue(input: &Input) -> Result<Catalogue<'static>, Error> {
    let mut catalogue = Catalogue::new("NumPy .npy", Layout::Customary);
    catalogue.variables.push(npy_variable(input, "b")?);
    Ok(catalogue)
}

pub(crate) fn npz_catalogue(input: &Input) -> Result<Catalogue<'static>, Error> {
    let mut catalogue = Catalogue::new("NumPy .npz", Layout::Customary);
    let mut archive = ZipArchive::new(input.cursor(0)).map_err(zip_error)?;
    let (mut unreadable, mut other_files) = (None, Vec::new());
    for index in 0..archive.len() {
        let mut entry = archive.by_index(index).map_err(zip_error)?;
        // No checksum covers a name, and a lost `x` would change the result. Its second copy stands in for one.
        let mut local_name = vec![0; entry.name_raw().len()];
        input.read_at(entry.header_start() + LOCAL_NAME_OFFSET, &mut local_name).map_err(Error::reading)?;
        if local_name != entry.name_raw() {
            return Err(Error::damaged("the two copies of an array's name differ"));
        }
        let file = entry.name().map_err(zip_error)?.to_string();
        let Some(name) = file.strip_suffix(".npy").map(String::from) else {
            other_files.push(file);
            continue;
        };
        let header = Header::read(&mut entry)?;
        let Some(number) = header.number_type() else {
            match header.read_text(&mut entry)? {
                Some(text) => catalogue.attributes.add_text(&name, &text),
                None if header.shape.len() >= 3 => unreadable = Some(header.unsupported_type(&name)),
                None => {}
            }
            continue;
        };
        let (header_bytes, data_bytes) = (header.bytes.len() as u64, number.kind.bytes(&header.shape));
        let what = format!("{name}, of shape {:?},", header.shape);
        check_claim(&what, data_bytes, entry.size().saturating_sub(header_bytes))?;
        let start = entry.data_start().ok_or_else(|| Error::damaged("an entry has no data"))?;
        let (stored, expected) = (entry.compression() == CompressionMethod::Stored, entry.crc32());
        if data_bytes > 0 && header_bytes + data_bytes != entry.size() {
            return Err(Error::damaged(format!("{what} does not fill its {} bytes", entry.size())));
        }
        let mut of_header = crc32fast::Hasher::new();
        of_header.update(&header.bytes);
        catalogue.variables.push(if stored {
            input.check_holds(&what, start + header_bytes, data_bytes)?;
            let source = Flat::new(input, start + header_bytes, number);
            header.variable(&name, number.kind, source.checked(Checksum { of_header, data_bytes, expected }))
        } else {
            check_claim(&what, data_bytes, input.length().saturating_mul(MAX_COMPRESSION))?;
            let (input, size) = (input.clone(), entry.size());
            let open = move || {
                let inflated = flate2::bufread::DeflateDecoder::new(input.buffered_from(start));
                let mut checked = Checked { inner: flate2::CrcReader::new(inflated.take(size)), expected };
                io::copy(&mut checked.by_ref().take(header_bytes), &mut io::sink()).map_err(Error::reading)?;
                Ok(Box::new(checked) as Decoder)
            };
            header.variable(&name, number.kind, Stream::new(number, open).checked())
        });
    }
    match unreadable {
        Some(error) if catalogue.variables.iter().all(|variable| variable.shape.len() < 3) => Err(error),
        None if catalogue.variables.is_empty() && !other_files.is_empty() => Err(super::foreign::archive(&other_files)),
        _ => Ok(catalogue),
    }
}

/// Checks an entry's CRC-32 at its end. The archive's own reader borrows it, so threads cannot each have one.
struct Checked<R> {
    inner: flate2::CrcReader<R>,
    expected: u32,
}

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        match self.inner.read(bytes)? {
            0 if !bytes.is_empty() && self.inner.crc().sum() != self.expected => {
                Err(io::Error::other("an array does not match its checksum"))
            }
            count => Ok(count),
        }
    }
}

fn zip_error(error: ZipError) -> Error {
    match error {
        ZipError::Io(error) => Error::reading(error),
        other => Error::damaged(other),
    }
}
