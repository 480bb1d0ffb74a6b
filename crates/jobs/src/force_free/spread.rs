//! How far the budget moves with plausible changes to the settings.

use potbox::{Budget, Estimate};
use serde_json::{Value, json};

use super::settings::{Extent, Settings};
use crate::report::{Report, rough, to_error, with_error};
use crate::summary;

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

/// A number of a budget that has a spread.
struct Quantity {
    /// The JSON pointer to the object that gets the spread, and the key there.
    place: (String, String),
    /// As a report shows it.
    text: String,
    value: f64,
}

/// In the order of a report.
fn quantities(budget: &Budget) -> Vec<Quantity> {
    let of_estimate = |within: &'static str| {
        move |(name, found): (&str, Estimate)| Quantity {
            place: (format!("{within}/{name}"), "spread".into()),
            text: found.to_string(),
            value: found.value(),
        }
    };
    let of_ratio = |within: &str, name: &str, value: f64, error: f64| Quantity {
        place: (within.into(), format!("{name}_spread")),
        text: with_error(value, error),
        value,
    };
    let part = budget.solenoidal();
    let ratios = [
        of_ratio("/solenoidal", "energy_ratio", part.energy_ratio(), part.energy_ratio_error()),
        of_ratio("/solenoidal", "helicity_ratio", part.helicity_ratio(), part.helicity_ratio_error()),
        of_ratio("", "energy_ratio", budget.energy_ratio(), budget.energy_ratio_error()),
        of_ratio("", "helicity_ratio", budget.helicity_ratio(), budget.helicity_ratio_error()),
    ];
    let solenoidal = summary::solenoidal_estimates(budget).map(of_estimate("/solenoidal"));
    solenoidal.into_iter().chain(summary::estimates(budget).map(of_estimate(""))).chain(ratios).collect()
}

/// Puts the lowest and the highest value over a fit and its variants beside each number of its budget.
pub(super) fn add(budget: &Budget, variants: &[Variant], record: &mut Value, report: &mut Report) {
    let others: Vec<Vec<Quantity>> = variants.iter().map(|variant| quantities(&variant.budget)).collect();
    let own = quantities(budget);
    let width = own.iter().map(|quantity| quantity.text.chars().count()).max().unwrap_or(0);
    for (index, Quantity { place: (within, key), text, value }) in own.into_iter().enumerate() {
        let values = others.iter().map(|quantities| quantities[index].value);
        let range = values.fold([value; 2], |[low, high], value| [low.min(value), high.max(value)]);
        if let Some(object) = record.pointer_mut(&within) {
            object[key] = json!(range);
        }
        if let Some((_, shown)) = report.0.iter_mut().find(|(_, shown)| *shown == text) {
            *shown = format!("{text:width$}   spread {}", text_of(range));
        }
    }
}

/// With the digits that tell the two ends apart.
pub(super) fn text_of([low, high]: [f64; 2]) -> String {
    let [low, high] = [low, high].map(|end| if high > low { to_error(end, (high - low) / 3.0) } else { rough(end) });
    format!("{low} to {high}")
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
