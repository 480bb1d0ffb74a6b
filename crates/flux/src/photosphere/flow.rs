//! The flow of every block, and the fluxes that it carries.
//!
//! Both fluxes are ∫ C·(vz Bh − vh Bz) dS: with C = Bh/4π for the energy, and C = 2 Ap for the helicity.

use std::array::from_fn;
use std::f64::consts::PI;

use ndarray::Array2;
use potbox_grid::columns::map_slabs;

use super::blocks::{BLOCK, MIDDLE, gather};
use super::filter::Map;
use super::fit::{Fit, Velocity};
use super::injection::Injection;
use super::lanes::{LANES, Lanes, dot};
use super::matrix::{Affine, UNKNOWNS};

/// More passes would add more noise than signal.
const PASSES: usize = 5;
/// What the passes after these add shows how far the fit is from settled.
const EARLY_PASSES: usize = 2;

/// What the fluxes are made from, beside the flow.
#[derive(Debug, Clone)]
pub(super) struct Surface {
    pub field: [Map; 3],
    pub potential: [Map; 2],
    /// Weaker pixels do not count.
    pub threshold: f64,
    /// The caller's units for 1 in this module's.
    pub peak: f64,
    pub pixel: [f64; 2],
    pub interval: f64,
}

/// The flow between two magnetograms. Maps are indexed `[x, y]`, and are NaN where a pixel does not count.
#[derive(Debug, Clone)]
pub struct Flow {
    surface: Surface,
    velocity: Velocity,
    rows: Vec<Row>,
}

/// What one row of blocks gives.
#[derive(Debug, Clone, Default)]
struct Row {
    /// Of the energy and of the helicity.
    injections: [Injection; 2],
    /// ∫Bz² over the pixels that count, and the same times the square of the displacement in pixels.
    weight: f64,
    weighted_motion: f64,
}

/// What the fluxes through eight blocks are for a unit of each unknown.
struct Weights {
    /// Of the energy and of the helicity.
    fluxes: [Affine; 2],
    /// The same for only the vertical part of the flow across the field.
    emergence: [Affine; 2],
    bz_squared: Lanes,
}

impl Flow {
    pub(super) fn new(surface: Surface, mut fit: Fit) -> Self {
        (0..EARLY_PASSES).for_each(|_| fit.pass());
        let early = fit.velocity.clone();
        (EARLY_PASSES..PASSES).for_each(|_| fit.pass());
        let rows = map_slabs(
            early.shape()[0],
            || (),
            #[inline(always)]
            |(), index| surface.row(&fit, &early, index),
        );
        Self { surface, velocity: fit.velocity, rows }
    }

    /// The Poynting flux, in B² length³ / time.
    pub fn energy(&self) -> Injection {
        self.total(0) * self.surface.pixel.iter().product::<f64>()
    }

    /// The flux of relative helicity, in B² length⁴ / time.
    pub fn helicity(&self) -> Injection {
        self.total(1) * self.surface.pixel.iter().product::<f64>()
    }

    /// The field below which pixels did not count.
    pub fn threshold(&self) -> f64 {
        self.surface.threshold * self.surface.peak
    }

    /// How many pixels the field moved between the frames: the RMS, weighted by Bz². The fit is linear in it, and fails
    /// beyond about one.
    pub fn displacement(&self) -> f64 {
        let sum = |part: fn(&Row) -> f64| self.rows.iter().map(part).sum::<f64>();
        (sum(|row| row.weighted_motion) / sum(|row| row.weight).max(f64::MIN_POSITIVE)).sqrt()
    }

    /// B halfway between the frames, at every pixel.
    pub fn field(&self) -> [Array2<f64>; 3] {
        self.surface.field.each_ref().map(|map| map.mapv(|value| self.surface.peak * f64::from(value)))
    }

    /// The velocity, in length / time. Its part along the field changes nothing, and is poorly known.
    pub fn velocity(&self) -> [Array2<f64>; 3] {
        from_fn(|c| self.map(|_, v, _| v[c] * self.surface.speed()))
    }

    /// The Poynting flux for each unit of area.
    pub fn energy_density(&self) -> Array2<f64> {
        self.map(|b, v, _| self.surface.units()[0] * (0..2).map(|c| b[c] * (v[2] * b[c] - v[c] * b[2])).sum::<f64>())
    }

    /// The same for the helicity. Only its integral is free of the gauge, so the map has false patches of either sign.
    pub fn helicity_density(&self) -> Array2<f64> {
        self.map(|b, v, a| self.surface.units()[1] * (0..2).map(|c| a[c] * (v[2] * b[c] - v[c] * b[2])).sum::<f64>())
    }

    fn total(&self, quantity: usize) -> Injection {
        let sum = self.rows.iter().fold(Injection::default(), |sum, row| sum + row.injections[quantity]);
        sum * self.surface.units()[quantity]
    }

    /// A function of B, v and Ap.
    fn map(&self, value: impl Fn([f64; 3], [f64; 3], [f64; 2]) -> f64) -> Array2<f64> {
        let Surface { field, potential, threshold, pixel, .. } = &self.surface;
        let [rows, groups] = self.velocity.shape();
        let flows: Vec<Affine> = (0..rows * groups).map(|at| self.velocity.affine(at / groups, at % groups)).collect();
        Array2::from_shape_fn(field[2].dim(), |(i, j)| {
            let b = field.each_ref().map(|map| f64::from(map[[i, j]]));
            let (flow, lane) = (&flows[i / BLOCK * groups + j / BLOCK / LANES], j / BLOCK % LANES);
            let [x, y] = [i, j].map(|index| (index % BLOCK) as f64 - MIDDLE);
            let mut v = [0, 3, 6].map(|c| flow[c].0[lane] + x * flow[c + 1].0[lane] + y * flow[c + 2].0[lane]);
            v[1] *= pixel[1] / pixel[0];
            let square: f64 = b.iter().map(|b| b * b).sum();
            let counts = square > threshold * threshold && square.is_finite();
            if counts { value(b, v, potential.each_ref().map(|map| f64::from(map[[i, j]]))) } else { f64::NAN }
        })
    }
}

impl Surface {
    fn speed(&self) -> f64 {
        self.pixel[0] / self.interval
    }

    /// Those of the flux of energy and of helicity through a unit of area.
    fn units(&self) -> [f64; 2] {
        [0.25 / PI, 2.0 * self.pixel[0]].map(|factor| factor * self.peak * self.peak * self.speed())
    }

    #[inline(always)]
    fn row(&self, fit: &Fit, early: &Velocity, index: usize) -> Row {
        let mut row = Row::default();
        for group in 0..early.shape()[1] {
            let Some(Weights { fluxes, emergence, bz_squared }) = self.weights(index, group) else { continue };
            let (flow, early) = (fit.velocity.affine(index, group), early.affine(index, group));
            for (total, (weights, emergence)) in row.injections.iter_mut().zip(fluxes.iter().zip(&emergence)) {
                let (value, emergence) = (dot(weights, &flow).sum(), dot(emergence, &flow).sum());
                let error = fit.variance(index, group, *weights).sum().sqrt();
                *total = *total
                    + Injection { emergence, shear: value - emergence, error, early: dot(weights, &early).sum() };
            }
            let [vx, _, _, vy, ..] = flow;
            row.weight += bz_squared.sum();
            row.weighted_motion += (bz_squared * (vx * vx + vy * vy)).sum();
        }
        row
    }

    /// `None` if no pixel of these blocks counts.
    #[inline(always)]
    fn weights(&self, row: usize, group: usize) -> Option<Weights> {
        let zero = [[Lanes::ZERO; UNKNOWNS]; 2];
        let (mut weights, mut counted) = (Weights { fluxes: zero, emergence: zero, bz_squared: Lanes::ZERO }, false);
        let ([bx, by, bz], [ax, ay]) = (&self.field, &self.potential);
        let stretch = [1.0, self.pixel[1] / self.pixel[0], 1.0];
        for pixel in 0..BLOCK * BLOCK {
            let (i, j) = (BLOCK * row + pixel / BLOCK, BLOCK * LANES * group + pixel % BLOCK);
            let mut values = [gather(bx, i, j), gather(by, i, j), gather(bz, i, j), gather(ax, i, j), gather(ay, i, j)];
            let square = values[0] * values[0] + values[1] * values[1] + values[2] * values[2];
            let counts = |lane: usize| (square.0[lane] > self.threshold * self.threshold) & square.0[lane].is_finite();
            if !(0..LANES).any(counts) {
                continue;
            }
            for value in &mut values {
                *value = Lanes::from_fn(
                    #[inline(always)]
                    |lane| if counts(lane) { value.0[lane] } else { 0.0 },
                );
            }
            let over_square = Lanes::from_fn(
                #[inline(always)]
                |lane| if counts(lane) { 1.0 / square.0[lane] } else { 0.0 },
            );
            let [bx, by, bz, ax, ay] = values;
            let place = [1.0, (pixel / BLOCK) as f64 - MIDDLE, (pixel % BLOCK) as f64 - MIDDLE];
            for (quantity, [cx, cy]) in [[bx, by], [ax, ay]].into_iter().enumerate() {
                let carried = cx * bx + cy * by;
                // The vertical part of the flow across the field is vz − Bz (v·B)/B².
                let along = carried * bz * over_square;
                let whole = [Lanes::ZERO - cx * bz, Lanes::ZERO - cy * bz, carried];
                let rising = [Lanes::ZERO - along * bx, Lanes::ZERO - along * by, carried - along * bz];
                for unknown in 0..UNKNOWNS {
                    let factor = place[unknown % 3] * stretch[unknown / 3];
                    weights.fluxes[quantity][unknown] += whole[unknown / 3] * factor;
                    weights.emergence[quantity][unknown] += rising[unknown / 3] * factor;
                }
            }
            weights.bz_squared += bz * bz;
            counted = true;
        }
        counted.then_some(weights)
    }
}
