//! How far the budget moves with plausible changes to the settings.

use potbox::Budget;
use serde_json::{Value, json};

use super::settings::{Extent, Settings};
use crate::report::Report;

/// A coarser map must keep this many pixels along each axis to say anything.
const FEWEST_PIXELS: usize = 8;

/// A fit with one setting changed.
#[derive(Debug)]
pub(super) struct Variant {
    pub change: &'static str,
    pub settings: Settings,
    pub converged: bool,
    pub budget: Budget,
}

/// The changes that apply, and the settings with each.
pub(super) fn changes(base: &Settings) -> Vec<(&'static str, Settings)> {
    let changed = |change: fn(&mut Settings)| {
        let mut settings = base.clone();
        change(&mut settings);
        settings
    };
    let all = [
        ("smoothing / 2", changed(|settings| settings.smoothing /= 2.0)),
        ("smoothing x 2", changed(|settings| settings.smoothing *= 2.0)),
        ("pull / 3", changed(|settings| settings.pull /= 3.0)),
        ("pull x 3", changed(|settings| settings.pull *= 3.0)),
        ("reach x 2", changed(|settings| settings.reach *= if settings.smoothing > 0.0 { 2.0 } else { 1.0 })),
        ("noise x 1.5", changed(|settings| settings.noise *= 1.5)),
        ("bin x 2", changed(|settings| settings.extent.iter_mut().for_each(coarsen))),
    ];
    all.into_iter().filter(|(_, settings)| settings != base).collect()
}

/// Doubles the bin in a box of about the same height, if the map is large enough.
fn coarsen(extent: &mut Extent) {
    let [nx, ny, nz] = extent.shape();
    if nx.min(ny) >= 2 * FEWEST_PIXELS {
        (extent.bin, extent.height) = (2 * extent.bin, (nz / 2 + 1).max(3));
    }
}

impl Variant {
    pub(super) fn record(&self) -> Value {
        let part = self.budget.solenoidal();
        json!({
            "change": self.change, "settings": self.settings.record(), "converged": self.converged,
            "free_energy": part.free_energy().value(), "relative_helicity": part.relative_helicity().value(),
        })
    }

    pub(super) fn row(&self, report: Report) -> Report {
        let part = self.budget.solenoidal();
        let [energy, helicity] =
            [part.free_energy(), part.relative_helicity()].map(|found| format!("{:.2e}", found.value()));
        let doubt = if self.converged { "" } else { "NOT converged" };
        report.row(&format!("  {}", self.change), format!("{energy:14} {helicity:18} {doubt}"))
    }
}
