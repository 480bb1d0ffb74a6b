//! Magnetograms of a field that a known flow carries, against the exact fluxes. Lengths are in pixels along x, and the
//! frames are one unit of time apart.

use std::array::from_fn;
use std::f64::consts::{PI, TAU};

use potbox_flux::grid::ndarray::Array2;
use potbox_flux::{Flow, Injection, Tracker};

pub type Maps = [Array2<f64>; 3];
const SHAPE: [usize; 2] = [107, 85];

/// A buried ring of flux that carries a current, with small loops around it.
#[derive(Debug, Clone, Copy)]
pub struct Scene {
    pub rise: f64,
    pub spin: f64,
    pub drift: f64,
    pub twist: f64,
    /// The size of a pixel along y.
    pub dy: f64,
}

pub const MIXED: Scene = Scene { rise: 0.2, spin: 0.012, drift: 0.1, twist: 0.8, dy: 1.0 };

impl Scene {
    /// The curl of a sum of Gaussian blobs of vector potential.
    fn start(&self, r: [f64; 3]) -> [f64; 3] {
        let mut random = Random(7);
        let mut blobs = vec![([0.0, 0.0, -14.0], 24.0, [0.0, -4e4, 0.0])];
        blobs.extend([-1.0, 1.0].map(|side| ([16.0 * side, 0.0, 0.0], 12.0, [0.0, 0.0, 9e3 * side * self.twist])));
        blobs.extend(
            (0..30)
                .map(|_| ([17.0, 10.0, 3.0].map(|s| s * random.normal()), 4.5, from_fn(|_| 700.0 * random.normal()))),
        );
        blobs.into_iter().fold([0.0; 3], |b, (centre, width, a): ([f64; 3], f64, [f64; 3])| {
            let d: [f64; 3] = from_fn(|c| (r[c] - centre[c]) / width);
            let size = -2.0 / width * (-d.iter().map(|d| d * d).sum::<f64>()).exp();
            from_fn(|c| b[c] + size * cross(d, a)[c])
        })
    }

    fn flow(&self, [x, y, _]: [f64; 3]) -> [f64; 3] {
        let turn = self.spin * (-((x - 16.0).powi(2) + y * y) / 500.0).exp();
        [self.drift * (y / 20.0).sin() - turn * y, turn * (x - 16.0), self.rise * (1.0 + 0.3 * (x / 25.0).sin())]
    }

    /// By Cauchy's formula, from where each point was at time 0.
    fn field(&self, r: [f64; 3], time: f64) -> [f64; 3] {
        let origin = |r: [f64; 3]| {
            let back = |by: f64, v: [f64; 3]| from_fn(|c| r[c] - by * v[c]);
            back(time, self.flow(back(time / 2.0, self.flow(r))))
        };
        let slopes: [[f64; 3]; 3] = from_fn(|axis| {
            let [ahead, behind] =
                [1e-4, -1e-4].map(|step| origin(from_fn(|c| r[c] + if c == axis { step } else { 0.0 })));
            from_fn(|c| (ahead[c] - behind[c]) / 2e-4)
        });
        let b = self.start(origin(r));
        from_fn(|c| cross(slopes[(c + 1) % 3], slopes[(c + 2) % 3]).iter().zip(b).map(|(area, b)| area * b).sum())
    }

    fn place(&self, (i, j): (usize, usize)) -> [f64; 3] {
        [i as f64 - 53.0, (j as f64 - 42.0) * self.dy, 0.0]
    }

    /// With the pixels moved by `shift`.
    pub fn maps(&self, time: f64, shift: [f64; 2]) -> Maps {
        let at = |pixel| from_fn(|c| self.place(pixel)[c] + [shift[0], shift[1] * self.dy, 0.0][c]);
        let field = Array2::from_shape_fn(SHAPE, |pixel| self.field(at(pixel), time));
        from_fn(|c| field.map(|b| b[c]))
    }

    pub fn frames(&self) -> [Maps; 2] {
        [-0.5, 0.5].map(|time| self.maps(time, [0.0; 2]))
    }

    /// The fluxes of energy and helicity at time 0, with Ap by a plain sum over the corners of the pixels.
    pub fn truth(&self) -> [f64; 2] {
        let ([bx, by, bz], [_, _, sources]) = (self.maps(0.0, [0.0; 2]), self.maps(0.0, [0.5; 2]));
        let mut sums = [0.0; 2];
        for (pixel, bz) in bz.indexed_iter().filter(|((i, j), _)| i % 2 == 0 && j % 2 == 0) {
            let (r, mut ap) = (self.place(pixel), [0.0; 2]);
            for (source, flux) in sources.indexed_iter() {
                let [x, y] = [r[0] - self.place(source)[0] - 0.5, r[1] - self.place(source)[1] - 0.5 * self.dy];
                let size = flux * self.dy / (TAU * (x * x + y * y));
                ap = [ap[0] - y * size, ap[1] + x * size];
            }
            let (b, v) = ([bx[pixel], by[pixel]], self.flow(r));
            let through = |c: [f64; 2]| 4.0 * self.dy * (0..2).map(|a| c[a] * (v[2] * b[a] - v[a] * bz)).sum::<f64>();
            sums = [sums[0] + through(b) / (4.0 * PI), sums[1] + 2.0 * through(ap)];
        }
        sums
    }
}

fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    from_fn(|c| a[(c + 1) % 3] * b[(c + 2) % 3] - a[(c + 2) % 3] * b[(c + 1) % 3])
}

struct Random(u64);

impl Random {
    fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        ((self.0 >> 11) as f64 + 0.5) / (1u64 << 53) as f64
    }

    fn normal(&mut self) -> f64 {
        (-2.0 * self.uniform().ln()).sqrt() * (TAU * self.uniform()).cos()
    }
}

pub fn noisy(frames: &[Maps; 2], seed: u64) -> [Maps; 2] {
    let mut random = Random(seed);
    frames.each_ref().map(|maps| from_fn(|c| maps[c].map(|b| b + [50.0, 50.0, 10.0][c] * random.normal())))
}

pub fn track(tracker: &mut Tracker, frames: &[Maps; 2], shift: [f64; 2]) -> Flow {
    let [before, after] = frames.each_ref().map(|maps| maps.each_ref().map(|map| map.view()));
    tracker.track_shifted(before, after, 1.0, shift).unwrap()
}

pub fn fluxes(flow: &Flow) -> [Injection; 2] {
    [flow.energy(), flow.helicity()]
}

fn covers(found: Injection, truth: f64) -> bool {
    (found.spread()[0]..found.spread()[1]).contains(&truth)
}

const SCENES: [Scene; 3] = [
    MIXED,
    Scene { rise: 0.3, spin: 0.0, drift: 0.0, twist: -1.0, dy: 1.0 },
    Scene { rise: -0.2, spin: -0.03, drift: -0.5, twist: 1.2, dy: 1.25 },
];

#[test]
fn clean_maps_give_the_fluxes() {
    for scene in SCENES {
        let flow = track(&mut Tracker::new([1.0, scene.dy]), &scene.frames(), [0.0; 2]);
        for (found, truth) in fluxes(&flow).into_iter().zip(scene.truth()) {
            assert!((found.value() / truth - 1.0).abs() < 0.05 && covers(found, truth), "{found:?} for {truth}");
        }
    }
}

#[test]
fn noise_leaves_little_bias_and_the_spread_covers_it() {
    for scene in SCENES {
        let (frames, mut tracker) = (scene.frames(), Tracker::new([1.0, scene.dy]));
        let runs: Vec<_> = (0..16).map(|seed| fluxes(&track(&mut tracker, &noisy(&frames, seed), [0.0; 2]))).collect();
        for (quantity, truth) in scene.truth().into_iter().enumerate() {
            let mean = runs.iter().fold(Injection::default(), |sum, run| sum + run[quantity] * (1.0 / 16.0));
            assert!((0.8..1.1).contains(&(mean.value() / truth)), "{mean:?} for {truth}");
            // Twice the standard error leaves a draw outside now and then. The mean must be inside.
            assert!(runs.iter().filter(|run| covers(run[quantity], truth)).count() >= 15 && covers(mean, truth));
            assert!(mean.spread()[0] * mean.spread()[1] > 0.0, "{mean:?} does not even give the sign");
        }
    }
}

#[test]
fn two_noisy_copies_of_one_map_inject_nothing() {
    let still = [(); 2].map(|()| MIXED.maps(0.0, [0.0; 2]));
    let mut squares = 0.0;
    for seed in 0..20 {
        for found in fluxes(&track(&mut Tracker::new([1.0; 2]), &noisy(&still, seed), [0.0; 2])) {
            assert!(covers(found, 0.0), "{found:?}");
            squares += (found.value() / found.error()).powi(2) / 40.0;
        }
    }
    assert!((0.4..1.3).contains(&squares.sqrt()), "the scatter is {} errors", squares.sqrt());
}

#[test]
fn a_shift_of_the_pixels_is_no_flow() {
    let frames = [MIXED.maps(-0.5, [-0.2, 0.25]), MIXED.maps(0.5, [0.2, -0.25])];
    let [shifted, plain] = [(frames, [0.4, -0.5]), (MIXED.frames(), [0.0; 2])]
        .map(|(frames, shift)| track(&mut Tracker::new([1.0; 2]).threshold(100.0), &frames, shift));
    for (one, other) in shifted.velocity().iter().zip(plain.velocity()) {
        assert!((one[[69, 42]] - other[[69, 42]]).abs() < 0.01);
    }
    assert!((shifted.helicity().value() / plain.helicity().value() - 1.0).abs() < 0.01);
}

#[test]
fn the_maps_add_up_to_the_fluxes_and_missing_pixels_stay_local() {
    let (scene, mut frames) = (SCENES[2], SCENES[2].frames());
    (frames[0][0][[60, 40]], frames[1][2][[0, 0]]) = (f64::NAN, f64::INFINITY);
    let flow = track(&mut Tracker::new([1.0, scene.dy]), &frames, [0.0; 2]);
    let maps = [flow.energy_density(), flow.helicity_density()];
    for ((map, found), truth) in maps.iter().zip(fluxes(&flow)).zip(scene.truth()) {
        let sum = scene.dy * map.iter().filter(|value| !value.is_nan()).sum::<f64>();
        assert!((sum / found.value() - 1.0).abs() < 1e-9 && (sum / truth - 1.0).abs() < 0.06);
        assert!(map[[60, 40]].is_nan() && map[[61, 40]].is_finite());
    }
}
