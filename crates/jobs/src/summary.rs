//! A cleaning and a net flux, as JSON and as text.

use potbox::Cleaning;
use serde_json::{Value, json};

use crate::about::About;
use crate::report::{Report, rough};

/// Also adds the cleaning's warnings to `about`.
pub fn cleaning(about: &mut About, cleaning: &Cleaning) -> (Value, Report) {
    about.warn(cleaning.warnings());
    let entries = json!({
        "flux_imbalance": cleaning.net_flux().imbalance(),
        "divergence_before": cleaning.divergence_before(), "divergence_after": cleaning.divergence_after(),
        "energy_change": cleaning.energy_change(), "rms_change": cleaning.rms_change(),
        "max_change": cleaning.max_change(),
    });
    let unit = about.units.field().map_or("grid units".into(), |unit| unit.to_string());
    let report = Report::about(about)
        .gap()
        .row("Net flux removed", format!("{} of the unsigned flux", rough(cleaning.net_flux().imbalance())))
        .row("Divergence before", format!("{} of the RMS field per cell", rough(cleaning.divergence_before())))
        .row("Divergence after", format!("{} of the RMS field per cell", rough(cleaning.divergence_after())))
        .row("Energy change", format!("{} of the energy", rough(cleaning.energy_change())))
        .row("RMS change", format!("{} of the RMS field", rough(cleaning.rms_change())))
        .row("Largest change", format!("{} {unit}", rough(cleaning.max_change())));
    (about.record([entries]), report)
}

/// The text of a report for a net flux.
pub fn net_flux(net: f64, unit: &str, imbalance: f64) -> String {
    format!("{} {unit}, {} of the unsigned flux", rough(net), rough(imbalance))
}
