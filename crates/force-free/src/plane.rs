//! The objective's integral over one horizontal plane, and its gradient.

use ndarray::ArrayView3;

use crate::basis::Basis;
use crate::curls::{Beside, Curls, Slopes};
use crate::fourier::Fourier;
use crate::integrand::{self, Integrand};
use crate::lanes::{LANES, Pair, Row, transpose};
use crate::sampling;
use crate::splines::Local;

/// For each pair of series, whether the cosine series along x is the sine series along y.
const SWAPS: [bool; 3] = [true, false, true];

/// In this many of the lowest knot steps there are a quarter more points than modes. With no more, a thin current can
/// hide its force between them, which gave flaring AR 12673 a second minimum with 10% more free energy.
const OVERSAMPLED: usize = 2;

pub(crate) struct Plane {
    local: Local,
    modes: [usize; 2],
    fourier: [Fourier; 2],
    /// −1 at the points along x and y that lie in the box's mirror image.
    signs: [Vec<f32>; 2],
    pub integrand: Integrand,
    /// The volume, or on the bottom the area, that each point stands for.
    weight: f64,
    data: Vec<[Row; 3]>,
    /// The last gradient, in the order: strip of modes along y, mode along x.
    slopes: Vec<Slopes>,
    /// The last integral of the integrand.
    pub objective: f64,
}

/// The integrals of Bj², Aj·Bj and Aj·Bp.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Integrals {
    pub energy: f64,
    pub helicity_j: f64,
    pub helicity_pj: f64,
}

impl Integrals {
    pub(crate) fn helicity(self) -> f64 {
        self.helicity_j + 2.0 * self.helicity_pj
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            energy: self.energy + other.energy,
            helicity_j: self.helicity_j + other.helicity_j,
            helicity_pj: self.helicity_pj + other.helicity_pj,
        }
    }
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
        let spare = |modes: usize| if local.first < OVERSAMPLED { modes / 4 } else { 0 };
        let fourier = modes.map(|modes| Fourier::at_least(modes + spare(modes)));
        let area = basis.frame.length(0) * basis.frame.length(1);
        let weight = thickness * area / (fourier[0].len() * fourier[1].len()) as f64;
        let mut data = sampling::at_points(&basis.frame, maps, &fourier, averaged);
        if let Integrand::Pull = integrand {
            // Interpolation may overshoot, and a negative weight would push without end.
            data.iter_mut().flat_map(|[_, _, weight]| &mut weight.0).for_each(|weight| *weight = weight.max(0.0));
        }
        let slopes = vec![Slopes::default(); modes[0] * modes[1].div_ceil(LANES)];
        let signs = fourier.each_ref().map(Fourier::signs);
        Self { local, modes, fourier, signs, integrand, weight, data, slopes, objective: 0.0 }
    }

    /// Fills the scratch's `halfway`.
    fn sum_along_x(&self, basis: &Basis, beside: Beside, coefficients: &[Pair], scratch: &mut Scratch) {
        let ([along_x, along_y], [x, y]) = (self.modes, &self.fourier);
        let (strips, pairs) = (along_y.div_ceil(LANES), self.integrand.pairs());
        let Scratch { modes, points, halfway } = scratch;
        let sizes = [along_x, x.len().max(y.len()), x.len() * strips];
        for (buffers, size) in [&mut *modes, points, halfway].into_iter().zip(sizes) {
            buffers.iter_mut().for_each(|buffer| buffer.resize(buffer.len().max(size), Pair::default()));
        }
        for strip in 0..strips {
            Curls { basis, local: &self.local, strip }.modes(
                beside,
                coefficients,
                modes.each_mut().map(|modes| &mut modes[..along_x]),
            );
            for pair in 0..pairs {
                x.sum(&modes[pair][..along_x], &mut points[pair]);
                let squares = halfway[pair].as_chunks_mut().0[strip..].iter_mut().step_by(strips);
                for (from, to) in points[pair][..x.len()].as_chunks().0.iter().zip(squares) {
                    transpose(from, to, SWAPS[pair]);
                }
            }
        }
    }

    /// This plane's share of the integrals. It must be one of the volume.
    pub(crate) fn measure(&self, basis: &Basis, coefficients: &[Pair], scratch: &mut Scratch) -> Integrals {
        self.sum_along_x(basis, Beside::VectorPotential, coefficients, scratch);
        let (along_y, y) = (self.modes[1], &self.fourier[1]);
        let strips = self.data.chunks(y.len()).zip(self.signs[0].chunks(LANES)).enumerate();
        strips.fold(Integrals::default(), |sum, (index, (data, signs))| {
            for (halfway, points) in scratch.halfway.iter().zip(&mut scratch.points) {
                y.sum(&halfway[index * along_y.next_multiple_of(LANES)..][..along_y], points);
            }
            let [energy, own, mutual] = integrand::energy_and_helicities(data, &self.signs[1], &scratch.points);
            let signed = |row: Row| self.weight * Row::from_fn(|lane| (row.0[lane] * signs[lane]).into()).sum();
            sum.plus(Integrals {
                energy: self.weight * energy.sum(),
                helicity_j: signed(own),
                helicity_pj: signed(mutual),
            })
        })
    }

    /// Finds the objective and its gradient for these coefficients.
    pub(crate) fn evaluate(&mut self, basis: &Basis, coefficients: &[Pair], scratch: &mut Scratch) {
        self.sum_along_x(basis, Beside::Current, coefficients, scratch);
        let ([along_x, along_y], [x, y]) = (self.modes, &self.fourier);
        let (strips, pairs) = (along_y.div_ceil(LANES), self.integrand.pairs());
        let Scratch { modes, points, halfway } = scratch;

        self.objective = 0.0;
        for (index, data) in self.data.chunks(y.len()).enumerate() {
            let place = index * strips * LANES..index * strips * LANES + along_y;
            (0..pairs).for_each(|pair| y.sum(&halfway[pair][place.clone()], &mut points[pair]));
            let sum = self.integrand.differentiate(data, points.each_mut().map(|points| &mut points[..]));
            self.objective += self.weight * sum;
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
            Curls { basis, local: &self.local, strip }.slopes(
                modes.each_ref().map(|modes| &modes[..]),
                2.0 * self.weight as f32,
                slopes,
            );
        }
    }

    /// Adds the last gradient to one strip of the whole.
    pub(crate) fn gather(&self, basis: &Basis, strip: usize, gradient: &mut [Pair]) {
        if let Some(slopes) = self.slopes.chunks(self.modes[0]).nth(strip) {
            Curls { basis, local: &self.local, strip }.gather(slopes, gradient);
        }
    }
}
