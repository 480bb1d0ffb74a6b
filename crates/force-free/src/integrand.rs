//! What is integrated at each point, and its derivatives by B and J there.

use potbox_runtime::simd;
use pulp::{Simd, WithSimd};

use crate::lanes::{Pair, Row, Vector, parts};
use crate::weights::Weights;

/// Beyond this misfit, in typical fields, a pixel pulls no harder. Flares and wrong azimuths make such pixels.
const OUTLIER: f32 = 0.15;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Integrand {
    /// The force and the prior. The data are the potential field.
    Volume(Weights),
    /// W ρ(|Bj − aim|), of the horizontal part, where ρ(r) = 2r²/(1 + √(1 + r²/outlier²)). The data are the aim and W.
    Pull,
}

impl Integrand {
    /// How many of the pairs (Bx, By), (Bz, Jz) and (Jy, Jx) it needs.
    pub(crate) fn pairs(self) -> usize {
        match self {
            Self::Volume(_) => 3,
            Self::Pull => 1,
        }
    }

    /// Sums the integrand over points, and puts half its derivative in the place of each value.
    pub(crate) fn differentiate(self, data: &[[Row; 3]], values: [&mut [Pair]; 3]) -> f64 {
        match self {
            Self::Volume(weights) => simd::arch().dispatch(Volume(weights, data, values)),
            Self::Pull => simd::arch().dispatch(Pull(data, values[0])),
        }
        .sum()
    }
}

struct Pull<'a>(&'a [[Row; 3]], &'a mut [Pair]);

impl WithSimd for Pull<'_> {
    type Output = Row;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Row {
        let mut sum = Row::default();
        for ([aim_x, aim_y, weight], b) in self.0.iter().zip(self.1) {
            for part in parts(simd) {
                let (x, y) = (part.get(&b[0]) - part.get(aim_x), part.get(&b[1]) - part.get(aim_y));
                let (weight, square, one) = (part.get(weight), (x * x).plus(y, y), part.splat(1.0));
                let root = one.plus(square, part.splat(OUTLIER.powi(-2))).sqrt();
                part.add(&mut sum, weight * (square + square) * (one + root).reciprocal());
                let weight = weight * root.reciprocal();
                part.set_pair(b, [weight * x, weight * y]);
            }
        }
        sum
    }
}

struct Volume<'a>(Weights, &'a [[Row; 3]], [&'a mut [Pair]; 3]);

impl WithSimd for Volume<'_> {
    type Output = Row;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Row {
        let Self(weights, data, [horizontal, vertical, current]) = self;
        let mut sum = Row::default();
        for (((potential, horizontal), vertical), current) in data.iter().zip(horizontal).zip(vertical).zip(current) {
            for part in parts(simd) {
                let ([bx, by], [bz, jz]) = (part.get_pair(horizontal), part.get_pair(vertical));
                let [jy, jx] = part.get_pair(current);
                let (bp, j) =
                    ([part.get(&potential[0]), part.get(&potential[1]), part.get(&potential[2])], [jx, jy, jz]);
                let b = [bx + bp[0], by + bp[1], bz + bp[2]];
                let (floor, restraint) = (part.splat(weights.floor * weights.floor), part.splat(weights.restraint));
                let smoothing =
                    part.splat(weights.smoothing).plus(part.splat(weights.twist), (dot(bp, bp) + floor).reciprocal());
                let (force, inverse) = (cross(j, b), (dot(b, b) + floor).reciprocal());
                let scale = inverse * part.splat(weights.force);
                let f = [force[0] * scale, force[1] * scale, force[2] * scale];
                let (of_force, energy) = (dot(f, force), dot([bx, by, bz], [bx, by, bz]));
                part.add(&mut sum, of_force.plus(smoothing, dot(j, j)).plus(restraint, energy));
                let (by_b, by_j, shrink) = (cross(f, j), cross(b, f), of_force * inverse);
                let by_b = [by_b[0].plus(restraint, bx), by_b[1].plus(restraint, by), by_b[2].plus(restraint, bz)];
                part.set_pair(horizontal, [by_b[0].minus(shrink, b[0]), by_b[1].minus(shrink, b[1])]);
                part.set_pair(vertical, [by_b[2].minus(shrink, b[2]), by_j[2].plus(smoothing, jz)]);
                part.set_pair(current, [by_j[1].plus(smoothing, jy), by_j[0].plus(smoothing, jx)]);
            }
        }
        sum
    }
}

/// Sums Bj², Aj·Bj and Aj·Bp over points, where the values have Aj in the place of J. A mirror reverses a helicity, so
/// the last two are times the sign of each point along y.
pub(crate) fn energy_and_helicities(potential: &[[Row; 3]], signs: &[f32], values: &[Vec<Pair>; 3]) -> [Row; 3] {
    simd::arch().dispatch(Helicities(potential, signs, values))
}

struct Helicities<'a>(&'a [[Row; 3]], &'a [f32], &'a [Vec<Pair>; 3]);

impl WithSimd for Helicities<'_> {
    type Output = [Row; 3];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [Row; 3] {
        let Self(data, signs, [horizontal, vertical, rest]) = self;
        let mut sums = [Row::default(); 3];
        for (point, (potential, &sign)) in data.iter().zip(signs).enumerate() {
            for part in parts(simd) {
                let ([bx, by], [bz, az]) = (part.get_pair(&horizontal[point]), part.get_pair(&vertical[point]));
                let [ay, ax] = part.get_pair(&rest[point]);
                let bp = [part.get(&potential[0]), part.get(&potential[1]), part.get(&potential[2])];
                let (a, b, sign) = ([ax, ay, az], [bx, by, bz], part.splat(sign));
                part.add(&mut sums[0], dot(b, b));
                part.add(&mut sums[1], sign * dot(a, b));
                part.add(&mut sums[2], sign * dot(a, bp));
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
