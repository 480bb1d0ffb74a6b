//! The picture of a series, from its rows.

use potbox_figures::SeriesFigure;

use super::mark::Mark;
use crate::pictures::title;
use crate::record::{WHY, caution};
use crate::table::Row;

/// The figure, and a warning of each thing that it leaves out.
pub fn of_rows<'a>(rows: impl Iterator<Item = &'a Row> + Clone, marks: &[Mark]) -> (SeriesFigure, Vec<String>) {
    let units = |row: &'a Row| [row.text("energy_unit"), row.text("helicity_unit")];
    let finished = Vec::from_iter(rows.clone().filter(|row| row.is_finished()));
    let shown = finished.first().map_or(["grid units"; 2], |row| units(row));
    let all_have = |column: &str| !finished.is_empty() && finished.iter().all(|row| row.number(column).is_finite());
    // One curve must not mix two kinds, and rows from a layout 1 table have no solenoidal part.
    let (prefix, of, kind) = match (all_have("change_free_energy"), all_have("solenoidal_free_energy")) {
        (true, _) => ("change_", "Change in ", format!("Changes from {} in the {WHY}.", reference(finished[0]))),
        (_, true) => ("solenoidal_", "", format!("Values of the {WHY}.")),
        _ => ("", "", "Values of the fields as given, because some rows are older than the solenoidal part.".into()),
    };
    let names = if of.is_empty() {
        ["Free energy", "Relative helicity"]
    } else {
        ["Change in free energy", "Change in helicity"]
    };
    let mut figure = SeriesFigure::new(shown[0], &shown[1].replace("^2", "²"))
        .quantities(names[0], names[1])
        .panel(format!("{of}|Hj|/|H|"), "")
        .panel("Unsigned flux", if shown[0] == "erg" { "Mx" } else { shown[0] })
        .caption(Vec::from_iter([kind].into_iter().chain(doubts(&finished))).join(" "))
        .range_label("the model's spread");
    let mut left_out = 0;
    for row in rows {
        let time = Some(row.text("time")).filter(|time| !time.is_empty());
        if row.text("converged") == "0" || !row.is_finished() || units(row) != shown {
            left_out += usize::from(row.is_finished() && units(row) != shown);
            figure.push_failed(time);
            continue;
        }
        let number = |name: &str, end: &str| row.number(&format!("{prefix}{name}{end}"));
        let pair = |name: &str| (number(name, ""), number(name, "_error"));
        let range =
            |name: &str| ["_low", "_high"].map(|end| if prefix.is_empty() { f64::NAN } else { number(name, end) });
        figure.push(time, pair("free_energy"), pair("relative_helicity"));
        figure.set_range(range("free_energy"), range("relative_helicity"));
        figure.push_more(pair("helicity_ratio"), range("helicity_ratio"));
        figure.push_more((2.0 * row.number("photospheric_flux"), 0.0), [f64::NAN; 2]);
    }
    let left_out =
        (left_out > 0).then(|| format!("the plot leaves out {left_out} row(s) in other units than the first"));
    let unplaced = marks.iter().filter(|mark| !figure.mark(&mark.time, &mark.label));
    let unplaced = unplaced
        .map(|mark| format!("the plot leaves out the mark at {}, since the rows have no such times", mark.time));
    let warnings = left_out.into_iter().chain(unplaced).collect();
    (figure, warnings)
}

fn reference(row: &Row) -> String {
    Some(title(row.text("reference"))).filter(|name| !name.is_empty()).unwrap_or("the reference".into())
}

fn doubts(finished: &[&Row]) -> impl Iterator<Item = String> {
    let count = |applies: fn(&Row) -> bool| Some(finished.iter().filter(|row| applies(row)).count()).filter(|&n| n > 0);
    let divergent = finished.iter().filter(|row| row.text("has_divergence") == "1");
    let divergence = divergent.map(|row| row.number("second_order_divergence_fraction")).reduce(f64::max);
    [
        divergence.map(|divergence| caution(divergence).replace("Ediv/E is", "Ediv/E is up to")),
        count(|row| row.text("converged") == "0")
            .map(|n| format!("{n} fit(s) did NOT converge, and are shown as failed.")),
        count(Row::is_of_first_fit).map(|n| {
            format!("{n} fit(s) are by the older method of potbox 0.2.0, and are not comparable with newer ones.")
        }),
    ]
    .into_iter()
    .flatten()
}
