//! The seeded fields of the calibration.

use std::array::from_fn;
use std::f64::consts::{PI, TAU};

use anyhow::{Result, ensure};
use ndarray::{Array2, Array3, Zip, s};
use potbox::{Axis, Centring, Field, Grid, Samples};
use potbox_models::PointSources;

use super::exact::{Exact, KnownField, Packet, Potential, Term};
use super::faults::Fault;
use crate::seeded::Seeded;

pub struct Case {
    pub field: Field,
    /// The estimated error of bringing the values to the nodes.
    pub resampling: f64,
    pub centring: Centring,
    pub fault: Fault,
    /// The budget of the field without its fault.
    pub exact: Exact,
}

impl Case {
    pub fn new(seed: u64, magnetogram: &Array2<f64>) -> Result<Self> {
        let random = &mut Seeded::new(seed);
        let fault = Fault::ALL[seed as usize % Fault::ALL.len()];
        let other = Centring::all().nth(random.integer(1, 6)).filter(|_| !fault.needs_nodes());
        let centring = other.unwrap_or_default();
        let (size, cell) = (random.log_uniform(20.0, 60.0), random.log_uniform(0.01, 10.0));
        let shape = from_fn(|_| (size * random.log_uniform(0.7, 1.4)) as usize);
        let even = Grid::new(shape, from_fn(|_| cell * random.log_uniform(0.7, 1.4)))?;
        let grid = match fault {
            Fault::FewNodes => {
                let (short, nodes) = (random.integer(0, 2), random.integer(3, 8));
                even.with_shape(from_fn(|a| if a == short { nodes } else { shape[a] }))?
            }
            Fault::Abrupt => abrupt(random, &even)?,
            _ if random.integer(0, 4) == 0 => stretched(random, &even)?,
            _ => even,
        };
        let is_hidden = matches!(fault, Fault::Sheet | Fault::Rope | Fault::Turbulence);
        let potential = match fault == Fault::PixelScale || (random.integer(0, 3) == 0 && !is_hidden) {
            true => patch(random, &even, magnetogram)?,
            false => sources(random, &even, if is_hidden { 8.0 } else { 2.5 })?,
        };
        let known = KnownField { terms: terms(random, &even, fault), grid: even, potential };

        let mut exact = known.exact_budget();
        let scale = (random.log_uniform(0.01, 10.0) * exact.potential_energy / exact.free_energy).sqrt();
        exact.free_energy *= scale * scale;
        exact.helicity_j *= scale * scale;
        exact.helicity_pj2 *= scale;
        let [potential, current] = known.sample(&grid, centring);
        let current = current.map(|values| scale * values);
        let mut whole: [Array3<f64>; 3] = from_fn(|c| &potential[c] + &current[c]);
        if fault == Fault::Float32 {
            whole.iter_mut().for_each(|values| values.mapv_inplace(|value| f64::from(value as f32)));
        }
        let (mut field, resampling) = Samples::new(&grid, centring, whole)?.to_nodes()?;
        if fault.needs_nodes() {
            fault.put_into(&mut field, &Samples::new(&grid, centring, current)?.to_nodes()?.0, random)?;
        }
        Ok(Self { field, resampling, centring, fault, exact })
    }
}

/// The same box with the cells of one axis changed suddenly: the first one alone, or all beyond some place.
fn abrupt(random: &mut Seeded, grid: &Grid) -> Result<Grid> {
    let (axis, most) = (random.integer(0, 2), potbox::Budget::MOST_JUMP);
    let mut nodes = Axis::ALL.map(|axis| grid.coordinates(axis));
    let (ratio, cells) = (random.log_uniform(1.0 / most, most), nodes[axis].len() - 1);
    let changed = if random.integer(0, 1) == 0 { 1 } else { random.integer(1, cells - 1) };
    let place = |node: usize| ratio * node.min(changed) as f64 + node.saturating_sub(changed) as f64;
    nodes[axis] = (0..=cells).map(|node| grid.lengths()[axis] * place(node) / place(cells)).collect();
    Ok(Grid::from_coordinates(nodes.each_ref().map(Vec::as_slice))?)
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

/// A smooth twist, and for some faults a part of any strength that the grid does not resolve.
fn terms(random: &mut Seeded, grid: &Grid, fault: Fault) -> Vec<Term> {
    let cells = grid.shape().map(|nodes| 1.0 / (nodes - 1) as f64);
    let (mut terms, mut fine) = (twist(random, cells, fault), twist(random, cells, fault));
    let (axis, place): (_, [f64; 3]) = (random.integer(0, 2), from_fn(|_| random.uniform(0.3, 0.7)));
    let mut strength = random.log_uniform(0.1, 10.0);
    match fault {
        Fault::Sheet => {
            let thickness = cells[axis] * random.log_uniform(0.1, 2.0);
            fine.retain(|term| term.component != axis);
            fine.iter_mut().for_each(|term| term.packets[axis].sheet = Some((place[axis], thickness)));
        }
        Fault::Rope => {
            let radius = random.log_uniform(0.7, 3.0);
            for (term, across) in (0..3).flat_map(|term| (0..3).map(move |across| (term, across))) {
                let packet = &mut fine[term].packets[across];
                if across != axis {
                    (packet.centre, packet.width) = (place[across], radius * cells[across]);
                }
            }
        }
        Fault::Turbulence => {
            let (shortest, slope) = (random.log_uniform(1.5, 6.0), random.uniform(1.0, 2.0));
            fine = (0..36).map(|wave| eddy(random, cells, wave % 3, shortest, slope)).collect();
            strength *= 0.3;
        }
        _ => return terms,
    }
    fine.iter_mut().for_each(|term| term.amplitude *= strength);
    terms.extend(fine);
    terms
}

/// One wave of a spectrum in which A falls as this power of the wavenumber, under a bell that spares the faces.
fn eddy(random: &mut Seeded, cells: [f64; 3], component: usize, shortest: f64, slope: f64) -> Term {
    let length = random.log_uniform(shortest, 20.0);
    let packets = cells.map(|cell| {
        let (wavenumber, phase) = (random.uniform(0.0, TAU) / (length * cell), random.uniform(0.0, TAU));
        Packet { centre: 0.5, width: 0.17, wavenumber, phase, buffers: [None; 2], sheet: None }
    });
    Term { component, amplitude: random.normal() * (length / 20.0).powf(slope), packets }
}

/// From one twist that fills the box to several small ones.
fn twist(random: &mut Seeded, cells: [f64; 3], fault: Fault) -> Vec<Term> {
    let fineness = random.uniform(0.0, 1.0);
    let buffer = (fault == Fault::Buffer).then(|| random.uniform(3.0, 9.0));
    let term = |component: usize| {
        let packets = from_fn(|axis| {
            let mut packet = Packet {
                centre: random.uniform(0.0, 0.9),
                width: random.log_uniform(0.15, 1.0) / (0.2 + 0.8 * fineness),
                wavenumber: random.uniform(0.0, 8.0) * fineness,
                phase: random.uniform(0.0, TAU),
                // The currents die away towards the sides and the top.
                buffers: [buffer.filter(|_| axis < 2), buffer].map(|width| width.map(|width| width * cells[axis])),
                sheet: None,
            };
            if fault == Fault::PixelScale {
                // Currents that lie low, in waves down to four cells long.
                match axis {
                    2 => (packet.centre, packet.width) = (0.0, cells[axis] * random.log_uniform(1.5, 6.0)),
                    _ => packet.wavenumber = random.uniform(0.0, 0.5 * PI) / cells[axis],
                }
            }
            packet
        });
        Term { component, amplitude: random.normal(), packets }
    };
    (0..3).map(term).collect()
}

/// They lie at least `shallowest` cells below the box.
fn sources(random: &mut Seeded, grid: &Grid, shallowest: f64) -> Result<Potential> {
    let ([lx, ly, _], cell) = (grid.lengths(), grid.spacing().into_iter().fold(0.0, f64::max));
    let (count, depth) = (random.integer(1, 4), cell * random.log_uniform(shallowest, 25.0));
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
