//! The error of each quantity, from the evidence.
//!
//! Each term is a sign of one kind of trouble. The factors were fitted on the development seeds of
//! `cargo xtask calibrate`, for the least bars that cover about 97% of the cases, and that task checks them on others.

use std::f64::consts::PI;

use crate::evidence::{Evidence, Quantity, Variant, mean, spread};

/// What rounding and the sums may lose, as a share of the energy.
const ROUNDING: f64 = 1e-14;
/// A bar of the field as given reaches this many times as far as the solenoidal value. Whatever added a gradient
/// probably added some solenoidal field too.
const REACH: f64 = 1.5;
/// Bars below this share of the quantity's natural size are up to tripled. That costs a user nothing, and few
/// calibration cases are so accurate.
const TINY: f64 = 1e-6;

/// The parts of an error: resolution, quadrature, gauge, net flux, divergence and resampling.
pub type Errors = [f64; 6];
const GAUGE: usize = 2;
const DIVERGENCE: usize = 4;

/// The errors of a quantity for the field as given, and for its solenoidal part.
pub fn bars(evidence: &Evidence, quantity: Quantity) -> [Errors; 2] {
    let signs = |quantity| Signs { evidence, quantity };
    let solenoidal = match quantity {
        Quantity::Energy => {
            let parts = [Quantity::PotentialEnergy, Quantity::FreeEnergy].map(|part| signs(part).errors());
            std::array::from_fn(|source| parts[0][source] + parts[1][source])
        }
        _ => signs(quantity).errors(),
    };
    let mut as_given = solenoidal;
    as_given[DIVERGENCE] += REACH * (evidence.as_given.value(quantity) - evidence.solenoidal(quantity)).abs();
    as_given[DIVERGENCE] += 10.0 * signs(quantity).face_noise();
    // Where it is the grid and not the divergence that parts the gauges, the bar takes in every one of them.
    let from_grid = 4.0 * spread(evidence.fine.in_gauges(quantity, Variant::Fitted));
    as_given[GAUGE] +=
        (spread(evidence.as_given.in_gauges(quantity)).min(from_grid) - as_given.iter().sum::<f64>()).max(0.0);
    [as_given, solenoidal]
}

#[derive(Clone, Copy)]
struct Signs<'a> {
    evidence: &'a Evidence,
    quantity: Quantity,
}

impl Signs<'_> {
    fn errors(self) -> Errors {
        let (evidence, energy) = (self.evidence, self.size(Quantity::Energy));
        // An error δB of some share of the field moves the quantity by up to that share of this.
        let exposure = self.scale() * geometric_mean(&[energy, self.partner()]);
        let net_flux = self.scale()
            * evidence.imbalance.abs()
            * geometric_mean(&[self.size(Quantity::PotentialEnergy), self.partner()]);
        let resampling = evidence.resampling * exposure;
        // The change from one quadrature to another overstates the error, and the more so the smoother the field is.
        let roughness = evidence.fine.roughness[usize::from(self.quantity != Quantity::PotentialEnergy)].powf(0.25);
        let (open, misfit, halving) = (self.shift(Variant::Open), self.shift(Variant::WithoutMisfits), self.halving());
        let (degree, noise) = (self.shift(Variant::Lower) + self.shift(Variant::Higher), self.face_noise());
        let [resolution, quadrature, gauge, net_flux, divergence, resampling] = match self.quantity {
            Quantity::Energy | Quantity::PotentialEnergy => [
                0.0,
                roughness * (1.3 * degree + 1.2 * geometric_mean(&[open, degree])),
                0.0,
                4.7 * net_flux,
                14.0 * noise + 6.7 * geometric_mean(&[noise, open]),
                0.46 * resampling,
            ],
            // White noise leaves about 16 times the energy of its finest gradients in the solenoidal part.
            Quantity::FreeEnergy | Quantity::EnergyJ => [
                0.1 * roughness * geometric_mean(&[halving, open]),
                3.9 * roughness * degree + 1.2 * misfit,
                0.0,
                net_flux,
                22.0 * evidence.fine.finest_gradient + 2.0 * noise,
                0.07 * resampling,
            ],
            Quantity::Helicity | Quantity::HelicityPj2 => [
                2.6 * geometric_mean(&[noise, halving]),
                0.62 * roughness * open + 1.4 * misfit,
                0.56 * self.gauge_scatter(),
                0.27 * net_flux,
                4.0 * noise,
                0.055 * resampling,
            ],
            // Hj feels the errors of Bp only through Bs, which may be far the weaker.
            Quantity::HelicityJ => {
                let weakness = if energy == 0.0 { 0.0 } else { (self.partner() / energy).sqrt() };
                let threading = spread(evidence.fine.in_gauges(Quantity::HelicityPj2, Variant::Fitted));
                let misfit_of_whole = Self { quantity: Quantity::Helicity, ..self }.shift(Variant::WithoutMisfits);
                [
                    2.3 * geometric_mean(&[noise, halving])
                        + weakness * roughness * geometric_mean(&[halving, open, threading]),
                    0.5 * root_mean_square(self.shifts(Variant::WithoutMisfits)) + 0.35 * weakness * misfit_of_whole,
                    0.95 * weakness * self.gauge_scatter(),
                    0.02 * weakness * net_flux,
                    noise,
                    0.01 * weakness * resampling,
                ]
            }
        };
        let (truncation, rounding) = (evidence.tolerance * exposure, ROUNDING * self.scale() * energy);
        let removed = (evidence.as_given.value(Quantity::EnergyJ) - self.size(Quantity::EnergyJ)).abs();
        let removal = evidence.precision * self.scale() * geometric_mean(&[removed, self.partner()])
            + 0.5 * (evidence.solenoidal(self.quantity) - evidence.fine.value(self.quantity)).abs();
        let errors = [resolution, quadrature + rounding, gauge, net_flux, divergence + removal, resampling];
        let tiny = TINY * exposure + f64::MIN_POSITIVE;
        let mut errors = errors.map(|error| error * (1.0 + 2.0 * (tiny / (tiny + errors.iter().sum::<f64>()))));
        errors[0] += truncation;
        errors
    }

    fn size(self, quantity: Quantity) -> f64 {
        self.evidence.fine.value(quantity).abs()
    }

    /// The energy of the field that multiplies an error δB in this quantity.
    fn partner(self) -> f64 {
        self.size(match self.quantity {
            Quantity::Energy | Quantity::Helicity | Quantity::HelicityPj2 => Quantity::Energy,
            Quantity::PotentialEnergy => Quantity::PotentialEnergy,
            Quantity::FreeEnergy | Quantity::EnergyJ | Quantity::HelicityJ => Quantity::EnergyJ,
        })
    }

    /// What turns an energy into this quantity: A is at most about B over the box's lowest wavenumber.
    fn scale(self) -> f64 {
        let wavenumber = PI * self.evidence.grid.lengths().iter().map(|length| length.powi(-2)).sum::<f64>().sqrt();
        if self.quantity.is_energy() { 1.0 } else { 8.0 * PI / wavenumber }
    }

    /// The change in each gauge with another quadrature.
    fn shifts(self, variant: Variant) -> [f64; 6] {
        let [fitted, other] =
            [Variant::Fitted, variant].map(|variant| self.evidence.fine.in_gauges(self.quantity, variant));
        std::array::from_fn(|gauge| other[gauge] - fitted[gauge])
    }

    fn shift(self, variant: Variant) -> f64 {
        mean(self.shifts(variant)).abs()
    }

    /// The change with half the nodes.
    fn halving(self) -> f64 {
        (self.evidence.fine.value(self.quantity) - self.evidence.coarse.value(self.quantity)).abs()
    }

    fn gauge_scatter(self) -> f64 {
        let values = self.evidence.fine.in_gauges(self.quantity, Variant::Fitted);
        root_mean_square(values.map(|value| value - mean(values)))
    }

    /// Noise on the faces shifts Bp, which moves all six gauges alike. It averages out only over the faces' nodes.
    fn face_noise(self) -> f64 {
        let [nx, ny, nz] = self.evidence.grid.shape();
        let reached = if self.quantity.is_energy() { self.partner() } else { self.size(Quantity::EnergyJ) };
        self.scale()
            * self.evidence.fine.finest_gradient.sqrt()
            * (reached / (2 * (nx * ny + ny * nz + nz * nx)) as f64).sqrt()
    }
}

/// Roots first, so that no product overflows.
fn geometric_mean(values: &[f64]) -> f64 {
    values.iter().map(|value| value.powf(1.0 / values.len() as f64)).product()
}

fn root_mean_square(values: [f64; 6]) -> f64 {
    values.into_iter().fold(0.0, f64::hypot) / 6f64.sqrt()
}
