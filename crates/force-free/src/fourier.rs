//! A cosine series and a sine series summed together by one FFT, for a row of series at once.
//!
//! With θ = π(4p + 1)/2N, the sums Σ a cos mθ and Σ b sin mθ are the real and imaginary parts of one complex
//! transform of length N (Makhoul 1980). The angles cover (0, 2π): those past π are mirror images, and together they
//! are the midpoints of N cells. The points stay in the order that the FFT leaves them in, because the objective is a
//! sum over points. A general FFT library would spend most of its time reordering and transposing them.

use std::f64::consts::{PI, TAU};

use potbox_runtime::simd;
use pulp::{Simd, WithSimd};

use crate::lanes::{LANES, Pair, Part, Vector, parts};

type Complex<S> = [Vector<S>; 2];

/// One pass of butterflies over blocks of `radix × twiddles.len()` points.
struct Stage {
    radix: usize,
    twiddles: Vec<[[f32; 2]; 5]>,
}

pub(crate) struct Fourier {
    stages: Vec<Stage>,
    /// exp(iπk/2N) / 2
    twist: Vec<[f32; 2]>,
}

impl Fourier {
    /// The plan for the first length from `least` up that is whole rows, and has no prime factor above 5.
    pub(crate) fn at_least(least: usize) -> Self {
        let mut rows = least.div_ceil(LANES).max(1);
        let radices = loop {
            let (mut rest, mut radices) = (rows * LANES, Vec::new());
            for radix in [4, 2, 3, 5] {
                while rest % radix == 0 {
                    rest /= radix;
                    radices.push(radix);
                }
            }
            if rest == 1 {
                break radices;
            }
            rows += 1;
        };
        let turn = |angle: f64, size: f64| [(size * angle.cos()) as f32, (size * angle.sin()) as f32];
        let length = rows * LANES;
        let mut block = length;
        let stages = radices.into_iter().rev().map(|radix| {
            let step = TAU / block as f64;
            block /= radix;
            let twiddles = (0..block).map(|j| std::array::from_fn(|q| turn(step * (j * q) as f64, 1.0))).collect();
            Stage { radix, twiddles }
        });
        let twist = (0..length).map(|k| turn(PI * k as f64 / (2 * length) as f64, 0.5)).collect();
        Self { stages: stages.collect(), twist }
    }

    pub(crate) fn len(&self) -> usize {
        self.twist.len()
    }

    /// θ/π at each point, in the order of [`sum`](Self::sum).
    pub(crate) fn angles(&self) -> Vec<f64> {
        let angle = |place: usize| {
            let digit = |stage: &Stage| place / stage.twiddles.len() % stage.radix;
            let p = self.stages.iter().rev().fold(0, |p, stage| p * stage.radix + digit(stage));
            (4 * p + 1) as f64 / (2 * self.len()) as f64
        };
        (0..self.len()).map(angle).collect()
    }

    /// −1 at each point in the mirror image, and 1 at the others.
    pub(crate) fn signs(&self) -> Vec<f32> {
        self.angles().iter().map(|&angle| if angle < 1.0 { 1.0 } else { -1.0 }).collect()
    }

    /// Sums the cosine and the sine series of `modes`, which are no more than the `points`.
    pub(crate) fn sum(&self, modes: &[Pair], points: &mut [Pair]) {
        simd::arch().dispatch(Sum(self, modes, points));
    }

    /// The transpose of [`sum`](Self::sum). It spoils `points`.
    pub(crate) fn project(&self, points: &mut [Pair], modes: &mut [Pair]) {
        simd::arch().dispatch(Project(self, points, modes));
    }
}

struct Sum<'a>(&'a Fourier, &'a [Pair], &'a mut [Pair]);

impl WithSimd for Sum<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(plan, modes, points) = self;
        let length = plan.len();
        // cos mθ and sin mθ give exp(imθ) to point m, and exp(−imθ) to point N − m.
        for (k, (point, &twist)) in points[..length].iter_mut().zip(&plan.twist).enumerate() {
            let (rising, falling) = (modes.get(k), modes.get(length - k));
            for part in parts(simd) {
                let mut z = [part.splat(0.0); 2];
                if let Some([a, b]) = rising {
                    z[0] = part.get(a) + part.get(if k == 0 { a } else { b });
                }
                if let Some([a, b]) = falling {
                    z[1] = part.get(b) - part.get(a);
                }
                part.set_pair(point, turned(part, z, twist));
            }
        }
        for stage in &plan.stages {
            stage.run::<S, false>(simd, &mut points[..length]);
        }
    }
}

struct Project<'a>(&'a Fourier, &'a mut [Pair], &'a mut [Pair]);

impl WithSimd for Project<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(plan, points, modes) = self;
        let length = plan.len();
        for stage in plan.stages.iter().rev() {
            stage.run::<S, true>(simd, &mut points[..length]);
        }
        modes[0] = [points[0][0], Default::default()];
        for (m, mode) in modes.iter_mut().enumerate().skip(1) {
            let [cos, sin] = plan.twist[m];
            for part in parts(simd) {
                let (cos, sin) = (part.splat(cos), part.splat(sin));
                let (z, mirror) = (part.get_pair(&points[m]), part.get_pair(&points[length - m]));
                let (rising, falling) = ((z[0] * cos).plus(z[1], sin), (mirror[0] * cos).minus(mirror[1], sin));
                part.set_pair(mode, [rising + falling, rising - falling]);
            }
        }
    }
}

impl Stage {
    #[inline(always)]
    fn run<S: Simd, const BACK: bool>(&self, simd: S, points: &mut [Pair]) {
        match self.radix {
            2 => self.butterflies::<S, 2, BACK>(simd, points),
            3 => self.butterflies::<S, 3, BACK>(simd, points),
            4 => self.butterflies::<S, 4, BACK>(simd, points),
            _ => self.butterflies::<S, 5, BACK>(simd, points),
        }
    }

    /// Going back, the parts of each number change places, which conjugates every factor.
    #[inline(always)]
    fn butterflies<S: Simd, const RADIX: usize, const BACK: bool>(&self, simd: S, points: &mut [Pair]) {
        let (stride, real, imaginary) = (self.twiddles.len(), usize::from(BACK), usize::from(!BACK));
        for block in points.chunks_exact_mut(RADIX * stride) {
            for (j, twiddles) in self.twiddles.iter().enumerate() {
                for part in parts(simd) {
                    let mut z = [[part.splat(0.0); 2]; 5];
                    for q in 0..RADIX {
                        let point = &block[j + q * stride];
                        z[q] = [part.get(&point[real]), part.get(&point[imaginary])];
                    }
                    if !BACK {
                        z = butterfly::<S, RADIX>(part, z);
                    }
                    if j > 0 {
                        for q in 1..RADIX {
                            z[q] = turned(part, z[q], twiddles[q]);
                        }
                    }
                    if BACK {
                        z = butterfly::<S, RADIX>(part, z);
                    }
                    for q in 0..RADIX {
                        part.set_pair(&mut block[j + q * stride], [z[q][real], z[q][imaginary]]);
                    }
                }
            }
        }
    }
}

/// Σ z[p] exp(2πi pq/RADIX), for the first `RADIX` entries.
#[inline(always)]
fn butterfly<S: Simd, const RADIX: usize>(part: Part<S>, mut z: [Complex<S>; 5]) -> [Complex<S>; 5] {
    const HALF_ROOT_3: f32 = 0.866_025_4;
    // Of 72° and 144°.
    const COS: [f32; 2] = [0.309_017, -0.809_017];
    const SIN: [f32; 2] = [0.951_056_54, 0.587_785_24];
    let zero = [part.splat(0.0); 2];
    match RADIX {
        2 => [z[0], z[1]] = spread(z[0], z[1]),
        3 => {
            let [even, odd] = spread(z[1], z[2]);
            [z[1], z[2]] = spread_across(step(part, z[0], -0.5, even), step(part, zero, HALF_ROOT_3, odd));
            z[0] = spread(z[0], even)[0];
        }
        4 => {
            let ([a, b], [c, d]) = (spread(z[0], z[2]), spread(z[1], z[3]));
            ([z[0], z[2]], [z[1], z[3]]) = (spread(a, c), spread_across(b, d));
        }
        _ => {
            let ([even_1, odd_1], [even_2, odd_2]) = (spread(z[1], z[4]), spread(z[2], z[3]));
            for (q, sign) in [(0, 1.0), (1, -1.0)] {
                let even = step(part, step(part, z[0], COS[q], even_1), COS[1 - q], even_2);
                let odd = step(part, step(part, zero, SIN[q], odd_1), sign * SIN[1 - q], odd_2);
                [z[1 + q], z[4 - q]] = spread_across(even, odd);
            }
            z[0] = spread(z[0], spread(even_1, even_2)[0])[0];
        }
    }
    z
}

/// a + b and a − b.
#[inline(always)]
fn spread<S: Simd>(a: Complex<S>, b: Complex<S>) -> [Complex<S>; 2] {
    [[a[0] + b[0], a[1] + b[1]], [a[0] - b[0], a[1] - b[1]]]
}

/// a + ib and a − ib.
#[inline(always)]
fn spread_across<S: Simd>(a: Complex<S>, b: Complex<S>) -> [Complex<S>; 2] {
    [[a[0] - b[1], a[1] + b[0]], [a[0] + b[1], a[1] - b[0]]]
}

/// a + size × b.
#[inline(always)]
fn step<S: Simd>(part: Part<S>, a: Complex<S>, size: f32, b: Complex<S>) -> Complex<S> {
    [a[0].plus(part.splat(size), b[0]), a[1].plus(part.splat(size), b[1])]
}

#[inline(always)]
fn turned<S: Simd>(part: Part<S>, [x, y]: Complex<S>, [cos, sin]: [f32; 2]) -> Complex<S> {
    let (cos, sin) = (part.splat(cos), part.splat(sin));
    [(x * cos).minus(y, sin), (y * cos).plus(x, sin)]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::Row;

    fn scattered(count: usize) -> Vec<Pair> {
        let row = |seed: usize| Row::from_fn(|lane| ((seed * seed + 7 * lane) as f64).sin());
        (0..count).map(|index| [row(2 * index), row(2 * index + 1)]).collect()
    }

    #[test]
    fn both_ways_agree_with_plain_sums() {
        for (length, count) in [(16, 16), (32, 3), (48, 37), (80, 61), (96, 40), (240, 200)] {
            let plan = Fourier::at_least(length);
            let angles = plan.angles();
            let term = |member: usize, m: usize, point: usize| {
                let phase = PI * m as f64 * angles[point];
                [phase.cos(), phase.sin()][member]
            };
            let (modes, points) = (scattered(count), scattered(length));
            let (mut summed, mut projected) = (points.clone(), modes.clone());
            plan.sum(&modes, &mut summed);
            plan.project(&mut points.clone(), &mut projected);
            for (member, lane) in [(0, 0), (1, 5), (0, 15), (1, 8)] {
                let of = |pair: &Pair| f64::from(pair[member].0[lane]);
                for (point, found) in summed.iter().enumerate() {
                    let sum: f64 = (0..count).map(|m| of(&modes[m]) * term(member, m, point)).sum();
                    assert!((of(found) - sum).abs() < 1e-4, "point {point} of {length}");
                }
                for (m, found) in projected.iter().enumerate() {
                    let sum: f64 = (0..length).map(|point| of(&points[point]) * term(member, m, point)).sum();
                    assert!((of(found) - sum).abs() < 1e-4, "mode {m} of {length}");
                }
            }
        }
    }
}
