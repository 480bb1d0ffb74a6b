//! The seeded fields of the calibration.

use std::array::from_fn;
use std::f64::consts::{PI, TAU};

use anyhow::{Result, ensure};
use ndarray::{Array2, Zip, s};
use potbox::metrics::energy;
use potbox::{Axis, Centring, Field, Grid, Samples};
use potbox_models::PointSources;

use super::exact::{KnownField, Packet, Potential};
use super::faults::Fault;
use crate::seeded::Seeded;

/// How the field is sampled.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Sampling {
    EvenNodes,
    StretchedNodes,
    /// At the centres of cells, even or stretched.
    Cells,
}

pub struct Case {
    pub field: Field,
    /// The estimated error of bringing the values to the nodes.
    pub resampling: f64,
    pub sampling: Sampling,
    pub fault: Fault,
    /// Ep, the free energy, Hj and 2Hpj of the field without its fault.
    pub exact: [f64; 4],
}

impl Case {
    pub fn new(seed: u64, magnetogram: &Array2<f64>) -> Result<Self> {
        let random = &mut Seeded::new(seed);
        let fault = Fault::ALL[seed as usize % Fault::ALL.len()];
        let sampling = match (random.integer(0, 7), fault) {
            (0, _) => Sampling::StretchedNodes,
            (1 | 2, Fault::None | Fault::Float32 | Fault::PixelScale) => Sampling::Cells,
            _ => Sampling::EvenNodes,
        };
        let (size, cell) = (random.log_uniform(20.0, 60.0), random.log_uniform(0.01, 10.0));
        let shape = from_fn(|_| (size * random.log_uniform(0.7, 1.4)) as usize);
        let even = Grid::new(shape, from_fn(|_| cell * random.log_uniform(0.7, 1.4)))?;
        let is_stretched =
            sampling == Sampling::StretchedNodes || (sampling == Sampling::Cells && random.integer(0, 1) == 0);
        let grid = if is_stretched { stretched(random, &even)? } else { even };
        let from_magnetogram = fault == Fault::PixelScale || random.integer(0, 3) == 0;
        let potential = if from_magnetogram { patch(random, &grid, magnetogram)? } else { sources(random, &grid)? };
        let packets = packets(random, &grid, fault);
        let mut known = KnownField { grid: even, potential, packets, amplitudes: from_fn(|_| random.normal()) };

        let [potential, current] = known.sample(&grid)?;
        let scale = (random.log_uniform(0.01, 10.0) * energy(&potential) / energy(&current)).sqrt();
        known.amplitudes = known.amplitudes.map(|amplitude| scale * amplitude);
        let sampled = if sampling == Sampling::Cells { centres(&grid)? } else { grid };
        let [mut field, current] = known.sample(&sampled)?;
        field.array_mut().scaled_add(1.0, &current.array());
        fault.put_into(&mut field, &current, random)?;

        let (field, resampling) = match sampling {
            Sampling::Cells => {
                Samples::new(&grid, Centring::Cells, field.view().components().map(|b| b.to_owned()))?.to_nodes()?
            }
            _ => (field, 0.0),
        };
        Ok(Self { field, resampling, sampling, fault, exact: known.exact_budget() })
    }
}

/// The same box with cells that grow steadily, by up to 6 to 1 in either direction.
fn stretched(random: &mut Seeded, grid: &Grid) -> Result<Grid> {
    let nodes = [0, 1, 2].map(|a| {
        let (growth, cells) = (random.uniform(-1.0, 1.0) * 6f64.ln(), grid.shape()[a] - 1);
        let place = |node: usize| grid.lengths()[a] * (growth * node as f64 / cells as f64).exp_m1() / growth.exp_m1();
        (0..=cells).map(place).collect::<Vec<_>>()
    });
    Ok(Grid::from_coordinates(nodes.each_ref().map(Vec::as_slice))?)
}

fn centres(grid: &Grid) -> Result<Grid> {
    let centres: [Vec<f64>; 3] =
        Axis::ALL.map(|axis| grid.coordinates(axis).windows(2).map(|pair| 0.5 * (pair[0] + pair[1])).collect());
    Ok(Grid::from_coordinates(centres.each_ref().map(Vec::as_slice))?)
}

/// From one twist that fills the box to several small ones.
fn packets(random: &mut Seeded, grid: &Grid, fault: Fault) -> [[Packet; 3]; 3] {
    let fineness = random.uniform(0.0, 1.0);
    let buffer = (fault == Fault::Buffer).then(|| random.uniform(3.0, 9.0));
    from_fn(|_| {
        from_fn(|axis| {
            let cell = 1.0 / (grid.shape()[axis] - 1) as f64;
            let mut packet = Packet {
                centre: random.uniform(0.0, 0.9),
                width: random.log_uniform(0.15, 1.0) / (0.2 + 0.8 * fineness),
                wavenumber: random.uniform(0.0, 8.0) * fineness,
                phase: random.uniform(0.0, TAU),
                // The currents die away towards the sides and the top.
                buffers: [buffer.filter(|_| axis < 2), buffer].map(|cells| cells.map(|cells| cells * cell)),
            };
            if fault == Fault::PixelScale {
                // Currents that lie low, in waves down to four cells long.
                match axis {
                    2 => (packet.centre, packet.width) = (0.0, cell * random.log_uniform(1.5, 6.0)),
                    _ => packet.wavenumber = random.uniform(0.0, 0.5 * PI) / cell,
                }
            }
            packet
        })
    })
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
