//! The error of each quantity, from the evidence. `cargo xtask calibrate` checks the result.

use std::f64::consts::PI;

use potbox_grid::Differences;
use potbox_grid::stencil::Stencil;

use super::measure::{Evidence, Quantity};

/// On resolved data, halving the spacing cuts the error by more than this. On other data the divergence shows it.
const GAIN_FROM_HALVING: f64 = 64.0;
/// What rounding and the sums may lose, as a share of the energy.
const ROUNDING: f64 = 1e-14;

/// How strongly each sign of trouble counts. The sizes follow from the reasons in [`errors`]. Each factor was then
/// fitted on the development seeds of the calibration, and about doubled.
struct Factors {
    gauge_spread: f64,
    net_flux: f64,
    thomson: f64,
    gradient_energy: f64,
    cross_term: f64,
    noise: f64,
    face_noise: f64,
}

fn factors(quantity: Quantity) -> Factors {
    let [gauge_spread, net_flux, thomson, gradient_energy, cross_term, noise, face_noise] = match quantity {
        Quantity::Energy => [0.0, 4.0, 1.5, 1.0, 1.5, 1.5, 0.0],
        Quantity::PotentialEnergy => [0.0, 6.0, 1.5, 0.8, 0.1, 0.0, 1.0],
        Quantity::FreeEnergy => [0.0, 1.0, 1.5, 1.0, 2.0, 1.5, 0.0],
        Quantity::EnergyJ => [0.0, 1.0, 0.2, 1.0, 2.0, 1.5, 0.0],
        Quantity::Helicity => [1.0, 0.1, 0.1, 0.02, 0.1, 0.0, 3.0],
        Quantity::HelicityJ => [2.0, 0.1, 0.02, 0.02, 0.2, 0.0, 6.0],
        Quantity::HelicityPj2 => [1.0, 0.1, 0.1, 0.02, 0.1, 0.0, 7.0],
    };
    Factors { gauge_spread, net_flux, thomson, gradient_energy, cross_term, noise, face_noise }
}

/// The parts of the error, in the order of `ErrorSource::ALL`.
pub(super) fn errors(evidence: &Evidence, quantity: Quantity) -> [f64; 5] {
    let (fine, factors) = (&evidence.fine, factors(quantity));
    let value = fine.value(quantity);
    let size = |quantity| fine.value(quantity).abs();
    let energy = size(Quantity::Energy);
    // The energy of the field that multiplies an error δB in this quantity.
    let partner = size(match quantity {
        Quantity::Energy | Quantity::Helicity | Quantity::HelicityPj2 => Quantity::Energy,
        Quantity::PotentialEnergy => Quantity::PotentialEnergy,
        Quantity::FreeEnergy | Quantity::EnergyJ | Quantity::HelicityJ => Quantity::EnergyJ,
    });
    // A is at most about B over the box's lowest wavenumber, which turns an energy into a helicity.
    let wavenumber = PI * evidence.grid.lengths().iter().map(|length| length.powi(-2)).sum::<f64>().sqrt();
    let scale = if quantity.is_energy() { 1.0 } else { 8.0 * PI / wavenumber };

    // Thomson's theorem: E − Ep = Ej unless the field, or the potential field, is in error.
    let thomson = (fine.value(Quantity::FreeEnergy) - fine.value(Quantity::EnergyJ)).abs();
    // Whatever added a gradient probably added a like amount of solenoidal field, which nothing can detect. Its cross
    // term with the true field cancels more and more as its grain gets finer than the box.
    let split = evidence.decomposition;
    let gradient_energy = energy * (split.potential_nonsolenoidal() + split.current_nonsolenoidal()).abs();
    let grain = (gradient_energy / evidence.divergence_energies.into_iter().fold(0.0, f64::max)).sqrt();
    let cross_term = (wavenumber * grain).min(1.0).powf(1.5) * gradient_energy.sqrt() * partner.sqrt();
    // Noise on the faces shifts Bp, which moves all six gauges alike. It averages out only over the faces' nodes.
    let (noise, [nx, ny, nz]) = (noise_energy(evidence), evidence.grid.shape());
    let reached = if quantity.is_energy() { partner } else { size(Quantity::EnergyJ) };
    let face_noise = noise.sqrt() * (reached / (2 * (nx * ny + ny * nz + nz * nx)) as f64).sqrt();
    let divergence = factors.thomson * thomson
        + factors.gradient_energy * gradient_energy
        + factors.cross_term * cross_term
        + factors.noise * noise
        + factors.face_noise * face_noise;

    let spread = fine.in_gauges(quantity).iter().map(|in_gauge| (in_gauge - value).abs()).fold(0.0, f64::max);
    [
        (evidence.coarse.value(quantity) - value).abs() / GAIN_FROM_HALVING
            + scale * evidence.tolerance * (energy * partner).sqrt(),
        fine.quadrature_shifts(quantity).iter().sum::<f64>() + scale * ROUNDING * energy,
        factors.gauge_spread * spread,
        factors.net_flux
            * scale
            * evidence.net_flux.imbalance().abs()
            * (partner * size(Quantity::PotentialEnergy)).sqrt(),
        scale * divergence,
    ]
}

/// The energy of white noise that would have the field's mean square divergence.
fn noise_energy(evidence: &Evidence) -> f64 {
    let variance_gain = |axis: potbox_grid::Axis| {
        let nodes = evidence.grid.shape()[axis.index()];
        let stencil = Stencil::derivative(&evidence.grid, axis, Differences::DEFAULT_ORDER);
        (0..nodes).flat_map(|node| stencil.row(node).1).map(|weight| weight * weight).sum::<f64>() / nodes as f64
    };
    3.0 * evidence.divergence_energies[0] / potbox_grid::Axis::ALL.into_iter().map(variance_gain).sum::<f64>()
}
