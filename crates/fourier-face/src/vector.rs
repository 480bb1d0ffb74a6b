//! Elementary functions, written so that they use vector instructions.

use potbox_runtime::simd::arch;
use pulp::{Simd, WithSimd};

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

/// The dot product over the length of the shorter slice.
#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    struct Dot<'a>(&'a [f64], &'a [f64]);
    impl WithSimd for Dot<'_> {
        type Output = f64;

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> f64 {
            let ((a, a_rest), (b, b_rest)) = (S::as_simd_f64s(self.0), S::as_simd_f64s(self.1));
            // Four sums in turn, so that one multiplication need not wait for the last.
            let mut sums = [simd.splat_f64s(0.0); 4];
            let ((a_runs, a), (b_runs, b)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
            for (a, b) in a_runs.iter().zip(b_runs) {
                for ((sum, a), b) in sums.iter_mut().zip(a).zip(b) {
                    *sum = simd.mul_add_e_f64s(*a, *b, *sum);
                }
            }
            let runs = simd.add_f64s(simd.add_f64s(sums[0], sums[1]), simd.add_f64s(sums[2], sums[3]));
            let vectors = a.iter().zip(b).fold(
                runs,
                #[inline(always)]
                |sum, (a, b)| simd.mul_add_e_f64s(*a, *b, sum),
            );
            simd.reduce_sum_f64s(vectors) + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
        }
    }
    let length = a.len().min(b.len());
    arch().dispatch(Dot(&a[..length], &b[..length]))
}

/// cos ku and k sin ku for `count` evenly spaced wavenumbers, by rotating those known so far to double them.
#[inline(always)]
pub(crate) fn bases_at(offset: f64, [first, step]: [f64; 2], count: usize, [cosines, sines]: &mut [Vec<f64>; 2]) {
    cosines.resize(count.max(1), 0.0);
    sines.resize(count.max(1), 0.0);
    (sines[0], cosines[0]) = (first * offset).sin_cos();
    let (mut known, (mut sin, mut cos)) = (1, (step * offset).sin_cos());
    while known < count {
        let ((old_cos, new_cos), (old_sin, new_sin)) = (cosines.split_at_mut(known), sines.split_at_mut(known));
        for ((new_cos, new_sin), (c, s)) in new_cos.iter_mut().zip(new_sin).zip(old_cos.iter().zip(old_sin.iter())) {
            (*new_cos, *new_sin) = (c * cos - s * sin, s * cos + c * sin);
        }
        (known, sin, cos) = (2 * known, 2.0 * sin * cos, (cos - sin) * (cos + sin));
    }
    for (index, sine) in sines.iter_mut().enumerate() {
        *sine *= first + step * f64::from(index as i32);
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
