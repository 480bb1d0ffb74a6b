//! Seeded active regions: Bz and α on the photosphere, as sums of Gaussian patches. Lengths are in Mm.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use clap::ValueEnum;
use ndarray::Array2;

use crate::seeded::Seeded;

/// HMI's pixel, binned by 4.
pub const PIXEL: f64 = 1.45768;

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
pub enum Family {
    /// Two long polarities with a sheared inversion line between them
    Sheared,
    /// Two round spots, twisted as a whole
    Rotating,
    /// Two bipoles of opposite hand
    BothHands,
    /// A current thinner than a pixel of the fit, inside a wider bipole
    Thin,
    /// Many polarities, each with its own α. The fit was not tuned on this family
    Scattered,
}

#[derive(Debug, Clone, Copy)]
pub struct Patch {
    /// Bz in gauss, or for α the turns along a typical line of the potential field.
    pub height: f64,
    /// From the centre of the map.
    centre: [f64; 2],
    /// The half-widths at 1/e, along and across the direction `angle`.
    widths: [f64; 2],
    angle: f64,
}

#[derive(Debug, Clone)]
pub struct Scene {
    pub pixel: f64,
    /// Nodes along x, y and z.
    pub shape: [usize; 3],
    pub flux: Vec<Patch>,
    pub twist: Vec<Patch>,
}

impl Patch {
    fn round(height: f64, centre: [f64; 2], width: f64) -> Self {
        Self { height, centre, widths: [width; 2], angle: 0.0 }
    }

    /// The same patch, with the flux of `other` reversed.
    fn balancing(self, other: &Self) -> Self {
        Self { height: -other.height * other.widths[0] * other.widths[1] / (self.widths[0] * self.widths[1]), ..self }
    }
}

fn towards(from: [f64; 2], angle: f64, distance: f64) -> [f64; 2] {
    [from[0] + distance * angle.cos(), from[1] + distance * angle.sin()]
}

impl Scene {
    pub fn new(family: Family, seed: u64) -> Self {
        let random = &mut Seeded::new(seed * 16 + family as u64);
        let mut scene = Self { pixel: PIXEL, shape: [112, 96, 57], flux: Vec::new(), twist: Vec::new() };
        let (hand, tilt) = (random.uniform(-1.0, 1.0).signum(), random.uniform(-0.5, 0.5));
        let centre = [random.uniform(-5.0, 5.0), random.uniform(-4.0, 4.0)];
        match family {
            Family::Sheared => {
                let (width, turns) = (random.uniform(5.0, 8.0), random.uniform(0.15, 0.26));
                let (angle, sheet) = (random.uniform(0.0, TAU), width * random.uniform(0.55, 0.9));
                scene.add_core(random, centre, angle, [width, sheet], hand * turns);
            }
            Family::Rotating => {
                let (width, turns) = (random.uniform(8.0, 12.0), random.uniform(0.17, 0.31));
                scene.add_spots(random, centre, tilt, width, hand * turns);
            }
            Family::BothHands => {
                let [width, turns] = [random.uniform(8.0, 10.0), random.uniform(0.2, 0.3)];
                scene.add_spots(random, towards(centre, tilt + FRAC_PI_2, 13.0), tilt, width, hand * turns);
                let [width, turns] = [random.uniform(5.0, 6.5), random.uniform(0.13, 0.26)];
                let angle = tilt + random.uniform(-0.7, 0.7);
                scene.add_spots(random, towards(centre, tilt - FRAC_PI_2, 18.0), angle, width, -hand * turns);
            }
            Family::Thin => {
                (scene.pixel, scene.shape) = (PIXEL / 2.0, [160, 128, 65]);
                let (width, turns) = (random.uniform(3.8, 5.2), random.uniform(0.08, 0.14));
                let angle = tilt + random.uniform(0.3, 1.0);
                scene.add_core(random, centre, angle, [width, 0.7 * width], hand * turns);
                let wide = scene.twist[0];
                let widths = [wide.widths[0], random.uniform(0.6, 1.0)];
                scene.twist.push(Patch { height: hand * random.uniform(0.3, 0.45), widths, ..wide });
                let outer = Patch::round(random.uniform(1800.0, 2400.0), towards(centre, tilt, -26.0), 5.5);
                scene.flux.extend([outer, Patch::round(0.0, towards(centre, tilt, 26.0), 6.0).balancing(&outer)]);
            }
            Family::Scattered => scene.add_scattered(random, hand),
        }
        scene.add_plage(random);
        scene
    }

    /// Two long polarities of this half-width, with α in a sheet along the line between them.
    fn add_core(&mut self, random: &mut Seeded, centre: [f64; 2], angle: f64, [width, sheet]: [f64; 2], turns: f64) {
        let (length, apart) = (width * random.uniform(2.0, 3.2), width * random.uniform(0.9, 1.3));
        let slip = -turns.signum() * length * random.uniform(0.0, 0.4);
        let place = |along: f64, across: f64| towards(towards(centre, angle, along), angle + FRAC_PI_2, across);
        let height = random.uniform(1700.0, 2600.0);
        let positive = Patch { height, centre: place(-slip, -apart), widths: [length, width], angle };
        let widths = [length * random.uniform(0.9, 1.2), width];
        self.flux.extend([positive, Patch { centre: place(slip, apart), widths, ..positive }.balancing(&positive)]);
        let centre = place(-slip / 2.0, -(0.45 * apart).min(1.8 * sheet));
        self.twist.push(Patch { height: turns, centre, widths: [0.7 * length, sheet], angle });
    }

    /// Two round spots of about this half-width, with α over the side of one that faces the other.
    fn add_spots(&mut self, random: &mut Seeded, centre: [f64; 2], angle: f64, width: f64, turns: f64) {
        let apart = width * random.uniform(1.4, 2.0);
        let positive = Patch::round(random.uniform(1900.0, 2800.0), towards(centre, angle, -apart), width);
        let negative = Patch::round(0.0, towards(centre, angle, apart), width * random.uniform(0.95, 1.25));
        self.flux.extend([positive, negative.balancing(&positive)]);
        let centre = towards(positive.centre, angle + random.uniform(-0.6, 0.6), width * random.uniform(0.4, 0.7));
        self.twist.push(Patch::round(turns, centre, width * random.uniform(0.75, 1.1)));
    }

    /// Small bipoles, leading polarities mostly on one side, and mostly of one hand.
    fn add_scattered(&mut self, random: &mut Seeded, hand: f64) {
        for _ in 0..random.integer(7, 10) {
            let [x, y] = [random.uniform(-30.0, 6.0), random.uniform(-24.0, 24.0)];
            let positive = Patch::round(random.uniform(900.0, 1900.0), [x, y], random.uniform(3.5, 6.0));
            let centre = towards([x, y], random.uniform(-0.6, 0.6), random.uniform(14.0, 32.0));
            let negative = Patch::round(0.0, centre, positive.widths[0] * random.uniform(0.9, 1.3));
            self.flux.extend([positive, negative.balancing(&positive)]);
            self.twist.push(Patch { height: hand * random.uniform(0.03, 0.24), ..positive });
        }
    }

    /// Weak flux of both signs around the region.
    fn add_plage(&mut self, random: &mut Seeded) {
        let [half_x, half_y] = [0, 1].map(|axis| self.shape[axis] as f64 * self.pixel / 2.0);
        for sign in [1.0, -1.0].repeat(8) {
            let (angle, far) = (random.uniform(-PI, PI), random.uniform(0.5, 0.8));
            let centre = [far * half_x * angle.cos(), far * half_y * angle.sin()];
            self.flux.push(Patch::round(sign * random.uniform(150.0, 500.0), centre, random.uniform(2.6, 4.0)));
        }
    }

    /// The shape of a patch on the pixels, with a peak of 1.
    pub fn profile(&self, patch: &Patch) -> Array2<f32> {
        let ([nx, ny, _], (sin, cos)) = (self.shape, patch.angle.sin_cos());
        Array2::from_shape_fn([nx, ny], |(i, j)| {
            let x = (i as f64 - nx as f64 / 2.0) * self.pixel - patch.centre[0];
            let y = (j as f64 - ny as f64 / 2.0) * self.pixel - patch.centre[1];
            let square =
                ((x * cos + y * sin) / patch.widths[0]).powi(2) + ((y * cos - x * sin) / patch.widths[1]).powi(2);
            (-square.min(40.0)).exp() as f32
        })
    }
}
