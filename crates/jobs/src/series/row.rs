//! One row of a series table, and the columns of each layout.

use csv::StringRecord;
use serde_json::Value;

use crate::source::one_line;

/// Raise this when the columns change, and keep reading the older layouts.
pub const CSV_VERSION: u32 = 2;
/// How many columns each layout has before `csv_version`. A new layout only adds columns there.
const WIDTHS: [usize; CSV_VERSION as usize] = [39, COLUMNS.len() - 1];

/// The type of a column.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Cell {
    /// Any text.
    Text,
    /// A whole number.
    Count,
    /// A finite number.
    Number,
}

/// The name and the type of each column, and the JSON pointer to its value in a budget's record.
pub const COLUMNS: &[(&str, Cell, &str)] = &[
    ("input", Cell::Text, "/input"),
    ("time", Cell::Text, "/time"),
    ("energy", Cell::Number, "/energy/value"),
    ("energy_error", Cell::Number, "/energy/error"),
    ("potential_energy", Cell::Number, "/potential_energy/value"),
    ("potential_energy_error", Cell::Number, "/potential_energy/error"),
    ("free_energy", Cell::Number, "/free_energy/value"),
    ("free_energy_error", Cell::Number, "/free_energy/error"),
    ("energy_j", Cell::Number, "/energy_j/value"),
    ("energy_j_error", Cell::Number, "/energy_j/error"),
    ("energy_unit", Cell::Text, "/energy/unit"),
    ("relative_helicity", Cell::Number, "/relative_helicity/value"),
    ("relative_helicity_error", Cell::Number, "/relative_helicity/error"),
    ("helicity_j", Cell::Number, "/helicity_j/value"),
    ("helicity_j_error", Cell::Number, "/helicity_j/error"),
    ("helicity_pj2", Cell::Number, "/helicity_pj2/value"),
    ("helicity_pj2_error", Cell::Number, "/helicity_pj2/error"),
    ("helicity_unit", Cell::Text, "/relative_helicity/unit"),
    ("energy_ratio", Cell::Number, "/energy_ratio"),
    ("helicity_ratio", Cell::Number, "/helicity_ratio"),
    ("normalized_helicity", Cell::Number, "/normalized_helicity"),
    ("photospheric_flux", Cell::Number, "/photospheric_flux"),
    ("net_flux", Cell::Number, "/net_flux"),
    ("flux_imbalance", Cell::Number, "/flux_imbalance"),
    ("divergence_fraction", Cell::Number, "/divergence_fraction"),
    ("fractional_flux", Cell::Number, "/fractional_flux"),
    ("current_weighted_angle", Cell::Number, "/current_weighted_angle"),
    ("nx", Cell::Count, "/shape/0"),
    ("ny", Cell::Count, "/shape/1"),
    ("nz", Cell::Count, "/shape/2"),
    ("dx", Cell::Number, "/spacing/0"),
    ("dy", Cell::Number, "/spacing/1"),
    ("dz", Cell::Number, "/spacing/2"),
    ("length_unit", Cell::Text, "/length_unit"),
    ("field_unit", Cell::Text, "/field_unit"),
    ("warnings", Cell::Text, "/warnings"),
    ("error", Cell::Text, "/error"),
    ("settings", Cell::Text, "/settings"),
    ("potbox_version", Cell::Text, "/potbox_version"),
    ("energy_ratio_error", Cell::Number, "/energy_ratio_error"),
    ("helicity_ratio_error", Cell::Number, "/helicity_ratio_error"),
    ("solenoidal_free_energy", Cell::Number, "/solenoidal/free_energy/value"),
    ("solenoidal_free_energy_error", Cell::Number, "/solenoidal/free_energy/error"),
    ("solenoidal_relative_helicity", Cell::Number, "/solenoidal/relative_helicity/value"),
    ("solenoidal_relative_helicity_error", Cell::Number, "/solenoidal/relative_helicity/error"),
    ("solenoidal_helicity_j", Cell::Number, "/solenoidal/helicity_j/value"),
    ("solenoidal_helicity_j_error", Cell::Number, "/solenoidal/helicity_j/error"),
    ("solenoidal_helicity_pj2", Cell::Number, "/solenoidal/helicity_pj2/value"),
    ("solenoidal_helicity_pj2_error", Cell::Number, "/solenoidal/helicity_pj2/error"),
    ("solenoidal_energy_ratio", Cell::Number, "/solenoidal/energy_ratio"),
    ("solenoidal_energy_ratio_error", Cell::Number, "/solenoidal/energy_ratio_error"),
    ("solenoidal_helicity_ratio", Cell::Number, "/solenoidal/helicity_ratio"),
    ("solenoidal_helicity_ratio_error", Cell::Number, "/solenoidal/helicity_ratio_error"),
    ("second_order_divergence_fraction", Cell::Number, "/second_order/divergence_fraction"),
    ("second_order_fractional_flux", Cell::Number, "/second_order/fractional_flux"),
    ("second_order_current_weighted_angle", Cell::Number, "/second_order/current_weighted_angle"),
    ("centring", Cell::Text, "/centring"),
    ("converged", Cell::Count, "/force_free/converged"),
    ("misfit", Cell::Number, "/force_free/misfit"),
    ("free_energy_low", Cell::Number, "/free_energy/spread/0"),
    ("free_energy_high", Cell::Number, "/free_energy/spread/1"),
    ("relative_helicity_low", Cell::Number, "/relative_helicity/spread/0"),
    ("relative_helicity_high", Cell::Number, "/relative_helicity/spread/1"),
    ("solenoidal_free_energy_low", Cell::Number, "/solenoidal/free_energy/spread/0"),
    ("solenoidal_free_energy_high", Cell::Number, "/solenoidal/free_energy/spread/1"),
    ("solenoidal_relative_helicity_low", Cell::Number, "/solenoidal/relative_helicity/spread/0"),
    ("solenoidal_relative_helicity_high", Cell::Number, "/solenoidal/relative_helicity/spread/1"),
    ("solenoidal_helicity_j_low", Cell::Number, "/solenoidal/helicity_j/spread/0"),
    ("solenoidal_helicity_j_high", Cell::Number, "/solenoidal/helicity_j/spread/1"),
    ("solenoidal_helicity_pj2_low", Cell::Number, "/solenoidal/helicity_pj2/spread/0"),
    ("solenoidal_helicity_pj2_high", Cell::Number, "/solenoidal/helicity_pj2/spread/1"),
    ("solenoidal_energy_ratio_low", Cell::Number, "/solenoidal/energy_ratio_spread/0"),
    ("solenoidal_energy_ratio_high", Cell::Number, "/solenoidal/energy_ratio_spread/1"),
    ("solenoidal_helicity_ratio_low", Cell::Number, "/solenoidal/helicity_ratio_spread/0"),
    ("solenoidal_helicity_ratio_high", Cell::Number, "/solenoidal/helicity_ratio_spread/1"),
    // Last, so that a row which has it is whole.
    ("csv_version", Cell::Count, "/csv_version"),
];

/// The columns of one `csv_version`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Layout(u32);

impl Layout {
    pub fn all() -> impl Iterator<Item = Self> {
        (1..=CSV_VERSION).map(Self)
    }

    pub fn len(self) -> usize {
        WIDTHS[self.0 as usize - 1] + 1
    }

    pub fn columns(self) -> impl Iterator<Item = &'static (&'static str, Cell, &'static str)> {
        COLUMNS[..self.len() - 1].iter().chain(COLUMNS.last())
    }

    pub fn header(self) -> String {
        line(self.columns().map(|(name, ..)| name.to_string()))
    }
}

/// The cells of one input, as they are meant: without the guard against formulas.
#[derive(Debug, Clone, PartialEq)]
pub struct Row(StringRecord);

impl Row {
    /// From the JSON object of a budget or of a failure.
    pub fn new(record: &Value, settings: &str) -> Self {
        let own = serde_json::json!({
            "settings": settings, "potbox_version": env!("CARGO_PKG_VERSION"), "csv_version": CSV_VERSION,
        });
        let text = |pointer| record.pointer(pointer).or(own.pointer(pointer)).map(cell_text).unwrap_or_default();
        Self(COLUMNS.iter().map(|&(_, _, pointer)| text(pointer)).collect())
    }

    /// From the cells of a line in one layout, or what is wrong with them. Columns that the layout lacks stay empty.
    pub(super) fn parse(cells: &[String], layout: Layout, decimal_comma: bool) -> Result<Self, String> {
        if cells.len() != layout.len() {
            return Err(format!("has {} cells where {} are needed", cells.len(), layout.len()));
        }
        let meant = cells.iter().zip(layout.columns()).map(|(text, &(name, kind, _))| {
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
        cells.resize(COLUMNS.len() - 1, String::new());
        cells.push(if version == layout.0.to_string() { CSV_VERSION.to_string() } else { version });
        let row = Self(cells.into());
        let required = ["input", "settings", "csv_version"].into_iter().find(|name| row.text(name).is_empty());
        required.map_or(Ok(row), |name| Err(format!("has nothing in the column {name}")))
    }

    /// The cells in the order of the columns.
    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.0.iter()
    }

    /// The cell of a column, which must exist.
    pub fn text(&self, column: &str) -> &str {
        &self.0[COLUMNS.iter().position(|(name, ..)| *name == column).expect("the column exists")]
    }

    /// NaN for an empty cell.
    pub fn number(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap_or(f64::NAN)
    }

    /// Whether the row holds a budget, and not a failure.
    pub fn is_finished(&self) -> bool {
        self.text("error").is_empty() && !self.text("energy").is_empty()
    }

    /// The row in a file, with an apostrophe before any text that a spreadsheet would run.
    pub fn line(&self) -> String {
        line(self.cells().zip(COLUMNS).map(|(text, &(_, kind, _))| {
            if kind == Cell::Text && needs_guard(text) { format!("'{text}") } else { text.to_owned() }
        }))
    }
}

/// The first line of a table.
pub fn header() -> String {
    Layout(CSV_VERSION).header()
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

fn cell_text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::Bool(yes) => u8::from(*yes).to_string(),
        Value::String(text) => one_line(text),
        Value::Array(items) => items.iter().map(cell_text).collect::<Vec<_>>().join(" | "),
        other => other.to_string(),
    }
}
