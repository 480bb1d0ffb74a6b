//! Computing all the maps on a plane, and reporting on them.

use potbox::field_lines::{Helicity, Limits, Maps, Plane, Status, Tracer};
use potbox::ndarray::{Array2, Zip};
use potbox::{Estimate, FieldView, Solver};
use potbox_figures::Format;
use serde_json::{Value, json};

use super::ropes::Ropes;
use super::stored::Stored;
use super::traces::{Traces, cut_short, unfinished};
use crate::about::About;
use crate::failure::Result;
use crate::needs::Need;
use crate::record;
use crate::report::{Report, number, rough};

/// A field with its vector potential, two splines, and 10% for faces and plans.
pub const NEED: Need = Need(88);
/// The lines for a viewer, if the caller gives no seeds.
const DEFAULT_SEEDS: usize = 400;
/// The maps' sum may differ from H by this share of it, beyond H's bar, without a warning.
const SUM_ALLOWANCE: f64 = 0.05;

/// The maps of one field on one plane.
#[derive(Debug)]
pub struct Survey {
    plane: Plane,
    limits: Limits,
    tracer: Tracer,
    line_helicity: Helicity,
    maps: Maps,
    /// In Mx, or in grid units.
    helicity: Array2<f64>,
    status: Array2<f64>,
    /// The flux-weighted sum over all faces, in the unit of H.
    sum: f64,
    /// The share of the volume whose lines never reach the boundary, and the helicity on them.
    enclosed: (f64, f64),
    relative_helicity: Estimate,
}

impl Survey {
    /// Traces the lines. It calls `starting` before each of its two stages, and adds its warnings to `about`.
    pub fn new(
        about: &mut About,
        field: FieldView,
        plane: Plane,
        limits: Limits,
        starting: &dyn Fn(&str),
    ) -> Result<Self> {
        about.refuse_periodic("tracing")?;
        starting("finding the solenoidal part");
        let budget = about.budget(&Solver::new(field.grid(), Default::default())?, field)?;
        let line_helicity = potbox::line_helicity(field, limits)?;

        starting("tracing");
        let tracer = Tracer::new(field, limits)?;
        let (maps, weighed) = rayon::join(
            || Maps::new(&tracer, &plane),
            || line_helicity.map(&plane).and_then(|map| Ok((line_helicity.sum(Some((&plane, map.view())))?, map))),
        );
        let (maps, (sum, mut helicity)) = (maps?, weighed?);
        let to_maxwell = about.gaussian([1, 2], "Mx").0;
        Zip::from(&mut helicity).and(maps.status()).for_each(|helicity, &code| {
            *helicity = if code == Status::Complete as u8 { *helicity * to_maxwell } else { f64::NAN };
        });
        let (status, sum) = (maps.status().mapv(f64::from), sum * to_maxwell * to_maxwell);
        let enclosed = line_helicity.enclosed().map(|(share, helicity)| (share, helicity * to_maxwell * to_maxwell))?;
        let relative_helicity = budget.solenoidal().relative_helicity();

        about.admit_assumed_gauss();
        about.warn(unfinished(&|status| maps.count(status)));
        let negligible = 1e-4 * budget.photospheric_flux().powi(2);
        if (sum + enclosed.1 - relative_helicity.value()).abs()
            > SUM_ALLOWANCE * relative_helicity.value().abs() + relative_helicity.error() + negligible
        {
            about.warn([
                "the field-line helicity does not add up to H: the grid may not resolve the lines, or they are \
                         longer than --max-length",
            ]);
        }
        Ok(Self { plane, limits, tracer, line_helicity, maps, helicity, status, sum, enclosed, relative_helicity })
    }

    /// The maps.
    pub fn stored(&self) -> Stored<'_> {
        let (maps, [start, end]) = (&self.maps, self.maps.ends());
        let [[x0, y0, z0], [x1, y1, z1]] =
            [start, end].map(|points| [0, 1, 2].map(|a| points.index_axis_move(potbox::ndarray::Axis(0), a)));
        let (helicity, status) = (self.helicity.view(), self.status.view());
        Stored {
            axis: self.plane.axis(),
            position: self.plane.position(),
            coordinates: self.plane.coordinates(),
            ends: self.plane.ends(),
            layers: [
                maps.twist(),
                maps.squashing(),
                helicity,
                maps.length(),
                maps.normal_field(),
                status,
                x0,
                y0,
                z0,
                x1,
                y1,
                z1,
            ],
        }
    }

    /// The warning for a box that was cropped, if that cuts lines short.
    pub fn cut_short(&self, about: &About) -> Option<String> {
        let [start, end] = self.maps.ends().map(|points| points.index_axis_move(potbox::ndarray::Axis(0), 2));
        let complete =
            self.maps.status().into_iter().zip(start.iter().zip(end)).filter(|line| *line.0 == Status::Complete as u8);
        cut_short(about, complete.map(|(_, (&start, &end))| (Status::Complete, [start, end])))
    }

    /// The bundles of the same `field` whose twist is at least `threshold` turns.
    pub fn ropes(&self, about: &About, field: FieldView, threshold: f64) -> Result<Ropes> {
        Ropes::new(about, field, &self.tracer, (&self.line_helicity, self.relative_helicity), threshold)
    }

    /// The picture of the largest in each of `formats`, or `None` if no line is twisted.
    pub fn draw_rope(
        &self,
        ropes: &Ropes,
        about: &About,
        field: FieldView,
        formats: &[Format],
    ) -> Result<Option<Vec<Vec<u8>>>> {
        super::rope_picture::draw(ropes, about, field, &self.tracer, formats)
    }

    /// H of the solenoidal part.
    pub fn relative_helicity(&self) -> Estimate {
        self.relative_helicity
    }

    /// The settings, as a file records them.
    pub fn settings(&self) -> String {
        let cut = self.plane.ends().map_or(String::new(), |[[x0, y0], [x1, y1]]| format!(" plane={x0},{y0}:{x1},{y1}"));
        format!("tolerance={:e} max_length={}{cut}", self.limits.tolerance(), self.limits.max_length())
    }

    /// Whole lines, with their helicity, from `seeds` or else from places on the plane that follow its flux.
    pub fn traces(&self, about: &About, seeds: Option<&[[f64; 3]]>) -> Result<Traces> {
        let seeds = seeds.map_or_else(
            || self.plane.seeds_in_flux(self.maps.normal_field(), DEFAULT_SEEDS),
            |seeds| Ok(seeds.into()),
        )?;
        let to_maxwell = about.gaussian([1, 2], "Mx").0;
        let helicity = self.line_helicity.at(&seeds)?.into_iter().map(|helicity| helicity * to_maxwell).collect();
        Ok(Traces::new(&self.tracer, &seeds)?.with_helicity(helicity))
    }

    /// A line of text that sets the maps' sum beside H.
    pub fn headline(&self) -> String {
        let (total, (volume, enclosed)) = (self.relative_helicity, self.enclosed);
        let rest = if volume > 0.0 {
            format!(", and about {} more is on enclosed lines", rough(enclosed))
        } else {
            String::new()
        };
        let sum = format!("Field-line helicity adds up to {} {}{rest}", number(self.sum), total.unit());
        format!("{sum}. H of the solenoidal part is {total}.").replace("^2", "²")
    }

    /// The JSON object and the table.
    pub fn summary(&self, about: &About) -> (Value, Report) {
        let (stored, [rows, columns], axis) = (self.stored(), self.plane.shape(), self.plane.axis());
        let counts = Value::from_iter(Status::all().map(|status| (status.to_string(), self.maps.count(status))));
        let pairs = self.maps.status().into_iter().zip(&self.helicity);
        let without_helicity =
            pairs.filter(|&(&code, helicity)| code == Status::Complete as u8 && helicity.is_nan()).count();
        let range = |name: &str| {
            [f64::min, f64::max].map(|pick| stored.layer(name).fold(f64::NAN, |most, &value| pick(most, value)))
        };
        let names = ["twist", "squashing", "helicity", "length"];
        let (helicity_unit, total) = (about.gaussian([1, 2], "Mx").1, self.relative_helicity);
        let mut record = about.record([json!({
            "plane": { "axis": axis.to_string(), "position": self.plane.position(), "shape": [rows, columns] },
            "tolerance": self.limits.tolerance(), "max_length": self.limits.max_length(),
            "lines": counts, "without_helicity": without_helicity,
            "ranges": Value::from_iter(names.map(|name| (name, json!(range(name))))), "helicity_unit": helicity_unit,
            "helicity_sum": self.sum, "enclosed_volume": self.enclosed.0, "enclosed_helicity": self.enclosed.1,
            "relative_helicity": record::estimate(total),
        })]);
        self.plane.ends().into_iter().for_each(|ends| record["plane"]["ends"] = json!(ends));

        let span = |name: &str, unit: &str| format!("{} {unit}", range(name).map(rough).join(" to "));
        let tally = Status::all().map(|status| format!("{} {status}", self.maps.count(status)));
        let share = (total.value().abs() > total.error())
            .then(|| format!(", which is {:.1}% of H", 100.0 * self.sum / total.value()));
        let report = Report::about(about)
            .row("Plane", format!("{}, {rows} x {columns} points", stored.place(about)))
            .row("Lines", Vec::from_iter(tally).join(", "))
            .row_if(
                "Without helicity",
                (without_helicity > 0).then(|| {
                    format!("{without_helicity} more, where the line of the solenoidal part or of Bp is not complete")
                }),
            )
            .gap()
            .row(
                "Twist",
                format!(
                    "{}; 99% of the flux has at most {} in size",
                    span("twist", "turns"),
                    rough(stored.size_holding(self.maps.twist(), 0.99))
                ),
            )
            .row("Squashing factor Q", span("squashing", "").trim_end())
            .row("Length", span("length", &crate::pictures::length_unit(about)))
            .row("Field-line helicity", span("helicity", helicity_unit))
            .gap()
            .row(
                "Its sum over the faces",
                format!("{} {}{}", number(self.sum), total.unit(), share.unwrap_or_default()),
            )
            .row_if(
                "Not in that sum",
                (self.enclosed.0 > 0.0).then(|| {
                    let (volume, helicity) = (rough(100.0 * self.enclosed.0), rough(self.enclosed.1));
                    format!(
                        "about {helicity} {}, on lines that never reach a face; they fill {volume}% of the box",
                        total.unit()
                    )
                }),
            )
            .row("H, solenoidal part", total);
        (record, report)
    }
}
