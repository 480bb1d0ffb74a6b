//! VTK's XML files: image data (`.vti`), rectilinear grids (`.vtr`) and structured grids (`.vts`).

use std::collections::HashMap;
use std::io::{Read, Seek};

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::binary::{Compressor, Encoding};
use super::words::{self, Words, skip_while};
use super::{Dataset, Numbers, parse_numbers, unsupported_dataset};
use crate::Error;
use crate::containers::catalogue::Catalogue;
use crate::containers::input::Input;
use crate::containers::number::{Kind, NumberType};

const MAX_TEXT_BYTES: u64 = 1 << 16;

struct Element {
    name: String,
    parent: String,
    attributes: HashMap<String, String>,
    /// Where its content starts in the file.
    position: u64,
}

impl Element {
    fn get(&self, name: &str) -> Option<&str> {
        self.attributes.get(name).map(String::as_str)
    }

    fn numbers<T: std::str::FromStr, const N: usize>(&self, name: &str, default: &str) -> Result<[T; N], Error> {
        parse_numbers(name, self.get(name).unwrap_or(default))
    }
}

pub(crate) fn catalogue(input: &Input) -> Result<Catalogue<'static>, Error> {
    let input = &input.as_utf8()?;
    let elements = elements(input)?;
    let find = |name: &str| elements.iter().find(|element| element.name == name);
    let require = |name: &str| find(name).ok_or_else(|| Error::damaged(format!("it has no {name} element")));
    let root = require("VTKFile")?;
    let kind = root.get("type").unwrap_or_default();
    if !["ImageData", "RectilinearGrid", "StructuredGrid"].contains(&kind) {
        return Err(unsupported_dataset(kind));
    }
    let grid = require(kind)?;
    let extent: [i32; 6] = grid.numbers("WholeExtent", "")?;
    if require("Piece")?.numbers::<i32, 6>("Extent", "")? != extent {
        return Err(Error::Unsupported("the VTK dataset is split into pieces; save it as one".into()));
    }
    let mut dataset = Dataset::new("VTK XML");
    let length = |a: usize| (i64::from(extent[2 * a + 1]) - i64::from(extent[2 * a]) + 1).max(0) as usize;
    let shape = [0, 1, 2].map(length);
    dataset.set_shape(shape)?;
    if kind == "ImageData" {
        if grid.numbers::<f64, 9>("Direction", "1 0 0 0 1 0 0 0 1")? != [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0] {
            return Err(Error::Unsupported(
                "the image is turned by its Direction; resample it along x, y and z".into(),
            ));
        }
        let first = [0, 2, 4].map(|a| f64::from(extent[a]));
        dataset.set_image(grid.numbers("Origin", "0 0 0")?, grid.numbers("Spacing", "1 1 1")?, first)?;
    }

    let arrays = Arrays { input, encoding: encoding(root)?, appended: find("AppendedData") };
    let (nodes, mut axes) = (shape.iter().product::<usize>(), 0..3);
    for array in elements.iter().filter(|element| ["DataArray", "Array"].contains(&element.name.as_str())) {
        let name = array.get("Name").unwrap_or_default();
        let [components] = array.numbers("NumberOfComponents", "1")?;
        match (array.parent.as_str(), kind_of(array)) {
            ("FieldData", None) if array.get("type") == Some("String") => {
                dataset.catalogue.attributes.add_text(name, &arrays.text(array)?);
            }
            ("FieldData", Some(kind)) if components == 1 && array.get("NumberOfTuples") == Some("1") => {
                dataset.catalogue.variables.push(arrays.numbers(array, kind, &[])?.into_variable(input, name, &[]));
            }
            ("PointData", Some(kind)) => {
                dataset.add_point_array(input, name, components, arrays.numbers(array, kind, &[nodes, components])?)?;
            }
            ("Points", Some(kind)) => dataset.set_points(&arrays.numbers(array, kind, &[nodes, 3])?)?,
            ("Coordinates", Some(kind)) => {
                let axis = axes.next().ok_or_else(|| Error::damaged("it has more than three coordinates"))?;
                let vector = arrays.numbers(array, kind, &[shape[axis]])?.into_variable(input, name, &[shape[axis]]);
                dataset.set_coordinates(axis, vector.read_all()?);
            }
            ("CellData", _) => dataset.has_cell_data = true,
            _ => {}
        }
    }
    dataset.finish()
}

/// The elements up to the appended data, which are not XML.
fn elements(input: &Input) -> Result<Vec<Element>, Error> {
    let mut reader = Reader::from_reader(input.buffered_from(0));
    let (mut elements, mut open, mut buffer) = (Vec::new(), Vec::<String>::new(), Vec::new());
    loop {
        buffer.clear();
        let (tag, has_content) = match reader.read_event_into(&mut buffer).map_err(Error::damaged)? {
            Event::Start(tag) => (tag, true),
            Event::Empty(tag) => (tag, false),
            Event::End(_) => {
                open.pop();
                continue;
            }
            Event::Eof if open.is_empty() => return Ok(elements),
            Event::Eof => return Err(Error::damaged("it ends too soon")),
            _ => continue,
        };
        let name = String::from_utf8_lossy(tag.name().as_ref()).into_owned();
        let appended = name == "AppendedData";
        let stream = reader.get_mut();
        if appended {
            skip_while(stream, |byte| byte != b'_').map_err(Error::reading)?;
        }
        let position = stream.stream_position().map_err(Error::reading)? + u64::from(appended);
        let parent = open.last().cloned().unwrap_or_default();
        elements.push(Element { name: name.clone(), parent, attributes: attributes_of(&tag)?, position });
        if appended {
            return Ok(elements);
        } else if has_content {
            // The XML reader would hold an inline array in memory.
            skip_while(stream, |byte| byte != b'<').map_err(Error::reading)?;
            open.push(name);
        }
    }
}

fn attributes_of(tag: &BytesStart) -> Result<HashMap<String, String>, Error> {
    let mut attributes = HashMap::new();
    for attribute in tag.attributes() {
        let attribute = attribute.map_err(Error::damaged)?;
        let text = String::from_utf8_lossy(&attribute.value);
        let value = quick_xml::escape::unescape(&text).map_err(Error::damaged)?;
        attributes.insert(String::from_utf8_lossy(attribute.key.as_ref()).into_owned(), value.trim().into());
    }
    Ok(attributes)
}

fn encoding(root: &Element) -> Result<Encoding, Error> {
    let compressor = match root.get("compressor") {
        None | Some("") => None,
        Some("vtkZLibDataCompressor") => Some(Compressor::Zlib),
        Some("vtkLZ4DataCompressor") => Some(Compressor::Lz4),
        Some(other) => {
            return Err(Error::Unsupported(format!(
                "{other} is not supported; save the file with zlib, LZ4 or no compression"
            )));
        }
    };
    let kind = if root.get("header_type") == Some("UInt64") { Kind::U64 } else { Kind::U32 };
    let sizes = NumberType { kind, big_endian: root.get("byte_order") == Some("BigEndian") };
    Ok(Encoding { sizes, compressor, base64: true })
}

fn kind_of(array: &Element) -> Option<Kind> {
    let name = array.get("type")?;
    let (family, bits) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
    let size = bits.parse::<usize>().ok()? / 8;
    match family {
        "Float" => Kind::float(size),
        "Int" | "UInt" => Kind::integer(size, family == "Int"),
        _ => None,
    }
}

struct Arrays<'a> {
    input: &'a Input,
    encoding: Encoding,
    appended: Option<&'a Element>,
}

impl Arrays<'_> {
    /// Where an array's data start, and their encoding unless they are ASCII.
    fn locate(&self, array: &Element) -> Result<(u64, Option<Encoding>), Error> {
        match (array.get("format"), self.appended) {
            (Some("ascii"), _) => Ok((array.position, None)),
            (Some("binary"), _) => Ok((array.position, Some(self.encoding))),
            (Some("appended"), Some(appended)) => {
                let [offset] = array.numbers("offset", "")?;
                let encoding = Encoding { base64: appended.get("encoding") != Some("raw"), ..self.encoding };
                Ok((appended.position.saturating_add(offset), Some(encoding)))
            }
            _ => Err(Error::damaged("an array has no data")),
        }
    }

    fn numbers(&self, array: &Element, kind: Kind, shape: &[usize]) -> Result<Numbers, Error> {
        match self.locate(array)? {
            (position, Some(encoding)) => {
                encoding.numbers(self.input, position, NumberType { kind, ..encoding.sizes }, kind.bytes(shape))
            }
            (position, None) => {
                self.input.check_holds("an array", position, Kind::U8.bytes(shape))?;
                Ok(words::numbers(self.input, position))
            }
        }
    }

    /// The first string of an array. Each ends with a zero.
    fn text(&self, array: &Element) -> Result<String, Error> {
        let mut bytes = Vec::new();
        match self.locate(array)? {
            (position, Some(encoding)) => {
                encoding
                    .open(self.input, position)?
                    .0
                    .take(MAX_TEXT_BYTES)
                    .read_to_end(&mut bytes)
                    .map_err(Error::reading)?;
            }
            (position, None) => {
                let mut words = Words::new(self.input, position);
                while let Some(code) = words.number().map_err(Error::reading)?.filter(|&code| code != 0.0) {
                    bytes.push(code as i16 as u8);
                }
            }
        }
        Ok(String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).into_owned())
    }
}
