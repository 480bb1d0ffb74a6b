//! One row of a table.

use super::cells::Cells;
use super::schema::{Cell, Schema, VERSION};

/// The cells of one input, as they are meant: without the guard against formulas.
#[derive(Debug, Clone, PartialEq)]
pub struct Row {
    schema: &'static Schema,
    cells: Vec<String>,
}

impl Row {
    pub(super) fn new(schema: &'static Schema, mut cells: Cells) -> Self {
        cells.set("potbox_version", env!("CARGO_PKG_VERSION"));
        cells.set(VERSION, schema.version());
        Self { schema, cells: schema.columns().map(|(name, _)| cells.0.remove(name).unwrap_or_default()).collect() }
    }

    /// From the cells of a line in one layout, or what is wrong with them. Columns that the layout lacks stay empty.
    pub(super) fn parse(
        cells: &[String],
        schema: &'static Schema,
        layout: usize,
        decimal_comma: bool,
    ) -> Result<Self, String> {
        let needed = schema.columns_of(layout).count();
        if cells.len() != needed {
            return Err(format!("has {} cells where {needed} are needed", cells.len()));
        }
        let meant = cells.iter().zip(schema.columns_of(layout)).map(|(text, (name, kind))| {
            let number = if decimal_comma { text.trim().replace(',', ".") } else { text.trim().to_owned() };
            // Programs that read numbers may write a whole one as 9.0.
            let whole = number.split_once('.').filter(|(_, rest)| rest.bytes().all(|digit| digit == b'0'));
            let whole = whole.map_or(number.as_str(), |(whole, _)| whole);
            match kind {
                // Only in a path do spaces at the ends mean anything.
                Cell::Text => Ok(unguarded(if name == "input" { text } else { text.trim() }).to_owned()),
                _ if number.is_empty() => Ok(number),
                Cell::Number if number.parse().is_ok_and(f64::is_finite) => Ok(number),
                Cell::Count if whole.parse::<u32>().is_ok() => Ok(whole.to_owned()),
                _ => Err(format!("has {text:?} in the column {name}, where a plain number is needed")),
            }
        });
        let mut cells: Vec<String> = meant.collect::<Result<_, _>>()?;
        let version = cells.pop().unwrap_or_default();
        cells.resize(schema.columns().count() - 1, String::new());
        cells.push(if version == layout.to_string() { schema.version().to_string() } else { version });
        let row = Self { schema, cells };
        let required = ["input", "settings", VERSION].into_iter().find(|name| row.text(name).is_empty());
        required.map_or(Ok(row), |name| Err(format!("has nothing in the column {name}")))
    }

    /// The cell of a column, which must exist.
    pub fn text(&self, column: &str) -> &str {
        &self.cells[self.schema.columns().position(|(name, _)| name == column).expect("the column exists")]
    }

    /// All its cells.
    pub fn cells(&self) -> Cells {
        Cells(self.schema.columns().map(|(name, _)| name.to_owned()).zip(self.cells.iter().cloned()).collect())
    }

    /// NaN for an empty cell.
    pub fn number(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap_or(f64::NAN)
    }

    /// Whether the row holds a budget, and not a failure.
    pub fn is_finished(&self) -> bool {
        self.text("error").is_empty() && !self.text(self.schema.result).is_empty()
    }

    /// Whether it is a force-free fit from before the settings named the generation of the method.
    pub fn is_of_first_fit(&self) -> bool {
        let mut words = self.text("settings").split(' ');
        words.any(|word| word == "force-free") && !words.any(|word| word.starts_with("fit="))
    }

    /// The row in a file, with an apostrophe before any text that a spreadsheet would run.
    pub(super) fn line(&self) -> String {
        line(self.cells.iter().zip(self.schema.columns()).map(|(text, (_, kind))| {
            if kind == Cell::Text && needs_guard(text) { format!("'{text}") } else { text.to_owned() }
        }))
    }
}

/// Also quotes semicolons, at which some spreadsheets would start a new cell, and so perhaps a formula.
fn line(cells: impl Iterator<Item = String>) -> String {
    let quoted =
        |cell: String| if cell.contains([',', ';', '"']) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell };
    cells.map(quoted).collect::<Vec<_>>().join(",") + "\n"
}

/// Text that starts with apostrophes before a formula is guarded too, so that the guard can be taken off again.
fn needs_guard(text: &str) -> bool {
    let start = text.trim_start_matches('\'').trim_start();
    start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

fn unguarded(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(text)
}
