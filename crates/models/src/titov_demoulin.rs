//! The flux rope of Titov and Démoulin (1999).

use std::f64::consts::FRAC_PI_2;

use potbox_grid::{Field, Grid};

use crate::Error;
use crate::span::grid_over;

/// In Mm: the major and the minor radius, the depth of the axis of symmetry, and each charge's distance from the centre.
const MAJOR: f64 = 110.0;
const MINOR: f64 = 35.0;
const DEPTH: f64 = 50.0;
const SEPARATION: f64 = 50.0;
/// In G Mm².
const CHARGE: f64 = 1e6;
/// μ0 I0 / 2π, in G Mm, for the line current of −7 TA.
const LINE_CURRENT: f64 = -1.4e4;

/// A left-handed ring of current that arches along y, in Mm and gauss. It is held down by two buried charges, and
/// threaded by the field of a line current through them. The ring's radii are 110 and 35 Mm, and its centre is 50 Mm
/// deep. It is force-free only as far as it is thin.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct TitovDemoulin {}

impl TitovDemoulin {
    /// A grid over a box that holds the rope.
    pub fn grid(shape: [usize; 3]) -> Result<Grid, Error> {
        grid_over([-100.0, -160.0, 0.0], [200.0, 320.0, 160.0], shape)
    }

    /// B on every node.
    pub fn field(&self, grid: &Grid) -> Result<Field, Error> {
        Ok(Field::from_fn(grid, |point| self.field_at(point))?)
    }

    /// B at a point above the line current.
    pub fn field_at(&self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        const STEP: f64 = 1e-3;
        let (up, r) = (z + DEPTH, y.hypot(z + DEPTH));
        // The charges' field balances the hoop force. This is μ0 I / 2π.
        let current =
            4.0 * CHARGE * SEPARATION * MAJOR / MAJOR.hypot(SEPARATION).powi(3) / ((8.0 * MAJOR / MINOR).ln() - 1.25);
        let along = current * (ring_flux(x, r + STEP) - ring_flux(x, r - STEP)) / (2.0 * STEP * r);
        let outward = -current * (ring_flux(x + STEP, r) - ring_flux(x - STEP, r)) / (2.0 * STEP * r);
        let inside = (1.0 - (x * x + (r - MAJOR).powi(2)) / (MINOR * MINOR)).max(0.0);
        let pinched = (MAJOR.powi(-2) + 2.0 * inside * (current / (MINOR * LINE_CURRENT)).powi(2)).sqrt();
        let around = LINE_CURRENT * (pinched + 1.0 / r - 1.0 / MAJOR);
        [1.0, -1.0].into_iter().fold(
            [along, (outward * y - around * up) / r, (outward * up + around * y) / r],
            |b, sign| {
                let size = sign * CHARGE / (x - sign * SEPARATION).hypot(r).powi(3);
                [b[0] + size * (x - sign * SEPARATION), b[1] + size * y, b[2] + size * up]
            },
        )
    }
}

/// r Aθ of the ring, for μ0 I / 2π = 1. Inside the ring it goes on linearly in the modulus k.
fn ring_flux(x: f64, r: f64) -> f64 {
    let modulus = |distance_squared: f64| (4.0 * r * MAJOR / (4.0 * r * MAJOR + distance_squared)).sqrt();
    let own = modulus(x * x + (r - MAJOR).powi(2));
    let k = own.min(modulus(MINOR * MINOR));
    let [first, second] = elliptic(k);
    let slope = ((2.0 - k * k) * second - 2.0 * (1.0 - k * k) * first) / (k * k * (1.0 - k * k));
    (MAJOR * r).sqrt() * (((2.0 - k * k) * first - 2.0 * second) / k + slope * (own - k))
}

/// The complete integrals K and E, by the arithmetic-geometric mean.
fn elliptic(k: f64) -> [f64; 2] {
    let (mut mean, mut geometric, mut lost) = (1.0, (1.0 - k * k).sqrt(), k * k / 2.0);
    for round in 0..7 {
        lost += 2f64.powi(round) * ((mean - geometric) / 2.0).powi(2);
        (mean, geometric) = ((mean + geometric) / 2.0, (mean * geometric).sqrt());
    }
    [FRAC_PI_2 / mean, FRAC_PI_2 / mean * (1.0 - lost)]
}
