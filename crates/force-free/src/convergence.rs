//! When a descent has settled.

use crate::plane::Integrals;

/// The integrals are measured after this many steps, which adds a tenth to their cost.
pub(crate) const INTERVAL: usize = 5;

/// The course of a descent, at every [`INTERVAL`].
pub(crate) struct History {
    /// The objective, the energy and the helicity.
    records: Vec<[f64; 3]>,
    /// A helicity counts as small beside the energy times this length, so that one near 0 can settle too.
    depth: f64,
}

impl History {
    pub(crate) fn new(depth: f64) -> Self {
        Self { records: Vec::new(), depth }
    }

    pub(crate) fn push(&mut self, objective: f64, integrals: Integrals) {
        self.records.push([objective, integrals.energy, integrals.helicity()]);
    }

    /// The largest relative range of the three over the last `steps`, or infinity if there have been fewer.
    pub(crate) fn change_over(&self, steps: usize) -> f64 {
        let Some(first) = self.records.len().checked_sub(steps / INTERVAL + 1) else { return f64::INFINITY };
        let [objective, energy, helicity] = self.records[self.records.len() - 1];
        let sizes = [objective, energy, helicity.abs() + energy * self.depth];
        let range = |which: usize| {
            let values = self.records[first..].iter().map(|record| record[which]);
            let (low, high) = (values.clone().fold(f64::INFINITY, f64::min), values.fold(f64::NEG_INFINITY, f64::max));
            (high - low) / sizes[which].max(f64::MIN_POSITIVE)
        };
        range(0).max(range(1)).max(range(2))
    }
}
