//! The modes along one axis, and their values on the nodes and at points.

use std::f64::consts::PI;
use std::sync::Arc;

use faer::MatRef;
use potbox_grid::{Axis, Grid};
use realfft::{RealFftPlanner, RealToComplex};

use crate::tail::Tail;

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
    pub fft: Arc<dyn RealToComplex<f64>>,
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
        let fft = RealFftPlanner::new().plan_fft_forward(2 * cells);
        if let Some(tail) = &tail {
            tail.append_on_nodes(fft.as_ref(), lowest, &mut cosines, &mut sines);
        }
        Self { cells, wavenumbers, tail, fft, on_nodes: [cosines, sines] }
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

    /// Sets `values` to both bases of at least the first `count` modes, at an offset along the axis.
    #[inline(always)]
    pub fn at(&self, offset: f64, count: usize, values: &mut [Vec<f64>; 2]) {
        let [cosines, sines] = values;
        let (lowest, nodal) = (self.wavenumbers[1], self.cells + 1);
        let tail = self.tail.as_ref().filter(|_| count > nodal);
        rotations(lowest * offset, tail.map_or(count, Tail::end), cosines, sines);
        let stand_ins = tail.map(|tail| tail.at(lowest * offset, lowest, cosines, sines));
        cosines.truncate(nodal);
        sines.truncate(nodal);
        sines.iter_mut().zip(&self.wavenumbers).for_each(|(sine, wavenumber)| *sine *= wavenumber);
        for (cosine, sine) in stand_ins.into_iter().flatten() {
            cosines.push(cosine);
            sines.push(sine);
        }
    }
}

/// cos mθ and sin mθ for m below `count`. Doubling vectorises, and its error grows only as log m.
#[inline(always)]
fn rotations(theta: f64, count: usize, cosines: &mut Vec<f64>, sines: &mut Vec<f64>) {
    cosines.resize(count.max(1), 0.0);
    sines.resize(count.max(1), 0.0);
    (cosines[0], sines[0]) = (1.0, 0.0);
    let mut known = 1;
    while known < count {
        let (sin, cos) = (known as f64 * theta).sin_cos();
        let ((old_cos, new_cos), (old_sin, new_sin)) = (cosines.split_at_mut(known), sines.split_at_mut(known));
        for ((new_cos, new_sin), (c, s)) in new_cos.iter_mut().zip(new_sin).zip(old_cos.iter().zip(old_sin.iter())) {
            (*new_cos, *new_sin) = (c * cos - s * sin, s * cos + c * sin);
        }
        known *= 2;
    }
}
