//! Diagnostics that can be set beside published ones.

/// The diagnostics of a field as the literature computes them: by centred differences and the trapezoid rule, with a
/// potential field of second order. Published thresholds refer to these.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SecondOrder {
    pub(super) divergence_fraction: f64,
    pub(super) fractional_flux: f64,
    pub(super) current_weighted_angle: f64,
}

impl SecondOrder {
    /// Ediv/E (Valori et al. 2013), which is at most 1.
    pub fn divergence_fraction(&self) -> f64 {
        self.divergence_fraction
    }

    /// The mean over the inner nodes of |∇·B|/|B| times a cell's volume over its area (Wheatland et al. 2000).
    pub fn fractional_flux(&self) -> f64 {
        self.fractional_flux
    }

    /// The current-weighted angle between J and B over the inner nodes, in degrees.
    pub fn current_weighted_angle(&self) -> f64 {
        self.current_weighted_angle
    }
}
