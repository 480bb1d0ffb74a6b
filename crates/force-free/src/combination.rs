//! Sums and products of whole vectors of coefficients.

use potbox_runtime::simd;
use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use crate::lanes::{Pair, parts};

/// Sums are taken over pieces of this many pairs, so they do not depend on the number of threads.
const PIECE: usize = 1024;

/// Writes a × `first` + b × `second`, and gives its product with `probe`. `None` stands for the target itself.
pub(crate) fn combine(
    target: &mut [Pair],
    first: Option<&[Pair]>,
    [a, b]: [f64; 2],
    second: &[Pair],
    probe: Option<&[Pair]>,
) -> f64 {
    let piece = |(index, target)| {
        let start = index * PIECE;
        let [first, probe] = [first, probe].map(|values| values.map(|values| &values[start..]));
        simd::arch().dispatch(Combine { target, first, factors: [a as f32, b as f32], second: &second[start..], probe })
    };
    target.par_chunks_mut(PIECE).enumerate().with_min_len(4).map(piece).collect::<Vec<f64>>().iter().sum()
}

struct Combine<'a> {
    target: &'a mut [Pair],
    first: Option<&'a [Pair]>,
    factors: [f32; 2],
    second: &'a [Pair],
    probe: Option<&'a [Pair]>,
}

impl WithSimd for Combine<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let Self { target, first, factors: [a, b], second, probe } = self;
        let mut sums = Pair::default();
        for (index, (target, second)) in target.iter_mut().zip(second).enumerate() {
            for member in 0..2 {
                for part in parts(simd) {
                    let first = part.get(first.map_or(&target[member], |first| &first[index][member]));
                    let value = (part.splat(a) * first).plus(part.splat(b), part.get(&second[member]));
                    part.set(&mut target[member], value);
                    let probe = if let Some(probe) = probe { part.get(&probe[index][member]) } else { value };
                    part.add(&mut sums[member], value * probe);
                }
            }
        }
        sums[0].sum() + sums[1].sum()
    }
}
