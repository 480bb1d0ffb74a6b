//! The numbers of a budget, with no bars.

use potbox_grid::Units;

/// The energies and helicities of a field's solenoidal part, with no bars. Their units are those of a
/// [`Budget`](crate::Budget).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Values {
    pub(crate) potential_energy: f64,
    pub(crate) free_energy: f64,
    /// For the field as given, this is not the free energy.
    pub(crate) energy_j: f64,
    pub(crate) helicity_j: f64,
    pub(crate) helicity_pj2: f64,
}

impl Values {
    /// Those of a solenoidal field, from Ep, the free energy, Hj and 2Hpj.
    pub fn new(potential_energy: f64, free_energy: f64, helicity_j: f64, helicity_pj2: f64) -> Self {
        Self { potential_energy, free_energy, energy_j: free_energy, helicity_j, helicity_pj2 }
    }

    /// Ep plus the free energy.
    pub fn energy(&self) -> f64 {
        self.potential_energy + self.free_energy
    }

    /// Ep = ∫Bp²/8π.
    pub fn potential_energy(&self) -> f64 {
        self.potential_energy
    }

    /// ∫Bs²/8π.
    pub fn free_energy(&self) -> f64 {
        self.free_energy
    }

    /// H = Hj + 2Hpj.
    pub fn relative_helicity(&self) -> f64 {
        self.helicity_j + self.helicity_pj2
    }

    /// Hj = ∫As·Bs.
    pub fn helicity_j(&self) -> f64 {
        self.helicity_j
    }

    /// 2Hpj = 2∫Ap·Bs.
    pub fn helicity_pj2(&self) -> f64 {
        self.helicity_pj2
    }

    /// E/Ep.
    pub fn energy_ratio(&self) -> f64 {
        ratio(self.energy(), self.potential_energy)
    }

    /// |Hj|/|H|.
    pub fn helicity_ratio(&self) -> f64 {
        ratio(self.helicity_j, self.relative_helicity()).abs()
    }

    pub(crate) fn from_fn(value_of: impl Fn(Quantity) -> f64) -> Self {
        Self {
            potential_energy: value_of(Quantity::PotentialEnergy),
            free_energy: value_of(Quantity::FreeEnergy),
            energy_j: value_of(Quantity::EnergyJ),
            helicity_j: value_of(Quantity::HelicityJ),
            helicity_pj2: value_of(Quantity::HelicityPj2),
        }
    }

    pub(crate) fn of(&self, quantity: Quantity) -> f64 {
        match quantity {
            Quantity::Energy => self.energy(),
            Quantity::PotentialEnergy => self.potential_energy,
            Quantity::FreeEnergy => self.free_energy,
            Quantity::EnergyJ => self.energy_j,
            Quantity::Helicity => self.relative_helicity(),
            Quantity::HelicityJ => self.helicity_j,
            Quantity::HelicityPj2 => self.helicity_pj2,
        }
    }
}

/// A number in a budget that has a bar of its own.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Quantity {
    Energy,
    PotentialEnergy,
    FreeEnergy,
    EnergyJ,
    Helicity,
    HelicityJ,
    HelicityPj2,
}

impl Quantity {
    pub const ALL: [Self; 7] = [
        Self::Energy,
        Self::PotentialEnergy,
        Self::FreeEnergy,
        Self::EnergyJ,
        Self::Helicity,
        Self::HelicityJ,
        Self::HelicityPj2,
    ];
    pub const HELICITIES: [Self; 3] = [Self::Helicity, Self::HelicityJ, Self::HelicityPj2];

    pub fn is_energy(self) -> bool {
        !Self::HELICITIES.contains(&self)
    }

    /// What turns it from grid units into those of a budget.
    pub fn scale(self, units: Units) -> f64 {
        if self.is_energy() { units.to_gaussian(2, 3) } else { units.to_gaussian(1, 2).powi(2) }
    }

    pub fn unit(self, units: Units) -> &'static str {
        units.length().map_or("grid units", |_| if self.is_energy() { "erg" } else { "Mx^2" })
    }
}

pub(crate) fn ratio(part: f64, whole: f64) -> f64 {
    if whole == 0.0 { f64::NAN } else { part / whole }
}
