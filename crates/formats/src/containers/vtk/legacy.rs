//! Legacy `.vtk` files, in ASCII or binary: structured points, rectilinear grids and structured grids.

use std::io::{Read, Seek, SeekFrom};

use super::dataset::{Dataset, unsupported_dataset};
use super::numbers::{Numbers, parse_numbers};
use super::piece::{Array, Piece};
use super::words::{self, Words};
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
        in_array: false,
    };
    parser.keyword()?;
    parser.line()?;
    let title = parser.line()?;
    parser.dataset.catalogue.attributes.add_text("vtk title", &title);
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
    /// Whether the last numbers were those of the piece's last array, which metadata then describe.
    in_array: bool,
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
                "DIMENSIONS" if self.dataset.pieces.is_empty() => {
                    let shape = parse_numbers(&keyword, &self.line()?)?;
                    self.dataset.pieces.push(Piece::new([0; 3], shape)?);
                }
                "ORIGIN" => origin = parse_numbers(&keyword, &self.line()?)?,
                "SPACING" | "ASPECT_RATIO" => spacing = Some(parse_numbers(&keyword, &self.line()?)?),
                "POINTS" => {
                    let count = self.count_of(false)?;
                    let points = self.typed_numbers(count, 3)?;
                    self.piece()?.set_points(&points)?;
                }
                "X_COORDINATES" | "Y_COORDINATES" | "Z_COORDINATES" => {
                    let count = self.count()?;
                    let numbers = self.typed_numbers(count, 1)?;
                    self.piece()?.set_coordinates(
                        usize::from(keyword.as_bytes()[0] - b'X'),
                        count as usize,
                        numbers,
                    )?;
                }
                "POINT_DATA" => self.section = Section::Points(self.count_of(false)?),
                "CELL_DATA" => self.section = Section::Cells(self.count_of(true)?),
                "FIELD" => self.field()?,
                "METADATA" => self.metadata()?,
                _ => self.attribute(&keyword)?,
            }
        }
        self.dataset.image = spacing.filter(|_| is_image).map(|spacing| [origin, spacing]);
        Ok(())
    }

    fn piece(&mut self) -> Result<&mut Piece, Error> {
        self.dataset.pieces.first_mut().ok_or_else(|| Error::damaged("it does not give its dimensions"))
    }

    /// The next word, which must be the count of the cells or of the points.
    fn count_of(&mut self, cells: bool) -> Result<u64, Error> {
        let (count, piece) = (self.count()?, self.piece()?);
        if count != Kind::U8.bytes(&piece.counts(cells)) {
            let what = if cells { "cells" } else { "points" };
            return Err(Error::damaged(format!("it has {count} {what} for the dimensions {:?}", piece.shape)));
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
            "GLOBAL_IDS" | "PEDIGREE_IDS" => (1, self.typed_numbers(tuples, 1)?),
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
                self.metadata()?;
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
        match self.section {
            Section::Dataset => self.dataset.add_field_data(name, tuples.saturating_mul(components), numbers),
            Section::Points(count) | Section::Cells(count) if count == tuples => {
                let in_cells = self.section == Section::Cells(count);
                self.piece()?.arrays.push(Array::new(name, in_cells, components as usize, numbers));
                self.in_array = true;
            }
            _ => {}
        }
        Ok(())
    }

    /// The block ends at an empty line, but a component's name may be empty too.
    fn metadata(&mut self) -> Result<(), Error> {
        self.line()?;
        loop {
            match self.line()?.to_ascii_uppercase().as_str() {
                "" => return Ok(()),
                "COMPONENT_NAMES" => (0..self.last_components).try_for_each(|_| self.line().map(drop))?,
                key if key.starts_with("NAME UNITS_LABEL") && self.in_array => {
                    let unit = self.line()?.strip_prefix("DATA ").map(unescape);
                    self.piece()?.arrays.last_mut().into_iter().for_each(|array| array.unit.clone_from(&unit));
                }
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
        (self.last_components, self.in_array) = (components, false);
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
