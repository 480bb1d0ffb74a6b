//! A plane split by its symmetry about its two midlines.
//!
//! Every cosine or sine is even or odd about the middle of its axis, so a transform needs only one quadrant of each
//! of the four symmetries. That halves the arithmetic.

use ndarray::ArrayViewMut2;

use potbox_runtime::simd::{prefetch, vectorised};

/// The first quadrant of the even-even, even-odd, odd-even and odd-odd parts of a plane.
#[derive(Debug, Clone, Default)]
pub(crate) struct Quadrants {
    shape: [usize; 2],
    parts: [Vec<f64>; 4],
}

impl Quadrants {
    /// Makes room for a plane of this shape. The parts then hold arbitrary numbers.
    pub fn reshape(&mut self, shape: [usize; 2]) {
        self.shape = shape;
        let [rows, columns] = self.half_shape();
        self.parts.iter_mut().for_each(|part| part.resize(rows * columns, 0.0));
    }

    /// The shape of each part. A midline belongs to the first half.
    pub fn half_shape(&self) -> [usize; 2] {
        self.shape.map(|nodes| nodes.div_ceil(2))
    }

    /// One part in C order. Each symmetry is 0 for even and 1 for odd.
    pub fn part(&mut self, symmetry: [usize; 2]) -> &mut [f64] {
        &mut self.parts[2 * symmetry[0] + symmetry[1]]
    }

    /// Writes the plane that is the sum of the parts. Rows must be contiguous.
    pub fn unfold(&self, mut plane: ArrayViewMut2<f64>) {
        let ([rows, columns], [_, half]) = (self.shape, self.half_shape());
        let mut mirrored = vec![0.0; columns - half];
        for i in 0..rows.div_ceil(2) {
            let parts = self.parts.each_ref().map(|part| &part[i * half..][..half]);
            // Rows that lie far apart defeat the hardware's prefetcher.
            for ahead in [i + 2, rows.wrapping_sub(i + 3)].into_iter().filter(|&row| row < rows) {
                prefetch(plane.row(ahead).to_slice().unwrap_or_default());
            }
            for (row, sign) in [(rows - 1 - i, -1.0), (i, 1.0)] {
                let (left, right) = plane.row_mut(row).into_slice().expect("rows are contiguous").split_at_mut(half);
                vectorised(
                    #[inline(always)]
                    || {
                        mix(parts, [sign, 1.0], left);
                        mix(parts, [sign, -1.0], &mut mirrored);
                        copy_reversed(&mirrored, right);
                    },
                );
            }
        }
    }
}

#[inline(always)]
fn mix([a, b, c, d]: [&[f64]; 4], [row_sign, column_sign]: [f64; 2], out: &mut [f64]) {
    for ((out, (a, b)), (c, d)) in out.iter_mut().zip(a.iter().zip(b)).zip(c.iter().zip(d)) {
        *out = a + row_sign * c + column_sign * (b + row_sign * d);
    }
}

#[inline(always)]
fn copy_reversed(from: &[f64], to: &mut [f64]) {
    to.copy_from_slice(from);
    to.reverse();
}
