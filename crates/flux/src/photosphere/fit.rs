//! The fit of the flow, in passes.
//!
//! A pass fits an affine flow in every window to the change in Bz that is still unexplained, and adds a blend of those
//! flows to the velocity. The first is DAVE4VM itself. The later ones restore what a window smooths away, and what noise
//! in the gradients hides: that noise adds a known matrix N to the normal equations M, so they solve with M − N.

use super::blocks::{self, BLOCK, SUMS, centres};
use super::frames::Terms;
use super::lanes::{LANES, Lanes, dot};
use super::matrix::{Affine, PRODUCTS, UNKNOWNS, backward, entry, factorise, forward, recentre};
use super::windows::Planes;
use crate::error::Error;

/// Flows that change Bz less than this share of what the most visible one does, in the square, are held back.
const RIDGE: f64 = 1e-4;
/// The same against the terms in B itself. In a strong and smooth field, they turn the least unevenness of the flow into
/// a misfit that the weak gradients would explain by a large flow, and the passes would diverge.
const SMOOTH_RIDGE: f64 = 6e-4;
/// A gradient below this, of the strongest field in a pixel, is rounding.
const LEAST_GRADIENT: f64 = 1e-6;
/// The smoothing makes this many pixels one sample of the noise: 1 over the sum of the squares of its weights.
const PIXELS_PER_SAMPLE: f64 = 13.4;
/// N cannot exceed M by more than chance allows. Where it does, the window has less noise than the map, and N is cut.
const MOST_NOISE: f64 = 1.3;
/// Where the misfit is this many times below the noise, motion was taken for noise, and N is cut in proportion.
const QUIET: f64 = 2.0;

/// Where a window keeps, after its Cholesky factor, the share of N that counts, the variance of white noise that would
/// leave its misfit, and the sum of its squared gradients.
const NOISE_SHARE: usize = entry(UNKNOWNS, 0);
const MISFIT: usize = NOISE_SHARE + 1;
const VISIBLE: usize = MISFIT + 1;

/// The velocity at the centres of the blocks.
#[derive(Debug, Clone)]
pub(super) struct Velocity {
    centres: Planes<3>,
    blocks: [usize; 2],
}

pub(super) struct Fit {
    pub velocity: Velocity,
    sums: Planes<SUMS>,
    factors: Planes<{ VISIBLE + 1 }>,
    /// Each block's part of the right-hand side.
    unexplained: Planes<UNKNOWNS>,
    /// Each window's flow, with x and y counted from the first pixel. It is multiplied by its weight in the blend,
    /// which comes last, so that a window in weak field does not speak for the strong field beside it.
    steps: Planes<{ UNKNOWNS + 1 }>,
    /// The weights of the blocks along an axis: in a window, and in the blend.
    window: Vec<f64>,
    blend: Vec<f64>,
    noise: [f64; 3],
}

impl Velocity {
    /// The flow of each of a group of blocks, with x and y counted from its centre.
    #[inline(always)]
    pub fn affine(&self, row: usize, group: usize) -> Affine {
        let [last_row, last] = self.blocks.map(|count| count - 1);
        let (before, after) = (row.saturating_sub(1), (row + 1).min(last_row));
        let mut flow = [Lanes::ZERO; UNKNOWNS];
        for c in 0..3 {
            let line = self.centres.line(row, c);
            flow[3 * c] = self.centres.get(row, group, c);
            flow[3 * c + 1] = (self.centres.get(after, group, c) - self.centres.get(before, group, c))
                * (1.0 / (BLOCK * (after - before)) as f64);
            flow[3 * c + 2] = Lanes::from_fn(|lane| {
                let column = (group * LANES + lane).min(last);
                let (before, after) = (column.saturating_sub(1), (column + 1).min(last));
                (line[after] - line[before]) * if after - before == 2 { 0.5 } else { 1.0 } / BLOCK as f64
            });
        }
        flow
    }

    /// The number of rows of blocks, and of groups in each.
    pub fn shape(&self) -> [usize; 2] {
        self.centres.shape()
    }
}

impl Fit {
    /// Starts from rest. A window's weight falls as a parabola, to zero across `aperture` pixels.
    pub fn new(terms: &Terms, aperture: f64) -> Result<Self, Error> {
        let blocks = <[usize; 2]>::from(terms.half_change.dim()).map(|pixels| pixels.div_ceil(BLOCK));
        let half = aperture / (2 * BLOCK) as f64;
        let reach = half.ceil() as i32 - 1;
        let weights = |power| (-reach..=reach).map(|block| 1.0 - (f64::from(block).abs() / half).powi(power)).collect();
        let mut fit = Self {
            velocity: Velocity { centres: Planes::zeros(blocks)?, blocks },
            sums: Planes::zeros(blocks)?,
            factors: Planes::zeros(blocks)?,
            unexplained: Planes::zeros(blocks)?,
            steps: Planes::zeros(blocks)?,
            window: weights(2),
            blend: weights(1),
            noise: terms.gradient_noise,
        };
        let [_, groups] = fit.sums.shape();
        fit.sums.fill(
            || (),
            #[inline(always)]
            |(), index, mut row| {
                for group in 0..groups {
                    row.set(group, 0, &blocks::sums(terms, index, group));
                }
            },
        );
        fit.factors.fill(
            || fit.sums.windows(&fit.window),
            #[inline(always)]
            |windows, index, mut row| {
                windows.move_to(index);
                for group in 0..groups {
                    let factor = prepare(windows.at(group), centres(index, group), terms, aperture);
                    row.set(group, 0, &factor[..=VISIBLE]);
                }
            },
        );
        Ok(fit)
    }

    pub fn pass(&mut self) {
        let [_, groups] = self.sums.shape();
        self.unexplained.fill(
            || (),
            #[inline(always)]
            |(), index, mut row| {
                for group in 0..groups {
                    let flow = from_origin(self.velocity.affine(index, group), centres(index, group));
                    let mut sums = [Lanes::ZERO; SUMS];
                    for (value, sum) in sums.iter_mut().enumerate() {
                        *sum = self.sums.get(index, group, value);
                    }
                    let share = self.factors.get(index, group, NOISE_SHARE);
                    let mut rest = noise_times(&sums[PRODUCTS..], self.noise, &flow);
                    for (unknown, rest) in rest.iter_mut().enumerate() {
                        *rest = *rest * share + sums[entry(UNKNOWNS, unknown)];
                        for (other, &flow) in flow.iter().enumerate() {
                            *rest -= sums[entry(unknown, other)] * flow;
                        }
                    }
                    row.set(group, 0, &rest);
                }
            },
        );
        self.steps.fill(
            || self.unexplained.windows(&self.window),
            #[inline(always)]
            |windows, index, mut row| {
                windows.move_to(index);
                for group in 0..groups {
                    let (mut right, [x, y]) = (windows.at(group), centres(index, group));
                    for value in [0, 3, 6] {
                        right[value + 1] -= x * right[value];
                        right[value + 2] -= y * right[value];
                    }
                    let factor = factor_at(&self.factors, index, group);
                    let mut step = from_origin(backward(&factor, forward(&factor, right)), [x, y]);
                    let weight = self.factors.get(index, group, VISIBLE);
                    step.iter_mut().for_each(|step| *step = *step * weight);
                    row.set(group, 0, &step);
                    row.set(group, UNKNOWNS, &[weight]);
                }
            },
        );
        self.velocity.centres.fill(
            || self.steps.windows(&self.blend),
            #[inline(always)]
            |windows, index, mut row| {
                windows.move_to(index);
                for group in 0..groups {
                    let (sums, [x, y]) = (windows.at(group), centres(index, group));
                    let weight = sums[UNKNOWNS] + f64::MIN_POSITIVE;
                    for c in 0..3 {
                        row.add(group, c, (sums[3 * c] + x * sums[3 * c + 1] + y * sums[3 * c + 2]) / weight);
                    }
                }
            },
        );
    }

    /// Each block's part of the variance of a flux with these weights on its unknowns, after the first pass. Windows that
    /// overlap share their noise, and it is taken that they do so in full.
    #[inline(always)]
    pub fn variance(&self, row: usize, group: usize, weights: Affine) -> Lanes {
        let weights = forward(&factor_at(&self.factors, row, group), weights);
        dot(&weights, &weights) * self.factors.get(row, group, MISFIT) * self.window.iter().sum::<f64>().powi(2)
    }
}

/// What a window keeps, from its sums.
#[inline(always)]
fn prepare(sums: [Lanes; SUMS], centre: [Lanes; 2], terms: &Terms, aperture: f64) -> [Lanes; PRODUCTS] {
    let (mut matrix, mut places) = ([Lanes::ZERO; PRODUCTS], [Lanes::ZERO; SUMS - PRODUCTS]);
    matrix.copy_from_slice(&sums[..PRODUCTS]);
    places.copy_from_slice(&sums[PRODUCTS..]);
    for value in [0, 3, 6] {
        recentre(&mut matrix, UNKNOWNS + 1, value, centre);
    }
    recentre(&mut places, 3, 0, centre);
    let (pixels, mean_square) = (places[0] + 1.0, aperture * aperture / 20.0);
    let visible = matrix[entry(0, 0)] + matrix[entry(3, 3)] + matrix[entry(6, 6)];
    let slopes = [1, 5, 7, 8].iter().fold(Lanes::ZERO, |sum, &slope| sum + matrix[entry(slope, slope)]);
    let ridge = visible * RIDGE + slopes * (SMOOTH_RIDGE / mean_square) + pixels * (LEAST_GRADIENT * LEAST_GRADIENT);
    for unknown in 0..UNKNOWNS {
        matrix[entry(unknown, unknown)] += ridge * if unknown % 3 == 0 { 1.0 } else { mean_square };
    }
    factorise(&mut matrix);

    let mut right = [Lanes::ZERO; UNKNOWNS];
    right.copy_from_slice(&matrix[entry(UNKNOWNS, 0)..][..UNKNOWNS]);
    let explained = forward(&matrix, right);
    let misfit = (matrix[entry(UNKNOWNS, UNKNOWNS)] - dot(&explained, &explained)).map(|square| square.max(0.0));
    matrix[MISFIT] = misfit * PIXELS_PER_SAMPLE / pixels;

    matrix[VISIBLE] = visible;

    // The largest eigenvalue of M⁻¹N, by the power method.
    let mut mode = [Lanes::splat(1.0); UNKNOWNS];
    let mut growth = Lanes::ZERO;
    for _ in 0..3 {
        let next = forward(&matrix, noise_times(&places, terms.gradient_noise, &backward(&matrix, mode)));
        (growth, mode) = (dot(&next, &next) / dot(&mode, &mode), next);
    }
    let (possible, left) =
        (Lanes::splat(MOST_NOISE) / growth.map(f64::sqrt), misfit / pixels * QUIET / terms.change_noise);
    matrix[NOISE_SHARE] = Lanes::from_fn(|lane| possible.0[lane].min(left.0[lane]).min(1.0));
    matrix
}

/// N times a flow, from the sums of the products of 1, x and y.
#[inline(always)]
fn noise_times(places: &[Lanes], noise: [f64; 3], flow: &Affine) -> Affine {
    let mut product = [Lanes::ZERO; UNKNOWNS];
    for (unknown, product) in product.iter_mut().enumerate() {
        let (component, term) = (unknown / 3, unknown % 3);
        for other in 0..3 {
            *product += places[entry(term, other)] * flow[3 * component + other];
        }
        *product = *product * noise[component];
    }
    product
}

/// The same flow, with x and y counted from the first pixel of the map and not from `centre`.
#[inline(always)]
fn from_origin(mut flow: Affine, [x, y]: [Lanes; 2]) -> Affine {
    for value in [0, 3, 6] {
        flow[value] -= x * flow[value + 1] + y * flow[value + 2];
    }
    flow
}

#[inline(always)]
fn factor_at(factors: &Planes<{ VISIBLE + 1 }>, row: usize, group: usize) -> [Lanes; PRODUCTS] {
    let mut factor = [Lanes::ZERO; PRODUCTS];
    for (value, factor) in factor[..NOISE_SHARE].iter_mut().enumerate() {
        *factor = factors.get(row, group, value);
    }
    factor
}
