//! A fit with its spread, as JSON, as a table, as a file's contents and as a picture.

use std::ops::ControlFlow;

use potbox::force_free::{Fit, ForceFree, Observation};
use potbox::{Budget, Field};
use potbox_figures::ForceFreeFigure;
use potbox_formats::Output;
use serde_json::{Value, json};

use super::fitting::Fitting;
use super::given::Given;
use super::model::Model;
use super::picture::picture;
use super::settings::Settings;
use super::spread::{self, Variant};
use crate::about::About;
use crate::failure::Result;
use crate::planning::Planning;
use crate::record::Record;
use crate::report::{Report, number, rough};
use crate::table::Cells;

/// Above this misfit the field has little to do with the magnetogram.
const LARGE_MISFIT: f64 = 0.5;

/// Opening every line of a region takes about twice its potential energy, and no force-free field has more.
const LARGE_ENERGY_RATIO: f64 = 2.5;

/// A force-free field, and what is known of it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Its description, with every warning.
    pub about: About,
    /// B on the nodes.
    pub field: Field,
    /// The bottom plane that it was fitted to.
    pub observed: Observation,
    /// Its budget.
    pub budget: Budget,
    /// That with its spread, as every output shows it.
    pub summary: Record,
    /// The JSON object of the budget, with the fit under `force_free` and any spread beside each value.
    pub record: Value,
    /// The same as a table.
    pub report: Report,
    /// A shorter table, of the fit and the main values.
    pub brief: Report,
    fit: Fit,
    misfit: f64,
    settings: Settings,
}

/// Fits, and repeats the fit for the spread if that is asked for. `watch` hears what is being done, and may break it off.
pub fn run(
    given: &Given,
    fitting: &Fitting,
    planning: &Planning,
    watch: &mut dyn FnMut(&str) -> ControlFlow<()>,
) -> Result<Outcome> {
    let settings = Settings::new(given, fitting)?;
    let changes = if fitting.spread { spread::changes(&settings) } else { Vec::new() };
    let fits = changes.len() + 1;
    let mut fit = |index: usize, settings: &Settings| {
        let count = if fits > 1 { format!("fit {} of {fits}, ", index + 1) } else { String::new() };
        Model::new(given, settings, planning, &mut |doing| watch(&format!("{count}{doing}")))
    };
    // The variants come first, so that only one field is ever held. Each starts afresh, as a run of its own would.
    let mut variants = Vec::new();
    for (change, settings) in changes {
        let Model { fit, budget, .. } = fit(variants.len(), &settings)?;
        variants.push(Variant { change, settings, converged: fit.converged(), budget });
    }
    let mut model = fit(variants.len(), &settings)?;
    let doubts = doubts(&model, &variants, settings.extent.is_some());
    model.about.warn(doubts);

    let mut summary = Record::new(model.about.clone(), planning.method, model.budget.clone());
    if fitting.spread {
        let fits = variants.iter().map(|variant| &variant.budget).chain([&model.budget]);
        let values: Vec<_> = fits.map(|budget| budget.solenoidal().values()).collect();
        summary.set_spreads(|_, value_of| {
            values.iter().map(value_of).fold([f64::NAN; 2], |[low, high], value| [low.min(value), high.max(value)])
        });
    }
    let mut record = summary.json();
    record["force_free"] = json!({
        "converged": model.fit.converged(), "steps": model.fit.steps(), "change": model.fit.change(),
        "misfit": model.misfit, "settings": settings.record(),
        "variants": variants.iter().map(Variant::record).collect::<Value>(),
    });
    let mut report = fit_rows(summary.report().gap(), &model, &settings);
    if fitting.spread {
        report = report.gap().row("Spread, over this and", format!("{:14} Relative helicity", "Free energy"));
        report = variants.iter().fold(report, |report, variant| variant.row(report));
    }
    let brief = main_rows(fit_rows(Report::about(&model.about).gap(), &model, &settings), &model.budget);
    let Model { field, observed, budget, fit, misfit, .. } = model;
    Ok(Outcome {
        about: summary.about.clone(),
        field,
        observed,
        budget,
        summary,
        record,
        report,
        brief,
        fit,
        misfit,
        settings,
    })
}

fn doubts(model: &Model, variants: &[Variant], is_open: bool) -> Vec<String> {
    let unconverged = (!model.fit.converged()).then(|| {
        format!(
            "the fit did NOT converge in {} steps, so its field depends on where it was stopped; \
             give more --steps, or more --smoothing",
            model.fit.steps()
        )
    });
    let unsettled: Vec<&str> =
        variants.iter().filter(|variant| !variant.converged).map(|variant| variant.change).collect();
    let unsettled = (!unsettled.is_empty()).then(|| {
        format!(
            "the spread may be too narrow, because these fits did not converge: {}; give more --steps",
            unsettled.join(", ")
        )
    });
    let misfit = (model.misfit > LARGE_MISFIT).then(|| {
        format!(
            "the misfit on the bottom is {}, so the field does not follow the observed one; the data may be mostly \
             noise, or far from force-free",
            rough(model.misfit)
        )
    });
    let inflated = (is_open && model.budget.energy_ratio() > LARGE_ENERGY_RATIO).then(|| {
        format!(
            "E/Ep is {}, more than an open corona can hold, so the walls of the box hold the field together and its \
             energy depends on them; try a shorter --reach or more --smoothing",
            rough(model.budget.energy_ratio())
        )
    });
    [unconverged, unsettled, misfit, inflated].into_iter().flatten().collect()
}

fn convergence(converged: bool, steps: usize) -> String {
    format!("{} after {steps} steps", if converged { "converged" } else { "NOT converged" })
}

fn fit_rows(report: Report, model: &Model, settings: &Settings) -> Report {
    let change = Some(model.fit.change()).filter(|change| change.is_finite()).map_or(String::new(), |change| {
        format!(
            "; the last ones changed it by {}, and the limit is {}",
            rough(change),
            rough(ForceFree::DEFAULT_TOLERANCE)
        )
    });
    let short = |value: f64| number(value).parse().unwrap_or(value);
    let Settings { smoothing, pull, reach, noise, .. } = *settings;
    let (pull, reach, unit) = (short(pull), short(reach), settings.length_unit());
    let weights = [(settings.errors, "error maps"), (settings.confidence, "confidence map")];
    let weights: Vec<&str> = weights.into_iter().filter_map(|(used, name)| used.then_some(name)).collect();
    report
        .row("Force-free fit", convergence(model.fit.converged(), model.fit.steps()) + change.as_str())
        .row("  Misfit", format!("{} of the observed horizontal field", rough(model.misfit)))
        .row_if(
            "  Pixels",
            settings.extent.as_ref().map(|extent| format!("{}, binned by {}", extent.window_text(), extent.bin)),
        )
        .row(
            "  Settings",
            format!("smoothing {smoothing}, pull {pull} per {unit}, reach {reach} {unit}, noise {noise} G"),
        )
        .row_if("  Weights", (!weights.is_empty()).then(|| format!("from the {}", weights.join(" and the "))))
}

fn main_rows(report: Report, budget: &Budget) -> Report {
    let (part, published) = (budget.solenoidal(), budget.second_order());
    let both = |own: f64, published: f64, unit: &str| {
        format!("{}{unit}, and {}{unit} by second-order differences", rough(own), rough(published))
    };
    report
        .row(
            "  Angle between J and B",
            both(budget.current_weighted_angle(), published.current_weighted_angle(), " degrees"),
        )
        .row("  Ediv/E", both(budget.decomposition().divergence_fraction(), published.divergence_fraction(), ""))
        .gap()
        .row("Free energy", part.free_energy())
        .row("Relative helicity", part.relative_helicity())
        .row("", "The bars are numerical. `potbox budget --force-free` gives the model's spread, which is wider.")
}

impl Outcome {
    /// Whether the fit converged.
    pub fn converged(&self) -> bool {
        self.fit.converged()
    }

    /// The method that the field's file records.
    pub fn method(&self) -> &'static str {
        if self.converged() { "force-free" } else { "force-free, not converged" }
    }

    /// The settings and the result of the fit, as the JSON text that the field's file records.
    pub fn settings(&self) -> String {
        let mut settings = self.settings.record();
        (settings["converged"], settings["misfit"]) = (self.converged().into(), self.misfit.into());
        settings.to_string()
    }

    /// The contents of that file.
    pub fn output(&self) -> Output<'_> {
        self.about.label(Output::new(&self.field)).method(self.method()).settings(self.settings())
    }

    /// Its row in a series.
    pub fn cells(&self) -> Cells {
        let mut cells = self.summary.cells();
        cells.set("converged", self.converged());
        cells.set("misfit", self.misfit);
        cells
    }

    /// The heading and the text of what its line in a series says of the fit.
    pub fn quality(&self) -> (String, String) {
        ("Misfit".into(), rough(self.misfit) + if self.converged() { "" } else { ", NOT converged" })
    }

    /// The lines of text that its picture leads with.
    pub fn headline(&self) -> Vec<String> {
        let quality = format!(
            "Force-free fit, {}. Misfit {}, and Ediv/E {} by potbox's own stencils.",
            convergence(self.converged(), self.fit.steps()),
            rough(self.misfit),
            rough(self.budget.decomposition().divergence_fraction()),
        );
        let published = format!(
            "By second-order differences, as published: Ediv/E {}, and angle between J and B {}°.",
            rough(self.budget.second_order().divergence_fraction()),
            rough(self.budget.second_order().current_weighted_angle()),
        );
        vec![self.summary.headline().swap_remove(0), quality, published]
    }

    /// Field lines over the magnetogram, and the observed horizontal field beside the fitted one.
    pub fn picture(&self) -> Result<ForceFreeFigure> {
        let [x, y, _] = self.observed.field();
        Ok(picture(&self.about, self.field.view(), [x, y])?.headline(self.headline()))
    }
}
