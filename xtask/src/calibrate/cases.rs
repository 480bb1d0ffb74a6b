//! The seeded fields of the calibration, and the faults put into them.

use std::array::from_fn;
use std::f64::consts::{PI, TAU};

use anyhow::{Result, ensure};
use ndarray::{Array2, Zip, s};
use potbox::metrics::energy;
use potbox::{Field, Grid};
use potbox_models::PointSources;

use super::exact::{KnownField, Packet, Potential};
use crate::seeded::Seeded;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fault {
    None,
    /// White noise on every node, the faces included.
    Noise,
    /// A smooth gradient that keeps B·n: pure divergence.
    Gradient,
    /// Smooth lumps of field in any direction, which add divergence, currents and net flux alike.
    Lumps,
}

pub struct Case {
    pub field: Field,
    pub from_magnetogram: bool,
    pub fault: Fault,
    /// Ep, the free energy, Hj and 2Hpj of the field without its fault.
    pub exact: [f64; 4],
}

impl Case {
    pub fn new(seed: u64, magnetogram: &Array2<f64>) -> Result<Self> {
        let random = &mut Seeded::new(seed);
        let from_magnetogram = seed.is_multiple_of(3);
        let fault = [Fault::None, Fault::Noise, Fault::None, Fault::Gradient, Fault::Lumps][(seed % 5) as usize];
        let (size, cell) = (random.log_uniform(20.0, 60.0), random.log_uniform(0.01, 10.0));
        let shape = from_fn(|_| (size * random.log_uniform(0.7, 1.4)) as usize);
        let grid = Grid::new(shape, from_fn(|_| cell * random.log_uniform(0.7, 1.4)))?;
        let potential = if from_magnetogram { patch(random, &grid, magnetogram)? } else { sources(random, &grid)? };
        // From one twist that fills the box to several small ones.
        let fineness = random.uniform(0.0, 1.0);
        let mut packet = || Packet {
            centre: random.uniform(0.0, 0.9),
            width: random.log_uniform(0.15, 1.0) / (0.2 + 0.8 * fineness),
            wavenumber: random.uniform(0.0, 8.0) * fineness,
            phase: random.uniform(0.0, TAU),
        };
        let packets = from_fn(|_| from_fn(|_| packet()));
        let mut known = KnownField { grid, potential, packets, amplitudes: from_fn(|_| random.normal()) };

        let [mut field, current] = known.sample()?;
        let scale = (random.log_uniform(0.01, 10.0) * energy(&field) / energy(&current)).sqrt();
        known.amplitudes = known.amplitudes.map(|amplitude| scale * amplitude);
        field.array_mut().scaled_add(scale, &current.array());

        if let Some(error) = fault_field(random, fault, &field)? {
            let scale = random.log_uniform(1e-4, 0.2) * (energy(&field) / energy(&error)).sqrt();
            field.array_mut().scaled_add(scale, &error.array());
        }
        Ok(Self { field, from_magnetogram, fault, exact: known.exact_budget() })
    }
}

fn sources(random: &mut Seeded, grid: &Grid) -> Result<Potential> {
    let ([lx, ly, _], cell) = (grid.lengths(), grid.spacing().into_iter().fold(0.0, f64::max));
    let (count, depth) = (random.integer(1, 4), cell * random.log_uniform(2.5, 25.0));
    let source =
        |_| (random.normal(), [random.uniform(0.0, lx), random.uniform(0.0, ly), -depth * random.uniform(1.0, 1.5)]);
    Ok(Potential::Sources(PointSources::new((0..count).map(source))?))
}

/// A window of the magnetogram, binned or not, with a margin so that flux crosses the sides of the box.
fn patch(random: &mut Seeded, grid: &Grid, magnetogram: &Array2<f64>) -> Result<Potential> {
    const MARGIN: usize = 8;
    let bin = random.integer(1, 3);
    let [nx, ny] = [0, 1].map(|a| bin * (grid.shape()[a] + 2 * MARGIN));
    ensure!(
        nx <= magnetogram.nrows() && ny <= magnetogram.ncols(),
        "the magnetogram is too small; use one of 300 x 300 pixels or more"
    );
    let (x, y) = (random.integer(0, magnetogram.nrows() - nx), random.integer(0, magnetogram.ncols() - ny));
    let window = magnetogram.slice(s![x..x + nx, y..y + ny]);
    let binned = Zip::from(window.exact_chunks((bin, bin))).map_collect(|block| block.sum() / (bin * bin) as f64);
    let [dx, dy, _] = grid.spacing();
    Ok(Potential::above(&binned, [dx, dy].map(|pixel| -(MARGIN as f64) * pixel), [dx, dy]))
}

fn fault_field(random: &mut Seeded, fault: Fault, field: &Field) -> Result<Option<Field>> {
    let (grid, lengths) = (field.grid(), field.grid().lengths());
    Ok(Some(match fault {
        Fault::None => return Ok(None),
        Fault::Noise => {
            let proportional = random.integer(0, 1) == 0;
            Field::new(grid, field.array().mapv(|value| random.normal() * if proportional { value } else { 1.0 }))?
        }
        Fault::Gradient => {
            let waves: [(f64, [f64; 3]); 4] =
                from_fn(|_| (random.normal(), from_fn(|a| PI * random.integer(1, 6) as f64 / lengths[a])));
            Field::from_fn(grid, |r| {
                let factor = |k: [f64; 3], a: usize, along: usize| {
                    if a == along { -k[a] * (k[a] * r[a]).sin() } else { (k[a] * r[a]).cos() }
                };
                from_fn(|along| {
                    waves.iter().map(|&(size, k)| size * (0..3).map(|a| factor(k, a, along)).product::<f64>()).sum()
                })
            })?
        }
        Fault::Lumps => {
            let width = random.log_uniform(0.08, 0.5);
            let lumps: [[[f64; 3]; 2]; 3] =
                from_fn(|_| [from_fn(|_| random.uniform(0.0, 1.0)), from_fn(|_| random.normal())]);
            Field::from_fn(grid, |r| {
                let bell = |centre: [f64; 3]| {
                    (-(0..3).map(|a| ((r[a] / lengths[a] - centre[a]) / width).powi(2)).sum::<f64>()).exp()
                };
                from_fn(|a| lumps.iter().map(|&[centre, direction]| direction[a] * bell(centre)).sum())
            })?
        }
    }))
}
