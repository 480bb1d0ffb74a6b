//! A scene's equilibrium: its true budget, and its bottom plane as HMI would see it.

use std::f32::consts::PI;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use anyhow::{Context, Result};
use ndarray::{Array2, Array4, Zip, s};
use potbox::{Field, FieldUnit, Grid, LengthUnit, Units};
use serde_json::{Value, json};

use super::grad_rubin::{self, Lines};
use super::half_space::HalfSpace;
use super::scenes::{PIXEL, Scene};
use crate::seeded::Seeded;

/// A scene that has no equilibrium is tried again with these shares of its twist.
const RETREATS: [f32; 4] = [1.0, 0.8, 0.64, 0.5];
/// The range of the strength, in gauss, at which half of the horizontal field is seen. Real SHARPs have about 300.
const FADING: [f64; 2] = [200.0, 400.0];
/// The scatter of the horizontal field and of Bz, in gauss, in HMI pixels binned by 4.
const NOISE: [f64; 2] = [35.0, 3.0];

pub fn units() -> Units {
    Units::new(Some(LengthUnit::Megametre), Some(FieldUnit::Gauss))
}

pub struct Known {
    pub scene: Scene,
    /// The free energy, H and Hj of the whole cube.
    pub truth: [f64; 3],
    /// The angle between J and B in degrees, which says how good an equilibrium it is.
    pub angle: f64,
    /// The share of the scene's twist that it holds.
    pub twist: f32,
    /// Bx, By, Bz and Jz on the bottom.
    bottom: [Array2<f64>; 4],
}

impl Known {
    /// The equilibrium with the scene's twist, or with as much of it as has one.
    pub fn of(scene: Scene) -> Result<Self> {
        Self::with_twist(scene, &RETREATS)
    }

    /// The same region with this share of its twist, as after a flare.
    pub fn relaxed(&self, share: f32) -> Result<Self> {
        Self::with_twist(self.scene.clone(), &[share * self.twist])
    }

    /// Results are kept under `target`, by scene. Delete them after a change to the iteration.
    fn with_twist(scene: Scene, shares: &[f32]) -> Result<Self> {
        let mut hasher = DefaultHasher::new();
        format!("{scene:?} {shares:?}").hash(&mut hasher);
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../target/calibrate-fit");
        let path = folder.join(format!("{:016x}.json", hasher.finish()));
        if !path.exists() {
            let text = solve(&scene, shares)?.to_string();
            std::fs::create_dir_all(folder)?;
            potbox::grid::output::write_atomically(&path, |file| std::io::Write::write_all(file, text.as_bytes()))?;
        }
        let (truth, angle, twist, maps): (_, _, _, [Vec<f64>; 4]) = serde_json::from_slice(&std::fs::read(path)?)?;
        let [x, y, z, current] = maps.map(|map| Array2::from_shape_vec([scene.shape[0], scene.shape[1]], map));
        Ok(Self { scene, truth, angle, twist, bottom: [x?, y?, z?, current?] })
    }

    /// Bx, By and Bz as observed. The faults of the instrument come from one seed, and the noise from another. α is
    /// too large in one polarity and too small in the other, by a share of up to `mismatch`.
    pub fn observed(&self, faults: u64, mismatch: f64, noise: u64) -> [Array2<f64>; 3] {
        let (faults, random) = (&mut Seeded::new(faults), &mut Seeded::new(!noise));
        let (fading, mismatch) = (faults.uniform(FADING[0], FADING[1]), mismatch * faults.uniform(-1.0, 1.0));
        let [x, y, z, current] = &self.bottom;
        let false_current =
            Zip::from(current).and(z).map_collect(|current, z| (mismatch * current * z.signum()) as f32);
        let swirl = HalfSpace::new(z.dim().into()).swirl_of(false_current.view());
        let seen = Zip::from(x).and(y).and(z).map_collect(|x, y, z| {
            let cube = (x * x + y * y + z * z).powf(1.5);
            cube / (cube + fading.powi(3))
        });
        let mut noise = |size: f64| {
            // Neighbouring pixels share some of their noise.
            let white = Array2::from_shape_simple_fn([z.nrows() + 1, z.ncols() + 1], || random.normal());
            Zip::from(white.windows([2, 2])).map_collect(|four| four.sum() / 2.0 * size * PIXEL / self.scene.pixel)
        };
        let [x, y] =
            [(x, &swirl[0]), (y, &swirl[1])].map(|(true_field, swirl)| (true_field + swirl.mapv(f64::from)) * &seen);
        [x + noise(NOISE[0]), y + noise(NOISE[0]), z + noise(NOISE[1])]
    }
}

fn solve(scene: &Scene, shares: &[f32]) -> Result<Value> {
    let [nx, ny, nz] = scene.shape;
    let (space, zeros) = (HalfSpace::new([nx, ny]), Array2::zeros([nx, ny]));
    let bz = scene.flux.iter().fold(zeros.clone(), |sum, patch| sum + scene.profile(patch) * patch.height as f32);
    let potential = space.potential_field(bz.view(), nz);

    // A line of length L turns αL/4π times.
    let lines = Lines::new(&potential);
    let alpha = scene.twist.iter().fold(zeros, |sum, patch| {
        let profile = scene.profile(patch);
        let [length, weight] = Zip::indexed(&profile).and(&bz).fold([0.0; 2], |[length, weight], (i, j), share, bz| {
            let own = share.powi(4) * bz;
            let line = (own > 1.0).then(|| lines.follow([i as f32, j as f32, 0.0], 1.0)).flatten();
            line.map_or([length, weight], |line| [length + own * line.length, weight + own])
        });
        sum + profile * (4.0 * PI * patch.height as f32 * weight / length.max(1e-9))
    });
    let mut tries =
        shares.iter().filter_map(|&share| Some((share, grad_rubin::solve(&space, &potential, &(&alpha * share))?)));
    let (share, found) = tries.next().context("the scene has no equilibrium")?;

    let values = Array4::from_shape_fn([3, nx, ny, nz], |(c, i, j, k)| f64::from(found.field[c][[k, i, j]]));
    let budget = potbox::budget(&Field::new(&Grid::new(scene.shape, [scene.pixel; 3])?, values)?, units())?;
    let part = budget.solenoidal();
    let truth = [part.free_energy(), part.relative_helicity(), part.helicity_j()].map(|found| found.value());
    let [x, y, z] = found.field.each_ref().map(|cube| cube.slice(s![0, .., ..]));
    let maps = [x, y, z, found.vertical_current.view()].map(|map| map.iter().copied().collect::<Vec<f32>>());
    Ok(json!([truth, budget.current_weighted_angle(), share, maps]))
}
