//! The rows and their sums, for people to read.

use potbox::Face;

use super::books::Books;
use super::columns::through;
use super::line::Line;
use crate::report::{Report, rough, to_error};

/// What no method that follows Bz can see.
pub(super) const UNSEEN: &str = "Flow along the contours of Bz, such as the turning of a smooth round spot, leaves Bz as \
    it is and cannot be seen. Nor can flow that is much finer than the aperture, or faster than the cadence, or in weak \
    field. The spread does not hold these, and they mostly make the fluxes too small.";

impl Books {
    /// One line for each time, under its headings.
    pub fn listing(&self) -> Report {
        let Some(first) = self.results().first() else { return Report::default() };
        let mut columns =
            vec![("energy_flux", "Energy flux", "energy"), ("helicity_flux", "Helicity flux", "helicity")];
        columns.extend((!self.is_of_magnetograms()).then_some(("flow_work", "Work of the flow", "energy")));
        let joined = |cells: Vec<String>| cells.iter().map(|cell| format!("{cell:34}")).collect::<Vec<_>>().join("  ");
        let heading = |(_, label, quantity): &(&str, &str, &str)| {
            format!("{label} ({})", first.text(&format!("{quantity}_flux_unit")))
        };
        let listing = Report::default().row("Time", joined(columns.iter().map(heading).collect()));
        self.results().iter().fold(listing, |listing, line| {
            let gap = if line.text("gap").is_empty() { "" } else { "  after a gap" };
            listing
                .row(line.text("time"), joined(columns.iter().map(|(column, ..)| text(line, column)).collect()) + gap)
        })
    }

    /// The sums from the first time to the last.
    pub fn summary(&self) -> Report {
        let (Some(first), Some(last)) = (self.results().first(), self.results().last()) else {
            return Report::default();
        };
        let both = |energy: &str, helicity: &str| format!("{energy:34}  {helicity}");
        let row = |report: Report, label: &str, group: &str| {
            let [energy, helicity] = ["energy", "helicity"].map(|quantity| text(last, &format!("{group}_{quantity}")));
            report.row_if(label, (!energy.is_empty()).then(|| both(&energy, &helicity)))
        };
        let unit = |suffix: &str| {
            [("Energy", "energy"), ("Helicity", "helicity")]
                .map(|(label, key)| format!("{label} ({})", last.text(&format!("{key}{suffix}"))))
        };
        let [energy, helicity] = unit("_unit");
        if self.is_of_magnetograms() {
            let report = Report::default().row("From", first.text("start")).row("To", last.text("end"));
            let report =
                row(report.gap().row("", both(&energy, &helicity)), "Injected, with its spread", "accumulated");
            let report = row(report, "Change in the fitted field", "change");
            let numerical =
                "The bars of the change are numerical. `potbox budget --force-free --reference` gives its spread.";
            let report = report.gap().row_if("Note", last.number("change_energy").is_finite().then_some(numerical));
            return UNSEEN
                .split_inclusive(". ")
                .zip(["Not seen", "", ""])
                .fold(report, |report, (sentence, label)| report.row(label, sentence));
        }
        if self.results().len() == 1 {
            let [energy, helicity] = unit("_flux_unit");
            return Face::ALL.into_iter().fold(
                Report::default().row("In through", both(&energy, &helicity)),
                |report, face| {
                    let [energy, helicity] =
                        ["energy", "helicity"].map(|quantity| text(last, &through(quantity, face)));
                    report.row_if(&format!("  {face}"), (!energy.is_empty()).then(|| both(&energy, &helicity)))
                },
            );
        }
        let report = Report::default()
            .row(&format!("From {} to {}", first.text("time"), last.text("time")), both(&energy, &helicity));
        let report = row(report, "In through the faces", "accumulated")
            .row("Work of the flow", text(last, "accumulated_flow_work"));
        let report = row(row(report, "Change in the volume", "change"), "Left over", "residual");
        let share = |quantity: &str| {
            format!(
                "{}%",
                rough(
                    100.0
                        * (last.number(&format!("residual_{quantity}")) / last.number(&format!("change_{quantity}")))
                            .abs()
                )
            )
        };
        report.row("  as a share of the change", both(&share("energy"), &share("helicity"))).gap().row(
            "Note",
            "What is left over beyond its bar is not ideal flow: dissipation, physical or numerical, or a source.",
        )
    }
}

/// A value with its spread, or else with its bar. It is empty if there is none.
fn text(line: &Line, column: &str) -> String {
    let rate = line.rate(column);
    match line.spread(column) {
        _ if !rate.value().is_finite() => String::new(),
        Some([low, high]) => format!("{} ({} to {})", rough(rate.value()), rough(low), rough(high)),
        None => format!("{} ± {}", to_error(rate.value(), rate.error()), rough(rate.error())),
    }
}
