//! To and from the modes of one axis, as matrix products. Unlike an FFT, they have no slow sizes and suit any grid.
//!
//! Where the modes are even or odd about the middle, sums and differences of mirrored nodes halve the arithmetic.

use std::ops::Range;

use faer::{MatMut, MatRef};
use ndarray::ArrayViewMut2;
use potbox_runtime::simd::vectorised;

use crate::modes::Modes;
use crate::real::Real;

/// The modes of one axis in one precision.
pub(crate) struct Transform<T> {
    nodes: usize,
    /// The even and the odd modes, or all of them.
    blocks: Vec<Block<T>>,
}

/// Both matrices are square and in column order. The nodes are those of the first half, or all.
struct Block<T> {
    modes: Range<usize>,
    forward: Vec<T>,
    inverse: Vec<T>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    ToModes,
    ToNodes,
}

impl<T: Real> Transform<T> {
    pub fn new(modes: &Modes) -> Self {
        let nodes = modes.eigenvalues.len();
        let split = if modes.symmetric { nodes.div_ceil(2) } else { nodes };
        // The size of a mode depends on the unit of length. Scaled to 1, it fits in single precision.
        let size = modes.synthesis[[nodes / 2, 0]].abs();
        let block = |range: Range<usize>| {
            let (start, count) = (range.start, range.len());
            let matrix = |entry: &dyn Fn(usize, usize) -> f64| {
                (0..count * count).map(|index| T::narrow(entry(index % count, index / count))).collect()
            };
            // Folding counts a middle node twice.
            let share = |node: usize| if modes.symmetric && 2 * node + 1 == nodes { 0.5 } else { 1.0 };
            Block {
                forward: matrix(&|mode, node| size * share(node) * modes.analysis[[start + mode, node]]),
                inverse: matrix(&|node, mode| modes.synthesis[[node, start + mode]] / size),
                modes: range,
            }
        };
        Self {
            nodes,
            blocks: [0..split, split..nodes].into_iter().filter(|range| !range.is_empty()).map(block).collect(),
        }
    }

    /// Transforms the lines that run down the columns of `sheet`, whose rows must be contiguous. The modes are
    /// scaled so that the uniform one is 1.
    pub fn down(&self, direction: Direction, sheet: &mut ArrayViewMut2<T>, scratch: &mut Vec<T>) {
        let width = sheet.ncols();
        scratch.resize(self.nodes * width, T::default());
        if direction == Direction::ToModes {
            self.mix_rows(direction, sheet, scratch);
        }
        for block in &self.blocks {
            let (start, count) = (block.modes.start, block.modes.len());
            let folded =
                MatMut::from_column_major_slice_mut(&mut scratch[start * width..][..count * width], width, count);
            let modes = transposed(sheet).subcols_mut(start, count);
            match direction {
                Direction::ToModes => T::multiply(modes, folded.as_ref(), block.matrix(direction).transpose()),
                Direction::ToNodes => T::multiply(folded, modes.as_ref(), block.matrix(direction).transpose()),
            }
        }
        if direction == Direction::ToNodes {
            self.mix_rows(direction, sheet, scratch);
        }
    }

    /// The same for the lines that are the rows of `sheet`.
    pub fn along(&self, direction: Direction, sheet: &mut ArrayViewMut2<T>, scratch: &mut Vec<T>) {
        let lines = sheet.nrows();
        scratch.resize(self.nodes * lines, T::default());
        if direction == Direction::ToModes {
            self.mix_within_rows(direction, sheet, scratch);
        }
        for block in &self.blocks {
            let (start, count) = (block.modes.start, block.modes.len());
            let folded = MatMut::from_column_major_slice_mut(scratch, self.nodes, lines).subrows_mut(start, count);
            let modes = transposed(sheet).subrows_mut(start, count);
            match direction {
                Direction::ToModes => T::multiply(modes, block.matrix(direction), folded.as_ref()),
                Direction::ToNodes => T::multiply(folded, block.matrix(direction), modes.as_ref()),
            }
        }
        if direction == Direction::ToNodes {
            self.mix_within_rows(direction, sheet, scratch);
        }
    }

    /// Between the rows of `sheet` and, in `folded`, the sums of mirrored rows followed by their differences.
    fn mix_rows(&self, direction: Direction, sheet: &mut ArrayViewMut2<T>, folded: &mut [T]) {
        let (width, split) = (sheet.ncols(), self.blocks[0].modes.end);
        let mut rows: Vec<&mut [T]> = sheet.outer_iter_mut().filter_map(|row| row.into_slice()).collect();
        let ((first, second), (sums, differences)) = (rows.split_at_mut(split), folded.split_at_mut(split * width));
        let mut partners = second.iter_mut().rev().zip(differences.chunks_exact_mut(width));
        vectorised(
            #[inline(always)]
            || {
                for (row, sums) in first.iter_mut().zip(sums.chunks_exact_mut(width)) {
                    match (partners.next(), direction) {
                        (Some((mirror, differences)), Direction::ToModes) => {
                            butterfly([row, mirror], [sums, differences])
                        }
                        (Some((mirror, differences)), Direction::ToNodes) => {
                            butterfly([sums, differences], [row, mirror])
                        }
                        (None, _) => self.carry(direction, row, sums),
                    }
                }
            },
        );
    }

    /// The same within each row.
    fn mix_within_rows(&self, direction: Direction, sheet: &mut ArrayViewMut2<T>, folded: &mut [T]) {
        let (split, pairs) = (self.blocks[0].modes.end, self.nodes - self.blocks[0].modes.end);
        let rows = sheet.outer_iter_mut().filter_map(|row| row.into_slice());
        vectorised(
            #[inline(always)]
            || {
                for (row, folded) in rows.zip(folded.chunks_exact_mut(self.nodes)) {
                    let ((first, second), (sums, differences)) = (row.split_at_mut(split), folded.split_at_mut(split));
                    self.carry(direction, &mut first[pairs..], &mut sums[pairs..]);
                    if direction == Direction::ToModes {
                        second.reverse();
                        butterfly([first, second], [sums, differences]);
                    } else {
                        butterfly([sums, differences], [first, second]);
                        second.reverse();
                    }
                }
            },
        );
    }

    /// Nodes with no partner: the middle of a folded axis, which is its own mirror image, or all of another axis.
    #[inline(always)]
    fn carry(&self, direction: Direction, nodes: &mut [T], folded: &mut [T]) {
        match direction {
            Direction::ToNodes => nodes.copy_from_slice(folded),
            Direction::ToModes if self.blocks.len() == 1 => folded.copy_from_slice(nodes),
            Direction::ToModes => folded.iter_mut().zip(nodes).for_each(|(sum, value)| *sum = *value + *value),
        }
    }
}

impl<T> Block<T> {
    fn matrix(&self, direction: Direction) -> MatRef<'_, T> {
        let entries = if direction == Direction::ToModes { &self.forward } else { &self.inverse };
        MatRef::from_column_major_slice(entries, self.modes.len(), self.modes.len())
    }
}

#[inline(always)]
fn butterfly<T: Real>([a, b]: [&[T]; 2], [sums, differences]: [&mut [T]; 2]) {
    for ((sum, difference), (&a, &b)) in sums.iter_mut().zip(differences).zip(a.iter().zip(b)) {
        (*sum, *difference) = (a + b, a - b);
    }
}

/// faer is fastest down the columns, so it reads a sheet as its transpose.
fn transposed<'s, T>(sheet: &'s mut ArrayViewMut2<T>) -> MatMut<'s, T> {
    let ((rows, columns), [row_stride, column_stride]) = (sheet.dim(), [0, 1].map(|axis| sheet.strides()[axis]));
    // SAFETY: the matrix has the view's own pointer, shape and strides, and borrows the view for as long as it lives.
    unsafe { MatMut::from_raw_parts_mut(sheet.as_mut_ptr(), columns, rows, column_stride, row_stride) }
}
