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
        if self.is_energy() { in_gauges[0] } else { in_gauges.iter().sum::<f64>() / 6.0 }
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

/// The integrals of Bp + Bs on one grid, where Bs is Bj without its gradient part.
#[derive(Debug, Clone)]
pub struct SolenoidalPart {
    /// The energies of Bs·Bs, Bs·Bp and Bp·Bp: by the quadrature that suits the faces, and by two others.
    pub products: [[f64; 3]; 3],
    /// Hj and 2Hpj in the gauge of each face. They differ only by the error of the grid.
    pub helicities: [[f64; 2]; 6],
    /// The energy of the gradient part in modes that are fine along one axis or more.
    pub fine_gradient: f64,
    /// The same in modes that are fine along all three.
    pub finest_gradient: f64,
    /// The roughness at the faces of B, and of Bj.
    pub roughness: [f64; 2],
}

impl SolenoidalPart {
    /// The quantity in each gauge. An energy is the same in all.
    pub fn in_gauges(&self, quantity: Quantity) -> [f64; 6] {
        let [free, _, potential] = self.products[0];
        quantity.in_gauges([potential + free, free, free], &self.helicities)
    }

    /// The mean over the gauges.
    pub fn value(&self, quantity: Quantity) -> f64 {
        quantity.mean(self.in_gauges(quantity))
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
    /// The net flux over the unsigned flux.
    pub imbalance: f64,
    /// The energy of the gradient parts of Bp and Bj, by the 7-point Laplacian.
    pub gradient_energy: f64,
    /// The field as given.
    pub as_given: AsGiven,
    /// Its solenoidal part.
    pub fine: SolenoidalPart,
    /// The same with about half the nodes along each axis.
    pub coarse: SolenoidalPart,
}
