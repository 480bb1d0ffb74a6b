//! The picture of a series, from its rows.

use potbox_figures::SeriesFigure;

use super::row::Row;

/// The figure, and how many rows it leaves out because their units are not those of the first.
pub fn of_rows<'a>(rows: impl Iterator<Item = &'a Row> + Clone) -> (SeriesFigure, usize) {
    let units = |row: &'a Row| [row.text("energy_unit"), row.text("helicity_unit")];
    let shown = rows.clone().find(|row| row.is_finished()).map_or(["grid units"; 2], units);
    let mut figure = SeriesFigure::new(shown[0], &shown[1].replace("^2", "²"));
    let mut left_out = 0;
    for row in rows {
        let time = Some(row.text("time")).filter(|time| !time.is_empty());
        let pair = |name: &str| (row.number(name), row.number(&format!("{name}_error")));
        if row.is_finished() && units(row) == shown {
            figure.push(time, pair("free_energy"), pair("relative_helicity"));
        } else {
            left_out += usize::from(row.is_finished());
            figure.push_failed(time);
        }
    }
    (figure, left_out)
}
