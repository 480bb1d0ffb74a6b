//! Reading a table back, in any layout that a release wrote, and however a spreadsheet has saved it since.

use super::row::Row;
use super::schema::{Cell, Schema, VERSION};
use crate::failure::{Failure, Result};

const SEPARATORS: [u8; 4] = *b",;\t|";

/// The whole rows of a table that was made with these settings.
pub(super) fn parse(bytes: &[u8], schema: &'static Schema, settings: &str) -> Result<Vec<Row>> {
    let text = decode(bytes);
    if (1..=schema.version()).any(|layout| schema.header_of(layout).starts_with(&text)) {
        return Ok(Vec::new());
    }
    let lines: Vec<&str> = text.split("\r\n").flat_map(|line| line.split(['\r', '\n'])).collect();
    let (header_line, shape) = find_header(&lines, schema)?;
    let mut numbered: Vec<(Vec<String>, usize)> =
        lines.iter().zip(1..).skip(header_line + 1).map(|(line, number)| (shape.cells(line), number)).collect();
    // A last line with no line end was torn by an interruption, unless it is whole.
    let last = numbered.pop();
    // Spreadsheets leave empty rows, and rows of separators.
    numbered.retain(|(cells, _)| cells.iter().any(|cell| !cell.trim().is_empty()));

    // Where some number has a point, a comma in another would mark thousands, or nothing that can be guessed.
    let has_point = |(cells, _): &(Vec<String>, usize)| {
        cells
            .iter()
            .zip(schema.columns_of(shape.layout))
            .any(|(cell, column)| column.1 == Cell::Number && cell.contains('.'))
    };
    let decimal_comma = !numbered.iter().chain(&last).any(has_point);
    let mut rows = Vec::new();
    for (cells, number) in numbered {
        let row = Row::parse(&cells, schema, shape.layout, decimal_comma);
        rows.push(row.map_err(|fault| Failure::data(format!("line {number} {fault}; mend or delete that line")))?);
    }
    rows.extend(last.and_then(|(cells, _)| Row::parse(&cells, schema, shape.layout, decimal_comma).ok()));
    check(&rows, schema.version(), settings).map(|()| rows)
}

fn check(rows: &[Row], newest: usize, settings: &str) -> Result<()> {
    if let Some(row) = rows.iter().find(|row| row.text(VERSION) != newest.to_string()) {
        let version = row.text(VERSION);
        return Err(Failure::data(format!(
            "it has layout {version}, and this potbox knows 1 to {newest}; upgrade potbox"
        )));
    }
    // A failed row holds no result, and other settings may be just what mends it.
    if let Some(row) = rows.iter().find(|row| row.is_finished() && !has_settings(row, settings)) {
        return Err(Failure::data(format!(
            "it was made with other settings ({}) than these ({settings}); give the same ones, or name another file",
            row.text("settings")
        )));
    }
    Ok(())
}

/// The first fits had no words for the generation of the method, or for one box.
fn has_settings(row: &Row, settings: &str) -> bool {
    let is_known =
        |word: &&str| !(row.is_of_first_fit() && (word.starts_with("fit=") || word.starts_with("common-shape=")));
    settings.trim().split(' ').filter(is_known).eq(row.text("settings").split(' '))
}

/// UTF-8 or UTF-16 by its byte-order mark. Other text is taken as Windows-1252, which Excel's plain CSV is.
fn decode(bytes: &[u8]) -> String {
    let utf16 = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&rest.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let text = match bytes {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        // An interruption may have cut the last character in two.
        _ if std::str::from_utf8(bytes).err().is_none_or(|error| error.error_len().is_none()) => {
            String::from_utf8_lossy(bytes).into_owned()
        }
        _ => bytes.iter().map(|&byte| windows_1252(byte)).collect(),
    };
    text.trim_start_matches('\u{feff}').to_owned()
}

fn windows_1252(byte: u8) -> char {
    const FROM_0X80: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    byte.checked_sub(0x80).and_then(|offset| FROM_0X80.chars().nth(offset.into())).unwrap_or(byte.into())
}

/// Where a table's cells are on its lines.
#[derive(Clone, Copy)]
struct Shape {
    separator: u8,
    /// The empty columns on the left.
    margin: usize,
    layout: usize,
    /// The columns of that layout.
    width: usize,
}

impl Shape {
    fn cells(self, line: &str) -> Vec<String> {
        let mut cells = split(line, self.separator);
        cells.drain(..self.margin.min(cells.len()));
        // Spreadsheets leave empty columns on the right.
        if cells.iter().skip(self.width).all(|cell| cell.trim().is_empty()) {
            cells.truncate(self.width);
        }
        cells
    }
}

/// No cell holds a line end, so each line is read alone and a stray quote cannot swallow the rows after it.
fn split(line: &str, separator: u8) -> Vec<String> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).delimiter(separator).from_reader(line.as_bytes());
    reader.records().next().and_then(Result::ok).unwrap_or_default().iter().map(String::from).collect()
}

/// The first line that names the columns. Whatever is above it is a title.
fn find_header(lines: &[&str], schema: &Schema) -> Result<(usize, Shape)> {
    let names_columns = |line: &&str| {
        let line = line.to_lowercase().replace([' ', '-'], "_");
        line.contains(VERSION) && line.contains(schema.result)
    };
    let Some(index) = lines.iter().position(names_columns) else {
        return Err(Failure::data(
            "its first line is not the header of a potbox series, nor is any other; name another file",
        ));
    };
    let shapes = SEPARATORS.into_iter().flat_map(|separator| {
        let margin = split(lines[index], separator).iter().take_while(|cell| cell.trim().is_empty()).count();
        (1..=schema.version()).map(move |layout| Shape {
            separator,
            margin,
            layout,
            width: schema.columns_of(layout).count(),
        })
    });
    let fits = |shape: &Shape| {
        let names =
            shape.cells(lines[index]).into_iter().map(|cell| cell.trim().to_lowercase().replace([' ', '-'], "_"));
        names.eq(schema.columns_of(shape.layout).map(|column| column.0))
    };
    shapes.into_iter().find(fits).map(|shape| (index, shape)).ok_or_else(|| {
        Failure::data(
            "its columns were changed, or are those of a newer potbox; restore them, upgrade potbox, or name another file",
        )
    })
}
