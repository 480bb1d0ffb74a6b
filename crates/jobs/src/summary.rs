//! A budget and a cleaning, as JSON and as a table.

use potbox::{Budget, Cleaning, Estimate, Face, Gauge, Method};
use serde_json::{Value, json};

use crate::about::About;
use crate::report::{Report, number, rough, to_error};

/// Also adds the budget's warnings to `about`. A ratio that is undefined becomes `null`.
pub fn budget(about: &mut About, method: Method, budget: &Budget) -> (Value, Report) {
    about.admit_assumed_gauss();
    about.warn(budget.warnings());
    let estimates = estimates(budget).map(|(name, found)| (name, estimate(found)));
    let entries = [json!({ "method": method.to_string() }), Value::from_iter(estimates), diagnostics(budget)];
    (about.record(entries), budget_report(about, method, budget))
}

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

/// A budget's estimates under their JSON keys.
pub fn estimates(budget: &Budget) -> [(&'static str, Estimate); 7] {
    [
        ("energy", budget.energy()),
        ("potential_energy", budget.potential_energy()),
        ("free_energy", budget.free_energy()),
        ("energy_j", budget.energy_j()),
        ("relative_helicity", budget.relative_helicity()),
        ("helicity_j", budget.helicity_j()),
        ("helicity_pj2", budget.helicity_pj2()),
    ]
}

fn diagnostics(budget: &Budget) -> Value {
    let (terms, profiles) = (budget.decomposition(), budget.profiles());
    let gauges = Face::ALL.map(|face| (Gauge::DeVore(face).to_string(), budget.helicity_in_gauge(face)));
    json!({
        "energy_ratio": budget.energy_ratio(),
        "helicity_ratio": budget.helicity_ratio(),
        "normalized_helicity": budget.normalized_helicity(),
        "photospheric_flux": budget.photospheric_flux(),
        "net_flux": budget.net_flux(),
        "flux_imbalance": budget.flux_imbalance(),
        "divergence_fraction": terms.divergence_fraction(),
        "fractional_flux": budget.fractional_flux(),
        "current_weighted_angle": budget.current_weighted_angle(),
        "decomposition": {
            "potential_solenoidal": terms.potential_solenoidal(),
            "current_solenoidal": terms.current_solenoidal(),
            "potential_nonsolenoidal": terms.potential_nonsolenoidal(),
            "current_nonsolenoidal": terms.current_nonsolenoidal(),
            "mixed": terms.mixed(),
        },
        "helicity_by_gauge": Value::from_iter(gauges),
        "profiles": {
            "z": profiles.heights(),
            "energy": profiles.energy(),
            "potential_energy": profiles.potential_energy(),
            "free_energy": profiles.free_energy(),
            "energy_j": profiles.energy_j(),
        },
    })
}

fn estimate(estimate: Estimate) -> Value {
    let sources = estimate.error_sources().map(|(source, error)| (source.to_string().replace(' ', "_"), error));
    json!({
        "value": estimate.value(), "error": estimate.error(), "unit": estimate.unit(),
        "error_sources": Value::from_iter(sources),
    })
}

fn budget_report(about: &About, method: Method, budget: &Budget) -> Report {
    let share = |estimate: Estimate| estimate.error() / estimate.value().abs();
    let ratio = |value: f64, share: f64| to_error(value, value.abs() * share);
    let (helicity, terms) = (budget.relative_helicity(), budget.decomposition());
    let (_, flux_unit) = about.gaussian([1, 2], "Mx");
    let in_gauges = |faces: &[Face]| {
        let values = faces.iter().map(|&face| format!("{face} {}", number(budget.helicity_in_gauge(face))));
        values.collect::<Vec<_>>().join(", ")
    };
    let [potential, current, mixed] =
        [terms.potential_nonsolenoidal(), terms.current_nonsolenoidal(), terms.mixed()].map(rough);
    Report::about(about)
        .row("Method", method)
        .gap()
        .row("Energy E", budget.energy())
        .row("Potential energy Ep", budget.potential_energy())
        .row("Free energy E - Ep", budget.free_energy())
        .row("Current-carrying Ej", budget.energy_j())
        .row("E/Ep", ratio(budget.energy_ratio(), share(budget.energy()) + share(budget.potential_energy())))
        .gap()
        .row("Relative helicity H", helicity)
        .row("Current-carrying Hj", budget.helicity_j())
        .row("Volume-threading 2Hpj", budget.helicity_pj2())
        .row("|Hj|/|H|", ratio(budget.helicity_ratio(), share(budget.helicity_j()) + share(helicity)))
        .row("H/flux^2", ratio(budget.normalized_helicity(), share(helicity)))
        .gap()
        .row("Photospheric flux", format!("{} {flux_unit}", number(budget.photospheric_flux())))
        .row("Net flux", net_flux(budget.net_flux(), flux_unit, budget.flux_imbalance()))
        .row(
            "Ediv/E",
            format!("{} (Ep,ns {potential}, Ej,ns {current}, Emix {mixed})", rough(terms.divergence_fraction())),
        )
        .row("Fractional flux", rough(budget.fractional_flux()))
        .row(
            "Angle between J and B",
            format!("{} degrees, weighted by current", rough(budget.current_weighted_angle())),
        )
        .row("H in DeVore gauges", in_gauges(&Face::ALL[..2]))
        .row("", in_gauges(&Face::ALL[2..4]))
        .row("", in_gauges(&Face::ALL[4..]))
}

/// The text of a report for a net flux.
pub fn net_flux(net: f64, unit: &str, imbalance: f64) -> String {
    format!("{} {unit}, {} of the unsigned flux", rough(net), rough(imbalance))
}
