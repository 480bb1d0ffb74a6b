//! FITS images, plain or tile-compressed.

use std::io::Seek;

use fitskit::{CompressedImage, Header, HeaderValue};

use crate::Error;
use crate::containers::attributes::Attributes;
use crate::containers::catalogue::{Catalogue, Layout, Variable};
use crate::containers::fits_tiles::{Tiles, count, fits_error};
use crate::containers::input::Input;
use crate::containers::number::{Kind, NumberType};
use crate::containers::source::Flat;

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
            Some(Variable::new(name, &shape, kind, Tiles::new(input, start, data_bytes, &header, kind, &shape)?))
        } else if data_bytes > 0 && (start == 0 || header.get_string("XTENSION") == Some("IMAGE")) {
            Some(Variable::new(name, &shape, kind, Flat::new(input, data_start, NumberType { kind, big_endian: true })))
        } else {
            if header.get_string("XTENSION") == Some("BINTABLE")
                && catalogue.attributes.text("origin") == Some("potbox")
            {
                add_columns(&mut catalogue, &attributes, input, data_start, &shape)?;
            }
            None
        };
        if let Some(mut variable) = variable {
            if let Some(blank) = attributes.numbers("zblank") {
                variable.attributes.add_numbers("blank", blank);
            }
            // The keywords of the table give way to those of the image in it.
            for (keyword, length) in
                attributes.names().filter_map(|name| Some((name.strip_prefix("znaxis")?, attributes.numbers(name)?)))
            {
                variable.attributes.add_numbers(&format!("naxis{keyword}"), length);
            }
            variable.attributes.add_all(&attributes);
            catalogue.variables.push(variable);
        }
        start = data_start + data_bytes.next_multiple_of(BLOCK_BYTES);
    }
    // A transfer in text mode puts a carriage return before each byte that looks like a line feed.
    if input.length() > start && !input.length().is_multiple_of(BLOCK_BYTES) {
        let head = input.head(1 << 20)?;
        let mut before_feeds = head.windows(2).filter(|pair| pair[1] == b'\n').map(|pair| pair[0]);
        if before_feeds.clone().count() > 2 && before_feeds.all(|byte| byte == b'\r') {
            return Err(Error::damaged("a transfer in text mode has changed its line ends"));
        }
    }
    Ok(catalogue)
}

/// The columns of a table that potbox wrote, each of text or of float64. They come before the images of the same names.
fn add_columns(
    catalogue: &mut Catalogue,
    header: &Attributes,
    input: &Input,
    start: u64,
    shape: &[usize],
) -> Result<(), Error> {
    let bad = || Error::damaged("a table's columns do not fit it");
    let (&[rows @ (1..), width], mut at) = (shape, 0_usize) else { return Err(bad()) };
    for n in (1..).take_while(|n| header.has(&format!("tform{n}"))) {
        let text = |keyword: &str| header.text(&format!("{keyword}{n}"));
        let (name, form) = text("ttype").zip(text("tform")).ok_or_else(bad)?;
        let count: usize = form.strip_suffix(['A', 'D']).and_then(|count| count.parse().ok()).ok_or_else(bad)?;
        let bytes = count.saturating_mul(if form.ends_with('D') { 8 } else { 1 });
        let offset = start + at as u64;
        at = Some(at.saturating_add(bytes)).filter(|&end| end <= width).ok_or_else(bad)?;
        if form.ends_with('A') {
            let mut text = vec![0; bytes];
            input.read_at(offset, &mut text).map_err(Error::reading)?;
            catalogue.attributes.add_text(name, &String::from_utf8_lossy(&text));
            continue;
        }
        let columns = text("tdim").and_then(|plane| plane.strip_prefix('(')?.split(',').next()?.parse().ok());
        let shape = columns.filter(|&nx: &usize| nx > 0).map_or([rows, 1, count], |nx| [rows, count / nx, nx]);
        let source = Flat::new(input, offset, NumberType { kind: Kind::F64, big_endian: true });
        let mut variable = Variable::new(name, &shape, Kind::F64, source.in_records(bytes as u64, width as u64));
        variable.name_dimensions(&shape, ["z", "y", "x"].map(String::from).into_iter().filter(|_| columns.is_some()));
        catalogue.variables.insert(0, variable);
    }
    Ok(())
}

fn extension_follows(input: &Input, at: u64) -> bool {
    let mut keyword = [0; 8];
    input.read_at(at, &mut keyword).is_ok() && &keyword == b"XTENSION"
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

fn attributes_of(header: &Header) -> Attributes {
    let mut attributes = Attributes::default();
    for keyword in header.iter() {
        match &keyword.value {
            Some(HeaderValue::String(text)) => attributes.add_text(&keyword.name, text),
            Some(HeaderValue::Logical(value)) => attributes.add_text(&keyword.name, if *value { "T" } else { "F" }),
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
