//! Steps of the Dormand–Prince 5(4) pair, for several lines at once.
//!
//! A line's state is its position and one integral, and may go on with two deviation vectors. Each number of the state
//! is an array over the lanes, so the arithmetic fills vector registers. No lane's result depends on another's.

use crate::sample::Sample;
use crate::spline::Spline;

pub(crate) const LANES: usize = 8;
pub(crate) type Lanes = [f64; LANES];

/// The state of a line whose integral is that of the spline's scalar over |B|.
pub(crate) const PLAIN: usize = 4;
/// The state of a line whose integral is that of (∇×B)·B/B², with deviation vectors.
pub(crate) const DEVIATING: usize = 10;
/// The integral's place in a state.
pub(crate) const INTEGRAL: usize = 3;
/// The places of the deviation vectors.
pub(crate) const DEVIATIONS: [usize; 2] = [4, 7];

/// A field that is weaker than this share of the strongest has no direction.
const VANISHING: f64 = 1e-12;

const STAGES: [&[f64]; 6] = [
    &[1.0 / 5.0],
    &[3.0 / 40.0, 9.0 / 40.0],
    &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
    &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
    &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
    &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
];
/// The fifth-order weights less the fourth-order ones.
const ERROR: [f64; 7] =
    [71.0 / 57600.0, 0.0, -71.0 / 16695.0, 71.0 / 1920.0, -17253.0 / 339200.0, 22.0 / 525.0, -1.0 / 40.0];
/// The quartic term of Shampine's continuous extension.
const QUARTIC: [f64; 7] = [
    -12715105075.0 / 11282082432.0,
    0.0,
    87487479700.0 / 32700410799.0,
    -10690763975.0 / 1880347072.0,
    701980252875.0 / 199316789632.0,
    -1453857185.0 / 822651844.0,
    69997945.0 / 29380423.0,
];

pub(crate) struct Stepper<const N: usize> {
    /// The state before the step.
    pub(crate) from: [Lanes; N],
    /// The state after it.
    pub(crate) to: [Lanes; N],
    /// The change of the state per length at each stage. The first is at `from` and the last at `to`.
    pub(crate) rates: [[Lanes; N]; 7],
    /// The length of the step: negative against the field, and zero in an idle lane.
    pub(crate) step: Lanes,
    /// Cells per unit length at `to`.
    pub(crate) per_length: [Lanes; 3],
    /// The step's estimated error: in cells for the position, and relative for the deviation vectors.
    pub(crate) error: Lanes,
    /// The least distance in cells from any stage to a face, negative outside the box.
    pub(crate) clearance: Lanes,
    samples: [Sample; LANES],
}

impl<const N: usize> Stepper<N> {
    pub(crate) fn new() -> Self {
        let zero = [0.0; LANES];
        let state = [zero; N];
        Self {
            from: state,
            to: state,
            rates: [state; 7],
            step: zero,
            per_length: [zero; 3],
            error: zero,
            clearance: zero,
            samples: Default::default(),
        }
    }

    /// Tries a step in every lane that is not idle.
    #[inline(always)]
    pub(crate) fn advance(&mut self, spline: &Spline, lengths: [f64; 3]) {
        self.clearance = [f64::INFINITY; LANES];
        for (stage, weights) in STAGES.iter().enumerate() {
            for n in 0..N {
                let sum = self.weighted(n, weights);
                self.to[n] = lanes(|l| self.from[n][l] + self.step[l] * sum[l]);
            }
            self.find_rates(spline, stage + 1);
            for (a, length) in lengths.into_iter().enumerate() {
                let inside = lanes(|l| smaller(self.to[a][l], length - self.to[a][l]) * self.per_length[a][l]);
                self.clearance = lanes(|l| smaller(self.clearance[l], inside[l]));
            }
        }
        self.estimate_error();
    }

    /// Sets the rates of one stage from the state in `to`.
    #[inline(always)]
    pub(crate) fn find_rates(&mut self, spline: &Spline, stage: usize) {
        let (offsets, wanted) = ([&self.to[0], &self.to[1], &self.to[2]], self.step.map(|step| step != 0.0));
        if N == DEVIATING {
            spline.sample_each::<LANES, true>(offsets, wanted, &mut self.samples);
        } else {
            spline.sample_each::<LANES, false>(offsets, wanted, &mut self.samples);
        }
        let (samples, mut b) = (&self.samples, [[0.0; LANES]; 4]);
        for (c, b) in b.iter_mut().enumerate() {
            *b = lanes(|l| f64::from(samples[l].value[c]));
        }
        for (a, per_length) in self.per_length.iter_mut().enumerate() {
            *per_length = lanes(|l| samples[l].per_length[a]);
        }
        let squared = lanes(|l| b[0][l] * b[0][l] + b[1][l] * b[1][l] + b[2][l] * b[2][l]);
        let per_size = lanes(|l| 1.0 / squared[l].sqrt());
        let per_size = lanes(|l| if squared[l] > VANISHING * VANISHING { per_size[l] } else { 0.0 });
        let rates = &mut self.rates[stage];
        for (rate, b) in rates.iter_mut().zip(b) {
            *rate = lanes(|l| b[l] * per_size[l]);
        }
        if N == PLAIN {
            return;
        }
        // ∂B[c]/∂x[a] over |B|, indexed [a][c].
        let mut g = [[[0.0; LANES]; 3]; 3];
        for (a, c) in (0..9).map(|entry| (entry / 3, entry % 3)) {
            g[a][c] = lanes(|l| f64::from(samples[l].slopes[a][c]) * (self.per_length[a][l] * per_size[l]));
        }
        rates[INTEGRAL] = lanes(|l| {
            (g[1][2][l] - g[2][1][l]) * rates[0][l]
                + (g[2][0][l] - g[0][2][l]) * rates[1][l]
                + (g[0][1][l] - g[1][0][l]) * rates[2][l]
        });
        // A deviation is kept across B. Its part along B does not enter Q, but would grow and swamp the rest.
        let along = [rates[0], rates[1], rates[2]];
        let turning = across(&along, &applied(&g, &along));
        for first in DEVIATIONS {
            let u = [self.to[first], self.to[first + 1], self.to[first + 2]];
            let (change, leaning) = (across(&along, &applied(&g, &u)), dot(&u, &turning));
            for c in 0..3 {
                rates[first + c] = lanes(|l| change[c][l] - leaning[l] * along[c][l]);
            }
        }
    }

    #[inline(always)]
    fn estimate_error(&mut self) {
        let (mut error, cells) = ([0.0; LANES], &self.per_length);
        // A plain line's integrand is at most about 1, so its integral is a length too.
        let of_integral =
            lanes(|l| if N == PLAIN { larger(cells[0][l], larger(cells[1][l], cells[2][l])) } else { 1.0 });
        for (n, scale) in [cells[0], cells[1], cells[2], of_integral].into_iter().enumerate() {
            let sum = self.weighted(n, &ERROR);
            error = lanes(|l| larger(error[l], sum[l].abs() * scale[l]));
        }
        for first in DEVIATIONS.into_iter().filter(|_| N == DEVIATING) {
            let [mut deviation, mut size] = [[0.0; LANES]; 2];
            for n in first..first + 3 {
                let sum = self.weighted(n, &ERROR);
                deviation = lanes(|l| larger(deviation[l], sum[l].abs()));
                size = lanes(|l| larger(size[l], self.to[n][l].abs()));
            }
            error = lanes(|l| larger(error[l], deviation[l] / size[l]));
        }
        self.error = lanes(|l| error[l] * self.step[l].abs());
    }

    #[inline(always)]
    fn weighted(&self, n: usize, weights: &[f64]) -> Lanes {
        let mut sum = [0.0; LANES];
        for (rates, weight) in self.rates.iter().zip(weights) {
            sum = lanes(|l| sum[l] + weight * rates[n][l]);
        }
        sum
    }

    /// One number of a lane's state, through the step.
    pub(crate) fn curve(&self, lane: usize, n: usize) -> Curve {
        let (step, from) = (self.step[lane], self.from[n][lane]);
        let change = self.to[n][lane] - from;
        let at_start = step * self.rates[0][n][lane] - change;
        let at_end = change - step * self.rates[6][n][lane] - at_start;
        let quartic: f64 = self.rates.iter().zip(QUARTIC).map(|(rates, weight)| weight * rates[n][lane]).sum();
        Curve([from, change, at_start, at_end, step * quartic])
    }
}

/// A number as a function of the fraction of a step, to fourth order.
#[derive(Clone, Copy)]
pub(crate) struct Curve([f64; 5]);

impl Curve {
    pub(crate) fn at(self, t: f64) -> f64 {
        let [c0, c1, c2, c3, c4] = self.0;
        c0 + t * (c1 + (1.0 - t) * (c2 + t * (c3 + (1.0 - t) * c4)))
    }
}

#[inline(always)]
fn lanes(value: impl Fn(usize) -> f64) -> Lanes {
    let mut values = [0.0; LANES];
    for (lane, slot) in values.iter_mut().enumerate() {
        *slot = value(lane);
    }
    values
}

#[inline(always)]
fn dot(u: &[Lanes; 3], v: &[Lanes; 3]) -> Lanes {
    lanes(|l| u[0][l] * v[0][l] + u[1][l] * v[1][l] + u[2][l] * v[2][l])
}

/// (u·∇)B, from the gradient indexed by the axis and then the component.
#[inline(always)]
fn applied([x, y, z]: &[[Lanes; 3]; 3], u: &[Lanes; 3]) -> [Lanes; 3] {
    [dot(u, &[x[0], y[0], z[0]]), dot(u, &[x[1], y[1], z[1]]), dot(u, &[x[2], y[2], z[2]])]
}

/// The part of `v` at right angles to a unit vector.
#[inline(always)]
fn across(unit: &[Lanes; 3], v: &[Lanes; 3]) -> [Lanes; 3] {
    let (along, mut rest) = (dot(unit, v), *v);
    for (rest, unit) in rest.iter_mut().zip(unit) {
        *rest = lanes(|l| rest[l] - along[l] * unit[l]);
    }
    rest
}

/// Unlike `f64::min`, one instruction.
#[inline(always)]
pub(crate) fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
