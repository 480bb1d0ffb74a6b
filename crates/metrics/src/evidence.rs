//! The integrals of a budget, and the repeats and checks from which their errors are judged. All are in grid units.

use potbox_grid::Grid;

/// A number in a budget.
#[derive(Debug, Clone, Copy, PartialEq)]
#[allow(missing_docs, reason = "they are named as in the budget")]
pub enum Quantity {
    Energy,
    PotentialEnergy,
    FreeEnergy,
    EnergyJ,
    Helicity,
    HelicityJ,
    HelicityPj2,
}

impl Quantity {
    /// In the order of their values as numbers.
    pub const ALL: [Self; 7] = [
        Self::Energy,
        Self::PotentialEnergy,
        Self::FreeEnergy,
        Self::EnergyJ,
        Self::Helicity,
        Self::HelicityJ,
        Self::HelicityPj2,
    ];

    /// Whether it is an energy, and not a helicity.
    pub fn is_energy(self) -> bool {
        !matches!(self, Self::Helicity | Self::HelicityJ | Self::HelicityPj2)
    }

    /// The quantity in each gauge, from the total, the free and the current energy, or from each gauge's Hj and 2Hpj.
    fn in_gauges(self, [total, free, current]: [f64; 3], helicities: &[[f64; 2]; 6]) -> [f64; 6] {
        helicities.map(|[hj, hpj2]| [total, total - free, free, current, hj + hpj2, hj, hpj2][self as usize])
    }

    fn mean(self, in_gauges: [f64; 6]) -> f64 {
        if self.is_energy() { in_gauges[0] } else { mean(in_gauges) }
    }
}

/// The integrals of the field as it is given.
#[derive(Debug, Clone)]
pub struct AsGiven {
    /// The total, the free and the current energy.
    pub energies: [f64; 3],
    /// Hj and 2Hpj in the gauge of each face.
    pub helicities: [[f64; 2]; 6],
}

impl AsGiven {
    /// The quantity in each gauge. An energy is the same in all.
    pub fn in_gauges(&self, quantity: Quantity) -> [f64; 6] {
        quantity.in_gauges(self.energies, &self.helicities)
    }

    /// The mean over the gauges.
    pub fn value(&self, quantity: Quantity) -> f64 {
        quantity.mean(self.in_gauges(quantity))
    }
}

/// The quadratures that the solenoidal part is integrated by. The first gives its values, and the others their errors.
#[derive(Debug, Clone, Copy)]
pub enum Variant {
    /// Polynomials of the degree that each face supports.
    Fitted,
    /// The same without the nodes on the faces, by extrapolation.
    Open,
    /// Without only those faces that do not fit the volume beside them.
    WithoutMisfits,
    /// Two degrees lower than the fitted one.
    Lower,
    /// Two degrees higher.
    Higher,
}

/// The integrals of Bp + Bs on one grid, where Bs is Bj without its gradient part.
#[derive(Debug, Clone)]
pub struct SolenoidalPart {
    /// The energies of Bp and of Bs, by each [`Variant`], or by the first alone.
    pub energies: Vec<[f64; 2]>,
    /// Hj and 2Hpj in the gauge of each face, by up to the first three variants. They differ by the grid's error.
    pub helicities: Vec<[[f64; 2]; 6]>,
    /// The energy of the gradient part in modes that are fine along all three axes.
    pub finest_gradient: f64,
    /// The roughness at the faces of B, and of Bj.
    pub roughness: [f64; 2],
}

impl SolenoidalPart {
    /// The quantity in each gauge. A variant that was not needed is the same as the fitted one.
    pub fn in_gauges(&self, quantity: Quantity, variant: Variant) -> [f64; 6] {
        let [potential, free] = *self.energies.get(variant as usize).unwrap_or(&self.energies[0]);
        let helicities = self.helicities.get(variant as usize).unwrap_or(&self.helicities[0]);
        quantity.in_gauges([potential + free, free, free], helicities)
    }

    /// The mean over the gauges.
    pub fn value(&self, quantity: Quantity) -> f64 {
        quantity.mean(self.in_gauges(quantity, Variant::Fitted))
    }
}

/// Everything that the values of a budget and their errors are made from.
#[derive(Debug, Clone)]
pub struct Evidence {
    /// The grid of the field.
    pub grid: Grid,
    /// The solver's tolerance.
    pub tolerance: f64,
    /// The relative RMS error of bringing the values to the nodes.
    pub resampling: f64,
    /// The relative precision of the gradient part.
    pub precision: f64,
    /// The net flux over the unsigned flux.
    pub imbalance: f64,
    /// The field as given.
    pub as_given: AsGiven,
    /// Its solenoidal part.
    pub fine: SolenoidalPart,
    /// The same with about half the nodes along each axis.
    pub coarse: SolenoidalPart,
}

impl Evidence {
    /// The value for the solenoidal part.
    ///
    /// If removing the gradient neither brings the gauges much closer together nor moves a helicity by much more than
    /// they differ, then that gradient was only the error of the differences. If it moves them by less than the error of
    /// a fine resampling, it came from that. In both cases the helicities as given are the better ones.
    pub fn solenoidal(&self, quantity: Quantity) -> f64 {
        let helicities = [Quantity::Helicity, Quantity::HelicityJ, Quantity::HelicityPj2];
        let left = |quantity| spread(self.fine.in_gauges(quantity, Variant::Fitted));
        let widest = helicities.map(left).into_iter().fold(0.0, f64::max);
        let moved = |quantity| (self.as_given.value(quantity) - self.fine.value(quantity)).abs();
        let size = self.fine.value(Quantity::HelicityJ).abs() + self.fine.value(Quantity::HelicityPj2).abs();
        let within = |limit: f64| helicities.into_iter().all(|quantity| moved(quantity) <= limit);
        let is_no_closer = spread(self.as_given.in_gauges(Quantity::Helicity)) <= 2.0 * left(Quantity::Helicity);
        let as_given = !quantity.is_energy()
            && ((is_no_closer && within(3.0 * widest)) || within(self.resampling.min(1e-3) * size));
        if as_given { self.as_given.value(quantity) } else { self.fine.value(quantity) }
    }
}

pub(crate) fn mean(values: [f64; 6]) -> f64 {
    values.iter().sum::<f64>() / 6.0
}

/// How far the furthest value is from the mean.
pub(crate) fn spread(values: [f64; 6]) -> f64 {
    values.iter().map(|value| (value - mean(values)).abs()).fold(0.0, f64::max)
}
