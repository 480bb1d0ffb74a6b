//! The error of each quantity, from the evidence. `cargo xtask calibrate` checks the result.

use std::f64::consts::PI;

use crate::evidence::{Evidence, Quantity};

/// What rounding and the sums may lose, as a share of the energy.
const ROUNDING: f64 = 1e-14;

/// The parts of an error: resolution, quadrature, gauge, net flux, divergence and resampling.
pub type Errors = [f64; 6];

/// The errors of a quantity for the field as given, and for its solenoidal part.
pub fn bars(evidence: &Evidence, quantity: Quantity) -> [Errors; 2] {
    let solenoidal = match quantity {
        Quantity::Energy => {
            let [potential, free] =
                [Quantity::PotentialEnergy, Quantity::FreeEnergy].map(|part| of_solenoidal(evidence, part));
            std::array::from_fn(|source| potential[source] + free[source])
        }
        _ => of_solenoidal(evidence, quantity),
    };
    let mut as_given = solenoidal;
    as_given[4] += (evidence.as_given.value(quantity) - evidence.fine.value(quantity)).abs();
    if std::env::var_os("DUMP").is_some() {
        let f = features(evidence, quantity);
        eprintln!(
            "F {} {:e} {:e} {:e} {}",
            quantity as usize,
            evidence.as_given.value(quantity),
            evidence.fine.value(quantity),
            spread(evidence.as_given.in_gauges(quantity)),
            f.map(|v| format!("{v:e}")).join(" ")
        );
    }
    [as_given, solenoidal]
}

fn spread(values: [f64; 6]) -> f64 {
    let mean = values.iter().sum::<f64>() / 6.0;
    values.iter().map(|value| (value - mean).abs()).fold(0.0, f64::max)
}

fn features(e: &Evidence, q: Quantity) -> [f64; 22] {
    use Quantity::*;
    let size = |q| e.fine.value(q).abs();
    let energy = size(Energy);
    let partner = size(match q {
        Energy | Helicity | HelicityPj2 => Energy,
        PotentialEnergy => PotentialEnergy,
        _ => EnergyJ,
    });
    let wavenumber = PI * e.grid.lengths().iter().map(|length| length.powi(-2)).sum::<f64>().sqrt();
    let hs = 8.0 * PI / wavenumber;
    let scale = if q.is_energy() { 1.0 } else { hs };
    let halved = |q| (e.fine.value(q) - e.coarse.value(q)).abs();
    let shift = |n: usize| (1..3).map(|r| (e.fine.products[r][n] - e.fine.products[0][n]).abs()).sum::<f64>();
    let [nx, ny, nz] = e.grid.shape();
    let faces = (2 * (nx * ny + ny * nz + nz * nx)) as f64;
    let reached = if q.is_energy() { partner } else { size(EnergyJ) };
    [
        scale * (e.tolerance * (energy * partner).sqrt() + ROUNDING * energy),
        halved(q),
        scale * halved(EnergyJ),
        scale * halved(PotentialEnergy),
        scale / hs * (halved(HelicityJ) + halved(HelicityPj2)),
        scale * shift(0),
        scale * shift(1),
        scale * shift(2),
        spread(e.fine.in_gauges(q)),
        scale / hs * spread(e.fine.in_gauges(HelicityJ)),
        scale / hs * spread(e.fine.in_gauges(HelicityPj2)),
        scale * 2.0 * e.fine.products[0][1].abs(),
        scale * e.imbalance.abs() * (partner * size(PotentialEnergy)).sqrt(),
        scale * e.fine.finest_gradient,
        scale * (e.fine.finest_gradient * reached / faces).sqrt(),
        scale * e.fine.fine_gradient,
        scale * (e.fine.fine_gradient * reached / faces).sqrt(),
        scale * e.resampling * (energy * partner).sqrt(),
        scale * e.gradient_energy,
        scale * (e.gradient_energy * partner).sqrt(),
        e.fine.roughness[0],
        e.fine.roughness[1],
    ]
}

fn of_solenoidal(evidence: &Evidence, quantity: Quantity) -> Errors {
    let f = features(evidence, quantity);
    [f[0] + f[1] / 16.0, f[5], 2.0 * f[8], f[12], f[11] + 30.0 * f[13], f[17]]
}
