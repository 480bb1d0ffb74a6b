//! Values on the blocks, and their weighted sums over windows.

use potbox_grid::Error;
use potbox_runtime::memory;
use potbox_runtime::parallel::for_each_with_scratch;
use potbox_runtime::simd::vectorised;

use super::lanes::{LANES, Lanes};

/// `N` values for each block.
#[derive(Debug, Clone)]
pub(super) struct Planes<const N: usize> {
    /// Indexed [row, value, column].
    values: Vec<f64>,
    /// A whole number of lanes.
    columns: usize,
}

/// One row of them, for writing.
pub(super) struct Row<'a, const N: usize>(&'a mut [f64]);

/// The sums over windows, along one row of blocks at a time.
pub(super) struct Windows<'a, const N: usize> {
    planes: &'a Planes<N>,
    /// The weight of each block along an axis.
    weights: &'a [f64],
    /// The sums over the rows in the window, indexed [value, column], with a margin of zeros on each side.
    across_rows: Vec<f64>,
}

impl<const N: usize> Planes<N> {
    pub fn zeros([rows, columns]: [usize; 2]) -> Result<Self, Error> {
        let columns = columns.next_multiple_of(LANES);
        Ok(Self { values: memory::zeros(rows * N * columns)?, columns })
    }

    /// The number of rows, and of groups of eight blocks in each.
    pub fn shape(&self) -> [usize; 2] {
        [self.values.len() / (N * self.columns), self.columns / LANES]
    }

    #[inline(always)]
    pub fn line(&self, row: usize, value: usize) -> &[f64] {
        &self.values[(row * N + value) * self.columns..][..self.columns]
    }

    #[inline(always)]
    pub fn get(&self, row: usize, group: usize, value: usize) -> Lanes {
        Lanes::load(&self.line(row, value)[group * LANES..])
    }

    /// Runs `work` on every row, in parallel. It is compiled for this processor if it is marked `#[inline(always)]`.
    pub fn fill<S: Send>(&mut self, new_scratch: impl Fn() -> S + Sync, work: impl Fn(&mut S, usize, Row<N>) + Sync) {
        for_each_with_scratch(
            self.values.chunks_mut(N * self.columns).enumerate(),
            new_scratch,
            |scratch, (index, row)| {
                vectorised(
                    #[inline(always)]
                    || work(scratch, index, Row(row)),
                );
            },
        );
    }

    pub fn windows<'a>(&'a self, weights: &'a [f64]) -> Windows<'a, N> {
        Windows { planes: self, weights, across_rows: vec![0.0; N * (self.columns + weights.len())] }
    }
}

impl<const N: usize> Row<'_, N> {
    #[inline(always)]
    pub fn set(&mut self, group: usize, first: usize, values: &[Lanes]) {
        let columns = self.0.len() / N;
        for (value, lanes) in values.iter().enumerate() {
            self.0[(first + value) * columns + group * LANES..][..LANES].copy_from_slice(&lanes.0);
        }
    }

    #[inline(always)]
    pub fn add(&mut self, group: usize, value: usize, more: Lanes) {
        let sum = Lanes::load(&self.0[value * (self.0.len() / N) + group * LANES..]) + more;
        self.set(group, value, &[sum]);
    }
}

impl<const N: usize> Windows<'_, N> {
    #[inline(always)]
    pub fn move_to(&mut self, row: usize) {
        let ([rows, groups], reach) = (self.planes.shape(), self.weights.len() / 2);
        let (first, last) = (row.saturating_sub(reach), (row + reach).min(rows - 1));
        let weights = &self.weights[first + reach - row..=last + reach - row];
        for (value, totals) in self.across_rows.chunks_mut(self.planes.columns + self.weights.len()).enumerate() {
            let totals = &mut totals[reach..][..groups * LANES];
            totals.fill(0.0);
            for (near, &weight) in weights.iter().enumerate() {
                let line = self.planes.line(first + near, value).as_chunks::<LANES>().0;
                for (total, values) in totals.as_chunks_mut::<LANES>().0.iter_mut().zip(line) {
                    *total = (Lanes(*total) + Lanes(*values) * weight).0;
                }
            }
        }
    }

    /// The sums of the windows on one group of eight blocks in the row.
    #[inline(always)]
    pub fn at(&self, group: usize) -> [Lanes; N] {
        let mut sums = [Lanes::ZERO; N];
        for (sum, row) in sums.iter_mut().zip(self.across_rows.chunks(self.planes.columns + self.weights.len())) {
            let mut total = Lanes::ZERO;
            for (values, &weight) in row[group * LANES..].windows(LANES).zip(self.weights) {
                total += Lanes::load(values) * weight;
            }
            *sum = total;
        }
        sums
    }
}
