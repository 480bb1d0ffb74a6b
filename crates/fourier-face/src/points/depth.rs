//! The few planes of a layer from which any distance in it follows.
//!
//! On each quarter of an octave of distance, exp(−qw) is a short Taylor series. An interpolative decomposition picks a
//! few of all those coefficients, as functions of q, that give the rest. Each becomes a plane.

use ndarray::Array2;
use pulp::Simd;

use super::kernel::{MOST, Pieces, STEP, Weights};
use crate::cutoffs::Cutoffs;
use crate::skeleton::{envelope, interpolative_decomposition};
use crate::vector::decay;

/// Pieces are told by the leading bits of a number from 1 up: four to a doubling.
const SHIFT: u32 = 50;
const FIRST: u64 = 1f64.to_bits() >> SHIFT;
/// Each Taylor term is at least this many times smaller than the one before.
const CONVERGENCE: f64 = 9.0;
/// Past this many allowances, rounding would exceed one.
const LARGEST: f64 = 1e13;

pub(super) struct Depth {
    near: f64,
    /// The inverse of the length that the first doubling takes.
    per_scale: f64,
    pub planes: Vec<Plane>,
    weights: Pieces,
}

/// A plane holds each mode times `factor` (q `half_width`)^`power` exp(−q `distance`).
#[derive(Clone, Copy)]
pub(super) struct Plane {
    pub distance: f64,
    pub half_width: f64,
    pub power: usize,
    pub factor: f64,
}

impl Depth {
    /// For the distances from `near` to `far`, or `None` if no mode reaches them or the tolerance is near rounding.
    pub fn new(cutoffs: &Cutoffs, [near, far]: [f64; 2]) -> Option<Self> {
        let limit = cutoffs.at(near);
        let scale = near + 1.0 / limit;
        let mut bands = envelope(cutoffs.bands());
        bands.retain(|&(rate, _)| rate < 2.0 * limit);
        let size: f64 = bands.iter().map(|&(rate, size)| size * decay(rate * near)).sum();
        if limit == 0.0 || size > LARGEST {
            return None;
        }
        let terms = size.max(1.0).log(CONVERGENCE).ceil() as usize + 1;
        let pieces = piece_of(1.0 + (far - near) * (1.0 / scale)) + 1;
        // Slopes count as much as values over this length.
        let length = 0.25 * far.max(scale);

        let mut candidates = Vec::with_capacity(pieces * terms);
        let mut stresses = Vec::with_capacity(pieces * terms);
        for [start, end] in (0..pieces).map(ends_of) {
            let (distance, half_width) = (near + scale * (0.5 * (start + end) - 1.0), 0.5 * scale * (end - start));
            let mut factor = 1.0;
            for power in 0..terms {
                let stress = (power as f64 * length / half_width).max(1.0);
                candidates.push(Plane { distance, half_width, power, factor: stress * factor });
                stresses.push(stress);
                factor /= -((power + 1) as f64);
            }
        }
        let rows = Array2::from_shape_fn((candidates.len(), bands.len()), |(row, band)| {
            let (Plane { distance, half_width, power, factor }, (rate, size)) = (candidates[row], bands[band]);
            // The field across the planes is a slope over q.
            size * (1.0 / (rate * length)).max(1.0)
                * factor
                * (rate * half_width).powi(power as i32)
                * decay(rate * distance)
        });
        let (chosen, shares) = interpolative_decomposition(rows);
        let mut weights = Pieces::new(chosen.len(), terms);
        for first in (0..candidates.len()).step_by(terms) {
            weights.push(&|plane, power| shares[[plane, first + power]] / stresses[first + power]);
        }
        let planes: Vec<Plane> = chosen.into_iter().map(|row| candidates[row]).collect();
        (planes.len() <= MOST).then_some(Self { near, per_scale: 1.0 / scale, planes, weights })
    }

    /// The number of planes, with the empty ones that fill a vector.
    #[inline(always)]
    pub fn padded(&self) -> usize {
        self.planes.len().next_multiple_of(STEP).max(STEP)
    }

    /// Writes the weights of the planes at a distance in the layer, and returns the factor of their slopes.
    #[inline(always)]
    pub fn at<S: Simd>(&self, simd: S, distance: f64, weights: &mut Weights) -> f64 {
        let place = 1.0 + (distance - self.near) * self.per_scale;
        let piece = piece_of(place);
        let [start, end] = ends_of(piece);
        let per_half = 2.0 / (end - start);
        self.weights.at(simd, piece, (place - start) * per_half - 1.0, weights);
        per_half * self.per_scale
    }
}

#[inline(always)]
fn piece_of(place: f64) -> usize {
    ((place.to_bits() >> SHIFT) - FIRST) as usize
}

#[inline(always)]
fn ends_of(piece: usize) -> [f64; 2] {
    [0, 1].map(|end| f64::from_bits((FIRST + piece as u64 + end) << SHIFT))
}
