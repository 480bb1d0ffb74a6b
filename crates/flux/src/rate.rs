//! Rates with their bars, and their integrals in time.

use std::iter::Sum;
use std::ops::{Add, Mul, Sub};

use potbox_grid::stencil::{weighted, window};

use crate::error::Error;

/// The degrees that are tried in time. Each is judged by those beside it.
const DEGREES: [usize; 4] = [0, 1, 3, 5];
/// Weights whose sizes add up to more than this many intervals magnify every error, as beside a gap or a restart.
const TAME_WEIGHTS: f64 = 2.5;
/// Where the cadence barely resolves the rate, two degrees agree better than either does with the truth.
const CADENCE_FACTOR: f64 = 2.0;

/// A rate, or its integral, with a bar. Bars add, because errors of resolution do not cancel.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Rate {
    value: f64,
    error: f64,
}

impl Rate {
    /// The value ± the error.
    pub fn new(value: f64, error: f64) -> Self {
        Self { value, error: error.abs() }
    }

    /// The best value.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// Its bar.
    pub fn error(&self) -> f64 {
        self.error
    }
}

impl Add for Rate {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.value + other.value, self.error + other.error)
    }
}

impl Sub for Rate {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + Self { value: -other.value, ..other }
    }
}

impl Mul<f64> for Rate {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self::new(factor * self.value, factor * self.error)
    }
}

impl Sum for Rate {
    fn sum<I: Iterator<Item = Self>>(rates: I) -> Self {
        rates.fold(Self::default(), Add::add)
    }
}

/// The integral of the rates from the first of their rising times to each. The bars include the cadence.
///
/// Each interval takes the polynomial through up to six times near it, and its difference from one of a lower degree
/// joins the bar. What changes faster than the cadence cannot be seen.
pub fn accumulate(rates: &[(f64, Rate)]) -> Result<Vec<Rate>, Error> {
    let times: Vec<f64> = rates.iter().map(|&(time, _)| time).collect();
    let mut totals = Vec::from_iter(rates.first().map(|_| Rate::default()));
    for (interval, ends) in times.windows(2).enumerate() {
        let step = ends[1] - ends[0];
        Error::unless(step > 0.0 && step.is_finite(), "a step in time", step, "times that rise")?;
        let integral = |degree: usize| {
            let near = window(times.len(), interval, degree.saturating_sub(1) / 2, degree + 1);
            let in_steps: Vec<f64> = times[near.clone()].iter().map(|time| (time - ends[0]) / step).collect();
            let mean = |taylor: &[f64]| taylor.iter().zip(1..).map(|(factor, power)| factor / f64::from(power)).sum();
            let (_, weights) = weighted(&in_steps, 0..in_steps.len(), 0.0, mean);
            let is_tame = weights.iter().map(|weight| weight.abs()).sum::<f64>() <= TAME_WEIGHTS;
            (rates[near].iter().zip(weights).map(|(&(_, rate), weight)| rate * (weight * step)).sum::<Rate>(), is_tame)
        };
        let mut degrees = DEGREES.map(|degree| degree.min(times.len() - 1)).to_vec();
        degrees.dedup();
        let integrals: Vec<(Rate, bool)> = degrees.into_iter().map(integral).collect();
        let best = integrals.iter().rposition(|&(_, is_tame)| is_tame).unwrap_or(1);
        let beside = integrals[best - 1..].iter().take(3);
        let change = beside.map(|(other, _)| (other.value - integrals[best].0.value).abs()).fold(0.0, f64::max);
        totals.push(totals[interval] + integrals[best].0 + Rate::new(0.0, CADENCE_FACTOR * change));
    }
    Ok(totals)
}
