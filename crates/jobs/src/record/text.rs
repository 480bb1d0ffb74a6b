//! A record as text for people.

use potbox::{Face, Units};

use super::{Entry, Measure, Part, Record};
use crate::report::{Report, number, rough, to_error, with_error};

/// What the solenoidal part is, and why it comes first.
pub const WHY: &str = "solenoidal part: the field without its divergence, whose helicity needs no choice of gauge";

/// What to say beside the values of a field that has divergence, given its second-order Ediv/E.
pub fn caution(divergence: f64) -> String {
    format!(
        "Ediv/E is {}%. The bars do not cover the error of the extrapolation or simulation.",
        rough(100.0 * divergence)
    )
}

/// A spread, with the digits that tell its two ends apart.
pub fn range_text([low, high]: [f64; 2]) -> String {
    let [low, high] = [low, high].map(|end| to_spread(end, [low, high]));
    format!("{low} to {high}")
}

fn to_spread(value: f64, [low, high]: [f64; 2]) -> String {
    if high > low { to_error(value, (high - low) / 3.0) } else { rough(value) }
}

impl Record {
    /// The whole report.
    pub fn report(&self) -> Report {
        let start = Report::about(&self.about).row("Method", self.method).gap();
        let as_given =
            start.and(self.to_quote()).gap().row("As given", "with its divergence, and H as the mean of six gauges");
        let mut report = as_given.and(self.rows(Part::AsGiven));
        for (faces, label) in Face::ALL.chunks(2).zip(["  H in DeVore gauges", "", ""]) {
            let values = faces.iter().map(|&face| format!("{face} {}", number(self.budget.helicity_in_gauge(face))));
            report = report.row(label, values.collect::<Vec<_>>().join(", "));
        }
        report = report.gap().row("Quality", "as published   by potbox's own stencils");
        for (published, own) in self.entries_of(Part::SecondOrder).zip(self.entries_of(Part::Quality)) {
            let [published_value, own_value] = [published, own].map(|entry| rough(entry.measure.value()));
            let unit = own.quantity.unit(self.about.units);
            report =
                report.row(&format!("  {}", own.quantity.label), format!("{published_value:<14} {own_value} {unit}"));
        }
        let terms = self.budget.decomposition();
        let [potential, current, mixed] =
            [terms.potential_nonsolenoidal(), terms.current_nonsolenoidal(), terms.mixed()].map(rough);
        report.row("  Terms of Ediv/E", format!("{:14} Ep,ns {potential}, Ej,ns {current}, Emix {mixed}", ""))
    }

    /// The values of the solenoidal part, between their heading and any caution.
    pub fn to_quote(&self) -> Report {
        let heading = Report::default().row(&self.heading.0, &self.heading.1);
        heading.and(self.rows(Part::Solenoidal)).row_if("  Caution", self.caution.as_ref())
    }

    /// See [`Entry::text`].
    pub fn text_of(&self, entry: &Entry) -> String {
        entry.text(self.about.units)
    }

    /// The values to quote and why, as the lines that a picture leads with.
    pub fn headline(&self) -> Vec<String> {
        let value = |entry: Entry| {
            let spread = entry.spread.map(|spread| format!(", spread {}", range_text(spread))).unwrap_or_default();
            format!("{} {}{spread}", entry.quantity.label, self.text_of(&entry)).replace("Mx^2", "Mx²")
        };
        let values = self.leading().map(value).collect::<Vec<_>>().join("      ");
        [values, format!("Values of the {WHY}.")].into_iter().chain(self.caution.clone()).collect()
    }

    /// The heading and the text of each value on its line in a series.
    pub fn line(&self) -> Vec<(String, String)> {
        let cell = |entry: Entry| {
            let kind = if entry.spread.is_some() { " (spread)" } else { ", solenoidal part" };
            (format!("{}{kind}", entry.quantity.label), entry.brief(self.about.units))
        };
        self.leading().map(cell).collect()
    }

    fn rows(&self, part: Part) -> Report {
        Entry::rows(&Vec::from_iter(self.entries_of(part)), self.about.units)
    }
}

impl Entry {
    /// Its value. Where a model has a spread, that sets the digits of the values to quote, and not the narrower bar.
    pub fn text(&self, units: Units) -> String {
        let unit = self.quantity.unit(units);
        let text = match (self.measure, self.spread.filter(|_| self.quantity.part == Part::Solenoidal)) {
            (measure, Some(spread)) => format!("{} {unit}", to_spread(measure.value(), spread)),
            (Measure::Estimate(estimate), _) => estimate.to_string(),
            (Measure::Ratio { value, error }, _) => with_error(value, error),
            (Measure::Number(value), _) => format!("{} {unit}", to_error(value, 1e-2 * value.abs())),
        };
        text.trim_end().into()
    }

    /// That with any spread, for a line in a series.
    pub(crate) fn brief(&self, units: Units) -> String {
        self.text(units) + &self.spread.map(|spread| format!(" ({})", range_text(spread))).unwrap_or_default()
    }

    pub(crate) fn rows(entries: &[Self], units: Units) -> Report {
        let width = entries.iter().map(|entry| entry.text(units).chars().count()).max().unwrap_or(0);
        entries.iter().fold(Report::default(), |report, entry| {
            let spread = entry.spread.map(|spread| format!("   spread {}", range_text(spread))).unwrap_or_default();
            report
                .row(&format!("  {}", entry.quantity.label), format!("{:width$}{spread}", entry.text(units)).trim_end())
        })
    }
}
