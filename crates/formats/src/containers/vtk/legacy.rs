//! Legacy `.vtk` files, in ASCII or binary: structured points, rectilinear grids and structured grids.

use std::io::{Read, Seek, SeekFrom};

use super::words::{self, Words};
use super::{Dataset, Numbers, parse_numbers, unsupported_dataset};
use crate::Error;
use crate::containers::catalogue::Catalogue;
use crate::containers::input::Input;
use crate::containers::number::{Kind, NumberType};

pub(crate) fn catalogue(input: &Input) -> Result<Catalogue<'static>, Error> {
    let input = &input.as_utf8()?;
    let mut parser = Parser {
        input,
        words: Words::new(input, 0),
        binary: false,
        dataset: Dataset::new("VTK legacy"),
        section: Section::Dataset,
        last_components: 0,
    };
    parser.keyword()?;
    parser.line()?;
    if parser.line()?.starts_with("NF2") {
        parser.dataset.catalogue.attributes.add_text("length_unit", "Mm");
        parser.dataset.catalogue.attributes.add_text("field_unit", "G");
    }
    parser.binary = match parser.keyword()?.as_str() {
        "ASCII" => false,
        "BINARY" => true,
        other => return Err(Error::damaged(format!("{other:?} stands where ASCII or BINARY should"))),
    };
    parser.body()?;
    let mut last = [0];
    input.read_at(input.length() - 1, &mut last).map_err(Error::reading)?;
    if !parser.binary && !last[0].is_ascii_whitespace() {
        parser
            .dataset
            .catalogue
            .remarks
            .warn("the last line has no end, so the file may be cut within its last number");
    }
    parser.dataset.finish()
}

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Dataset,
    Points(u64),
    Cells(u64),
}

struct Parser<'a> {
    input: &'a Input,
    words: Words,
    binary: bool,
    dataset: Dataset,
    section: Section,
    last_components: u64,
}

impl Parser<'_> {
    fn word(&mut self) -> Result<String, Error> {
        Ok(String::from_utf8_lossy(self.words.word().map_err(Error::reading)?).into_owned())
    }

    fn keyword(&mut self) -> Result<String, Error> {
        Ok(self.word()?.to_ascii_uppercase())
    }

    fn line(&mut self) -> Result<String, Error> {
        self.words.line().map_err(Error::reading)
    }

    fn count(&mut self) -> Result<u64, Error> {
        Ok(parse_numbers::<u64, 1>("a count", &self.word()?)?[0])
    }

    fn body(&mut self) -> Result<(), Error> {
        let (mut is_image, mut origin, mut spacing) = (false, [0.0; 3], None);
        loop {
            let keyword = self.keyword()?;
            match keyword.as_str() {
                "" | "\u{1a}" => break,
                "DATASET" => match self.keyword()?.as_str() {
                    "STRUCTURED_POINTS" => is_image = true,
                    "STRUCTURED_GRID" | "RECTILINEAR_GRID" => {}
                    other => return Err(unsupported_dataset(other)),
                },
                "DIMENSIONS" if self.dataset.shape.is_none() => {
                    let shape = parse_numbers(&keyword, &self.line()?)?;
                    self.dataset.set_shape(shape)?;
                }
                "ORIGIN" => origin = parse_numbers(&keyword, &self.line()?)?,
                "SPACING" | "ASPECT_RATIO" => spacing = Some(parse_numbers(&keyword, &self.line()?)?),
                "POINTS" => {
                    let count = self.node_count()?;
                    let points = self.typed_numbers(count, 3)?;
                    self.dataset.set_points(&points)?;
                }
                "X_COORDINATES" | "Y_COORDINATES" | "Z_COORDINATES" => {
                    let count = self.count()?;
                    let vector = self.typed_numbers(count, 1)?.into_variable(self.input, &keyword, &[count as usize]);
                    self.dataset.set_coordinates(usize::from(keyword.as_bytes()[0] - b'X'), vector.read_all()?);
                }
                "POINT_DATA" => self.section = Section::Points(self.node_count()?),
                "CELL_DATA" => (self.section, self.dataset.has_cell_data) = (Section::Cells(self.count()?), true),
                "FIELD" => self.field()?,
                "METADATA" => self.skip_metadata()?,
                _ => self.attribute(&keyword)?,
            }
        }
        if let (true, Some(spacing)) = (is_image, spacing) {
            self.dataset.set_image(origin, spacing, [0.0; 3])?;
        }
        Ok(())
    }

    fn node_count(&mut self) -> Result<u64, Error> {
        let (count, shape) = (self.count()?, self.dataset.shape()?);
        if count != Kind::U8.bytes(&shape) {
            return Err(Error::damaged(format!("it has {count} points for the dimensions {shape:?}")));
        }
        Ok(count)
    }

    /// An array with one tuple for each point or cell.
    fn attribute(&mut self, keyword: &str) -> Result<(), Error> {
        let unexpected = || Error::damaged(format!("{keyword:?} stands where a VTK keyword should"));
        let (Section::Points(tuples) | Section::Cells(tuples)) = self.section else { return Err(unexpected()) };
        let name = unescape(&self.word()?);
        let (components, numbers) = match keyword {
            "VECTORS" | "NORMALS" => (3, self.typed_numbers(tuples, 3)?),
            "TENSORS" => (9, self.typed_numbers(tuples, 9)?),
            "TENSORS6" => (6, self.typed_numbers(tuples, 6)?),
            "SCALARS" => {
                let (type_name, rest) = (self.word()?, self.line()?);
                let [components] = if rest.is_empty() { [1] } else { parse_numbers("a count", &rest)? };
                if self.next_is("LOOKUP_TABLE")? {
                    self.line()?;
                }
                (components, self.numbers(&type_name, tuples, components)?)
            }
            _ => return Err(unexpected()),
        };
        self.add(&name, tuples, components, numbers)
    }

    /// Passes over the next word if it is `keyword`.
    fn next_is(&mut self, keyword: &str) -> Result<bool, Error> {
        let start = self.words.position().map_err(Error::reading)?;
        let found = self.words.word().is_ok_and(|word| word.eq_ignore_ascii_case(keyword.as_bytes()));
        if !found {
            self.words.reader.seek(SeekFrom::Start(start)).map_err(Error::reading)?;
        }
        Ok(found)
    }

    fn field(&mut self) -> Result<(), Error> {
        self.word()?;
        for _ in 0..self.count()? {
            if self.next_is("METADATA")? {
                self.skip_metadata()?;
            }
            let (name, components, tuples) = (unescape(&self.word()?), self.count()?, self.count()?);
            let type_name = self.word()?;
            self.line()?;
            if type_name.eq_ignore_ascii_case("string") {
                self.strings(&name, tuples.saturating_mul(components))?;
            } else {
                let numbers = self.numbers(&type_name, tuples, components)?;
                self.add(&name, tuples, components, numbers)?;
            }
        }
        Ok(())
    }

    fn strings(&mut self, name: &str, count: u64) -> Result<(), Error> {
        let start = self.words.position().map_err(Error::reading)?;
        self.input.check_holds(name, start, count)?;
        for _ in 0..count {
            let text =
                if self.binary { self.counted_string().map_err(Error::reading)? } else { unescape(&self.line()?) };
            self.dataset.catalogue.attributes.add_text(name, &text);
        }
        Ok(())
    }

    /// The top two bits of a binary string's length say how many bytes the length takes.
    fn counted_string(&mut self) -> std::io::Result<String> {
        let (reader, mut bytes) = (&mut self.words.reader, vec![0]);
        reader.read_exact(&mut bytes)?;
        let more = [7, 3, 1, 0][usize::from(bytes[0] >> 6)];
        bytes[0] &= 0x3F;
        reader.take(more).read_to_end(&mut bytes)?;
        let length = bytes.drain(..).fold(0, |length, byte| length << 8 | u64::from(byte));
        reader.take(length.min(1 << 20)).read_to_end(&mut bytes)?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    fn add(&mut self, name: &str, tuples: u64, components: u64, numbers: Numbers) -> Result<(), Error> {
        if self.section == Section::Points(tuples) {
            return self.dataset.add_point_array(self.input, name, components as usize, numbers);
        }
        if self.section == Section::Dataset && (tuples, components) == (1, 1) {
            self.dataset.catalogue.variables.push(numbers.into_variable(self.input, name, &[]));
        }
        Ok(())
    }

    /// The block ends at an empty line, but a component's name may be empty too.
    fn skip_metadata(&mut self) -> Result<(), Error> {
        self.line()?;
        loop {
            match self.line()?.to_ascii_uppercase().as_str() {
                "" => return Ok(()),
                "COMPONENT_NAMES" => (0..self.last_components).try_for_each(|_| self.line().map(drop))?,
                _ => {}
            }
        }
    }

    /// The numbers after a header line that ends with their type.
    fn typed_numbers(&mut self, tuples: u64, components: u64) -> Result<Numbers, Error> {
        let type_name = self.word()?;
        if self.binary {
            self.line()?;
        }
        self.numbers(&type_name, tuples, components)
    }

    /// Notes where the numbers are, and moves past them.
    fn numbers(&mut self, type_name: &str, tuples: u64, components: u64) -> Result<Numbers, Error> {
        let kind =
            kind_of(type_name).ok_or_else(|| Error::damaged(format!("{type_name:?} is not a type of number")))?;
        let start = self.words.position().map_err(Error::reading)?;
        let count = tuples.max(1).saturating_mul(components);
        let bytes = count.saturating_mul(if self.binary { kind.size() as u64 } else { 1 });
        self.input.check_holds(&format!("an array of {count} numbers"), start, bytes)?;
        self.last_components = components;
        if self.binary {
            let end = start + tuples * components * kind.size() as u64;
            self.words.reader.seek(SeekFrom::Start(end)).map_err(Error::reading)?;
            Ok(Numbers::flat(self.input, start, NumberType { kind, big_endian: true }))
        } else {
            self.words.skip_words(tuples * components).map_err(Error::reading)?;
            Ok(words::numbers(self.input, start))
        }
    }
}

fn kind_of(type_name: &str) -> Option<Kind> {
    Some(match type_name.to_ascii_lowercase().as_str() {
        "char" | "signed_char" => Kind::I8,
        "unsigned_char" => Kind::U8,
        "short" => Kind::I16,
        "unsigned_short" => Kind::U16,
        "int" | "vtkidtype" | "vtktypeint32" => Kind::I32,
        "unsigned_int" => Kind::U32,
        "long" | "vtktypeint64" => Kind::I64,
        "unsigned_long" | "vtktypeuint64" => Kind::U64,
        "float" => Kind::F32,
        "double" => Kind::F64,
        _ => return None,
    })
}

/// Undoes the `%20` with which VTK writes spaces and other special bytes.
fn unescape(text: &str) -> String {
    let mut parts = text.split('%');
    let mut bytes = Vec::from(parts.next().unwrap_or_default());
    for part in parts {
        match part.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(part.bytes().skip(2))),
            None => bytes.extend([b'%'].into_iter().chain(part.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
