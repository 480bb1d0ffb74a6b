//! The energies by height.

use potbox_metrics::EnergyProfiles;

/// Energy per unit height on each horizontal plane, in the budget's unit of energy per grid unit of length.
#[derive(Debug, Clone, PartialEq)]
pub struct HeightProfiles {
    heights: Vec<f64>,
    energy: Vec<f64>,
    potential_energy: Vec<f64>,
    free_energy: Vec<f64>,
    energy_j: Vec<f64>,
}

impl HeightProfiles {
    pub(crate) fn new(heights: Vec<f64>, profiles: &EnergyProfiles, scale: f64) -> Self {
        let scaled = |profile: ndarray::ArrayView1<f64>| (scale * &profile).to_vec();
        Self {
            heights,
            energy: scaled(profiles.total()),
            potential_energy: scaled((&profiles.total() - &profiles.free()).view()),
            free_energy: scaled(profiles.free()),
            energy_j: scaled(profiles.current()),
        }
    }

    /// The z of each plane.
    pub fn heights(&self) -> &[f64] {
        &self.heights
    }

    /// dE/dz.
    pub fn energy(&self) -> &[f64] {
        &self.energy
    }

    /// dEp/dz.
    pub fn potential_energy(&self) -> &[f64] {
        &self.potential_energy
    }

    /// d(E − Ep)/dz.
    pub fn free_energy(&self) -> &[f64] {
        &self.free_energy
    }

    /// dEj/dz.
    pub fn energy_j(&self) -> &[f64] {
        &self.energy_j
    }
}
