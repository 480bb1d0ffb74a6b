//! The modes above the Nyquist one, which the slopes at the ends of an axis call for.
//!
//! Among the modes m > N of one parity, m² times a mode's share of any output is a smooth function of ln m. So it is
//! interpolated from a few Chebyshev points, and the thousands of modes collapse into one stand-in for each point.
//! A stand-in has its point's wavenumber, and its basis function is the weighted sum of the modes that it stands for.

use std::f64::consts::PI;

use faer::{Accum, MatMut, MatRef};
use potbox_runtime::matmul;

use crate::vector::{bases_at, decay, dot};

/// Modes are summed up to this multiple of N, times the ratio of this axis's spacing to the finest one.
const REACH: f64 = 16.0;
/// Beyond this ratio of spacings the reach stops growing.
const MAX_STRETCH: f64 = 32.0;
/// The modes fade out between this fraction of the reach and its end. A sharp cut would ring across the face.
const FADE_START: f64 = 0.25;

/// The number of odd derivatives, at each end, that shape the tail.
pub(crate) const TERMS: usize = 3;

pub(crate) struct Tail {
    cells: usize,
    end: usize,
    /// Stand-ins in the order of their modes: parities alternate, from that of N + 1.
    stand_ins: Vec<StandIn>,
    /// What the fade leaves out matters only at the very ends. There it acts as one mode of this number.
    remainder_number: f64,
    /// For every mode, the factors of the end differences (see `FaceTransform`) in its coefficient.
    pub factors: Vec<[f64; TERMS]>,
}

struct StandIn {
    number: f64,
    first_mode: usize,
    /// The weights of modes `first_mode`, `first_mode + 2` and so on. Their sizes add up to 1.
    weights: Vec<f64>,
    remainder_weight: f64,
}

impl Tail {
    pub fn new(cells: usize, stretch: f64, tolerance: f64) -> Self {
        let n = cells as f64;
        let end = (REACH * stretch.min(MAX_STRETCH) * n) as usize;
        let kept = |m: usize| fade((m as f64 / end as f64 - FADE_START) / (1.0 - FADE_START));
        // The single mode has the sums of 1/m² and of 1/m³ that were left out.
        let left_out = |power: i32| {
            let faded: f64 = (cells + 1..end).map(|m| (1.0 - kept(m)) / (m as f64).powi(power)).sum();
            faded + hurwitz_zeta(power, end as f64)
        };
        let (remainder, remainder_number) = (left_out(2) / 2.0, left_out(2) / left_out(3));

        let points = ChebyshevPoints::new((n + 1.0).ln(), remainder_number.max(end as f64).ln(), tolerance);
        let mut stand_ins: Vec<StandIn> = (0..2 * points.len())
            .map(|index| StandIn {
                number: points.positions[index / 2].exp(),
                first_mode: cells + 1 + index % 2,
                weights: Vec::with_capacity((end - cells).div_ceil(2)),
                remainder_weight: 0.0,
            })
            .collect();
        let mut shares = vec![0.0; points.len()];
        for m in cells + 1..end {
            points.lagrange((m as f64).ln(), kept(m) / (m as f64).powi(2), &mut shares);
            let same_parity = stand_ins.iter_mut().skip((m - cells - 1) % 2).step_by(2);
            same_parity.zip(&shares).for_each(|(stand_in, &share)| stand_in.weights.push(share));
        }
        points.lagrange(remainder_number.ln(), remainder, &mut shares);

        let mut factors: Vec<[f64; TERMS]> = (0..=cells).map(|m| term_factors(n, |r| -aliases(m, cells, r))).collect();
        for (index, stand_in) in stand_ins.iter_mut().enumerate() {
            let size = stand_in.weights.iter().map(|weight| weight.abs()).sum::<f64>() + shares[index / 2].abs();
            stand_in.weights.iter_mut().for_each(|weight| *weight /= size);
            stand_in.remainder_weight = shares[index / 2] / size;
            factors.push(term_factors(n, |r| size * stand_in.number.powi(2 - 2 * r)));
        }
        Self { cells, end, stand_ins, remainder_number, factors }
    }

    /// The mode numbers of the stand-ins.
    pub fn mode_numbers(&self) -> impl Iterator<Item = f64> {
        self.stand_ins.iter().map(|stand_in| stand_in.number)
    }

    /// Appends each stand-in's two bases on the first half of the nodes to those of the modes 0 to N. There, any mode is
    /// an alias of one of those.
    pub fn append_on_nodes(&self, cosines: &mut Vec<f64>, sines: &mut Vec<f64>) {
        let (cells, half, count) = (self.cells, (self.cells + 1).div_ceil(2), self.stand_ins.len());
        let [mut of_cosines, mut of_sines] = [(); 2].map(|()| vec![0.0; (cells + 1) * count]);
        for (index, stand_in) in self.stand_ins.iter().enumerate() {
            for (m, weight) in (stand_in.first_mode..).step_by(2).zip(&stand_in.weights) {
                let phase = m % (2 * cells);
                let (alias, sign) = if phase > cells { (2 * cells - phase, -1.0) } else { (phase, 1.0) };
                of_cosines[index * (cells + 1) + alias] += weight;
                // The sines already hold the alias's own wavenumber.
                of_sines[index * (cells + 1) + alias] += sign * weight * m as f64 / alias.max(1) as f64;
            }
        }
        for (basis, weights) in [(&mut *cosines, of_cosines), (sines, of_sines)] {
            basis.resize((cells + 1 + count) * half, 0.0);
            let (nodal, own) = basis.split_at_mut((cells + 1) * half);
            let (nodal, own) = (
                MatRef::from_column_major_slice(nodal, half, cells + 1),
                MatMut::from_column_major_slice_mut(own, half, count),
            );
            matmul::double(own, Accum::Replace, nodal, MatRef::from_column_major_slice(&weights, cells + 1, count));
        }
        for (stand_in, basis) in self.stand_ins.iter().zip(cosines[(cells + 1) * half..].chunks_exact_mut(half)) {
            basis[0] += stand_in.remainder_weight;
        }
    }

    /// Appends the bases of the first `count` stand-ins at an offset. Modes above the wavenumber `limit` are left out.
    #[inline(always)]
    pub fn append_at(
        &self,
        offset: f64,
        lowest: f64,
        limit: f64,
        count: usize,
        bases: &mut [Vec<f64>],
        modes: &mut [Vec<f64>; 2],
    ) {
        let (start, end) = (bases[0].len(), self.end.min((limit / lowest) as usize + 1));
        bases.iter_mut().for_each(|basis| basis.resize(start + count, 0.0));
        for (skip, first_mode) in (self.cells + 1..).take(2).enumerate() {
            bases_at(
                offset,
                [lowest * first_mode as f64, 2.0 * lowest],
                end.saturating_sub(first_mode).div_ceil(2),
                modes,
            );
            for (index, stand_in) in self.stand_ins[..count].iter().enumerate().skip(skip).step_by(2) {
                for (basis, modes) in bases.iter_mut().zip(&*modes) {
                    basis[start + index] = dot(&stand_in.weights, modes);
                }
            }
        }
    }

    /// Adds what the fade left out to the first stand-ins' cosines, where the lowest mode has this phase.
    pub fn add_cusps(&self, phase: f64, cosines: &mut [f64]) {
        let [low, high] = [phase, PI - phase].map(|phase| decay(self.remainder_number * phase.max(0.0)));
        for (cosine, stand_in) in cosines.iter_mut().zip(&self.stand_ins) {
            *cosine += stand_in.remainder_weight * if stand_in.first_mode % 2 == 0 { low + high } else { low - high };
        }
    }

    /// As a share of the axis, how far from an edge of the box the cusps of a tail of `size` exceed 1.
    pub fn cusp_width(&self, size: f64) -> f64 {
        size.max(1.0).ln() / (PI * self.remainder_number)
    }

    /// The same for the ringing from the end of the fade, which falls as the sixth power of the distance.
    pub fn ringing(&self, size: f64) -> f64 {
        REACH / self.end as f64 * (2.5e-7 * size).powf(1.0 / 6.0)
    }
}

/// (2/N) (−1)^(r−1) (N/π)^(2r) s(r) for r = 1, 2, 3: what repeated integration by parts leaves.
fn term_factors(n: f64, shape: impl Fn(i32) -> f64) -> [f64; TERMS] {
    [1, 2, 3].map(|r| -2.0 / n * (-(n / PI).powi(2)).powi(r) * shape(r))
}

/// The sum of 1/j^(2r) over the modes j > N that equal mode m on the nodes.
fn aliases(m: usize, cells: usize, r: i32) -> f64 {
    let period = 2.0 * cells as f64;
    let above = hurwitz_zeta(2 * r, 1.0 + m as f64 / period);
    let below = if m == 0 || m == cells { 0.0 } else { hurwitz_zeta(2 * r, 1.0 - m as f64 / period) };
    (above + below) / period.powi(2 * r)
}

/// Σ 1/(a + j)^s over j ≥ 0: twelve terms, then the Euler–Maclaurin formula.
fn hurwitz_zeta(s: i32, a: f64) -> f64 {
    const BERNOULLI_OVER_FACTORIAL: [f64; 5] = [1. / 12., -1. / 720., 1. / 30240., -1. / 1209600., 1. / 47900160.];
    let (x, order) = (a + 12.0, f64::from(s));
    let mut sum: f64 = (0..12).map(|j| (a + f64::from(j)).powi(-s)).sum();
    sum += x.powi(-s) * (x / (order - 1.0) + 0.5);
    let mut derivative = order * x.powi(-s - 1);
    for (factor, step) in BERNOULLI_OVER_FACTORIAL.into_iter().zip((1..).step_by(2).map(f64::from)) {
        sum += factor * derivative;
        derivative *= (order + step) * (order + step + 1.0) / (x * x);
    }
    sum
}

/// 1 below x = 0 and 0 above x = 1, with four continuous derivatives.
fn fade(x: f64) -> f64 {
    let x = x.clamp(0.0, 1.0);
    1.0 - x.powi(5) * (126.0 + x * (-420.0 + x * (540.0 + x * (-315.0 + 70.0 * x))))
}

struct ChebyshevPoints {
    positions: Vec<f64>,
    barycentric_weights: Vec<f64>,
}

impl ChebyshevPoints {
    /// Enough points for a function that is analytic within π/2 of the interval, as every share is in ln m.
    fn new(start: f64, end: f64, tolerance: f64) -> Self {
        let convergence = (PI / (end - start)).asinh();
        let count = ((0.1 / tolerance).ln() / convergence).ceil().max(4.0) as usize;
        let angles = || (0..count).map(|p| PI * (p as f64 + 0.5) / count as f64);
        Self {
            positions: angles().map(|angle| start + (end - start) * (1.0 - angle.cos()) / 2.0).collect(),
            barycentric_weights: angles()
                .zip([1.0, -1.0].iter().cycle())
                .map(|(angle, sign)| sign * angle.sin())
                .collect(),
        }
    }

    fn len(&self) -> usize {
        self.positions.len()
    }

    /// Each point's Lagrange polynomial at x, times `scale`.
    fn lagrange(&self, x: f64, scale: f64, values: &mut [f64]) {
        for (value, (position, weight)) in values.iter_mut().zip(self.positions.iter().zip(&self.barycentric_weights)) {
            // The tiny shift matters only when x is exactly on a point, and then picks that point.
            *value = weight / (x - position + 1e-100);
        }
        let scale = scale / values.iter().sum::<f64>();
        values.iter_mut().for_each(|value| *value *= scale);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zeta_has_its_known_values() {
        for (s, a, exact) in [(2, 1.0, PI.powi(2) / 6.0), (4, 0.5, PI.powi(4) / 6.0), (6, 1.0, PI.powi(6) / 945.0)] {
            assert!((hurwitz_zeta(s, a) / exact - 1.0).abs() < 1e-14);
        }
    }
}
