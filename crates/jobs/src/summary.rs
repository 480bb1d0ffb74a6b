//! A budget and a cleaning, as JSON and as a table.

use potbox::{Budget, Cleaning, Estimate, Face, Gauge, Method};
use serde_json::{Value, json};

use crate::about::About;
use crate::report::{Report, number, rough, to_error, with_error};

/// The second-order Ediv/E above which a reader is reminded of what the bars leave out.
const LARGE_DIVERGENCE: f64 = 0.005;

/// Also adds the budget's warnings to `about`. A ratio that is undefined becomes `null`.
pub fn budget(about: &mut About, method: Method, budget: &Budget) -> (Value, Report) {
    about.admit_assumed_gauss();
    about.warn(budget.warnings());
    let estimates = estimates(budget).map(|(name, found)| (name, estimate(found)));
    let first = json!({ "method": method.to_string(), "solenoidal": solenoidal(budget) });
    let entries = [first, Value::from_iter(estimates), diagnostics(budget)];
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

/// The estimates of a budget's solenoidal part, under their JSON keys.
pub fn solenoidal_estimates(budget: &Budget) -> [(&'static str, Estimate); 4] {
    let part = budget.solenoidal();
    [
        ("free_energy", part.free_energy()),
        ("relative_helicity", part.relative_helicity()),
        ("helicity_j", part.helicity_j()),
        ("helicity_pj2", part.helicity_pj2()),
    ]
}

/// The values to quote and why, as the lines that a picture leads with.
pub fn headline(budget: &Budget) -> Vec<String> {
    let part = budget.solenoidal();
    let values = format!("Free energy {}      Relative helicity {}", part.free_energy(), part.relative_helicity());
    let caution = caution(budget.second_order().divergence_fraction());
    [values.replace("Mx^2", "Mx²"), format!("Values of the {WHY}.")].into_iter().chain(caution).collect()
}

/// What the solenoidal part is, and why it comes first.
pub(crate) const WHY: &str =
    "solenoidal part: the field without its divergence, whose helicity needs no choice of gauge";

/// What to say beside the values of a field with this second-order Ediv/E.
pub(crate) fn caution(divergence: f64) -> Option<String> {
    (divergence > LARGE_DIVERGENCE).then(|| {
        format!(
            "Ediv/E is {}%. The bars do not cover the error of the extrapolation or simulation.",
            rough(100.0 * divergence)
        )
    })
}

fn solenoidal(budget: &Budget) -> Value {
    let part = budget.solenoidal();
    let ratios = [
        ("energy_ratio", part.energy_ratio()),
        ("energy_ratio_error", part.energy_ratio_error()),
        ("helicity_ratio", part.helicity_ratio()),
        ("helicity_ratio_error", part.helicity_ratio_error()),
    ];
    let estimates = solenoidal_estimates(budget).map(|(name, found)| (name, estimate(found)));
    estimates.into_iter().chain(ratios.map(|(name, value)| (name, value.into()))).collect()
}

fn diagnostics(budget: &Budget) -> Value {
    let (terms, profiles) = (budget.decomposition(), budget.profiles());
    let gauges = Face::ALL.map(|face| (Gauge::DeVore(face).to_string(), budget.helicity_in_gauge(face)));
    json!({
        "energy_ratio": budget.energy_ratio(),
        "energy_ratio_error": budget.energy_ratio_error(),
        "helicity_ratio": budget.helicity_ratio(),
        "helicity_ratio_error": budget.helicity_ratio_error(),
        "normalized_helicity": budget.normalized_helicity(),
        "photospheric_flux": budget.photospheric_flux(),
        "net_flux": budget.net_flux(),
        "flux_imbalance": budget.flux_imbalance(),
        "divergence_fraction": terms.divergence_fraction(),
        "fractional_flux": budget.fractional_flux(),
        "current_weighted_angle": budget.current_weighted_angle(),
        "second_order": {
            "divergence_fraction": budget.second_order().divergence_fraction(),
            "fractional_flux": budget.second_order().fractional_flux(),
            "current_weighted_angle": budget.second_order().current_weighted_angle(),
        },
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

pub(crate) fn estimate(estimate: Estimate) -> Value {
    let sources = estimate.error_sources().map(|(source, error)| (source.to_string().replace(' ', "_"), error));
    json!({
        "value": estimate.value(), "error": estimate.error(), "unit": estimate.unit(),
        "error_sources": Value::from_iter(sources),
    })
}

fn budget_report(about: &About, method: Method, budget: &Budget) -> Report {
    let (part, published, terms) = (budget.solenoidal(), budget.second_order(), budget.decomposition());
    let (helicity, (_, flux_unit)) = (budget.relative_helicity(), about.gaussian([1, 2], "Mx"));
    let in_gauges = |faces: &[Face]| {
        let values = faces.iter().map(|&face| format!("{face} {}", number(budget.helicity_in_gauge(face))));
        values.collect::<Vec<_>>().join(", ")
    };
    let both = |second: f64, sixth: f64| format!("{:<14} {}", rough(second), rough(sixth));
    let [potential, current, mixed] =
        [terms.potential_nonsolenoidal(), terms.current_nonsolenoidal(), terms.mixed()].map(rough);
    let normalized = budget.normalized_helicity();
    Report::about(about)
        .row("Method", method)
        .gap()
        .row("To quote", format!("the {WHY}"))
        .row("  Free energy", part.free_energy())
        .row("  Relative helicity", part.relative_helicity())
        .row("  Hj", part.helicity_j())
        .row("  2Hpj", part.helicity_pj2())
        .row("  Energy ratio", with_error(part.energy_ratio(), part.energy_ratio_error()))
        .row("  Helicity ratio", with_error(part.helicity_ratio(), part.helicity_ratio_error()))
        .row_if("  Caution", caution(published.divergence_fraction()))
        .gap()
        .row("As given", "with its divergence, and H as the mean of six gauges")
        .row("  Energy E", budget.energy())
        .row("  Potential energy Ep", budget.potential_energy())
        .row("  Free energy E - Ep", budget.free_energy())
        .row("  Current-carrying Ej", budget.energy_j())
        .row("  E/Ep", with_error(budget.energy_ratio(), budget.energy_ratio_error()))
        .row("  Relative helicity H", helicity)
        .row("  Current-carrying Hj", budget.helicity_j())
        .row("  Volume-threading 2Hpj", budget.helicity_pj2())
        .row("  |Hj|/|H|", with_error(budget.helicity_ratio(), budget.helicity_ratio_error()))
        .row("  H/flux^2", to_error(normalized, (normalized * helicity.error() / helicity.value()).abs()))
        .row("  H in DeVore gauges", in_gauges(&Face::ALL[..2]))
        .row("", in_gauges(&Face::ALL[2..4]))
        .row("", in_gauges(&Face::ALL[4..]))
        .row("  Photospheric flux", format!("{} {flux_unit}", number(budget.photospheric_flux())))
        .row("  Net flux", net_flux(budget.net_flux(), flux_unit, budget.flux_imbalance()))
        .gap()
        .row("Quality", "as published   by potbox's own stencils")
        .row(
            "  Ediv/E",
            both(published.divergence_fraction(), terms.divergence_fraction())
                + &format!(" (Ep,ns {potential}, Ej,ns {current}, Emix {mixed})"),
        )
        .row("  Fractional flux", both(published.fractional_flux(), budget.fractional_flux()))
        .row(
            "  Angle between J and B",
            both(published.current_weighted_angle(), budget.current_weighted_angle()) + " degrees, weighted by current",
        )
}

/// The text of a report for a net flux.
pub fn net_flux(net: f64, unit: &str, imbalance: f64) -> String {
    format!("{} {unit}, {} of the unsigned flux", rough(net), rough(imbalance))
}
