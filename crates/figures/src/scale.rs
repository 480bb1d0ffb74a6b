//! The range of an axis, and tidy ticks along it.

use crate::text::{self, TICK_SIZE};
use crate::time::{self, DAY};

/// Larger values are drawn at this size, so that no difference of two overflows.
pub(crate) const LARGEST: f64 = 1e300;

#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) enum Kind {
    #[default]
    Linear,
    /// Linear, with ticks at whole numbers only.
    Count,
    Log,
    /// Seconds since 1970.
    Time,
}

impl Kind {
    /// The coordinate in which the axis is even, or `None` if the value has no place on it.
    fn even(self, value: f64) -> Option<f64> {
        let even = if self == Self::Log { value.log10() } else { value };
        even.is_finite().then(|| even.clamp(-LARGEST, LARGEST))
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Scale {
    kind: Kind,
    low: f64,
    high: f64,
}

pub(crate) struct Tick {
    /// From 0 at the low end of the axis to 1 at the high end.
    pub(crate) fraction: f64,
    /// Empty for a minor tick.
    pub(crate) label: String,
    /// A second line, for the date under a time of day.
    pub(crate) note: String,
}

pub(crate) struct Ticks {
    pub(crate) marks: Vec<Tick>,
    /// The power of ten that the labels leave out.
    exponent: i32,
}

impl Scale {
    /// The scale that just holds those `values` that can be drawn. It is never empty.
    pub(crate) fn holding(kind: Kind, values: impl IntoIterator<Item = f64>) -> Self {
        let drawable = values.into_iter().filter_map(|value| kind.even(value));
        let (low, high) = drawable.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let size = low.abs().max(high.abs());
        let (low, high) = match kind {
            _ if low > high => (0.0, 1.0),
            Kind::Log if low.floor() == high.ceil() => (low - 1.0, high + 1.0),
            Kind::Log => (low.floor(), high.ceil()),
            Kind::Time if high - low < 2.0 => (low - 60.0, high + 60.0),
            Kind::Count if high - low < 1.0 => (low - 1.0, high + 1.0),
            Kind::Linear if size < 1e-290 => (-1.0, 1.0),
            // A range at the level of rounding is shown as the constant that it is.
            Kind::Linear if high - low < 1e-10 * size => (low - 0.1 * size, high + 0.1 * size),
            _ => (low, high),
        };
        Self { kind, low, high }
    }

    /// With room at each end, so that no point lies on the frame. Whole decades leave room already.
    pub(crate) fn padded(self) -> Self {
        let pad = if self.kind == Kind::Log { 0.01 } else { 0.035 } * self.span();
        Self { low: self.low - pad, high: self.high + pad, ..self }
    }

    pub(crate) fn span(self) -> f64 {
        self.high - self.low
    }

    pub(crate) fn fraction(self, value: f64) -> Option<f64> {
        self.kind.even(value).map(|even| (even - self.low) / self.span())
    }

    pub(crate) fn vertical_ticks(self, pixels: f64) -> Ticks {
        self.ticks((pixels / 42.0).clamp(2.0, 10.0))
    }

    /// As many ticks as leave a clear space between their labels.
    pub(crate) fn horizontal_ticks(self, pixels: f64) -> Ticks {
        let clear = |ticks: &Ticks| {
            let labelled: Vec<_> = ticks.marks.iter().filter(|tick| !tick.label.is_empty()).collect();
            let needed = ticks.widest() + 1.5 * TICK_SIZE;
            labelled.windows(2).all(|pair| (pair[1].fraction - pair[0].fraction) * pixels >= needed)
        };
        (2..=10).rev().map(|most| self.ticks(f64::from(most))).find(clear).unwrap_or_else(|| self.ticks(1.0))
    }

    /// Ticks with at most `most` steps across the range.
    fn ticks(self, most: f64) -> Ticks {
        let least_step = self.span() / most;
        match self.kind {
            Kind::Linear => self.number_ticks(round_step(least_step)),
            Kind::Count => self.number_ticks(round_step(least_step.max(1.0))),
            Kind::Log => self.decade_ticks(round_step(least_step.max(1.0))),
            Kind::Time => {
                let step = time::clock_step(least_step).unwrap_or_else(|| round_step(least_step / DAY) * DAY);
                let marks = self.multiples(step).enumerate().map(|(index, seconds)| {
                    let (label, note) = time::labels(seconds, step, index == 0);
                    Tick { note, ..self.tick(seconds, label) }
                });
                Ticks { marks: marks.collect(), exponent: 0 }
            }
        }
    }

    fn number_ticks(self, step: f64) -> Ticks {
        let magnitude = decade_of(self.multiples(step).fold(step, |most, value| most.max(value.abs())));
        let exponent = if (-2..=4).contains(&magnitude) { 0 } else { magnitude };
        let decimals = (exponent - decade_of(step)).max(0) as usize;
        let label = |value: f64| format!("{:.decimals$}", value / 10f64.powi(exponent)).replace('-', "−");
        Ticks { marks: self.multiples(step).map(|value| self.tick(value, label(value))).collect(), exponent }
    }

    fn decade_ticks(self, step: f64) -> Ticks {
        let labelled = self.multiples(step).map(|decade| self.tick(decade, power_of_ten(decade as i32)));
        let minor: Vec<f64> = match step {
            1.0 => self.multiples(1.0).flat_map(|decade| (2..10).map(move |n| decade + f64::from(n).log10())).collect(),
            2.0 | 5.0 => self.multiples(1.0).collect(),
            _ => Vec::new(),
        };
        let minor = minor.into_iter().filter(|&at| at <= self.high).map(|at| self.tick(at, String::new()));
        Ticks { marks: labelled.chain(minor).collect(), exponent: 0 }
    }

    fn multiples(self, step: f64) -> impl Iterator<Item = f64> {
        let (first, last) = ((self.low / step - 1e-9).ceil() as i64, (self.high / step + 1e-9).floor() as i64);
        (first..=last).map(move |n| n as f64 * step)
    }

    fn tick(self, even: f64, label: String) -> Tick {
        Tick { fraction: (even - self.low) / self.span(), label, note: String::new() }
    }
}

impl Ticks {
    pub(crate) fn widest(&self) -> f64 {
        let lines = self.marks.iter().flat_map(|tick| [&tick.label, &tick.note]);
        lines.map(|line| text::width(line, TICK_SIZE)).fold(0.0, f64::max)
    }

    /// The axis's label with the left-out power of ten, which goes before a unit in brackets: "E (10³² erg)".
    pub(crate) fn axis_label(&self, label: &str) -> String {
        let power = power_of_ten(self.exponent);
        match label.rsplit_once(" (") {
            _ if self.exponent == 0 => label.into(),
            Some((quantity, unit)) if unit.ends_with(')') => format!("{quantity} ({power} {unit}"),
            _ => format!("{label} (×{power})"),
        }
    }
}

/// The first of 1, 2 or 5 times a power of ten that is at least `least`.
fn round_step(least: f64) -> f64 {
    let power = 10f64.powi(decade_of(least));
    [1.0, 2.0, 5.0].into_iter().find(|digit| digit * power >= least * (1.0 - 1e-9)).unwrap_or(10.0) * power
}

fn decade_of(value: f64) -> i32 {
    (value.log10() + 1e-9).floor() as i32
}

fn power_of_ten(exponent: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |letter: char| letter.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    "10".chars().chain(exponent.to_string().chars().map(raise)).collect()
}

#[cfg(test)]
mod tests {
    use super::{Kind, Scale};

    fn labels(kind: Kind, ends: [f64; 2]) -> String {
        let ticks = Scale::holding(kind, ends).ticks(5.0);
        let labels: Vec<_> =
            ticks.marks.iter().map(|tick| tick.label.as_str()).filter(|label| !label.is_empty()).collect();
        format!("{}: {}", ticks.axis_label("H (Mx²)"), labels.join(" "))
    }

    #[test]
    fn labels_are_round_at_any_magnitude() {
        assert_eq!(labels(Kind::Linear, [-0.3, 0.7]), "H (Mx²): −0.2 0.0 0.2 0.4 0.6");
        assert_eq!(labels(Kind::Linear, [0.0, 2.1e43]), "H (10⁴³ Mx²): 0.0 0.5 1.0 1.5 2.0");
        assert_eq!(labels(Kind::Linear, [-9e-8, 1e-9]), "H (10⁻⁸ Mx²): −8 −6 −4 −2 0");
        assert_eq!(labels(Kind::Linear, [100.0, 100.0]), "H (Mx²): 90 95 100 105 110");
        assert_eq!(labels(Kind::Count, [1.0, 2.0]), "H (Mx²): 1 2");
        assert_eq!(labels(Kind::Log, [2e-12, 3e-4]), "H (Mx²): 10⁻¹² 10⁻¹⁰ 10⁻⁸ 10⁻⁶ 10⁻⁴");
    }
}
