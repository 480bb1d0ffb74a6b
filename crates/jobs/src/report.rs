//! Aligned tables for people to read.

use std::fmt;

use potbox::{Axis, Centring};

use crate::about::About;
use crate::source::one_line;

/// Labels with their values. An empty row parts two groups.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Report(pub Vec<(String, String)>);

impl Report {
    /// Starts with the input, its grid and its time.
    pub fn about(about: &About) -> Self {
        let ([nx, ny, nz], spacing) = (about.grid.shape(), about.grid.spacing());
        let shown = if spacing.iter().all(|&step| number(step) == number(spacing[0])) { 1 } else { 3 };
        let held = match about.centring {
            Centring::Nodes => None,
            Centring::CellMeans => Some("with B taken as means over them"),
            Centring::Faces => Some("with B taken as means over their faces"),
            Centring::FaceAverages => Some("with each component taken as the mean of its two faces"),
            _ => Some("with B taken as point values at their centres"),
        };
        let stretch = |axis: Axis| {
            let widths = about.grid.widths(axis);
            let ratio = widths.iter().copied().fold(0.0, f64::max) / widths.iter().copied().fold(f64::MAX, f64::min);
            format!("{} to 1 along {axis}", digits(ratio, 3))
        };
        let stretches: Vec<String> =
            Axis::ALL.into_iter().filter(|&axis| !about.grid.is_even(axis)).map(stretch).collect();
        Self::default()
            .row_if("Input", Some(&about.name).filter(|name| !name.is_empty()))
            .row_if("Cells", held.map(|held| format!("{} x {} x {}, {held}", nx - 1, ny - 1, nz - 1)))
            .row("Nodes", format!("{nx} x {ny} x {nz}{}", held.map_or("", |_| ", the corners of the cells")))
            .row(
                "Spacing",
                lengths(&spacing[..shown], about.units) + if stretches.is_empty() { "" } else { " on average" },
            )
            .row_if("Stretched", (!stretches.is_empty()).then(|| stretches.join(", ")))
            .row_if(
                "Periodic",
                Some(potbox_formats::Periodic(about.grid.periodic()).names().join(" and "))
                    .filter(|axes| !axes.is_empty()),
            )
            .row_if("Time", about.time.as_ref())
    }

    /// Adds a row, with its value on one line.
    pub fn row(mut self, label: &str, value: impl fmt::Display) -> Self {
        self.0.push((label.into(), one_line(&value.to_string())));
        self
    }

    /// Adds a row if there is a value.
    pub fn row_if(self, label: &str, value: Option<impl fmt::Display>) -> Self {
        value.into_iter().fold(self, |report, value| report.row(label, value))
    }

    /// Adds the rows of another report.
    pub fn and(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }

    /// Puts another report's rows as a group of their own, after this many groups.
    pub fn insert_group(&mut self, groups: usize, other: Self) {
        let mut gaps = (0..self.0.len()).filter(|&row| self.0[row] == Default::default());
        let place = gaps.nth(groups - 1).unwrap_or(self.0.len());
        self.0.splice(place..place, Self::default().gap().and(other).0);
    }

    /// Ends a group of rows.
    pub fn gap(self) -> Self {
        self.row("", "")
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self.0.iter().map(|(label, _)| label.chars().count()).max().unwrap_or(0);
        let lines = self.0.iter().map(|(label, value)| format!("{label:width$}  {value}").trim_end().to_owned());
        f.write_str(&lines.collect::<Vec<_>>().join("\n"))
    }
}

/// Five significant digits, for a number that is known well.
pub fn number(value: f64) -> String {
    digits(value, 5)
}

/// Two significant digits, for a diagnostic.
pub fn rough(value: f64) -> String {
    digits(value, 2)
}

/// Only the digits that `error` leaves meaningful, and the first one that it does not.
pub fn to_error(value: f64, error: f64) -> String {
    let meaningful = value.abs().log10().floor() - error.log10().floor() + 1.0;
    digits(value, if meaningful.is_nan() { 2 } else { meaningful.clamp(2.0, 5.0) as i32 })
}

/// A number with no unit and its bar, rounded up to two digits: `0.322 ± 0.012`.
pub fn with_error(value: f64, error: f64) -> String {
    let decimals = 1.0 - error.log10().floor();
    match decimals {
        _ if !value.is_finite() => "undefined".into(),
        _ if error.is_infinite() => format!("{}, with no upper bound", rough(value)),
        0.0..=6.0 => {
            let step = 10f64.powf(-decimals);
            format!("{value:.places$} ± {:.places$}", (error / step).ceil() * step, places = decimals as usize)
        }
        _ => format!("{} ± {}", digits(value, 7), rough(error)),
    }
}

/// Numbers with commas between, and their unit of length.
pub fn lengths(values: &[f64], units: potbox::Units) -> String {
    let unit = units.length().map_or("grid units".into(), |unit| unit.to_string());
    format!("{} {unit}", values.iter().map(|&value| number(value)).collect::<Vec<_>>().join(", "))
}

fn digits(value: f64, count: i32) -> String {
    let size = value.abs().log10().floor() as i32;
    match value {
        0.0 => "0".into(),
        _ if !value.is_finite() => "undefined".into(),
        _ if (-2..count.max(3)).contains(&size) => format!("{value:.*}", (count - 1 - size).max(0) as usize),
        _ => format!("{value:.*e}", count as usize - 1),
    }
}
