//! The error of each quantity, from the evidence.

use super::measure::{Evidence, Quantity};

/// The parts of the error, in the order of `ErrorSource::ALL`.
pub(super) fn errors(evidence: &Evidence, quantity: Quantity) -> [f64; 5] {
    let value = evidence.fine.value(quantity);
    let spread = evidence.fine.in_gauges(quantity).iter().map(|gauge| (gauge - value).abs()).fold(0.0, f64::max);
    let gradient_energy = evidence.decomposition.divergence_fraction() * evidence.fine.value(Quantity::Energy);
    let _ = (evidence.grid, evidence.divergence_energies);
    [
        (evidence.coarse.value(quantity) - value).abs() / 8.0,
        evidence.fine.quadrature_shifts(quantity)[1],
        spread,
        2.0 * (evidence.net_flux.imbalance() * value).abs(),
        if quantity.is_energy() { 3.0 * gradient_energy } else { 0.0 },
    ]
}
