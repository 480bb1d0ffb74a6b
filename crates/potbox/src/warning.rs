//! Reasons to distrust a result.

use std::fmt;

use potbox_compensate::NetFlux;

/// The share of the unsigned flux above which a net flux is reported.
const NET_FLUX_LIMIT: f64 = 0.01;

/// A reason to distrust a result. Its text says what it means and what to try.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The net flux is this share of the unsigned flux, which is more than 1% in size.
    NetFlux(f64),
    /// Ediv/E has this value, which is above 5%.
    Divergence(f64),
    /// The free energy is below zero: by more than its error, or because of divergence.
    NegativeFreeEnergy,
    /// The free energy is no larger in size than its error.
    UnresolvedFreeEnergy,
    /// The DeVore gauges disagree on the sign of the relative helicity.
    HelicitySign,
}

impl Warning {
    pub(crate) fn about_flux(flux: &NetFlux) -> Option<Self> {
        (flux.imbalance().abs() > NET_FLUX_LIMIT).then_some(Warning::NetFlux(flux.imbalance()))
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Warning::NetFlux(share) => write!(
                f,
                "the net flux is {:.2}% of the unsigned flux, so the field is not solenoidal; it was removed in \
                 proportion to |B·n|. Check the axis order and the spacing, or crop off a buffer zone",
                100.0 * share
            ),
            Warning::Divergence(share) => write!(
                f,
                "divergence carries {:.1}% of the energy (Ediv/E); above 5%, free energy and helicity are not \
                 reliable. Check the axis order and the spacing, crop off buffer zones, or run `potbox clean`",
                100.0 * share
            ),
            Warning::NegativeFreeEnergy => f.write_str(
                "the free energy is negative, which no solenoidal field allows. Check the axis order and the spacing, \
                 or run `potbox clean`",
            ),
            Warning::UnresolvedFreeEnergy => f.write_str(
                "the free energy is smaller than its error, so the field cannot be told from a potential one. If it \
                 should carry currents, check which field was read, use a finer grid, or run `potbox clean`",
            ),
            Warning::HelicitySign => f.write_str(
                "the six gauges disagree on the sign of the helicity, so it cannot be told from zero. Report it as a \
                 limit, use a finer grid, or run `potbox clean`",
            ),
        }
    }
}
