//! The modes along one axis, and their values on the nodes and at points.

use std::f64::consts::PI;

use faer::MatRef;
use potbox_grid::{Axis, Grid};
use potbox_runtime::simd::vectorised;

use crate::tail::Tail;
use crate::vector::bases_at;

/// Which function of a mode an output uses along one axis.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Basis {
    /// cos ku
    Cosine,
    /// k sin ku
    Sine,
}

/// Modes 0..=cells, then those that stand in for the tail. Wavenumbers ascend, and a mode with an even index has a
/// cosine that is even about the middle of the axis.
pub(crate) struct Modes {
    pub cells: usize,
    pub wavenumbers: Vec<f64>,
    pub tail: Option<Tail>,
    /// Each basis on the first half of the nodes, one mode after another.
    on_nodes: [Vec<f64>; 2],
}

impl Modes {
    /// With a tolerance, the modes include a tail that is represented to that accuracy.
    pub fn new(grid: &Grid, axis: Axis, tail_tolerance: Option<f64>) -> Self {
        let (cells, spacing) = (grid.shape()[axis.index()] - 1, grid.spacing()[axis.index()]);
        let lowest = PI / (cells as f64 * spacing);
        let finest = grid.spacing().into_iter().fold(spacing, f64::min);
        let tail = tail_tolerance.map(|tolerance| Tail::new(cells, spacing / finest, tolerance));
        let numbers = (0..=cells).map(|m| m as f64).chain(tail.iter().flat_map(Tail::mode_numbers));
        let wavenumbers: Vec<f64> = numbers.map(|number| lowest * number).collect();

        let half = (cells + 1).div_ceil(2);
        let phases: Vec<(f64, f64)> = (0..2 * cells).map(|step| (PI * step as f64 / cells as f64).sin_cos()).collect();
        let (mut cosines, mut sines) = (Vec::new(), Vec::new());
        for (m, wavenumber) in wavenumbers[..=cells].iter().enumerate() {
            let mut step = 0;
            for _ in 0..half {
                cosines.push(phases[step].1);
                sines.push(wavenumber * phases[step].0);
                step += m;
                step -= if step >= 2 * cells { 2 * cells } else { 0 };
            }
        }
        if let Some(tail) = &tail {
            tail.append_on_nodes(&mut cosines, &mut sines);
        }
        Self { cells, wavenumbers, tail, on_nodes: [cosines, sines] }
    }

    pub fn len(&self) -> usize {
        self.wavenumbers.len()
    }

    /// The number of modes with a wavenumber of at most `limit`.
    pub fn count_within(&self, limit: f64) -> usize {
        self.wavenumbers.partition_point(|&wavenumber| wavenumber <= limit)
    }

    /// The first half of the nodes by the modes of one parity among the first `count`.
    pub fn on_nodes(&self, basis: Basis, parity: usize, count: usize) -> MatRef<'_, f64> {
        let half = (self.cells + 1).div_ceil(2);
        let values = &self.on_nodes[basis as usize][parity * half..];
        MatRef::from_column_major_slice_with_stride(values, half, (count + 1 - parity) / 2, 2 * half)
    }

    /// Appends the cosines, or both bases, of the modes within `limit` at an offset along the axis, without their cusps.
    pub fn append_at(&self, offset: f64, limit: f64, bases: &mut [Vec<f64>], scratch: &mut [Vec<f64>; 2]) {
        let (lowest, count) = (self.wavenumbers[1], self.count_within(limit));
        let nodal = count.min(self.cells + 1);
        vectorised(
            #[inline(always)]
            || {
                bases_at(offset, [0.0, lowest], nodal, scratch);
                bases.iter_mut().zip(&*scratch).for_each(|(basis, values)| basis.extend_from_slice(values));
                if let Some(tail) = self.tail.as_ref().filter(|_| count > nodal) {
                    tail.append_at(offset, lowest, limit, count - nodal, bases, scratch);
                }
            },
        );
    }

    /// Adds the tail's cusps at the ends of the axis to the cosines at an offset.
    pub fn add_cusps(&self, offset: f64, cosines: &mut [f64]) {
        if let (Some(tail), Some(stand_ins)) = (&self.tail, cosines.get_mut(self.cells + 1..)) {
            tail.add_cusps(self.wavenumbers[1] * offset, stand_ins);
        }
    }
}
