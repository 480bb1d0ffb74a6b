//! What the fit minimises at each point, and its derivatives by B and J there.

use potbox_grid::simd;
use pulp::{Simd, WithSimd};

use crate::lanes::{Pair, Row, Vector, parts};

#[derive(Debug, Clone, Copy)]
pub(crate) enum Integrand {
    /// |J × B|² / (B² + floor²) + smoothing × J² + restraint × Bj². The data are the potential field. A field weaker than the
    /// floor counts as a null, where J may take any direction.
    Force { smoothing: f32, restraint: f32, floor: f32 },
    /// W |Bj − aim|², of the horizontal part. The data are the aim and W.
    Pull,
}

impl Integrand {
    /// How many of the pairs (Bx, By), (Bz, Jz) and (Jy, Jx) it needs.
    pub(crate) fn pairs(self) -> usize {
        match self {
            Self::Force { .. } => 3,
            Self::Pull => 1,
        }
    }

    /// Sums the integrand and Bj² over points, and puts half its derivative in the place of each value.
    pub(crate) fn differentiate(self, data: &[[Row; 3]], values: [&mut [Pair]; 3]) -> [f64; 2] {
        simd::arch().dispatch(Differentiate(self, data, values)).map(|sums| sums.sum())
    }
}

struct Differentiate<'a>(Integrand, &'a [[Row; 3]], [&'a mut [Pair]; 3]);

impl WithSimd for Differentiate<'_> {
    type Output = Pair;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Pair {
        let Self(integrand, data, [horizontal, vertical, current]) = self;
        let mut sums = Pair::default();
        let Integrand::Force { smoothing, restraint, floor } = integrand else {
            for ([aim_x, aim_y, weight], b) in data.iter().zip(horizontal) {
                for part in parts(simd) {
                    let (x, y) = (part.get(&b[0]) - part.get(aim_x), part.get(&b[1]) - part.get(aim_y));
                    let weight = part.get(weight);
                    part.add(&mut sums[0], weight * (x * x).plus(y, y));
                    part.set_pair(b, [weight * x, weight * y]);
                }
            }
            return sums;
        };
        for (((potential, horizontal), vertical), current) in data.iter().zip(horizontal).zip(vertical).zip(current) {
            for part in parts(simd) {
                let ([bx, by], [bz, jz]) = (part.get_pair(horizontal), part.get_pair(vertical));
                let [jy, jx] = part.get_pair(current);
                let (energy, restraint) = (dot([bx, by, bz], [bx, by, bz]), part.splat(restraint));
                part.add(&mut sums[1], energy);
                let b = [bx + part.get(&potential[0]), by + part.get(&potential[1]), bz + part.get(&potential[2])];
                let (j, smoothing) = ([jx, jy, jz], part.splat(smoothing));
                let (force, scale) = (cross(j, b), (dot(b, b) + part.splat(floor * floor)).reciprocal());
                let f = [force[0] * scale, force[1] * scale, force[2] * scale];
                part.add(&mut sums[0], dot(f, force).plus(smoothing, dot(j, j)).plus(restraint, energy));
                let (by_b, by_j, f2) = (cross(f, j), cross(b, f), dot(f, f));
                let by_b = [by_b[0].plus(restraint, bx), by_b[1].plus(restraint, by), by_b[2].plus(restraint, bz)];
                part.set_pair(horizontal, [by_b[0].minus(f2, b[0]), by_b[1].minus(f2, b[1])]);
                part.set_pair(vertical, [by_b[2].minus(f2, b[2]), by_j[2].plus(smoothing, jz)]);
                part.set_pair(current, [by_j[1].plus(smoothing, jy), by_j[0].plus(smoothing, jx)]);
            }
        }
        sums
    }
}

#[inline(always)]
fn dot<S: Simd>(a: [Vector<S>; 3], b: [Vector<S>; 3]) -> Vector<S> {
    (a[0] * b[0]).plus(a[1], b[1]).plus(a[2], b[2])
}

#[inline(always)]
fn cross<S: Simd>(a: [Vector<S>; 3], b: [Vector<S>; 3]) -> [Vector<S>; 3] {
    [(a[1] * b[2]).minus(a[2], b[1]), (a[2] * b[0]).minus(a[0], b[2]), (a[0] * b[1]).minus(a[1], b[0])]
}
