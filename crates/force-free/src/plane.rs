//! The objective's integral over one horizontal plane, and its gradient.

use ndarray::ArrayView3;

use crate::basis::Basis;
use crate::curls::{Curls, Slopes};
use crate::fourier::Fourier;
use crate::integrand::Integrand;
use crate::lanes::{LANES, Pair, Row, transpose};
use crate::sampling;
use crate::splines::Local;

/// For each pair of series, whether the cosine series along x is the sine series along y.
const SWAPS: [bool; 3] = [true, false, true];

pub(crate) struct Plane {
    local: Local,
    modes: [usize; 2],
    fourier: [Fourier; 2],
    integrand: Integrand,
    /// The volume, or on the bottom the area, that each point stands for.
    weight: f64,
    data: Vec<[Row; 3]>,
    /// The last gradient, in the order: strip of modes along y, mode along x.
    slopes: Vec<Slopes>,
    /// The last integrals of the integrand and of Bj².
    pub integrals: [f64; 2],
}

/// A thread's work space.
#[derive(Default)]
pub(crate) struct Scratch {
    modes: [Vec<Pair>; 3],
    points: [Vec<Pair>; 3],
    /// The series summed along x alone, in the order: strip of points along x, mode along y.
    halfway: [Vec<Pair>; 3],
}

impl Plane {
    /// The plane at `z`, which stands for a layer of this `thickness`. The integrand says what the `maps` are.
    pub(crate) fn new(
        basis: &Basis,
        (z, thickness): (f64, f64),
        integrand: Integrand,
        maps: ArrayView3<f32>,
        averaged: bool,
    ) -> Self {
        let local = basis.splines.at(z);
        let modes = basis.modes[local.first];
        let fourier = modes.map(Fourier::at_least);
        let area = basis.frame.length(0) * basis.frame.length(1);
        let weight = thickness * area / (fourier[0].len() * fourier[1].len()) as f64;
        let mut data = sampling::at_points(&basis.frame, maps, &fourier, averaged);
        if let Integrand::Pull = integrand {
            // Interpolation may overshoot, and a negative weight would push without end.
            data.iter_mut().flat_map(|[_, _, weight]| &mut weight.0).for_each(|weight| *weight = weight.max(0.0));
        }
        let slopes = vec![Slopes::default(); modes[0] * modes[1].div_ceil(LANES)];
        Self { local, modes, fourier, integrand, weight, data, slopes, integrals: [0.0; 2] }
    }

    /// Finds the integrals and the gradient for these coefficients.
    pub(crate) fn evaluate(&mut self, basis: &Basis, coefficients: &[Pair], scratch: &mut Scratch) {
        let ([along_x, along_y], [x, y]) = (self.modes, &self.fourier);
        let (strips, pairs) = (along_y.div_ceil(LANES), self.integrand.pairs());
        let Scratch { modes, points, halfway } = scratch;
        let sizes = [along_x, x.len().max(y.len()), x.len() * strips];
        for (buffers, size) in [&mut *modes, points, halfway].into_iter().zip(sizes) {
            buffers.iter_mut().for_each(|buffer| buffer.resize(buffer.len().max(size), Pair::default()));
        }
        let curls = |strip| Curls { basis, local: &self.local, strip };

        for strip in 0..strips {
            curls(strip).modes(coefficients, modes.each_mut().map(|modes| &mut modes[..along_x]));
            for pair in 0..pairs {
                x.sum(&modes[pair][..along_x], &mut points[pair]);
                let squares = halfway[pair].as_chunks_mut().0[strip..].iter_mut().step_by(strips);
                for (from, to) in points[pair][..x.len()].as_chunks().0.iter().zip(squares) {
                    transpose(from, to, SWAPS[pair]);
                }
            }
        }

        self.integrals = [0.0; 2];
        for (index, data) in self.data.chunks(y.len()).enumerate() {
            let place = index * strips * LANES..index * strips * LANES + along_y;
            (0..pairs).for_each(|pair| y.sum(&halfway[pair][place.clone()], &mut points[pair]));
            let sums = self.integrand.differentiate(data, points.each_mut().map(|points| &mut points[..]));
            self.integrals = [0, 1].map(|which| self.integrals[which] + self.weight * sums[which]);
            (0..pairs).for_each(|pair| y.project(&mut points[pair], &mut halfway[pair][place.clone()]));
        }

        modes[pairs..].iter_mut().for_each(|modes| modes.fill(Pair::default()));
        for (strip, slopes) in self.slopes.chunks_mut(along_x).enumerate() {
            for pair in 0..pairs {
                let squares = halfway[pair].as_chunks().0[strip..].iter().step_by(strips);
                for (to, from) in points[pair][..x.len()].as_chunks_mut().0.iter_mut().zip(squares) {
                    transpose(from, to, SWAPS[pair]);
                }
                x.project(&mut points[pair], &mut modes[pair][..along_x]);
            }
            curls(strip).slopes(modes.each_ref().map(|modes| &modes[..]), 2.0 * self.weight as f32, slopes);
        }
    }

    /// Adds the last gradient to one strip of the whole.
    pub(crate) fn gather(&self, basis: &Basis, strip: usize, gradient: &mut [Pair]) {
        if let Some(slopes) = self.slopes.chunks(self.modes[0]).nth(strip) {
            Curls { basis, local: &self.local, strip }.gather(slopes, gradient);
        }
    }
}
