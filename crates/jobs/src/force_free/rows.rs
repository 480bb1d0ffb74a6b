//! A fit and its spread, as rows of a report.

use potbox::{Budget, Values};

use super::ensemble::Ensemble;
use super::members::Members;
use super::settings::Settings;
use super::spread::Tried;
use crate::report::{Report, number, rough};

pub(super) fn convergence(converged: bool, steps: usize) -> String {
    format!("{} after {steps} steps", if converged { "converged" } else { "NOT converged" })
}

pub(super) fn of_fit(found: &Ensemble, settings: &Settings) -> Report {
    let change = Some(found.fit.change()).filter(|change| change.is_finite()).map_or(String::new(), |change| {
        format!("; the last ones changed it by {}, and the limit is {}", rough(change), rough(settings.tolerance))
    });
    let short = |value: f64| number(value).parse().unwrap_or(value);
    let Settings { smoothing, pull, reach, noise, .. } = *settings;
    let (pull, reach, unit) = (short(pull), short(reach), settings.length_unit());
    let weights = [(settings.errors, "error maps"), (settings.confidence, "confidence map")];
    let weights: Vec<&str> = weights.into_iter().filter_map(|(used, name)| used.then_some(name)).collect();
    let whole @ [nx, ny, nz] = found.about.grid.shape();
    Report::default()
        .row("Force-free fit", convergence(found.fit.converged(), found.fit.steps()) + change.as_str())
        .row("  Misfit", format!("{} of the observed horizontal field", rough(found.misfit)))
        .row_if(
            "  Pixels",
            settings.extent.as_ref().map(|extent| format!("{}, binned by {}", extent.window_text(), extent.bin)),
        )
        .row_if("  Whole box", (whole != found.part.grid.shape()).then(|| format!("{nx} x {ny} x {nz} nodes")))
        .row(
            "  Settings",
            format!("smoothing {smoothing}, pull {pull} per {unit}, reach {reach} {unit}, noise {noise} G"),
        )
        .row_if("  Weights", (!weights.is_empty()).then(|| format!("from the {}", weights.join(" and the "))))
}

pub(super) fn of_quality(budget: &Budget) -> Report {
    let published = budget.second_order();
    let both = |own: f64, published: f64, unit: &str| {
        format!("{}{unit}, and {}{unit} by second-order differences", rough(own), rough(published))
    };
    Report::default()
        .row(
            "  Angle between J and B",
            both(budget.current_weighted_angle(), published.current_weighted_angle(), " degrees"),
        )
        .row("  Ediv/E", both(budget.decomposition().divergence_fraction(), published.divergence_fraction(), ""))
}

pub(super) fn of_spread(members: &Members, variants: &[Tried]) -> Report {
    let columns = |[energy, helicity]: [String; 2]| format!("{energy:14} {helicity:18}");
    let headings = columns(["Free energy", "Relative helicity"].map(String::from));
    let [energy, helicity] = [Values::free_energy, Values::relative_helicity].map(|value_of| {
        let size = value_of(members.own()).abs();
        let text = |part: f64| if part < size { format!("{:.1}%", 100.0 * part / size) } else { rough(part) };
        members.parts(value_of).map(|(name, part)| (name, text(part)))
    });
    let mut report = Report::default().row("Parts of the spread", &headings);
    for ((name, energy), (_, helicity)) in energy.into_iter().zip(helicity) {
        report = report.row(&format!("  {}{}", name[..1].to_uppercase(), &name[1..]), columns([energy, helicity]));
    }
    variants.iter().fold(
        report.gap().row("The other fits", headings),
        |report, Tried { variant, converged, values }| {
            let values =
                columns([values.free_energy(), values.relative_helicity()].map(|value| format!("{value:.2e}")));
            report.row(&format!("  {}", variant.change), values + if *converged { "" } else { " NOT converged" })
        },
    )
}
