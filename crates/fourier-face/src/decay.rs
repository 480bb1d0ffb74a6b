//! How modes die away from their face: the exponentials, and which modes still matter at a distance.

use ndarray::{ArrayView2, Zip};

/// exp(−x) for x ≥ 0, to rounding, with no branch or call so that loops vectorise. It levels off at exp(−200),
/// which keeps products clear of slow subnormal numbers.
#[inline(always)]
pub(crate) fn decay(x: f64) -> f64 {
    const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
    const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
    const FACTORIALS: [f64; 13] =
        [1., 1., 2., 6., 24., 120., 720., 5040., 40320., 362880., 3628800., 39916800., 479001600.];
    let x = if x < 200.0 { -x } else { -200.0 };
    // After this addition the low bits hold the nearest whole number of halvings.
    let shifted = x * std::f64::consts::LOG2_E + ROUNDER;
    let halvings = shifted - ROUNDER;
    let rest = x - halvings * LN_2[0] - halvings * LN_2[1];
    // Even and odd powers apart: two short dependency chains are faster than one long one.
    let (square, mut even, mut odd) = (rest * rest, 1.0 / FACTORIALS[12], 1.0 / FACTORIALS[11]);
    for power in [10, 8, 6, 4, 2] {
        even = even * square + 1.0 / FACTORIALS[power];
        odd = odd * square + 1.0 / FACTORIALS[power - 1];
    }
    let series = 1.0 + (even * square + odd * rest);
    f64::from_bits(series.to_bits().wrapping_add(shifted.to_bits() << 52))
}

/// A dot product in independent lanes, so that it vectorises.
#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<16>(), b[..length].as_chunks::<16>());
    let mut sums = [0.0; 16];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..16 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// Rates and distances are binned by their leading bits: 16 and 8 bins to a doubling.
const RATE_SHIFT: u32 = 48;
const DISTANCE_SHIFT: u32 = 49;

/// For each distance from a face, the decay rate above which all its modes together add less than an allowance.
#[derive(Debug, Clone)]
pub(crate) struct Cutoffs {
    first_bin: u64,
    /// Entry 0 holds on the face, and each later one from the start of its bin of distances.
    limits: Vec<f64>,
}

impl Cutoffs {
    pub fn new(amplitudes: ArrayView2<f64>, rates: ArrayView2<f64>, depth: f64, allowance: f64) -> Self {
        let (slowest, fastest) = (rates[[0, 1]].min(rates[[1, 0]]), rates[[rates.nrows() - 1, rates.ncols() - 1]]);
        let first_rate = slowest.to_bits() >> RATE_SHIFT;
        let mut sizes = vec![0.0; ((fastest.to_bits() >> RATE_SHIFT) - first_rate + 1) as usize];
        Zip::from(amplitudes).and(rates).for_each(|amplitude, rate| {
            sizes[(rate.to_bits() >> RATE_SHIFT).saturating_sub(first_rate) as usize] += amplitude.abs();
        });
        let bin_start = |bin: usize| f64::from_bits((first_rate + bin as u64) << RATE_SHIFT);
        let limit = |distance: f64| {
            let mut dropped = 0.0;
            let needed = (0..sizes.len()).rev().filter(|&bin| bin_start(bin) * distance < 60.0).find(|&bin| {
                dropped += sizes[bin] * decay(bin_start(bin) * distance);
                dropped > allowance
            });
            needed.map_or(0.0, |bin| bin_start(bin + 1))
        };
        let first_bin = (1.0 / fastest).min(depth).to_bits() >> DISTANCE_SHIFT;
        let distances =
            (first_bin + 1..=depth.to_bits() >> DISTANCE_SHIFT).map(|bin| f64::from_bits(bin << DISTANCE_SHIFT));
        Self { first_bin, limits: [0.0].into_iter().chain(distances).map(limit).collect() }
    }

    /// The fastest decay rate that matters at `distance`, or 0 if none does.
    #[inline(always)]
    pub fn at(&self, distance: f64) -> f64 {
        let bin = (distance.abs().to_bits() >> DISTANCE_SHIFT).saturating_sub(self.first_bin) as usize;
        self.limits[bin.min(self.limits.len() - 1)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decay_is_the_exponential() {
        for x in (0..20_000).map(|step| f64::from(step) * 0.009_973) {
            assert!((decay(x) / (-x).exp() - 1.0).abs() < 1e-15, "at {x}");
        }
    }
}
