//! The picture of a series, from its rows.

use potbox_figures::SeriesFigure;

use crate::record::{WHY, caution};
use crate::table::Row;

/// The figure, and how many rows it leaves out because their units are not those of the first.
pub fn of_rows<'a>(rows: impl Iterator<Item = &'a Row> + Clone) -> (SeriesFigure, usize) {
    let units = |row: &'a Row| [row.text("energy_unit"), row.text("helicity_unit")];
    let shown = rows.clone().find(|row| row.is_finished()).map_or(["grid units"; 2], units);
    let finished = || rows.clone().filter(|row| row.is_finished());
    // One curve must not mix the two kinds, and rows from a layout 1 table have no solenoidal part.
    let (prefix, caption) = if finished().all(|row| row.number("solenoidal_free_energy").is_finite()) {
        let divergence = finished().map(|row| row.number("second_order_divergence_fraction")).fold(0.0, f64::max);
        let caution = caution(divergence).replace("Ediv/E is", "Ediv/E is up to");
        ("solenoidal_", format!("Values of the {WHY}. {caution}"))
    } else {
        ("", "Values of the fields as given, because some rows are older than the solenoidal part.".into())
    };
    let unconverged = match finished().filter(|row| row.text("converged") == "0").count() {
        0 => String::new(),
        count => format!(" {count} fit(s) did NOT converge, and are shown as failed."),
    };
    let figure = SeriesFigure::new(shown[0], &shown[1].replace("^2", "²"));
    let mut figure =
        figure.caption(caption.trim_end().to_owned() + unconverged.as_str()).range_label("the model's spread");
    let mut left_out = 0;
    for row in rows.clone() {
        let time = Some(row.text("time")).filter(|time| !time.is_empty());
        let pair = |name: &str| (row.number(&format!("{prefix}{name}")), row.number(&format!("{prefix}{name}_error")));
        if row.text("converged") == "0" {
            figure.push_failed(time);
        } else if row.is_finished() && units(row) == shown {
            figure.push(time, pair("free_energy"), pair("relative_helicity"));
            let range = |name: &str| ["low", "high"].map(|end| row.number(&format!("{prefix}{name}_{end}")));
            if range("free_energy")[0].is_finite() {
                figure.set_range(range("free_energy"), range("relative_helicity"));
            }
        } else {
            left_out += usize::from(row.is_finished());
            figure.push_failed(time);
        }
    }
    (figure, left_out)
}
