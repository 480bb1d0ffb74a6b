//! The Fourier modes of a padded magnetogram, and their sum at each height.

use std::f64::consts::TAU;
use std::sync::Arc;

use ndarray::parallel::prelude::*;
use ndarray::{Array3, Array4, ArrayView2, ArrayView4, ArrayViewMut3, ArrayViewMut4, Axis};
use potbox_grid::memory;
use realfft::{ComplexToReal, RealFftPlanner};
use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use crate::Error;

/// A mode that has decayed by this many e-folds is far below rounding, and would soon be a slow denormal.
const NEGLIGIBLE_DECAY: f64 = 50.0;
/// The values in a cache line. That many planes are written together, since z is the last axis.
const LINE: usize = 8;
const SIZES_MATCH: &str = "the buffers were made for this transform";

/// A quantity that follows from the modes of Bz.
#[derive(Clone, Copy)]
pub(crate) enum Output {
    Bx,
    By,
    Bz,
    /// ∂Bx/∂z
    BxSlope,
    /// ∂By/∂z
    BySlope,
    Potential,
}

impl Output {
    /// This quantity's mode, given the mode of φ, from B = −∇φ.
    fn mode(self, potential: Complex64, [kx, ky, k]: [f64; 3]) -> Complex64 {
        let minus_i_potential = Complex64::new(potential.im, -potential.re);
        match self {
            Self::Bx => minus_i_potential * kx,
            Self::By => minus_i_potential * ky,
            Self::Bz => potential * k,
            Self::BxSlope => minus_i_potential * (-k * kx),
            Self::BySlope => minus_i_potential * (-k * ky),
            Self::Potential => potential,
        }
    }

    /// The share of a uniform vertical field at height `z`.
    fn uniform(self, bz: f64, z: f64) -> f64 {
        match self {
            Self::Bx | Self::By | Self::BxSlope | Self::BySlope => 0.0,
            Self::Bz => bz,
            Self::Potential => -bz * z,
        }
    }
}

pub(crate) struct Spectrum {
    /// φ at z = 0, indexed [ky ≥ 0, kx, real or imaginary]. The mean and the Nyquist modes are left out.
    modes: Array3<f64>,
    mean_bz: f64,
    kx: Vec<f64>,
    ky: Vec<f64>,
    dz: f64,
    inverse_x: Arc<dyn Fft<f64>>,
    inverse_y: Arc<dyn ComplexToReal<f64>>,
}

impl Spectrum {
    /// Transforms `bz`, centred in a plane of `[px, py]` zeros.
    pub(crate) fn new(bz: ArrayView2<f64>, [px, py]: [usize; 2], [dx, dy, dz]: [f64; 3]) -> Result<Self, Error> {
        let signed = |m: usize| if 2 * m <= px { m as f64 } else { m as f64 - px as f64 };
        let kx: Vec<f64> = (0..px).map(|m| TAU * signed(m) / (px as f64 * dx)).collect();
        let ky: Vec<f64> = (0..py.div_ceil(2)).map(|n| TAU * n as f64 / (py as f64 * dy)).collect();
        let mut modes: Array3<f64> = memory::zeros([ky.len(), px, 2])?;
        let (mut complex_plans, mut real_plans) = (FftPlanner::new(), RealFftPlanner::new());

        let forward_y = real_plans.plan_fft_forward(py);
        let (mut line, mut transformed) = (forward_y.make_input_vec(), forward_y.make_output_vec());
        for (row, i) in bz.rows().into_iter().zip((px - bz.nrows()) / 2..) {
            line.fill(0.0);
            line[(py - row.len()) / 2..].iter_mut().zip(row).for_each(|(to, from)| *to = *from);
            forward_y.process(&mut line, &mut transformed).expect(SIZES_MATCH);
            for (n, mode) in transformed[..ky.len()].iter().enumerate() {
                (modes[[n, i, 0]], modes[[n, i, 1]]) = (mode.re, mode.im);
            }
        }

        let forward_x = complex_plans.plan_fft_forward(px);
        let area = px as f64 * py as f64;
        for (mut row, &ky) in modes.outer_iter_mut().zip(&ky) {
            let mut line: Vec<_> = row.rows().into_iter().map(|parts| Complex64::new(parts[0], parts[1])).collect();
            forward_x.process(&mut line);
            for (m, mode) in line.into_iter().enumerate() {
                let k = kx[m].hypot(ky);
                let potential = if k == 0.0 || 2 * m == px { Complex64::ZERO } else { mode / (k * area) };
                (row[[m, 0]], row[[m, 1]]) = (potential.re, potential.im);
            }
        }
        let (inverse_x, inverse_y) = (complex_plans.plan_fft_inverse(px), real_plans.plan_fft_inverse(py));
        Ok(Self { modes, mean_bz: bz.sum() / area, kx, ky, dz, inverse_x, inverse_y })
    }

    /// Writes `outputs` on the central nodes of the plane into `values`, which is indexed [output, x, y, z].
    pub(crate) fn fill(&self, outputs: &[Output], mut values: ArrayViewMut4<f64>) -> Result<(), Error> {
        let (_, nx, _, nz) = values.dim();
        // A few long runs of planes: threads then share neither buffers nor the cache lines along z.
        let run = nz.div_ceil(4 * rayon::current_num_threads()).next_multiple_of(LINE);
        values.axis_chunks_iter_mut(Axis(3), run).into_par_iter().enumerate().try_for_each(|(index, mut planes)| {
            let alive_at = |k: usize| self.ky.partition_point(|ky| ky * k as f64 * self.dz < NEGLIGIBLE_DECAY);
            let mut rows: Array4<f64> = memory::zeros([LINE.min(nz), outputs.len(), nx, 2 * alive_at(index * run)])?;
            for (group, first) in planes.axis_chunks_iter_mut(Axis(3), LINE).zip((index * run..).step_by(LINE)) {
                let levels: Vec<_> =
                    (first..).take(group.len_of(Axis(3))).map(|k| (k as f64 * self.dz, alive_at(k))).collect();
                for (&(z, alive), rows) in levels.iter().zip(rows.outer_iter_mut()) {
                    self.sum_along_x(outputs, z, alive, rows);
                }
                self.sum_along_y(outputs, &levels, rows.view(), group);
            }
            Ok(())
        })
    }

    /// Decays the first `alive` values of ky to height `z`, and sums over kx into `rows`: [output, x, ky and part].
    fn sum_along_x(&self, outputs: &[Output], z: f64, alive: usize, mut rows: ArrayViewMut3<f64>) {
        let (px, nx) = (self.kx.len(), rows.len_of(Axis(1)));
        let mut lines = vec![Complex64::ZERO; outputs.len() * px];
        let mut scratch = vec![Complex64::ZERO; self.inverse_x.get_inplace_scratch_len()];
        for (n, (modes, &ky)) in self.modes.outer_iter().zip(&self.ky).take(alive).enumerate() {
            for (m, &kx) in self.kx.iter().enumerate() {
                let k = (kx * kx + ky * ky).sqrt();
                let decay = if k * z < NEGLIGIBLE_DECAY { (-k * z).exp() } else { 0.0 };
                let potential = Complex64::new(modes[[m, 0]], modes[[m, 1]]) * decay;
                for (o, output) in outputs.iter().enumerate() {
                    lines[o * px + m] = output.mode(potential, [kx, ky, k]);
                }
            }
            self.inverse_x.process_with_scratch(&mut lines, &mut scratch);
            for (o, line) in lines.chunks(px).enumerate() {
                for (i, sum) in line[(px - nx) / 2..][..nx].iter().enumerate() {
                    (rows[[o, i, 2 * n]], rows[[o, i, 2 * n + 1]]) = (sum.re, sum.im);
                }
            }
        }
    }

    /// Sums each level's `rows` over ky into `planes`, which are indexed [output, x, y, level].
    fn sum_along_y(
        &self,
        outputs: &[Output],
        levels: &[(f64, usize)],
        rows: ArrayView4<f64>,
        mut planes: ArrayViewMut4<f64>,
    ) {
        let inverse = &self.inverse_y;
        let (mut modes, mut lines) = (inverse.make_input_vec(), vec![inverse.make_output_vec(); levels.len()]);
        let mut scratch = inverse.make_scratch_vec();
        let start = (inverse.len() - planes.len_of(Axis(2))) / 2;
        for (o, (output, mut planes)) in outputs.iter().zip(planes.outer_iter_mut()).enumerate() {
            for (i, mut kept) in planes.outer_iter_mut().enumerate() {
                for ((&(z, alive), line), rows) in levels.iter().zip(&mut lines).zip(rows.outer_iter()) {
                    let row = rows.index_axis_move(Axis(0), o).index_axis_move(Axis(0), i);
                    modes[0] = Complex64::from(row[0] + output.uniform(self.mean_bz, z));
                    (1..alive).for_each(|n| modes[n] = Complex64::new(row[2 * n], row[2 * n + 1]));
                    modes[alive..].fill(Complex64::ZERO);
                    inverse.process_with_scratch(&mut modes, line, &mut scratch).expect(SIZES_MATCH);
                }
                for (j, mut column) in (start..).zip(kept.outer_iter_mut()) {
                    lines.iter().enumerate().for_each(|(level, line)| column[level] = line[j]);
                }
            }
        }
    }
}
