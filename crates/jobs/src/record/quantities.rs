//! The one list of a budget's quantities.

use potbox::{Budget, Units, Values};

use Measure::{Estimate, Number, Ratio};
use Part::{AsGiven, Quality, SecondOrder, Solenoidal};
use Unit::{Degrees, Energy, Flux, Helicity, Plain};

/// In the order of the report.
#[rustfmt::skip]
pub const QUANTITIES: &[Quantity] = &[
    Quantity { part: Solenoidal, key: "free_energy", label: "Free energy", unit: Energy, of_values: Some(Values::free_energy),
        measure: |b| Estimate(b.solenoidal().free_energy()) },
    Quantity { part: Solenoidal, key: "relative_helicity", label: "Relative helicity", unit: Helicity, of_values: Some(Values::relative_helicity),
        measure: |b| Estimate(b.solenoidal().relative_helicity()) },
    Quantity { part: Solenoidal, key: "helicity_j", label: "Hj", unit: Helicity, of_values: Some(Values::helicity_j),
        measure: |b| Estimate(b.solenoidal().helicity_j()) },
    Quantity { part: Solenoidal, key: "helicity_pj2", label: "2Hpj", unit: Helicity, of_values: Some(Values::helicity_pj2),
        measure: |b| Estimate(b.solenoidal().helicity_pj2()) },
    Quantity { part: Solenoidal, key: "energy_ratio", label: "Energy ratio", unit: Plain, of_values: Some(Values::energy_ratio),
        measure: |b| Ratio { value: b.solenoidal().energy_ratio(), error: b.solenoidal().energy_ratio_error() } },
    Quantity { part: Solenoidal, key: "helicity_ratio", label: "Helicity ratio", unit: Plain, of_values: Some(Values::helicity_ratio),
        measure: |b| Ratio { value: b.solenoidal().helicity_ratio(), error: b.solenoidal().helicity_ratio_error() } },
    Quantity { part: AsGiven, key: "energy", label: "Energy E", unit: Energy, of_values: Some(Values::energy),
        measure: |b| Estimate(b.energy()) },
    Quantity { part: AsGiven, key: "potential_energy", label: "Potential energy Ep", unit: Energy, of_values: Some(Values::potential_energy),
        measure: |b| Estimate(b.potential_energy()) },
    Quantity { part: AsGiven, key: "free_energy", label: "Free energy E - Ep", unit: Energy, of_values: Some(Values::free_energy),
        measure: |b| Estimate(b.free_energy()) },
    Quantity { part: AsGiven, key: "energy_j", label: "Current-carrying Ej", unit: Energy, of_values: Some(Values::free_energy),
        measure: |b| Estimate(b.energy_j()) },
    Quantity { part: AsGiven, key: "energy_ratio", label: "E/Ep", unit: Plain, of_values: Some(Values::energy_ratio),
        measure: |b| Ratio { value: b.energy_ratio(), error: b.energy_ratio_error() } },
    Quantity { part: AsGiven, key: "relative_helicity", label: "Relative helicity H", unit: Helicity, of_values: Some(Values::relative_helicity),
        measure: |b| Estimate(b.relative_helicity()) },
    Quantity { part: AsGiven, key: "helicity_j", label: "Current-carrying Hj", unit: Helicity, of_values: Some(Values::helicity_j),
        measure: |b| Estimate(b.helicity_j()) },
    Quantity { part: AsGiven, key: "helicity_pj2", label: "Volume-threading 2Hpj", unit: Helicity, of_values: Some(Values::helicity_pj2),
        measure: |b| Estimate(b.helicity_pj2()) },
    Quantity { part: AsGiven, key: "helicity_ratio", label: "|Hj|/|H|", unit: Plain, of_values: Some(Values::helicity_ratio),
        measure: |b| Ratio { value: b.helicity_ratio(), error: b.helicity_ratio_error() } },
    Quantity { part: AsGiven, key: "normalized_helicity", label: "H/flux^2", unit: Plain, of_values: None,
        measure: |b| Number(b.normalized_helicity()) },
    Quantity { part: AsGiven, key: "photospheric_flux", label: "Half the bottom's unsigned flux", unit: Flux, of_values: None,
        measure: |b| Number(b.photospheric_flux()) },
    Quantity { part: AsGiven, key: "net_flux", label: "Net flux out of all six faces", unit: Flux, of_values: None,
        measure: |b| Number(b.net_flux()) },
    Quantity { part: AsGiven, key: "flux_imbalance", label: "That over their unsigned flux", unit: Plain, of_values: None,
        measure: |b| Number(b.flux_imbalance()) },
    Quantity { part: Quality, key: "divergence_fraction", label: "Ediv/E", unit: Plain, of_values: None,
        measure: |b| Number(b.decomposition().divergence_fraction()) },
    Quantity { part: Quality, key: "fractional_flux", label: "Fractional flux", unit: Plain, of_values: None,
        measure: |b| Number(b.fractional_flux()) },
    Quantity { part: Quality, key: "current_weighted_angle", label: "Angle between J and B", unit: Degrees, of_values: None,
        measure: |b| Number(b.current_weighted_angle()) },
    Quantity { part: SecondOrder, key: "divergence_fraction", label: "Ediv/E", unit: Plain, of_values: None,
        measure: |b| Number(b.second_order().divergence_fraction()) },
    Quantity { part: SecondOrder, key: "fractional_flux", label: "Fractional flux", unit: Plain, of_values: None,
        measure: |b| Number(b.second_order().fractional_flux()) },
    Quantity { part: SecondOrder, key: "current_weighted_angle", label: "Angle between J and B", unit: Degrees, of_values: None,
        measure: |b| Number(b.second_order().current_weighted_angle()) },
];

/// A number that a budget reports.
#[derive(Debug)]
#[non_exhaustive]
pub struct Quantity {
    /// Where it stands.
    pub part: Part,
    /// Its name in the JSON, in Python and, after its part's prefix, in a table.
    pub key: &'static str,
    /// Its name in the report.
    pub label: &'static str,
    unit: Unit,
    /// Its value for a solenoidal field with no bars. Those that have one get a spread.
    pub of_values: Option<fn(&Values) -> f64>,
    /// Its value.
    pub measure: fn(&Budget) -> Measure,
}

/// A group of quantities.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    /// The values to quote.
    Solenoidal,
    /// Those of the field with its divergence.
    AsGiven,
    /// The diagnostics by potbox's own stencils.
    Quality,
    /// The same as published.
    SecondOrder,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Unit {
    Energy,
    Helicity,
    Flux,
    Degrees,
    Plain,
}

/// The value of a quantity, with whatever is known of its error.
#[derive(Debug, Clone, Copy)]
pub enum Measure {
    /// With a bar and its sources.
    Estimate(potbox::Estimate),
    /// With no unit.
    Ratio {
        /// NaN if it is undefined.
        value: f64,
        /// Infinite if the denominator may be zero.
        error: f64,
    },
    /// With no bar.
    Number(f64),
}

impl Quantity {
    /// Its unit, which is empty for a plain number.
    pub fn unit(&self, units: Units) -> &'static str {
        match self.unit {
            Plain => "",
            Degrees => "degrees",
            _ if units.length().is_none() => "grid units",
            Energy => "erg",
            Helicity => "Mx^2",
            Flux => "Mx",
        }
    }

    /// Its column in a table.
    pub fn column(&self) -> String {
        self.part.object().map_or(self.key.into(), |object| format!("{object}_{}", self.key))
    }
}

impl Part {
    /// The key of the JSON object that holds it, unless it is at the top.
    pub fn object(self) -> Option<&'static str> {
        match self {
            Solenoidal => Some("solenoidal"),
            SecondOrder => Some("second_order"),
            AsGiven | Quality => None,
        }
    }
}

impl Measure {
    /// The best value.
    pub fn value(&self) -> f64 {
        match *self {
            Estimate(estimate) => estimate.value(),
            Ratio { value, .. } | Number(value) => value,
        }
    }

    /// Its bar, if it has one.
    pub fn error(&self) -> Option<f64> {
        match *self {
            Estimate(estimate) => Some(estimate.error()),
            Ratio { error, .. } => Some(error),
            Number(_) => None,
        }
    }
}
