//! The loops of interpolation: the weights at a point, and the sum of a table's entries with them.

use bytemuck::{Pod, Zeroable};
use potbox_runtime::simd::arch;
use pulp::{Simd, WithSimd};

/// The planes of a table are padded to a multiple of this.
pub(super) const STEP: usize = 4;
/// The most functions in a [`Pieces`] table.
pub(super) const MOST: usize = 48;

/// What one vector of AVX2 holds.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(32))]
pub(super) struct Quad([f64; STEP]);

impl Quad {
    /// Adds the products of the lanes of `a` and `b`.
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, a: Self, b: Self) {
        let [a, b] = [&a, &b].map(|quad| bytemuck::cast_slice::<f64, S::f64s>(&quad.0));
        for (sum, (&a, &b)) in bytemuck::cast_slice_mut(&mut self.0).iter_mut().zip(a.iter().zip(b)) {
            *sum = simd.mul_add_e_f64s(a, b, *sum);
        }
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([value; STEP])
    }
}

/// Runs `work` with vectors that are no wider than a [`Quad`].
pub(super) fn on_quads(work: impl WithSimd<Output = ()>) {
    match arch() {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        pulp::Arch::V4(simd) => Simd::vectorize(*simd, work),
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        pulp::Arch::V3(simd) => Simd::vectorize(simd, work),
        #[cfg(target_arch = "aarch64")]
        pulp::Arch::Neon(simd) => Simd::vectorize(simd, work),
        _ => Simd::vectorize(pulp::Scalar::new(), work),
    }
}

/// The values of up to [`MOST`] functions at a point, and their slopes.
#[derive(Default)]
pub(super) struct Weights([[[Quad; 2]; MOST / (2 * STEP)]; 2]);

impl Weights {
    #[inline(always)]
    pub fn lists(&self) -> [&[f64]; 2] {
        [bytemuck::cast_slice(&self.0[0]), bytemuck::cast_slice(&self.0[1])]
    }
}

/// Functions that are polynomials on each piece of an axis, in a variable that runs from −1 to 1 over it.
pub(super) struct Pieces {
    functions: usize,
    terms: usize,
    /// By piece, group of functions, and falling power.
    coefficients: Vec<[Quad; 2]>,
}

impl Pieces {
    pub fn new(functions: usize, terms: usize) -> Self {
        Self { functions, terms, coefficients: Vec::new() }
    }

    /// Adds a piece, given each function's coefficient of each power.
    pub fn push(&mut self, coefficient: &dyn Fn(usize, usize) -> f64) {
        for first in (0..self.functions).step_by(2 * STEP) {
            for power in (0..self.terms).rev() {
                let of = |lane| if first + lane < self.functions { coefficient(first + lane, power) } else { 0.0 };
                self.coefficients.push(bytemuck::cast::<[f64; 2 * STEP], _>(std::array::from_fn(of)));
            }
        }
    }

    /// Writes the functions at `x` on one piece, and their slopes in x.
    #[inline(always)]
    pub fn at<S: Simd>(&self, simd: S, piece: usize, x: f64, Weights([values, slopes]): &mut Weights) {
        let groups = self.functions.div_ceil(2 * STEP);
        for (group, (values, slopes)) in values.iter_mut().zip(slopes).take(groups).enumerate() {
            let [mut value, mut slope] = [[Quad::default(); 2]; 2];
            for &(mut next) in &self.coefficients[(piece * groups + group) * self.terms..][..self.terms] {
                for half in 0..2 {
                    next[half].add(simd, value[half], Quad::splat(x));
                    value[half].add(simd, slope[half], Quad::splat(x));
                }
                (value, slope) = (next, value);
            }
            (*values, *slopes) = (value, slope);
        }
    }
}

/// The entries of a table around a point: `taps` rows that start `stride` apart, each of `taps` times `quads`.
pub(super) struct Patch<'a> {
    pub table: &'a [Quad],
    pub stride: usize,
    pub taps: usize,
    pub quads: usize,
}

impl Patch<'_> {
    /// The sum with the values of all three weights, and then with the slopes of each in turn.
    #[inline(always)]
    pub fn sum<S: Simd>(self, simd: S, weights: &[Weights; 3]) -> [f64; 4] {
        let mut sums = [Quad::default(); 4];
        // Most points are far from a face, where patches are so small that their loops must be unrolled.
        match (self.taps, self.quads) {
            (6, 2) => Patch { taps: 6, quads: 2, ..self }.add::<S, 2>(simd, 0, weights, &mut sums),
            (6, 3) => Patch { taps: 6, quads: 3, ..self }.add::<S, 3>(simd, 0, weights, &mut sums),
            _ => {
                let mut first = 0;
                while first < self.quads {
                    first += match self.quads - first {
                        1 => self.add::<S, 1>(simd, first, weights, &mut sums),
                        2 | 4 => self.add::<S, 2>(simd, first, weights, &mut sums),
                        _ => self.add::<S, 3>(simd, first, weights, &mut sums),
                    };
                }
                first
            }
        };
        sums.map(|Quad([a, b, c, d])| (a + c) + (b + d))
    }

    /// Adds the planes of N quads from the `first`, and returns N.
    #[inline(always)]
    fn add<S: Simd, const N: usize>(
        &self,
        simd: S,
        first: usize,
        [u, v, w]: &[Weights; 3],
        sums: &mut [Quad; 4],
    ) -> usize {
        let ([u_values, u_slopes], [v_values, v_slopes]) = (u.lists(), v.lists());
        let (w_values, w_slopes) = (&w.0[0].as_flattened()[first..][..N], &w.0[1].as_flattened()[first..][..N]);
        for (i, (&u_value, &u_slope)) in u_values[..self.taps].iter().zip(u_slopes).enumerate() {
            let row = &self.table[i * self.stride + first..][..(self.taps - 1) * self.quads + N];
            let [mut plain, mut sloped] = [[Quad::default(); N]; 2];
            for (j, (&v_value, &v_slope)) in v_values[..self.taps].iter().zip(v_slopes).enumerate() {
                let entries = &row[j * self.quads..][..N];
                for n in 0..N {
                    plain[n].add(simd, Quad::splat(v_value), entries[n]);
                    sloped[n].add(simd, Quad::splat(v_slope), entries[n]);
                }
            }
            let [mut value, mut along_v, mut along_w] = [Quad::default(); 3];
            for n in 0..N {
                value.add(simd, w_values[n], plain[n]);
                along_v.add(simd, w_values[n], sloped[n]);
                along_w.add(simd, w_slopes[n], plain[n]);
            }
            sums[0].add(simd, Quad::splat(u_value), value);
            sums[1].add(simd, Quad::splat(u_slope), value);
            sums[2].add(simd, Quad::splat(u_value), along_v);
            sums[3].add(simd, Quad::splat(u_value), along_w);
        }
        N
    }
}
