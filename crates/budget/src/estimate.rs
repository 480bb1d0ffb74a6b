//! A number with its error and its unit.

use std::fmt;
use std::ops::{Index, IndexMut};

use crate::values::{Quantity, ratio};

/// A cause of numerical error.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorSource {
    /// Structure that the grid does not resolve, and the solver's own error.
    Resolution,
    /// The order of the quadrature, a face that does not fit the volume beside it, and rounding.
    Quadrature,
    /// The spread of the six DeVore gauges that the divergence does not explain.
    Gauge,
    /// The net flux that had to be removed.
    NetFlux,
    /// The field's divergence, and the noise that it betrays.
    Divergence,
    /// Bringing values in cells, or on their faces, to the nodes.
    Resampling,
    /// How far one of the paper's methods is from the high-order one.
    Method,
}

impl ErrorSource {
    pub(crate) const ALL: [Self; 7] = [
        Self::Resolution,
        Self::Quadrature,
        Self::Gauge,
        Self::NetFlux,
        Self::Divergence,
        Self::Resampling,
        Self::Method,
    ];
}

impl fmt::Display for ErrorSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["resolution", "quadrature", "gauge", "net flux", "divergence", "resampling", "method"][*self as usize])
    }
}

/// The part of an error from each source.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Errors([f64; ErrorSource::ALL.len()]);

impl Errors {
    pub fn sum(&self) -> f64 {
        self.0.iter().sum()
    }

    pub fn times(self, factor: f64) -> Self {
        Self(self.0.map(|error| factor * error))
    }

    pub fn plus(self, other: Self) -> Self {
        Self(ErrorSource::ALL.map(|source| self[source] + other[source]))
    }
}

impl Index<ErrorSource> for Errors {
    type Output = f64;

    fn index(&self, source: ErrorSource) -> &f64 {
        &self.0[source as usize]
    }
}

impl IndexMut<ErrorSource> for Errors {
    fn index_mut(&mut self, source: ErrorSource) -> &mut f64 {
        &mut self.0[source as usize]
    }
}

/// A value and its numerical error, which leaves out errors of measurement and of the extrapolation.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Estimate {
    pub(crate) value: f64,
    pub(crate) errors: Errors,
    pub(crate) unit: &'static str,
}

impl Estimate {
    /// One whose error has no known parts, and so counts as that of resolution.
    pub fn new(value: f64, error: f64, unit: &'static str) -> Self {
        let mut errors = Errors::default();
        errors[ErrorSource::Resolution] = error;
        Self { value, errors, unit }
    }

    /// The best value.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The half-width of a bar that covers the true error in at least 95% of calibration cases.
    pub fn error(&self) -> f64 {
        self.errors.sum()
    }

    /// The parts that add up to [`error`](Self::error).
    pub fn error_sources(&self) -> impl Iterator<Item = (ErrorSource, f64)> + use<> {
        ErrorSource::ALL.into_iter().zip(self.errors.0)
    }

    /// `erg`, `Mx^2`, or `grid units` if the unit of length is not known.
    pub fn unit(&self) -> &'static str {
        self.unit
    }
}

/// One estimate for each quantity.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Estimates(pub [Estimate; Quantity::ALL.len()]);

impl Estimates {
    pub fn of(&self, quantity: Quantity) -> Estimate {
        self.0[quantity as usize]
    }

    /// E/Ep and its bar. It is one plus the free energy over Ep, whose errors are all but independent.
    pub fn energy_ratio(&self) -> (f64, f64) {
        let (free, potential) = (self.of(Quantity::FreeEnergy), self.of(Quantity::PotentialEnergy));
        let moves = [free.error(), ratio(free.value, potential.value) * potential.error()];
        (ratio(self.of(Quantity::Energy).value, potential.value), error_of_ratio(moves, potential))
    }

    /// |Hj|/|H| and its bar, from those of Hj and 2Hpj, which H is the sum of.
    pub fn helicity_ratio(&self) -> (f64, f64) {
        let (part, whole) = (self.of(Quantity::HelicityJ), self.of(Quantity::Helicity));
        let share = ratio(part.value, whole.value);
        let moves = [(1.0 - share) * part.error(), share * self.of(Quantity::HelicityPj2).error()];
        (share.abs(), error_of_ratio(moves, whole))
    }

    /// These values, with the bars of `better` ones widened to reach from here.
    pub fn judged_by(self, better: &Self) -> Self {
        Self(Quantity::ALL.map(|quantity| {
            let (own, mut errors) = (self.of(quantity), better.of(quantity).errors);
            errors[ErrorSource::Method] = (own.value - better.of(quantity).value).abs();
            Estimate { errors, ..own }
        }))
    }
}

/// From what each of two errors does to the numerator. There is no bound if the denominator may be zero.
fn error_of_ratio([one, other]: [f64; 2], denominator: Estimate) -> f64 {
    let size = denominator.value.abs();
    if denominator.error() >= size { f64::INFINITY } else { one.hypot(other) / size }
}

/// Shows the error rounded up to two digits, and the value to the same place: `(1.2345 ± 0.0012)e32 erg`.
impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (value, error) = (self.value, self.error());
        if !error.is_normal() {
            return f.pad(&format!("{value} ± {error} {}", self.unit));
        }
        let leading = |number: f64| number.log10().floor() as i32;
        let size = leading(value.abs().max(error));
        let exponent = if (-2..4).contains(&size) && error < 100.0 { 0 } else { size };
        let decimals = (exponent - leading(error) + 1).max(0);
        let (scale, step) = (10f64.powi(exponent), 10f64.powi(-decimals));
        // Adding zero turns a value that rounds to −0 into 0.
        let (value, error) = ((value / scale / step).round() * step + 0.0, (error / scale / step).ceil() * step);
        let pair = format!("{value:.0$} ± {error:.0$}", decimals as usize);
        f.pad(&if exponent == 0 {
            format!("{pair} {}", self.unit)
        } else {
            format!("({pair})e{exponent} {}", self.unit)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_rounded_to_its_error_and_the_error_upward() {
        for (value, error, text) in [
            (1.23456e32, 1.11e29, "(1.2346 ± 0.0012)e32 erg"),
            (-12.3456, 0.321, "-12.35 ± 0.33 erg"),
            (-3e-9, 2.51e-5, "(0.0 ± 2.6)e-5 erg"),
            (0.0, 0.0, "0 ± 0 erg"),
        ] {
            assert_eq!(Estimate::new(value, error, "erg").to_string(), text);
        }
    }
}
