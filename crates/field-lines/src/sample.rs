//! Evaluating the spline at a few points at once. Nearly all the time of tracing is spent here.

use pulp::{Simd, WithSimd};

use crate::basis::Basis;
use crate::vector::Vector;

/// Bx, By, Bz and one scalar.
pub(crate) type Node = [f32; 4];
/// Four nodes along z.
type Run = [f32; 16];

/// The spline at a point.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sample {
    pub(crate) value: Node,
    /// The change per cell along each axis, if it was asked for.
    pub(crate) slopes: [Node; 3],
    /// Cells per unit length along each axis.
    pub(crate) per_length: Vector,
}

/// The work of sampling at `COUNT` offsets from the first node. A point that is not `wanted` keeps its old values.
pub(crate) struct Sampling<'a, const COUNT: usize, const WITH_SLOPES: bool> {
    pub(crate) bases: &'a [Basis; 3],
    pub(crate) nodes: &'a [Node],
    /// Nodes from one index to the next, along x and y.
    pub(crate) strides: [usize; 2],
    /// Indexed by the axis, then by the point.
    pub(crate) offsets: [&'a [f64; COUNT]; 3],
    pub(crate) wanted: [bool; COUNT],
    pub(crate) samples: &'a mut [Sample; COUNT],
}

impl<const COUNT: usize, const WITH_SLOPES: bool> WithSimd for Sampling<'_, COUNT, WITH_SLOPES> {
    type Output = ();

    /// Each stage runs over all the points, so that the processor overlaps their chains of dependent steps.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let [slab, line] = self.strides;
        let (mut weights, mut firsts) = ([[[0.0; 8]; 3]; COUNT], [0; COUNT]);
        for (a, stride) in [slab, line, 1].into_iter().enumerate() {
            for point in 0..COUNT {
                let cell = self.bases[a].cell(self.offsets[a][point]);
                weights[point][a] = cell.weights(self.offsets[a][point]);
                self.samples[point].per_length[a] = cell.per_length;
                firsts[point] += cell.first * stride;
            }
        }
        for point in (0..COUNT).filter(|&point| self.wanted[point]) {
            let (near, mut sums) = (&self.nodes[firsts[point]..], [[0.0; 16]; 3]);
            across::<S, WITH_SLOPES>(simd, near, self.strides, &weights[point], &mut sums);
            let (sample, [value, by_x, by_y], z) = (&mut self.samples[point], &sums, &weights[point][2]);
            sample.value = along_z(value, &z[..4]);
            if WITH_SLOPES {
                sample.slopes = [along_z(by_x, &z[..4]), along_z(by_y, &z[..4]), along_z(value, &z[4..])];
            }
        }
    }
}

/// Sums 4 × 4 runs over x and y: for the value, and for the slopes along x and y. `near` starts at the first run.
#[inline(always)]
fn across<S: Simd, const WITH_SLOPES: bool>(
    simd: S,
    near: &[Node],
    [slab, line]: [usize; 2],
    [x, y, _]: &[[f32; 8]; 3],
    sums: &mut [Run; 3],
) {
    assert!(near.len() >= 3 * slab + 3 * line + 4 && size_of::<Run>().is_multiple_of(size_of::<S::f32s>()));
    for part in 0..size_of::<Run>() / size_of::<S::f32s>() {
        let [mut value, mut by_x, mut by_y] = [simd.splat_f32s(0.0); 3];
        for i in 0..4 {
            let [mut sum, mut slope] = [simd.splat_f32s(0.0); 2];
            for j in 0..4 {
                // SAFETY: by the assertion the run lies in `near`, and the part in the run. Any bits are numbers.
                let run =
                    unsafe { near.as_ptr().add(i * slab + j * line).cast::<S::f32s>().add(part).read_unaligned() };
                sum = simd.mul_add_e_f32s(simd.splat_f32s(y[j]), run, sum);
                if WITH_SLOPES {
                    slope = simd.mul_add_e_f32s(simd.splat_f32s(y[4 + j]), run, slope);
                }
            }
            value = simd.mul_add_e_f32s(simd.splat_f32s(x[i]), sum, value);
            if WITH_SLOPES {
                by_x = simd.mul_add_e_f32s(simd.splat_f32s(x[4 + i]), sum, by_x);
                by_y = simd.mul_add_e_f32s(simd.splat_f32s(x[i]), slope, by_y);
            }
        }
        S::as_mut_simd_f32s(&mut sums[0]).0[part] = value;
        if WITH_SLOPES {
            S::as_mut_simd_f32s(&mut sums[1]).0[part] = by_x;
            S::as_mut_simd_f32s(&mut sums[2]).0[part] = by_y;
        }
    }
}

#[inline(always)]
fn along_z(run: &Run, weights: &[f32]) -> Node {
    let mut node = [0.0; 4];
    for (n, sum) in node.iter_mut().enumerate() {
        *sum = (weights[0] * run[n] + weights[1] * run[4 + n]) + (weights[2] * run[8 + n] + weights[3] * run[12 + n]);
    }
    node
}
