//! The kernel that interpolates one tile of an output from the skeleton planes of all three axes:
//!
//! out(i, j, k) = Σ Wx(r, i) X(r, j, k) + Σ Wy(r, j) Y(r, i, k) + Σ Wz(r, k) Z(r, i, j)
//!
//! These are three thin matrix products. Fused, the sums stay in registers for all three.

use bytemuck::{Pod, Zeroable};
use potbox_runtime::simd::prefetch;
use pulp::Simd;

use crate::skeleton::ALIGNMENT;

/// A tile spans this many nodes along x and y, and `ALIGNMENT` along z.
pub(crate) const TILE: usize = 4;

/// Consecutive values along z, on one cache line.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Run(pub [f64; ALIGNMENT]);

/// The runs of `TILE` neighbouring lines or slabs.
pub(crate) type Runs = [Run; TILE];

/// The factors of one tile. The weights have one entry for each skeleton plane, and the values at least as many.
pub(crate) struct Tile<'a> {
    pub x_weights: &'a [[f64; TILE]],
    pub x_values: &'a [Runs],
    /// What a later tile will need from main memory.
    pub x_ahead: &'a [Runs],
    pub y_weights: &'a [[f64; TILE]],
    pub y_values: &'a [Runs],
    pub z_weights: &'a [Run],
    pub z_values: &'a [[[f64; TILE]; TILE]],
}

impl Tile<'_> {
    /// Writes the tile to the start of `out`, whose slabs and lines are `strides` apart.
    #[inline(always)]
    pub fn write<S: Simd>(&self, simd: S, out: &mut [f64], strides: [usize; 2]) {
        // Half of the vector registers hold sums.
        if S::REGISTER_COUNT >= 32 {
            self.write_in_parts::<S, TILE, 1>(simd, out, strides)
        } else {
            self.write_in_parts::<S, 2, 2>(simd, out, strides)
        }
    }

    /// Writes as much as lies in the box, of a tile that starts at node (j, k) of the slabs.
    #[inline(always)]
    pub fn write_clipped<S: Simd>(&self, simd: S, slabs: &mut [f64], [j, k]: [usize; 2], [ny, nz]: [usize; 2]) {
        let mut tile = [[[0.0; ALIGNMENT]; TILE]; TILE];
        self.write(simd, tile.as_flattened_mut().as_flattened_mut(), [TILE * ALIGNMENT, ALIGNMENT]);
        for (slab, lines) in slabs.chunks_exact_mut(ny * nz).zip(tile) {
            for (row, run) in slab[j * nz..].chunks_exact_mut(nz).zip(lines) {
                row[k..].iter_mut().zip(run).for_each(|(value, sum)| *value = sum);
            }
        }
    }

    /// Sums `SIDE` slabs by `SIDE` lines by `VECTORS` vectors at a time.
    #[inline(always)]
    fn write_in_parts<S: Simd, const SIDE: usize, const VECTORS: usize>(
        &self,
        simd: S,
        out: &mut [f64],
        [slab_stride, line_stride]: [usize; 2],
    ) {
        let (across, width) = (TILE / SIDE, VECTORS * S::F64_LANES);
        assert!(width <= ALIGNMENT, "a part must fit in a run");
        let parts = across * across * (ALIGNMENT / width);
        for part in 0..parts {
            let [slab, line, k] = [part / across % across * SIDE, part % across * SIDE, part / across.pow(2) * width];
            let load = |run: &Run, v: usize| bytemuck::cast_slice::<f64, S::f64s>(&run.0)[k / S::F64_LANES + v];
            let splat = |value: f64| simd.splat_f64s(value);
            let mut sums = [[[splat(0.0); VECTORS]; SIDE]; SIDE];
            for ((weights, values), ahead) in self.x_weights.iter().zip(self.x_values).zip(self.x_ahead) {
                (0..TILE.div_ceil(parts)).for_each(|share| prefetch(&ahead[(part + share * parts) % TILE].0));
                add_products(simd, &mut sums, |i, j, v| (splat(weights[slab + i]), load(&values[line + j], v)));
            }
            for (weights, values) in self.y_weights.iter().zip(self.y_values) {
                add_products(simd, &mut sums, |i, j, v| (splat(weights[line + j]), load(&values[slab + i], v)));
            }
            for (weights, values) in self.z_weights.iter().zip(self.z_values) {
                add_products(simd, &mut sums, |i, j, v| (load(weights, v), splat(values[slab + i][line + j])));
            }
            for (i, lines) in sums.iter().enumerate() {
                for (j, vectors) in lines.iter().enumerate() {
                    let start = (slab + i) * slab_stride + (line + j) * line_stride + k;
                    // A tile writes more lines at once than the hardware's prefetcher follows.
                    out.get(start + 4 * ALIGNMENT).map(std::slice::from_ref).into_iter().for_each(prefetch);
                    out[start..start + width].copy_from_slice(bytemuck::cast_slice(vectors));
                }
            }
        }
    }
}

/// Adds to each sum the product of the factors that belong to its slab, line and vector.
#[inline(always)]
fn add_products<S: Simd, const SIDE: usize, const VECTORS: usize>(
    simd: S,
    sums: &mut [[[S::f64s; VECTORS]; SIDE]; SIDE],
    factors: impl Fn(usize, usize, usize) -> (S::f64s, S::f64s),
) {
    for (i, lines) in sums.iter_mut().enumerate() {
        for (j, vectors) in lines.iter_mut().enumerate() {
            for (v, sum) in vectors.iter_mut().enumerate() {
                let (a, b) = factors(i, j, v);
                *sum = simd.mul_add_e_f64s(a, b, *sum);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use pulp::{Scalar, Scalar128b, Scalar256b, Scalar512b};

    use super::*;

    /// Portable vectors stand in for those that this processor lacks.
    #[test]
    fn the_parts_of_every_instruction_set_make_up_the_plain_sum() {
        // Small whole numbers, so that every sum is exact.
        let number = |at: [usize; 4]| (at.iter().fold(1, |hash, index| (31 * hash + index).pow(2) % 1009) % 19) as f64;
        let weights = |axis, rank| Vec::from_iter((0..rank).map(|r| from_fn(|i| number([axis, r, i, 9]))));
        let run = |axis, r, i| Run(from_fn(|k| number([axis, r, i, k])));
        let values = |axis, rank| Vec::from_iter((0..rank).map(|r| from_fn(|i| run(axis, r, i))));
        let tile = Tile {
            x_weights: &weights(0, 3),
            x_values: &values(0, 4),
            x_ahead: &values(3, 3),
            y_weights: &weights(1, 5),
            y_values: &values(1, 5),
            z_weights: &[0, 1].map(|r| run(2, r, 9)),
            z_values: &[0, 1].map(|r| from_fn(|i| from_fn(|j| number([2, r, i, j])))),
        };
        let plain_sum = |index: usize| {
            let [i, j, k] = [index / 50, index % 50 / 10, index % 10];
            let sum = (0..3).map(|r| number([0, r, i, 9]) * number([0, r, j, k])).sum::<f64>()
                + (0..5).map(|r| number([1, r, j, 9]) * number([1, r, i, k])).sum::<f64>()
                + (0..2).map(|r| number([2, r, 9, k]) * number([2, r, i, j])).sum::<f64>();
            if j < TILE && k < ALIGNMENT { sum } else { -1.0 }
        };
        let mut found = [[-1.0; 200]; 4];
        tile.write_in_parts::<_, TILE, 1>(Scalar512b, &mut found[0], [50, 10]);
        tile.write_in_parts::<_, 2, 2>(Scalar256b, &mut found[1], [50, 10]);
        tile.write_in_parts::<_, TILE, 1>(Scalar128b, &mut found[2], [50, 10]);
        tile.write(Scalar, &mut found[3], [50, 10]);
        assert_eq!(found, [from_fn(plain_sum); 4]);
    }
}
