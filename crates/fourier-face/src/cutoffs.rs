//! Which modes of a face still matter at a distance from it.

use ndarray::{ArrayView2, Zip};

use crate::vector::decay;

/// Rates and distances are binned by their leading bits: 16 and 8 bins to a doubling.
const RATE_SHIFT: u32 = 48;
const DISTANCE_SHIFT: u32 = 49;
const BINS_PER_BAND: usize = 4;
/// No mode of a band decays faster than this times the band's rate.
pub(crate) const BAND_HALF_WIDTH: f64 = 1.125;

/// For each distance from a face, the decay rate above which all its modes together add less than an allowance.
#[derive(Debug, Clone)]
pub(crate) struct Cutoffs {
    pub allowance: f64,
    first_bin: u64,
    /// Entry 0 holds on the face, and each later one from the start of its bin of distances.
    limits: Vec<f64>,
    bands: Vec<(f64, f64)>,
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
        let band = |(index, bins): (usize, &[f64])| {
            (
                bin_start(BINS_PER_BAND * index + bins.len() / 2),
                bins.iter().sum::<f64>() / allowance.max(f64::MIN_POSITIVE),
            )
        };
        Self {
            allowance,
            first_bin,
            limits: [0.0].into_iter().chain(distances).map(limit).collect(),
            bands: sizes.chunks(BINS_PER_BAND).enumerate().map(band).collect(),
        }
    }

    /// The modes in narrow bands of decay rate: each band's rate, and its summed amplitudes over the allowance.
    pub fn bands(&self) -> &[(f64, f64)] {
        &self.bands
    }

    /// The fastest decay rate that matters at `distance`, or 0 if none does.
    #[inline(always)]
    pub fn at(&self, distance: f64) -> f64 {
        let bin = (distance.abs().to_bits() >> DISTANCE_SHIFT).saturating_sub(self.first_bin) as usize;
        self.limits[bin.min(self.limits.len() - 1)]
    }
}
