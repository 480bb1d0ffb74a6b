//! The vector potential of the potential field of the open half-space, on its floor.
//!
//! Ap = ∫ Bz′ ẑ × (r − r′) / |r − r′|² dS′ / 2π, which has no vertical part and no divergence. The sum over the pixels
//! is a convolution on a plane of twice the size, so the map has no periodic copies, and may have a net flux.

use std::f64::consts::TAU;
use std::sync::Arc;

use potbox_runtime::parallel::for_each_with_scratch;
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::filter::{Map, pixels};

/// Columns are transformed this many at a time, which is a cache line of them.
const STRIP: usize = 8;
const ZERO: Complex32 = Complex32::ZERO;

/// The transforms and the kernel for maps of one shape.
pub(super) struct HalfSpace {
    shape: [usize; 2],
    forward: [Arc<dyn Fft<f32>>; 2],
    inverse: [Arc<dyn Fft<f32>>; 2],
    /// The spectrum of Ax + i Ay for one pixel of flux, indexed [ky, kx].
    kernel: Vec<Complex32>,
}

impl HalfSpace {
    /// `aspect` is a pixel's size along x, which is the unit of length, over that along y.
    pub fn new(shape: [usize; 2], aspect: f64) -> Self {
        let (padded, mut planner) = (shape.map(|count| fast_length(2 * count)), FftPlanner::new());
        let forward = padded.map(|length| planner.plan_fft_forward(length));
        let inverse = padded.map(|length| planner.plan_fft_inverse(length));
        let [px, py] = padded;
        let (dy, scale) = (1.0 / aspect, 1.0 / (aspect * TAU * (px * py) as f64));
        let offset =
            |index: usize, length: usize| if 2 * index < length { index as f64 } else { index as f64 - length as f64 };
        let mut rows = vec![ZERO; px * py];
        for (i, row) in rows.chunks_mut(py).enumerate() {
            for (j, value) in row.iter_mut().enumerate() {
                let (x, y) = (offset(i, px), offset(j, py) * dy);
                // The pixel itself adds a term in the slope of Bz, which its four neighbours stand in for.
                let weight = match (x.abs(), offset(j, py).abs()) {
                    (0.0, 0.0) => 0.0,
                    (1.0, 0.0) => 1.0 + 0.5 / (1.0 + dy),
                    (0.0, 1.0) => (1.0 + 0.5 * dy / (1.0 + dy)) / (y * y),
                    _ => 1.0 / (x * x + y * y),
                };
                *value = Complex32::new((-y * weight * scale) as f32, (x * weight * scale) as f32);
            }
        }
        forward[1].process(&mut rows);
        let mut kernel: Vec<Complex32> = (0..py).flat_map(|j| rows[j..].iter().step_by(py).copied()).collect();
        forward[0].process(&mut kernel);
        Self { shape, forward, inverse, kernel }
    }

    pub fn shape(&self) -> [usize; 2] {
        self.shape
    }

    /// Ax and Ay. Missing pixels have no flux.
    pub fn potential(&self, bz: &Map) -> [Map; 2] {
        let ([nx, ny], [px, py]) = (self.shape, self.forward.each_ref().map(|plan| plan.len()));
        let plans = || self.forward.iter().chain(&self.inverse);
        let scratch = || vec![ZERO; plans().map(|plan| plan.get_inplace_scratch_len()).max().unwrap_or(0)];
        let mut rows = vec![ZERO; nx * py];
        for_each_with_scratch(rows.chunks_mut(py).zip(pixels(bz).chunks(ny)), scratch, |scratch, (row, values)| {
            row.iter_mut().zip(values).for_each(|(to, &value)| to.re = if value.is_finite() { value } else { 0.0 });
            self.forward[1].process_with_scratch(row, scratch);
        });

        let mut strips: Vec<Vec<&mut [Complex32]>> = (0..py / STRIP).map(|_| Vec::with_capacity(nx)).collect();
        for row in rows.chunks_mut(py) {
            strips.iter_mut().zip(row.chunks_mut(STRIP)).for_each(|(strip, piece)| strip.push(piece));
        }
        let tasks = strips.into_iter().zip(self.kernel.chunks(STRIP * px));
        for_each_with_scratch(
            tasks,
            || (scratch(), vec![ZERO; STRIP * px]),
            |(scratch, columns), (mut strip, kernel)| {
                columns.fill(ZERO);
                for (i, piece) in strip.iter().enumerate() {
                    (0..STRIP).for_each(|column| columns[column * px + i] = piece[column]);
                }
                self.forward[0].process_with_scratch(columns, scratch);
                columns.iter_mut().zip(kernel).for_each(|(mode, kernel)| *mode *= kernel);
                self.inverse[0].process_with_scratch(columns, scratch);
                for (i, piece) in strip.iter_mut().enumerate() {
                    (0..STRIP).for_each(|column| piece[column] = columns[column * px + i]);
                }
            },
        );

        for_each_with_scratch(rows.chunks_mut(py), scratch, |scratch, row| {
            self.inverse[1].process_with_scratch(row, scratch)
        });
        let part = |of: fn(&Complex32) -> f32| {
            let mut map = Map::zeros([nx, ny]);
            for (to, row) in map.as_slice_mut().unwrap_or_default().chunks_mut(ny).zip(rows.chunks(py)) {
                to.iter_mut().zip(row).for_each(|(to, value)| *to = of(value));
            }
            map
        };
        [part(|value| value.re), part(|value| value.im)]
    }
}

/// The least multiple of a strip from `least` up that has small factors only.
fn fast_length(least: usize) -> usize {
    let rest = |length: usize| {
        [2, 3, 5, 7].into_iter().fold(length, |mut rest, factor| {
            while rest % factor == 0 {
                rest /= factor;
            }
            rest
        })
    };
    (least.next_multiple_of(STRIP)..).step_by(STRIP).find(|&length| rest(length) == 1).unwrap_or(least)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Around a round spot, Ap is the flux inside over the circumference.
    #[test]
    fn a_spot_off_the_centre_has_the_potential_of_the_open_plane() {
        for (aspect, tolerance) in [(1.0, 2e-3), (1.5, 1e-2)] {
            let place = |(i, j): (usize, usize)| [i as f64 - 17.3, j as f64 / aspect - 20.6];
            let bz =
                Map::from_shape_fn([53, 67], |at| (-place(at).map(|x| x * x).iter().sum::<f64>() / 20.0).exp() as f32);
            let [ax, ay] = HalfSpace::new([53, 67], aspect).potential(&bz);
            for (at, _) in bz.indexed_iter() {
                let [x, y] = place(at);
                let over_radius = 10.0 * (1.0 - (-(x * x + y * y) / 20.0).exp()) / (x * x + y * y);
                let miss = (f64::from(ax[at]) + y * over_radius).hypot(f64::from(ay[at]) - x * over_radius);
                assert!(miss < tolerance, "{miss} at {at:?}");
            }
        }
    }
}
