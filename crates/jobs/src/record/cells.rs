//! A record as the cells of a table.

use super::Record;
use crate::table::Cells;

impl Record {
    /// Each quantity under its column, with its `_error` and the `_low` and `_high` ends of its spread.
    pub fn cells(&self) -> Cells {
        let mut cells = Cells::about(&self.about);
        for entry in self.entries() {
            cells.set_measured(&entry.quantity.column(), entry.measure.value(), entry.measure.error(), entry.spread);
        }
        cells.set("energy_unit", self.budget.energy().unit());
        cells.set("helicity_unit", self.budget.relative_helicity().unit());
        cells.set("has_divergence", self.budget.has_divergence());
        cells
    }
}
