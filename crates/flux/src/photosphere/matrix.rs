//! Small symmetric matrices, as lower triangles, eight at a time.

use super::lanes::Lanes;

/// vx, vy and vz, each as its value and its slopes along x and y.
pub(super) const UNKNOWNS: usize = 9;
pub(super) type Affine = [Lanes; UNKNOWNS];
/// With a tenth row for the right-hand side.
pub(super) const PRODUCTS: usize = entry(UNKNOWNS + 1, 0);

#[inline(always)]
pub(super) const fn entry(row: usize, column: usize) -> usize {
    if column > row { column * (column + 1) / 2 + row } else { row * (row + 1) / 2 + column }
}

/// Counts x and y from `centre` in the two slopes that follow the unknown `value`.
#[inline(always)]
pub(super) fn recentre(matrix: &mut [Lanes], size: usize, value: usize, centre: [Lanes; 2]) {
    for (slope, centre) in [(value + 1, centre[0]), (value + 2, centre[1])] {
        let mixed = matrix[entry(slope, value)];
        for other in 0..size {
            if other != slope {
                matrix[entry(slope, other)] -= centre * matrix[entry(value, other)];
            }
        }
        matrix[entry(slope, slope)] -= centre * (mixed + matrix[entry(slope, value)]);
    }
}

/// Cholesky's factor, in place, with the reciprocals on its diagonal.
#[inline(always)]
pub(super) fn factorise(matrix: &mut [Lanes; PRODUCTS]) {
    for column in 0..UNKNOWNS {
        for row in column..UNKNOWNS {
            let mut rest = matrix[entry(row, 0) + column];
            for earlier in 0..column {
                rest -= matrix[entry(row, 0) + earlier] * matrix[entry(column, 0) + earlier];
            }
            matrix[entry(row, 0) + column] = if row == column {
                // What rounding has left of a pivot says nothing, so its unknown stays at zero.
                rest.map(
                    #[inline(always)]
                    |pivot| if pivot > 0.0 { 1.0 / pivot.sqrt() } else { 0.0 },
                )
            } else {
                rest * matrix[entry(column, column)]
            };
        }
    }
}

#[inline(always)]
pub(super) fn forward(factor: &[Lanes; PRODUCTS], mut values: Affine) -> Affine {
    for row in 0..UNKNOWNS {
        let mut rest = values[row];
        for earlier in 0..row {
            rest -= factor[entry(row, 0) + earlier] * values[earlier];
        }
        values[row] = rest * factor[entry(row, row)];
    }
    values
}

#[inline(always)]
pub(super) fn backward(factor: &[Lanes; PRODUCTS], mut values: Affine) -> Affine {
    for row in (0..UNKNOWNS).rev() {
        let mut rest = values[row];
        for later in row + 1..UNKNOWNS {
            rest -= factor[entry(later, 0) + row] * values[later];
        }
        values[row] = rest * factor[entry(row, row)];
    }
    values
}
