//! The signs of trouble in the evidence, each as a size in the unit of the quantity that it may spoil.

use std::f64::consts::PI;

use crate::estimate::ErrorSource;
use crate::evidence::{Evidence, InGauges};
use crate::values::Quantity;

/// A change of quadrature overstates the error, and the more so the smoother the field is: by this power of that.
const ROUGHNESS_POWER: f64 = 0.25;
/// White noise has about this many times as much energy at the scale of a cell as in its finest gradients.
const NOISE_UNRESOLVED: f64 = 9.4;
/// An axis with no more nodes than this is too short for the repeats to differ.
const SHORT_AXIS: usize = 8;

/// The quantities that share the factors of their bars.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bar {
    /// Ep.
    PotentialEnergy,
    /// The free energy and Ej.
    FreeEnergy,
    /// H and 2Hpj.
    Helicity,
    /// Hj.
    HelicityJ,
}

/// A sign of one kind of trouble. Two that are joined by "and" are taken in their geometric mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sign {
    /// The energy of Bj at the scale of a cell, beyond what noise explains.
    Unresolved,
    /// The same, if the values were moved to the nodes, which smooths most of it away.
    UnresolvedIfResampled,
    /// The change with half the nodes, and that energy.
    HalvingAndUnresolved,
    /// What that energy may do if it lies in a sheet, whose place is known only to a cell.
    Sheet,
    /// The same, if an axis is short.
    SheetOnShortAxis,
    /// On such an axis, the quantity's natural size over the square of the number of cells.
    ShortAxis,
    /// The change with half the nodes, times the fourth root of the share of Bj's energy that is unresolved.
    HalvingIfUnresolved,
    /// The change with half the nodes, and the noise on the faces.
    HalvingAndNoise,
    /// The change with half the nodes, and the error of moving the values to the nodes.
    HalvingAndResampling,
    /// The change with half the nodes, that without the nodes on the faces, and the spread of 2Hpj over the gauges.
    HalvingAndFacesAndGauges,
    /// The change with quadratures of lower and of higher degree.
    Degree,
    /// The change without the nodes on the faces.
    Faces,
    /// Those two.
    DegreeAndFaces,
    /// The change without the faces that do not fit the volume beside them.
    Misfit,
    /// The RMS scatter over the gauges.
    Gauges,
    /// What the removal of the net flux may do.
    NetFlux,
    /// What the noise that the finest gradients betray may do, through the faces.
    Noise,
    /// The energy of those gradients. White noise leaves about 16 times as much in the solenoidal part.
    FinestGradient,
    /// What the estimated error of moving the values to the nodes may do.
    Resampling,
}

/// How much of one sign goes into one bar.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Factor {
    /// The bar.
    pub bar: Bar,
    /// The sign.
    pub sign: Sign,
    /// What the size of the sign is multiplied by.
    pub times: f64,
}

impl Bar {
    pub(crate) fn of(quantity: Quantity) -> Self {
        match quantity {
            Quantity::Energy | Quantity::PotentialEnergy => Self::PotentialEnergy,
            Quantity::FreeEnergy | Quantity::EnergyJ => Self::FreeEnergy,
            Quantity::Helicity | Quantity::HelicityPj2 => Self::Helicity,
            Quantity::HelicityJ => Self::HelicityJ,
        }
    }
}

impl Sign {
    pub(crate) fn source(self) -> ErrorSource {
        match self {
            Self::Degree | Self::Faces | Self::DegreeAndFaces | Self::Misfit => ErrorSource::Quadrature,
            Self::Gauges => ErrorSource::Gauge,
            Self::NetFlux => ErrorSource::NetFlux,
            Self::Noise | Self::FinestGradient => ErrorSource::Divergence,
            Self::Resampling | Self::HalvingAndResampling => ErrorSource::Resampling,
            _ => ErrorSource::Resolution,
        }
    }
}

/// The evidence as it bears on one quantity.
#[derive(Clone, Copy)]
pub(crate) struct Signs<'a> {
    pub evidence: &'a Evidence,
    pub quantity: Quantity,
}

impl Signs<'_> {
    pub fn size_of(self, sign: Sign) -> f64 {
        let Evidence { projected, repeats, halved, imbalance, resampling, .. } = self.evidence;
        let is_potential = self.quantity == Quantity::PotentialEnergy;
        let roughness =
            if is_potential { repeats.field_roughness } else { repeats.current_roughness }.powf(ROUGHNESS_POWER);
        // Hj feels the errors of Bp and of H only through Bs, which may be far the weaker.
        let (weakness, whole) = match (self.quantity, self.value(Quantity::Energy)) {
            (Quantity::HelicityJ, 0.0) => (0.0, self),
            (Quantity::HelicityJ, energy) => {
                ((self.coupled_energy() / energy).sqrt(), Self { quantity: Quantity::Helicity, ..self })
            }
            _ => (1.0, self),
        };
        let (halving, faces) = (self.change_in(halved), self.change_in(&repeats.without_faces));
        let degree = self.change_in(&repeats.lower_degree) + self.change_in(&repeats.higher_degree);
        let sharp = (repeats.unresolved - NOISE_UNRESOLVED * repeats.finest_gradient).max(0.0);
        let share = if sharp > 0.0 { (sharp / self.value(Quantity::EnergyJ)).min(1.0) } else { 0.0 };
        let sheet = self.moved_by(sharp) / (self.evidence.grid.node_count() as f64).powf(1.0 / 6.0);
        let cells = Some(self.fewest_nodes()).filter(|&nodes| nodes <= SHORT_AXIS).map(|nodes| (nodes - 1) as f64);
        match sign {
            Sign::Unresolved => self.per_energy() * sharp,
            Sign::UnresolvedIfResampled => f64::from(*resampling > 0.0) * self.per_energy() * sharp,
            Sign::HalvingAndUnresolved => geometric_mean(&[halving, self.per_energy() * sharp]),
            Sign::Sheet => sheet,
            Sign::SheetOnShortAxis => cells.map_or(0.0, |_| sheet),
            Sign::ShortAxis => cells.map_or(0.0, |cells| self.moved_by(self.value(Quantity::Energy)) / (cells * cells)),
            Sign::HalvingIfUnresolved => halving * share.powf(0.25),
            Sign::HalvingAndResampling => geometric_mean(&[halving, self.size_of(Sign::Resampling)]),
            Sign::HalvingAndFacesAndGauges => {
                weakness * roughness * geometric_mean(&[halving, faces, projected.spread(Quantity::HelicityPj2)])
            }
            Sign::HalvingAndNoise => geometric_mean(&[halving, self.face_noise()]),
            Sign::Degree => roughness * degree,
            Sign::Faces => roughness * faces,
            Sign::DegreeAndFaces => roughness * geometric_mean(&[degree, faces]),
            Sign::Misfit => weakness * whole.change_in(&repeats.without_misfits),
            Sign::Gauges => weakness * root_mean_square(projected.deviations(self.quantity)),
            Sign::NetFlux => weakness * imbalance.abs() * self.moved_by(self.value(Quantity::PotentialEnergy)),
            Sign::Noise => self.face_noise(),
            Sign::FinestGradient => repeats.finest_gradient,
            Sign::Resampling => weakness * resampling * self.moved_by(self.value(Quantity::Energy)),
        }
    }

    /// The most that an error δB of this energy moves the quantity, to first order.
    pub fn moved_by(self, energy: f64) -> f64 {
        self.per_energy() * geometric_mean(&[energy, self.coupled_energy()])
    }

    pub fn value(self, quantity: Quantity) -> f64 {
        self.evidence.projected.mean(quantity).abs()
    }

    /// What turns an energy into this quantity: A is at most about B over the box's lowest wavenumber.
    pub fn per_energy(self) -> f64 {
        let wavenumber = PI * self.evidence.grid.lengths().iter().map(|length| length.powi(-2)).sum::<f64>().sqrt();
        if self.quantity.is_energy() { 1.0 } else { 8.0 * PI / wavenumber }
    }

    /// The energy of the field that multiplies an error δB in this quantity.
    fn coupled_energy(self) -> f64 {
        self.value(match self.quantity {
            Quantity::Energy | Quantity::Helicity | Quantity::HelicityPj2 => Quantity::Energy,
            Quantity::PotentialEnergy => Quantity::PotentialEnergy,
            Quantity::FreeEnergy | Quantity::EnergyJ | Quantity::HelicityJ => Quantity::EnergyJ,
        })
    }

    pub fn fewest_nodes(self) -> usize {
        self.evidence.grid.shape().into_iter().min().unwrap_or(0)
    }

    fn change_in(self, repeat: &InGauges) -> f64 {
        (repeat.mean(self.quantity) - self.evidence.projected.mean(self.quantity)).abs()
    }

    /// Noise on the faces shifts Bp, which moves all six gauges alike. It averages out only over the faces' nodes.
    fn face_noise(self) -> f64 {
        let [nx, ny, nz] = self.evidence.grid.shape();
        let reached = if self.quantity.is_energy() { self.coupled_energy() } else { self.value(Quantity::EnergyJ) };
        self.per_energy()
            * self.evidence.repeats.finest_gradient.sqrt()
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
