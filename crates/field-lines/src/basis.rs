//! The cubic B-splines along one axis, even or not.
//!
//! The knots are the nodes, less the second and the last but one ("not a knot"), so that there is one coefficient for
//! each node and the order does not fall at the faces.

use std::array;

use potbox_grid::bspline::pieces;

/// A cubic as its factors of 1, t, t² and t³.
type Cubic = [f64; 4];

/// The four splines that are not zero in one cell.
#[derive(Debug, Clone)]
pub(crate) struct Cell {
    /// For each power of the place in the cell, the factors of the four splines and then of their slopes.
    powers: [[f32; 8]; 4],
    start: f64,
    end: f64,
    /// One over the cell's width.
    pub(crate) per_length: f64,
    /// The index of the first of the four.
    pub(crate) first: usize,
}

impl Cell {
    /// The values of the four splines, then their slopes per cell. Beyond the box they go on for a cell, then stay.
    #[inline(always)]
    pub(crate) fn weights(&self, offset: f64) -> [f32; 8] {
        let t = ((offset - self.start) * self.per_length) as f32;
        let t = if t > 2.0 { 2.0 } else { t };
        let t = if t < -1.0 { -1.0 } else { t };
        let [c0, c1, c2, c3] = &self.powers;
        let mut weights = [0.0; 8];
        for (n, weight) in weights.iter_mut().enumerate() {
            *weight = (c0[n] + t * c1[n]) + (t * t) * (c2[n] + t * c3[n]);
        }
        weights
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Basis {
    cells: Vec<Cell>,
    /// The first cell that reaches each of a row of even bins.
    bins: Vec<u32>,
    bins_per_length: f64,
    /// The LU factors of the matrix that takes coefficients to nodes: row i holds its columns i − 2 to i + 2, with the
    /// diagonal inverted.
    factors: Vec<[f32; 5]>,
}

impl Basis {
    /// Takes at least three ascending offsets from the first node. Three give one parabola.
    pub(crate) fn new(nodes: &[f64]) -> Self {
        let (count, length) = (nodes.len(), nodes[nodes.len() - 1]);
        let degree = 3.min(count - 1);
        let inner = nodes.get(2..count - 2).unwrap_or_default();
        let knots = [&vec![0.0; degree + 1], inner, &vec![length; degree + 1]].concat();

        let mut matrix = vec![[0.0; 5]; count];
        (matrix[0][2], matrix[count - 1][2]) = (1.0, 1.0);
        let mut cells = Vec::with_capacity(count - 1);
        for (index, ends) in nodes.windows(2).enumerate() {
            let (start, end) = (ends[0], ends[1]);
            let first = index.saturating_sub(1).min(count - 1 - degree);
            let splines: [Cubic; 4] = pieces(&knots[first..], degree, start, end - start);
            if index > 0 {
                (0..=degree).for_each(|n| matrix[index][first + n + 2 - index] = splines[n][0]);
            }
            let slope = |spline: Cubic, power: usize| spline.get(power + 1).map_or(0.0, |c| c * (power + 1) as f64);
            let factor = |power, n: usize| if n < 4 { splines[n][power] } else { slope(splines[n - 4], power) };
            let powers = array::from_fn(|power| array::from_fn(|n| factor(power, n) as f32));
            cells.push(Cell { powers, start, end, per_length: 1.0 / (end - start), first });
        }
        cells[count - 2].end = f64::INFINITY;

        let finest = cells.iter().fold(0.0, |most: f64, cell| most.max(cell.per_length));
        let bin_count = ((length * finest).round() as usize).clamp(cells.len(), 32 * cells.len());
        let bins_per_length = bin_count as f64 / length;
        let first_cell = |bin| cells.partition_point(|cell| cell.end <= (bin as f64 + 1e-9) / bins_per_length) as u32;
        Self { bins: (0..bin_count).map(first_cell).collect(), bins_per_length, factors: factorised(matrix), cells }
    }

    /// The cell that holds an offset, or the nearest one.
    #[inline(always)]
    pub(crate) fn cell(&self, offset: f64) -> &Cell {
        let bin = ((offset * self.bins_per_length) as u32 as usize).min(self.bins.len() - 1);
        let mut index = self.bins[bin] as usize;
        while offset > self.cells[index].end {
            index += 1;
        }
        &self.cells[index]
    }

    /// Turns values into coefficients in place. `subtract(to, from, factor)` must take `factor` times one row from
    /// another, and `scale(row, factor)` must multiply a row.
    #[inline(always)]
    pub(crate) fn solve<Rows: ?Sized>(
        &self,
        rows: &mut Rows,
        subtract: impl Fn(&mut Rows, usize, usize, f32),
        scale: impl Fn(&mut Rows, usize, f32),
    ) {
        for (row, factors) in self.factors.iter().enumerate() {
            for column in (0..2).filter(|&column| factors[column] != 0.0) {
                subtract(rows, row, row + column - 2, factors[column]);
            }
        }
        for (row, factors) in self.factors.iter().enumerate().rev() {
            for column in (3..5).filter(|&column| factors[column] != 0.0) {
                subtract(rows, row, row + column - 2, factors[column]);
            }
            scale(rows, row, factors[2]);
        }
    }
}

/// The matrix is totally positive, so elimination needs no pivots.
fn factorised(mut rows: Vec<[f64; 5]>) -> Vec<[f32; 5]> {
    for pivot in 0..rows.len() {
        let above = rows[pivot];
        for (below, row) in rows.iter_mut().skip(pivot).enumerate().take(3).skip(1) {
            let factor = row[2 - below] / above[2];
            row[2 - below] = factor;
            (3..5).for_each(|column| row[column - below] -= factor * above[column]);
        }
        rows[pivot][2] = 1.0 / above[2];
    }
    // What is left of an exact zero would cost a pass over the field.
    rows.into_iter().map(|row| row.map(|factor| if factor.abs() < 1e-12 { 0.0 } else { factor as f32 })).collect()
}
