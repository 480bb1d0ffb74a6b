//! Low and Lou's eigenvalue problem for n = m = 1, solved by shooting with Taylor series.
//!
//! (1 − μ²) P″ + 2P + 2a²P³ = 0, with P(±1) = 0 and P′(−1) = 10. The solution with one inner zero is odd in μ, so
//! only −1 ≤ μ ≤ 0 is solved, for P(0) = 0.

/// With these sizes the last term of each series is below rounding.
const SEGMENTS: usize = 16;
const TERMS: usize = 24;
const STEP: f64 = 1.0 / SEGMENTS as f64;

type Series = [f64; TERMS];

/// P(μ), as a Taylor series about the start of each segment.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Profile {
    eigenvalue: f64,
    segments: Vec<Series>,
}

impl Profile {
    pub(crate) fn solve() -> Self {
        // P(0) changes sign once in this bracket, from positive to negative.
        let (mut low, mut high) = (0.3, 0.6);
        for _ in 0..f64::MANTISSA_DIGITS {
            let middle = (low + high) / 2.0;
            let (at_equator, _) = value_and_slope(&Self::shoot(middle).segments[SEGMENTS - 1], STEP);
            *(if at_equator > 0.0 { &mut low } else { &mut high }) = middle;
        }
        Self::shoot(low)
    }

    fn shoot(eigenvalue: f64) -> Self {
        let mut start = (0.0, 10.0);
        let segments = (0..SEGMENTS).map(|segment| {
            let series = expand(eigenvalue, segment as f64 * STEP - 1.0, start);
            start = value_and_slope(&series, STEP);
            series
        });
        Self { eigenvalue, segments: segments.collect() }
    }

    /// a².
    pub(crate) fn eigenvalue(&self) -> f64 {
        self.eigenvalue
    }

    /// P, P′ and P/(1 − μ²). The last stays finite on the axis.
    pub(crate) fn at(&self, mu: f64) -> [f64; 3] {
        let from_pole = (1.0 - mu.abs()).max(0.0);
        let segment = ((from_pole / STEP) as usize).min(SEGMENTS - 1);
        let series = &self.segments[segment];
        let (value, slope) = value_and_slope(series, from_pole - segment as f64 * STEP);
        let over_distance = if segment == 0 { value_and_slope(&series[1..], from_pole).0 } else { value / from_pole };
        let sign = -mu.signum();
        [sign * value, slope, sign * over_distance / (2.0 - from_pole)]
    }
}

/// The Taylor series about `mu` of the solution with this value and slope, by matching powers of the offset.
fn expand(eigenvalue: f64, mu: f64, (value, slope): (f64, f64)) -> Series {
    let (mut series, mut square) = ([0.0; TERMS], [0.0; TERMS]);
    (series[0], series[1]) = (value, slope);
    for power in 0..TERMS - 2 {
        square[power] = (0..=power).map(|i| series[i] * series[power - i]).sum();
        let cube: f64 = (0..=power).map(|i| square[i] * series[power - i]).sum();
        let k = power as f64;
        let known = (2.0 - k * (k - 1.0)) * series[power] + 2.0 * eigenvalue * cube;
        let next_weight = -2.0 * mu * (k + 1.0) * k;
        if mu > -1.0 {
            series[power + 2] = -(known + next_weight * series[power + 1]) / ((1.0 - mu * mu) * (k + 2.0) * (k + 1.0));
        } else if power > 0 {
            // At the pole 1 − μ² vanishes, and the recurrence is one term shorter.
            series[power + 1] = -known / next_weight;
        }
    }
    series
}

fn value_and_slope(series: &[f64], offset: f64) -> (f64, f64) {
    series.iter().rev().fold((0.0, 0.0), |(value, slope), term| (value * offset + term, slope * offset + value))
}
