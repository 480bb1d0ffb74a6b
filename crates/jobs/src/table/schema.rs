//! The columns of one kind of table, in each of its layouts.

/// Every layout ends with this column, so that a row which has it is whole.
pub(super) const VERSION: &str = "csv_version";

/// The columns of one kind of table. It must have `input`, `error`, `fingerprint`, `settings` and `potbox_version`.
#[derive(Debug, PartialEq)]
pub struct Schema {
    /// The columns that each `csv_version` adds, from 1 up.
    pub layouts: &'static [&'static [&'static str]],
    /// Those that hold text.
    pub texts: &'static [&'static str],
    /// Those that hold whole numbers. The rest hold any finite ones.
    pub counts: &'static [&'static str],
    /// A column that every finished row fills.
    pub result: &'static str,
}

/// The type of a column.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cell {
    /// Any text.
    Text,
    /// A whole number.
    Count,
    /// A finite number.
    Number,
}

impl Schema {
    /// The `csv_version` that is written.
    pub fn version(&self) -> usize {
        self.layouts.len()
    }

    /// The name and the type of each column that is written.
    pub fn columns(&self) -> impl Iterator<Item = (&'static str, Cell)> {
        self.columns_of(self.version())
    }

    pub(super) fn columns_of(&self, version: usize) -> impl Iterator<Item = (&'static str, Cell)> {
        let names = self.layouts[..version].iter().copied().flatten().copied().chain([VERSION]);
        names.map(|name| match name {
            _ if self.texts.contains(&name) => (name, Cell::Text),
            _ if self.counts.contains(&name) || name == VERSION => (name, Cell::Count),
            _ => (name, Cell::Number),
        })
    }

    pub(super) fn header_of(&self, version: usize) -> String {
        self.columns_of(version).map(|(name, _)| name).collect::<Vec<_>>().join(",") + "\n"
    }
}
