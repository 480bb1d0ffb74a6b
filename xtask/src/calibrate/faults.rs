//! What is wrong with real cubes, put into fields whose true budget is known.

use std::array::from_fn;
use std::f64::consts::PI;

use anyhow::Result;
use potbox::metrics::energy;
use potbox::{Axis, Face, Field, Grid, Side};

use crate::seeded::Seeded;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fault {
    None,
    /// White noise on every node, the faces included.
    Noise,
    /// A smooth gradient that keeps B·n: pure divergence.
    Gradient,
    /// A gradient that is held in a few planes beside one face.
    Layer,
    /// A face whose tangential field does not fit the volume beside it.
    Misfit,
    /// Currents and a magnetogram with structure down to the size of a cell.
    PixelScale,
    /// Values rounded to single precision.
    Float32,
    /// Currents that die away over a few cells at the sides and the top, with divergence there. No bar was tuned on it.
    Buffer,
    /// A current sheet inside the box, from a tenth of a cell to two cells thick.
    Sheet,
    /// A rope whose radius is from 0.7 to 3 cells.
    Rope,
    /// Waves down to 1.5 cells long, behind smooth faces.
    Turbulence,
    /// From 3 to 8 nodes along one axis.
    FewNodes,
    /// A cell beside a face, or a jump inside, of as much as the limits allow.
    Abrupt,
}

impl Fault {
    pub const ALL: [Self; 13] = [
        Self::None,
        Self::Noise,
        Self::Gradient,
        Self::Layer,
        Self::Misfit,
        Self::PixelScale,
        Self::Float32,
        Self::Buffer,
        Self::Sheet,
        Self::Rope,
        Self::Turbulence,
        Self::FewNodes,
        Self::Abrupt,
    ];

    /// Whether it is added to values on the nodes. The others are in the field or its grid, and suit any centring.
    pub fn needs_nodes(self) -> bool {
        matches!(self, Self::Noise | Self::Gradient | Self::Layer | Self::Misfit | Self::Buffer)
    }

    /// Spoils a field on the nodes whose current-carrying part is `current`.
    pub fn put_into(self, field: &mut Field, current: &Field, random: &mut Seeded) -> Result<()> {
        let (grid, face) = (*field.grid(), Face::ALL[random.integer(0, 5)]);
        let (error, size) = match self {
            Self::Misfit => {
                misfit(field, current, face, random);
                return Ok(());
            }
            Self::Noise => {
                let proportional = random.integer(0, 1) == 0;
                let noise = field.array().mapv(|value| random.normal() * if proportional { value } else { 1.0 });
                (Field::new(&grid, noise)?, random.log_uniform(1e-4, 0.2))
            }
            Self::Gradient => (gradient(&grid, &[], random)?, random.log_uniform(1e-4, 0.5)),
            Self::Layer => (gradient(&grid, &[face], random)?, random.log_uniform(1e-3, 0.3)),
            Self::Buffer => {
                let sides_and_top: Vec<Face> = Face::ALL.into_iter().filter(|&face| face != Face::BOTTOM).collect();
                (gradient(&grid, &sides_and_top, random)?, random.log_uniform(1e-3, 0.1))
            }
            _ => return Ok(()),
        };
        let scale = size * (energy(&*field) / energy(&error)).sqrt();
        field.array_mut().scaled_add(scale, &error.array());
        Ok(())
    }
}

/// The gradient of a few products of cosines, which has no normal component. Given faces, each product has a bell one to
/// four cells wide on one of them in place of a cosine.
fn gradient(grid: &Grid, faces: &[Face], random: &mut Seeded) -> Result<Field> {
    let lengths = grid.lengths();
    let wave = |index: usize| {
        let wavenumbers: [f64; 3] = from_fn(|a| PI * random.integer(1, 6) as f64 / lengths[a]);
        let bell = faces.get(index % faces.len().max(1)).map(|&face| {
            let widths = grid.widths(face.axis());
            (face, widths[face.side().node(widths.len())] * random.log_uniform(1.0, 4.0))
        });
        (random.normal(), wavenumbers, bell)
    };
    let waves: Vec<_> = (0..5).map(wave).collect();
    Ok(Field::from_fn(grid, |r| {
        let mut sum = [0.0; 3];
        for &(size, k, bell) in &waves {
            let factors = [0, 1, 2].map(|a| match bell.filter(|(face, _)| face.axis().index() == a) {
                Some((face, width)) => {
                    let depth = (r[a] - if face.side() == Side::Low { 0.0 } else { lengths[a] }) / width;
                    // The second factor levels the bell at the far face too.
                    let (bell, phase) = ((-depth * depth).exp(), PI * depth * width / lengths[a]);
                    let (level, slope) = (1.0 + phase.cos(), -PI / lengths[a] * phase.sin());
                    (bell * level, bell * (slope - 2.0 * depth / width * level))
                }
                None => ((k[a] * r[a]).cos(), -k[a] * (k[a] * r[a]).sin()),
            });
            for (along, sum) in sum.iter_mut().enumerate() {
                *sum += size * (0..3).map(|a| if a == along { factors[a].1 } else { factors[a].0 }).product::<f64>();
            }
        }
        sum
    })?)
}

/// As an observed plane under a relaxed volume: more or less shear than the volume has, turned, and noisy.
fn misfit(field: &mut Field, current: &Field, face: Face, random: &mut Seeded) {
    let (grid, size) = (*field.grid(), random.log_uniform(0.01, 1.0));
    let [shear, turn, noise] = [1.0, 0.3, 0.3].map(|share| share * size * random.normal());
    let ([u, v], [rows, columns]) = (face.axis().others().map(Axis::index), grid.face_shape(face.axis()));
    for [i, j, k] in (0..rows * columns).map(|index| grid.node_on(face, [index / columns, index % columns])) {
        let [bu, bv] = [u, v].map(|c| field.array()[[c, i, j, k]]);
        for (c, turned) in [(u, -bv), (v, bu)] {
            field.array_mut()[[c, i, j, k]] +=
                shear * current.array()[[c, i, j, k]] + turn * turned + noise * bu.hypot(bv) * random.normal();
        }
    }
}
