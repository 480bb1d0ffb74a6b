//! A plane split by its symmetry about its two midlines. Shared by the potbox crates; not a stable interface.
//!
//! Every cosine or sine is even or odd about the middle of its axis, so a transform needs only one quadrant of each
//! of the four symmetries. That halves the arithmetic.

use ndarray::{ArrayView2, ArrayViewMut2};

use crate::stencil::vectorised;

/// The first quadrant of the even-even, even-odd, odd-even and odd-odd parts of a plane.
#[derive(Debug, Clone, Default)]
pub struct Quadrants {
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

    /// Sets the parts to the sums and differences of mirrored nodes. A midline counts twice. Rows must be contiguous.
    pub fn fold(&mut self, plane: ArrayView2<f64>) {
        let ([rows, columns], [_, half]) = (self.shape, self.half_shape());
        for i in 0..rows.div_ceil(2) {
            let (near, far) = (plane.row(i), plane.row(rows - 1 - i));
            let (Some(near), Some(far)) = (near.as_slice(), far.as_slice()) else { unreachable!("strided rows") };
            let (starts, ends) = ([&near[..half], &far[..half]], [&near[columns - half..], &far[columns - half..]]);
            for (part, signs) in self.parts.iter_mut().zip([[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]]) {
                vectorised(
                    #[inline(always)]
                    || mix(starts, ends, signs, &mut part[i * half..][..half]),
                );
            }
        }
    }

    /// Writes the plane that is the sum of the parts. Rows must be contiguous.
    pub fn unfold(&self, mut plane: ArrayViewMut2<f64>) {
        let ([rows, columns], [_, half]) = (self.shape, self.half_shape());
        for i in 0..rows.div_ceil(2) {
            let parts = self.parts.each_ref().map(|part| &part[i * half..][..half]);
            for (row, sign) in [(rows - 1 - i, -1.0), (i, 1.0)] {
                let Some(row) = plane.row_mut(row).into_slice() else { unreachable!("strided rows") };
                let (left, right) = row[..columns].split_at_mut(half);
                vectorised(
                    #[inline(always)]
                    || unmix(parts, sign, left, right),
                );
            }
        }
    }
}

#[inline(always)]
fn mix([near, far]: [&[f64]; 2], [near_end, far_end]: [&[f64]; 2], [row_sign, column_sign]: [f64; 2], out: &mut [f64]) {
    let mirrored = near_end.iter().zip(far_end).rev();
    for ((out, (near, far)), (near_end, far_end)) in out.iter_mut().zip(near.iter().zip(far)).zip(mirrored) {
        *out = near + row_sign * far + column_sign * (near_end + row_sign * far_end);
    }
}

#[inline(always)]
fn unmix([ee, eo, oe, oo]: [&[f64]; 4], sign: f64, left: &mut [f64], right: &mut [f64]) {
    let pairs = right.len();
    let (ee_pairs, eo_pairs, oe_pairs, oo_pairs) = (&ee[..pairs], &eo[..pairs], &oe[..pairs], &oo[..pairs]);
    let (paired, midline) = left.split_at_mut(pairs);
    for (j, (left, right)) in paired.iter_mut().zip(right.iter_mut().rev()).enumerate() {
        let (even, odd) = (ee_pairs[j] + sign * oe_pairs[j], eo_pairs[j] + sign * oo_pairs[j]);
        (*left, *right) = (even + odd, even - odd);
    }
    if let Some(middle) = midline.first_mut() {
        *middle = ee[pairs] + sign * oe[pairs];
    }
}
