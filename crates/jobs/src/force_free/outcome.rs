//! A fit with its spread, as JSON, as a table, as a file's contents and as a picture.

use std::ops::ControlFlow;
use std::path::Path;

use potbox::force_free::{Fit, Observation};
use potbox::{Budget, Field, Values};
use potbox_figures::ForceFreeFigure;
use potbox_formats::{Output, Region};
use serde_json::{Value, json};

use super::ensemble::Ensemble;
use super::fitting::Fitting;
use super::given::Given;
use super::members::Members;
use super::picture::picture;
use super::rows::{self, convergence};
use super::settings::Settings;
use super::spread::Tried;
use super::verdict;
use crate::about::About;
use crate::failure::{Failure, Result};
use crate::outputs;
use crate::planning::Planning;
use crate::record::Record;
use crate::report::{Report, rough};
use crate::table::Cells;

const NO_SPREAD: &str = "The model's error is missing: these bars are numerical, and it is often 10% or more. \
                         `potbox budget --force-free` without --no-spread gives the interval to quote.";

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
    /// Its budget, or that of the part that was asked for.
    pub budget: Budget,
    /// That with its spread, as every output shows it.
    pub summary: Record,
    /// The JSON object of the budget, with the fit under `force_free` and any spread beside each value.
    pub record: Value,
    /// The same as a table.
    pub report: Report,
    /// A shorter table, of the fit and the main values.
    pub brief: Report,
    /// The values of the fits behind the spread, if there is one.
    pub members: Option<Members>,
    region: Region,
    unsupported: Option<String>,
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
    if given.is_cropped_later() && !fitting.for_budget {
        return Err(Failure::call(
            "this gives the whole field above a magnetogram, which --window cuts; --crop and --box choose a part of \
             the fit in `budget --force-free`",
        ));
    }
    let mut found = Ensemble::new(given, &settings, fitting.spread, planning, watch)?;
    let (doubts, unsupported) = (verdict::doubts(&found, &settings), verdict::unsupported(&found, &settings));
    found.part.warn(doubts);
    let summary = summarise(&found, planning, unsupported.as_deref());

    let mut record = summary.json();
    let region = if let Given::Map(map) = given { map.region } else { Region::default() };
    for (key, value) in places(region).into_iter().filter(|(_, value)| !value.is_null()) {
        record[key] = value;
    }
    record["force_free"] = json!({
        "converged": found.fit.converged(), "steps": found.fit.steps(), "change": found.fit.change(),
        "misfit": found.misfit, "unsupported": unsupported, "high_share": found.high_share,
        "wall_share": found.wall_share, "shape": found.about.grid.shape(), "settings": settings.record(),
        "spread_parts": found.members.as_ref().map(parts),
        "variants": found.variants.iter().map(Tried::record).collect::<Value>(),
    });
    let of_fit = rows::of_fit(&found, &settings);
    let of_spread = found.members.iter().map(|members| rows::of_spread(members, &found.variants));
    let report = of_spread.fold(summary.report().gap().and(of_fit.clone()), |report, rows| report.gap().and(rows));
    let brief = Report::about(&found.about).gap().and(of_fit).and(rows::of_quality(&found.budget));
    let brief = brief.gap().and(summary.to_quote());

    let Ensemble { about: About { grid, .. }, field, observed, budget, fit, misfit, members, .. } = found;
    let about = About { grid, ..summary.about.clone() };
    Ok(Outcome {
        about,
        field,
        observed,
        budget,
        summary,
        record,
        report,
        brief,
        members,
        region,
        unsupported,
        fit,
        misfit,
        settings,
    })
}

fn summarise(found: &Ensemble, planning: &Planning, unsupported: Option<&str>) -> Record {
    let mut summary = Record::new(found.part.clone(), planning.method, found.budget.clone());
    summary.caution = found.members.is_none().then(|| NO_SPREAD.into());
    if let Some(members) = &found.members {
        summary.heading.1 =
            "each value with its spread, which is the model's error as calibrated on known fields".into();
        summary.set_spreads(|quantity, value_of| {
            let least = match quantity.key {
                "free_energy" | "energy_j" | "helicity_ratio" => 0.0,
                "energy_ratio" => 1.0,
                _ => f64::NEG_INFINITY,
            };
            let [low, high] = members.spread(value_of);
            [if low < least { least.min(value_of(members.own())) } else { low }, high]
        });
    }
    if let Some(reason) = unsupported {
        summary.heading = ("Do not quote".into(), format!("the data cannot support these values: {reason}"));
    }
    summary
}

fn parts(members: &Members) -> Value {
    let of = |value_of| Value::from_iter(members.parts(value_of));
    json!({
        "free_energy": of(Values::free_energy), "relative_helicity": of(Values::relative_helicity),
        "helicity_j": of(Values::helicity_j),
    })
}

/// What a SHARP's header says of the region, under the names of the JSON keys and the columns.
fn places(region: Region) -> [(&'static str, Value); 5] {
    [
        ("harp", region.harp().into()),
        ("noaa", region.noaa().into()),
        ("longitude", region.longitude().into()),
        ("latitude", region.latitude().into()),
        ("quality", region.quality().into()),
    ]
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

    /// Writes that file. The fit of a cube of cells is written as the `given` one held its values.
    pub fn write(&self, path: &Path, given: &Given) -> Result<()> {
        let samples = if let Given::Cube(cube) = given { cube.samples.clone() } else { None };
        let samples = samples.map(|own| own.replaced_by(self.field.view())).transpose()?;
        outputs::write_cube(path, &samples.iter().fold(self.output(), Output::samples))
    }

    /// Its row in a series.
    pub fn cells(&self) -> Cells {
        let mut cells = self.summary.cells();
        cells.set("converged", self.converged());
        cells.set("misfit", self.misfit);
        places(self.region).into_iter().for_each(|(column, value)| cells.set(column, value));
        cells
    }

    /// The heading and the text of what its line in a series says of the fit.
    pub fn quality(&self) -> (String, String) {
        let doubts = [(!self.converged(), ", NOT converged"), (self.unsupported.is_some(), ", do not quote")];
        ("Misfit".into(), doubts.iter().filter(|doubt| doubt.0).fold(rough(self.misfit), |text, doubt| text + doubt.1))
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
        let caution = match (&self.unsupported, &self.members) {
            (Some(reason), _) => Some(format!("Do not quote: {reason}.")),
            (None, None) => Some("The bars are numerical. The model's error is missing.".into()),
            (None, Some(_)) => None,
        };
        [self.summary.headline().swap_remove(0)].into_iter().chain(caution).chain([quality, published]).collect()
    }

    /// Field lines over the magnetogram, and the observed horizontal field beside the fitted one.
    pub fn picture(&self) -> Result<ForceFreeFigure> {
        let [x, y, _] = self.observed.field();
        Ok(picture(&self.about, self.field.view(), [x, y])?.headline(self.headline()))
    }
}
