//! VTK's XML files: image data (`.vti`), rectilinear (`.vtr`), structured (`.vts`) and unstructured grids (`.vtu`),
//! and their parallel forms (`.pvti` and so on), which name a file for each piece.

use std::collections::HashMap;
use std::io::{Read, Seek};
use std::ops::Range;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::binary::{Compressor, Encoding};
use super::dataset::{Dataset, MAX_FIELD_DATA, unsupported_dataset};
use super::numbers::{Numbers, parse_numbers};
use super::piece::{Array, Piece};
use super::unstructured::{self, Part};
use super::words::{self, Words, skip_while};
use crate::Error;
use crate::containers::catalogue::Catalogue;
use crate::containers::folder::Folder;
use crate::containers::input::Input;
use crate::containers::number::{Kind, NumberType};

const MAX_TEXT_BYTES: u64 = 1 << 16;
const UNSTRUCTURED: &str = "UnstructuredGrid";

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

    /// The indices of the nodes along x, y and z.
    fn extent(&self, name: &str) -> Result<[Range<i64>; 3], Error> {
        let ends: [i32; 6] = self.numbers(name, "")?;
        Ok([0, 2, 4].map(|a| i64::from(ends[a])..i64::from(ends[a + 1]) + 1))
    }
}

struct Document {
    input: Input,
    elements: Vec<Element>,
}

pub(crate) fn catalogue(input: &Input, folder: &Folder) -> Result<Catalogue<'static>, Error> {
    let document = Document::read(input)?;
    let kind = document.require("VTKFile")?.get("type").unwrap_or_default();
    let serial = kind.strip_prefix('P').unwrap_or(kind);
    if !["ImageData", "RectilinearGrid", "StructuredGrid", UNSTRUCTURED].contains(&serial) {
        return Err(unsupported_dataset(kind));
    }
    let grid = document.require(kind)?;
    let mut dataset = Dataset::new("VTK XML");
    dataset.whole = (serial != UNSTRUCTURED).then(|| grid.extent("WholeExtent")).transpose()?;
    if serial == "ImageData" {
        let direction: [f64; 9] = grid.numbers("Direction", "1 0 0 0 1 0 0 0 1")?;
        if direction.map(f64::abs) != [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0] {
            return Err(Error::Unsupported(
                "the image is turned by its Direction; resample it along x, y and z".into(),
            ));
        }
        let spacing: [f64; 3] = grid.numbers("Spacing", "1 1 1")?;
        dataset.image = Some([grid.numbers("Origin", "0 0 0")?, [0, 1, 2].map(|a| spacing[a] * direction[4 * a])]);
    }
    document.add_to(&mut dataset)?;
    for name in document.sources() {
        let input = folder.require(name)?;
        Document::read(&input).and_then(|part| part.add_to(&mut dataset)).map_err(|error| error.in_file(name))?;
    }
    dataset.finish()
}

/// The names of a parallel file's pieces.
pub(crate) fn pieces(input: &Input) -> Vec<String> {
    Document::read(input).map_or(Vec::new(), |document| document.sources().map(String::from).collect())
}

impl Document {
    fn sources(&self) -> impl Iterator<Item = &str> {
        self.elements.iter().filter(|element| element.name == "Piece").filter_map(|piece| piece.get("Source"))
    }

    fn read(input: &Input) -> Result<Self, Error> {
        let input = input.as_utf8()?;
        Ok(Self { elements: elements(&input)?, input })
    }

    fn find(&self, name: &str) -> Option<&Element> {
        self.elements.iter().find(|element| element.name == name)
    }

    fn require(&self, name: &str) -> Result<&Element, Error> {
        self.find(name).ok_or_else(|| Error::damaged(format!("it has no {name} element")))
    }

    /// Adds the field data, and the pieces that are in this file.
    fn add_to(&self, dataset: &mut Dataset) -> Result<(), Error> {
        let encoding = encoding(self.require("VTKFile")?)?;
        let arrays = Arrays { input: &self.input, encoding, appended: self.find("AppendedData") };
        if self.find(UNSTRUCTURED).is_some() {
            return self.add_parts(&arrays, dataset);
        }
        // An empty piece is `None`.
        let (mut piece, mut axes, mut in_array) = (None::<Piece>, 0..3, false);
        for element in &self.elements {
            match element.name.as_str() {
                "Piece" if element.get("Source").is_none() => {
                    let extent = element.extent("Extent")?;
                    let shape = extent.each_ref().map(|nodes| (nodes.end - nodes.start).max(0) as usize);
                    let next = (!shape.contains(&0)).then(|| Piece::new(extent.map(|nodes| nodes.start), shape));
                    dataset.pieces.extend(std::mem::replace(&mut piece, next.transpose()?));
                    axes = 0..3;
                }
                "DataArray" | "Array" if element.parent == "FieldData" => {
                    arrays.add_field_data(element, dataset)?;
                    in_array = false;
                }
                "DataArray" | "Array" => {
                    in_array =
                        piece.as_mut().map_or(Ok(false), |piece| arrays.add_to_piece(element, piece, &mut axes))?;
                }
                "InformationKey" if in_array && element.get("name") == Some("UNITS_LABEL") => {
                    let mut text = Vec::new();
                    self.input.cursor(element.position).take(256).read_to_end(&mut text).map_err(Error::reading)?;
                    let unit = String::from_utf8_lossy(&text).split('<').next().map(String::from);
                    if let Some(array) = piece.as_mut().and_then(|piece| piece.arrays.last_mut()) {
                        array.unit = unit;
                    }
                }
                _ => {}
            }
        }
        dataset.pieces.extend(piece);
        Ok(())
    }

    /// The same for an unstructured grid.
    fn add_parts(&self, arrays: &Arrays, dataset: &mut Dataset) -> Result<(), Error> {
        let is_array = |element: &&Element| element.name.ends_with("Array");
        for elements in self.elements.chunk_by(|_, next| next.name != "Piece") {
            for element in elements.iter().filter(is_array).filter(|element| element.parent == "FieldData") {
                arrays.add_field_data(element, dataset)?;
            }
            let ([point_count], [cell_count]) =
                (elements[0].numbers("NumberOfPoints", "0")?, elements[0].numbers("NumberOfCells", "0")?);
            if cell_count == 0 {
                continue;
            }
            let read = |parent: &str, name: Option<&str>, shape: [usize; 2]| {
                let is_it = |array: &&Element| {
                    array.parent == parent && name.is_none_or(|name| array.get("Name") == Some(name))
                };
                let found =
                    elements.iter().filter(is_array).find(is_it).and_then(|array| Some((array, kind_of(array)?)));
                let (array, kind) =
                    found.ok_or_else(|| Error::damaged(format!("a piece lacks its {}", name.unwrap_or(parent))))?;
                arrays.numbers(array, kind, &shape)?.into_variable(parent, shape[0] * shape[1]).read_all()
            };
            unstructured::check_types(&read("Cells", Some("types"), [cell_count, 1])?)?;
            let (points, corners) =
                (read("Points", None, [point_count, 3])?, read("Cells", Some("connectivity"), [cell_count, 8])?);
            let mut part = Part { points, corners, arrays: Vec::new() };
            for array in elements.iter().filter(is_array) {
                part.arrays.extend(arrays.values(array, [point_count, cell_count])?);
            }
            dataset.parts.push(part);
        }
        Ok(())
    }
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
    fn add_field_data(&self, array: &Element, dataset: &mut Dataset) -> Result<(), Error> {
        let name = array.get("Name").unwrap_or_default();
        let ([components], [tuples]) =
            (array.numbers::<u64, 1>("NumberOfComponents", "1")?, array.numbers("NumberOfTuples", "0")?);
        match (kind_of(array), components.saturating_mul(tuples)) {
            (None, _) if array.get("type") == Some("String") => {
                dataset.catalogue.attributes.add_text(name, &self.text(array)?)
            }
            (Some(kind), count @ 1..=MAX_FIELD_DATA) => {
                dataset.add_field_data(name, count, self.numbers(array, kind, &[count as usize])?);
            }
            _ => {}
        }
        Ok(())
    }

    /// Whether the array became the piece's last. `axes` are those that still lack their coordinates.
    fn add_to_piece(&self, array: &Element, piece: &mut Piece, axes: &mut Range<usize>) -> Result<bool, Error> {
        let counts @ [points, _] = [false, true].map(|in_cells| piece.counts(in_cells).iter().product());
        if let Some(values) = self.values(array, counts)? {
            piece.arrays.push(values);
            return Ok(true);
        }
        let Some(kind) = kind_of(array) else { return Ok(false) };
        match array.parent.as_str() {
            "Points" => piece.set_points(&self.numbers(array, kind, &[points, 3])?)?,
            "Coordinates" => {
                let axis = axes.next().ok_or_else(|| Error::damaged("it has more than three coordinates"))?;
                piece.set_coordinates(axis, piece.shape[axis], self.numbers(array, kind, &[piece.shape[axis]])?)?;
            }
            _ => {}
        }
        Ok(false)
    }

    /// The array, if it has numbers for each of so many points or cells.
    fn values(&self, array: &Element, [points, cells]: [usize; 2]) -> Result<Option<Array>, Error> {
        let (Some(kind), "PointData" | "CellData") = (kind_of(array), array.parent.as_str()) else { return Ok(None) };
        if array.get("TimeStep").is_some_and(|steps| steps != "0") {
            return Err(Error::Unsupported("the file holds several times; save one to a file".into()));
        }
        let (in_cells, [components]) = (array.parent == "CellData", array.numbers("NumberOfComponents", "1")?);
        let numbers = self.numbers(array, kind, &[if in_cells { cells } else { points }, components])?;
        Ok(Some(Array::new(array.get("Name").unwrap_or_default(), in_cells, components, numbers)))
    }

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
