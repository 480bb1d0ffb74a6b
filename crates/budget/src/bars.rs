//! The error of each quantity, as the sum of the signs of trouble times their factors.

use crate::estimate::{ErrorSource, Errors};
use crate::evidence::Evidence;
use crate::factors::FACTORS;
use crate::signs::{Bar, Factor, Sign, Signs};
use crate::values::Quantity;

/// What rounding and the sums may lose, as a share of the energy.
const ROUNDING: f64 = 1e-14;
/// Bars below this share of the quantity's natural size grow by up to `TINY_GROWTH`. That costs a user nothing, and
/// few calibration cases are so accurate.
const TINY: f64 = 1e-6;
const TINY_GROWTH: f64 = 3.0;
/// Where the helicity as given was preferred to the projected one, this share of their distance is in the bar.
const UNDECIDED: f64 = 0.5;
/// A bar of the field as given reaches this many times as far as the solenoidal value. Whatever added a gradient
/// probably added some solenoidal field too.
const REACH: f64 = 1.5;
/// It also takes in this much more of the noise on the faces.
const NOISE_AS_GIVEN: f64 = 10.0;
/// Up to this many times the spread that the projection leaves between the gauges, theirs is the grid's doing.
const GAUGES_FROM_GRID: f64 = 4.0;
/// The bar then ends a little beyond the farthest gauge, so that rounding cannot leave it out.
const PAST_LAST_GAUGE: f64 = 1.001;

/// One value of the solenoidal part in grid units, with all that its bar is made from apart from the factors.
#[derive(Debug, Clone)]
pub struct Terms {
    value: f64,
    /// For each row of `FACTORS` that belongs to this bar, its place there and the size of its sign.
    sizes: Vec<(usize, f64)>,
    /// The parts that have no factor.
    fixed: Errors,
    tiny: f64,
    truncation: f64,
}

impl Terms {
    pub(crate) fn new(evidence: &Evidence, quantity: Quantity) -> Self {
        let (signs, value) = (Signs { evidence, quantity }, evidence.solenoidal(quantity));
        let (energy, mut fixed) = (signs.value(Quantity::Energy), Errors::default());
        let removed = (evidence.as_given.mean(Quantity::EnergyJ) - signs.value(Quantity::EnergyJ)).abs();
        fixed[ErrorSource::Quadrature] = ROUNDING * signs.per_energy() * energy;
        fixed[ErrorSource::Divergence] = evidence.precision * signs.moved_by(removed)
            + UNDECIDED * (value - evidence.projected.mean(quantity)).abs();
        if signs.fewest_nodes() == 3 {
            // Two cells show nothing of what lies between their nodes.
            fixed[ErrorSource::Resolution] = signs.per_energy() * energy;
        }
        let rows = FACTORS.iter().enumerate().filter(|(_, factor)| factor.bar == Bar::of(quantity));
        Self {
            value,
            sizes: rows.map(|(row, factor)| (row, signs.size_of(factor.sign))).collect(),
            fixed,
            tiny: TINY * signs.moved_by(energy) + f64::MIN_POSITIVE,
            truncation: evidence.tolerance * signs.moved_by(energy),
        }
    }

    /// The value.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// Its bar, with other numbers in the rows of [`FACTORS`].
    pub fn bar(&self, factors: &[Factor]) -> f64 {
        self.errors(factors).sum()
    }

    fn errors(&self, factors: &[Factor]) -> Errors {
        let mut errors = self.fixed;
        for (factor, size) in self.sizes.iter().filter_map(|&(row, size)| Some((factors.get(row)?, size))) {
            errors[factor.sign.source()] += factor.times * size;
        }
        errors = errors.times(1.0 + (TINY_GROWTH - 1.0) * (self.tiny / (self.tiny + errors.sum())));
        errors[ErrorSource::Resolution] += self.truncation;
        errors
    }
}

pub(crate) fn of_solenoidal_part(evidence: &Evidence, quantity: Quantity) -> Errors {
    let errors = |quantity| Terms::new(evidence, quantity).errors(FACTORS);
    match quantity {
        Quantity::Energy => errors(Quantity::PotentialEnergy).plus(errors(Quantity::FreeEnergy)),
        _ => errors(quantity),
    }
}

pub(crate) fn as_given(evidence: &Evidence, quantity: Quantity) -> Errors {
    let mut errors = of_solenoidal_part(evidence, quantity);
    errors[ErrorSource::Divergence] += REACH * (evidence.as_given.mean(quantity) - evidence.solenoidal(quantity)).abs()
        + NOISE_AS_GIVEN * Signs { evidence, quantity }.size_of(Sign::Noise);
    // Where it is the grid and not the divergence that parts the gauges, the bar takes in every one of them.
    let from_grid = evidence.as_given.spread(quantity).min(GAUGES_FROM_GRID * evidence.projected.spread(quantity));
    errors[ErrorSource::Gauge] += (PAST_LAST_GAUGE * from_grid - errors.sum()).max(0.0);
    errors
}
