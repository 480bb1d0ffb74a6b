//! The change of variables that makes the objective about as steep in every direction.
//!
//! For each mode, the Hessian of ∫J², weighted as the force is, and of a uniform pull at the bottom is a banded matrix LLᵀ over the splines. The
//! descent works on x = Lᵀ × coefficients.

use potbox_runtime::simd;
use pulp::{Simd, WithSimd};

use crate::basis::Basis;
use crate::lanes::{LANES, Pair, parts};
use crate::weights::force_at;

/// A spline overlaps this many lower ones.
const BAND: usize = 3;

pub(crate) struct Preconditioner {
    /// For each coefficient, one over the diagonal of L, and then its row leftwards. All are 0 for a missing function.
    factors: Vec<[Pair; BAND + 1]>,
}

impl Preconditioner {
    pub(crate) fn new(basis: &Basis, depth: f64, pull: f64) -> Self {
        // The integrals of products of splines, their slopes and their second derivatives: [spline][lower by][order].
        let mut gram = vec![[[0.0; 3]; BAND + 1]; basis.splines.len()];
        let mut on_bottom = gram.clone();
        let add = |gram: &mut [[[f64; 3]; BAND + 1]], (z, weight): (f64, f64)| {
            let local = basis.splines.at(z);
            for (order, values) in local.derivatives.iter().enumerate() {
                for (high, low) in (0..4).flat_map(|high| (0..=high).map(move |low| (high, low))) {
                    gram[local.first + high][high - low][order] += weight * values[high] * values[low];
                }
            }
        };
        basis.splines.quadrature().for_each(|(z, weight)| add(&mut gram, (z, weight * force_at(z / depth))));
        add(&mut on_bottom, (0.0, pull));

        let area = basis.frame.length(0) * basis.frame.length(1);
        let mut factors = vec![[Pair::default(); BAND + 1]; basis.len()];
        basis.for_each_strip(&mut factors, |strip, factors| {
            let mut rows = vec![[[0.0; BAND + 1]; 2]; basis.splines_in(strip)];
            for (m, lane) in (0..basis.modes[0][0]).flat_map(|m| (0..LANES).map(move |lane| (m, lane))) {
                let n = strip * LANES + lane;
                let k2 = basis.wavenumber(0, m).powi(2) + basis.wavenumber(1, n).powi(2);
                // Twice the integral of the mode's square, which is larger where it is constant along an axis.
                let size = k2 * area / if m > 0 && n > 0 { 2.0 } else { 1.0 };
                for spline in (0..rows.len()).take_while(|&spline| m < basis.modes[spline][0]) {
                    let factor = &mut factors[basis.place_within(strip, spline).start + m];
                    for (member, has) in basis.has(spline, [m, n]).into_iter().enumerate() {
                        let hessian = |lower_by: usize| {
                            let ([values, slopes, bends], bottom) =
                                (gram[spline][lower_by], on_bottom[spline][lower_by]);
                            let of = [slopes + k2 * values, bends + k2 * (2.0 * slopes + k2 * values)];
                            size * (of[member] + bottom[member])
                        };
                        let row = if has { next_row(&rows[..spline], member, hessian) } else { [0.0; BAND + 1] };
                        rows[spline][member] = row;
                        factor.iter_mut().zip(row).for_each(|(to, from)| to[member].0[lane] = from as f32);
                    }
                }
            }
        });
        Self { factors }
    }

    /// Turns one strip of x into coefficients, or with `of_gradient` a gradient by coefficients into one by x.
    pub(crate) fn solve(&self, basis: &Basis, strip: usize, values: &mut [Pair], of_gradient: bool) {
        let factors = &self.factors[basis.place(strip, 0).start..];
        simd::arch().dispatch(Solve { basis, strip, factors, values, of_gradient });
    }
}

/// One more row of a Cholesky factor.
fn next_row(rows: &[[[f64; BAND + 1]; 2]], member: usize, hessian: impl Fn(usize) -> f64) -> [f64; BAND + 1] {
    let mut row = [0.0; BAND + 1];
    for lower_by in (1..=BAND.min(rows.len())).rev() {
        let lower = &rows[rows.len() - lower_by][member];
        let known: f64 = (lower_by + 1..=BAND).map(|far| row[far] * lower[far - lower_by]).sum();
        row[lower_by] = (hessian(lower_by) - known) * lower[0];
    }
    let square = hessian(0) - row.iter().map(|entry| entry * entry).sum::<f64>();
    row[0] = square.max(1e-12 * hessian(0)).sqrt().recip();
    row
}

struct Solve<'a> {
    basis: &'a Basis,
    strip: usize,
    factors: &'a [[Pair; BAND + 1]],
    values: &'a mut [Pair],
    of_gradient: bool,
}

impl WithSimd for Solve<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { basis, strip, factors, values, of_gradient } = self;
        let count = basis.splines_in(strip);
        for turn in 0..count {
            let spline = if of_gradient { turn } else { count - 1 - turn };
            let own = basis.place_within(strip, spline);
            let known = [1, 2, 3].map(|apart| {
                let other = if of_gradient { spline.wrapping_sub(apart) } else { spline + apart };
                basis.place_within(strip, other)
            });
            for (m, here) in own.enumerate() {
                for part in parts(simd) {
                    let mut sums = part.get_pair(&values[here]);
                    for (apart, known) in (1..).zip(&known) {
                        let there = known.start + m;
                        if there < known.end {
                            let factor = part.get_pair(&factors[here.max(there)][apart]);
                            let value = part.get_pair(&values[there]);
                            sums = [sums[0].minus(factor[0], value[0]), sums[1].minus(factor[1], value[1])];
                        }
                    }
                    let scale = part.get_pair(&factors[here][0]);
                    part.set_pair(&mut values[here], [sums[0] * scale[0], sums[1] * scale[1]]);
                }
            }
        }
    }
}
