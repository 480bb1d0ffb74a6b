//! The flux ropes of a field, and the report on them.

use potbox::field_lines::{Bundle, Helicity, Line, Tracer};
use potbox::{Axis, Estimate, FieldView, NormalField};
use potbox_models::{DecayIndex, DecayProfile};
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::about::About;
use crate::failure::Result;
use crate::pictures::length_unit;
use crate::report::{Report, rough};

/// The most ropes that are described, and the most in the report.
const LISTED: usize = 40;
const REPORTED: usize = 5;
/// A bundle whose foot has less than this share of the strongest B·n lies in field too weak to trust.
const WEAK: f64 = 0.05;
/// One with more than this share of its flux through the sides is cut short by the box.
const OPEN: f64 = 0.1;
/// The lines that give a rope's helicity.
const HELICITY_LINES: usize = 256;
/// Less than this many turns is numerical error.
const LEAST_TWIST: f64 = 0.02;
/// With no rope, the most twisted bundle is that above this share of the largest twist.
const NEARLY: f64 = 0.8;
/// The steps of a profile of the decay index.
const HEIGHTS: u32 = 80;

/// The bundles whose twist passes a threshold.
#[derive(Debug)]
pub struct Ropes {
    threshold: f64,
    /// Those with the largest flux.
    pub(super) listed: Vec<Rope>,
    /// The number and the flux of the rest.
    others: (usize, f64),
    /// Only if there is no rope.
    pub(super) most_twisted: Option<Rope>,
}

#[derive(Debug)]
pub(super) struct Rope {
    pub bundle: Bundle,
    pub axis: Line,
    pub apex: [f64; 3],
    /// The x and y of the ends of a vertical cut across the apex.
    pub cut: [[f64; 2]; 2],
    /// Heights above the apex's foot, each with the decay index there.
    pub decay_profile: Vec<[f64; 2]>,
    pub apex_height: f64,
    critical_height: f64,
    decay_index: f64,
    /// In Mx and Mx², or in grid units.
    flux: f64,
    helicity: f64,
    helicity_share: f64,
    is_weak: bool,
}

impl Ropes {
    pub(super) fn new(
        about: &About,
        field: FieldView,
        tracer: &Tracer,
        helicity: (&Helicity, Estimate),
        threshold: f64,
    ) -> Result<Self> {
        let (weak, to_maxwell) = (WEAK * NormalField::of(field).peak(), about.units.to_gaussian(1, 2));
        let describe = |bundle: Bundle| -> Result<Rope> {
            let (axis, floor) = (tracer.axis_of(&bundle)?, about.grid.origin()[2]);
            let highest = (0..axis.points().len())
                .max_by(|&a, &b| axis.points()[a][2].total_cmp(&axis.points()[b][2]))
                .unwrap_or(0);
            let apex = axis.points()[highest];
            // Half of a line's helicity belongs to each of its ends.
            let ends = tracer.measure(&bundle.seeds(HELICITY_LINES))?.iter().flat_map(Line::ends).collect::<Vec<_>>();
            let known: Vec<f64> = helicity.0.at(&ends)?.into_iter().filter(|value| value.is_finite()).collect();
            let own = bundle.flux() * known.iter().sum::<f64>() / known.len() as f64 * to_maxwell * to_maxwell;
            let decay = DecayProfile::new(field, [apex[0], apex[1]]);
            let (critical_height, lowest) = (decay.height_of(DecayIndex::CRITICAL), about.grid.spacing()[0]);
            let top = (2.0 * (apex[2] - floor)).max(1.5 * critical_height).max(4.0 * lowest);
            let heights = (0..=HEIGHTS).map(|step| lowest + (top - lowest) * f64::from(step) / f64::from(HEIGHTS));
            Ok(Rope {
                decay_profile: heights.map(|height| [height, decay.at(height)]).collect(),
                cut: cut_across(about, &axis, highest),
                apex_height: apex[2] - floor,
                decay_index: decay.at(apex[2] - floor),
                critical_height,
                flux: bundle.flux() * to_maxwell,
                helicity: own,
                helicity_share: if helicity.1.value().abs() > helicity.1.error() {
                    own / helicity.1.value()
                } else {
                    f64::NAN
                },
                is_weak: bundle.foot_field() < weak,
                apex,
                axis,
                bundle,
            })
        };
        // The grid cannot resolve a bundle whose foot is smaller than a cell.
        let (mut large, mut rest): (Vec<_>, Vec<_>) =
            tracer.bundles(threshold)?.into_iter().partition(|bundle| bundle.foot_cells() >= 1.0);
        rest.extend(large.split_off(large.len().min(LISTED)));
        let largest = if large.is_empty() { tracer.largest_twist(weak)?.min(threshold) } else { 0.0 };
        let nearly = if largest > LEAST_TWIST { tracer.bundles(NEARLY * largest)?.into_iter().next() } else { None };
        Ok(Self {
            threshold,
            listed: large.into_par_iter().map(describe).collect::<Result<_>>()?,
            others: (rest.len(), rest.iter().fold(0.0, |sum, bundle| sum + bundle.flux() * to_maxwell)),
            most_twisted: nearly.map(describe).transpose()?,
        })
    }

    /// A point on the axis of each rope, or else of the most twisted bundle.
    pub fn seeds(&self) -> Vec<[f64; 3]> {
        self.listed
            .iter()
            .chain(&self.most_twisted)
            .map(|rope| rope.axis.points()[rope.axis.points().len() / 2])
            .collect()
    }

    /// Adds to the JSON object and the table of the maps.
    pub fn add_to(&self, about: &About, (mut record, report): (Value, Report)) -> (Value, Report) {
        record["rope_threshold"] = self.threshold.into();
        record["ropes"] = self.listed.iter().map(Rope::json).collect();
        record["smaller_bundles"] = json!({ "count": self.others.0, "flux": self.others.1 });
        record["most_twisted"] = self.most_twisted.as_ref().map(Rope::json).into();
        let count = match self.listed.len() {
            0 => "none".into(),
            count if count > REPORTED => format!("{count} listed by --json, of which these have the most flux"),
            count => count.to_string(),
        };
        let mut report =
            report.gap().row("Ropes", format!("{count}, with a twist of at least {} turn(s)", self.threshold));
        let numbered = self.listed.iter().take(REPORTED).zip(1..).map(|(rope, place)| (rope, format!("  {place}")));
        for (rope, label) in
            numbered.chain(self.most_twisted.iter().map(|rope| (rope, "  The most twisted bundle".into())))
        {
            let [first, second] = rope.text(about);
            report = report.row(&label, first).row("", second);
        }
        let (count, unit) = (self.others.0, about.gaussian([1, 2], "Mx").1);
        let smaller = (count > 0).then(|| format!("{count} more, with {} {unit} in all", rough(self.others.1)));
        (record, report.row_if("  Smaller bundles", smaller))
    }
}

impl Rope {
    fn json(&self) -> Value {
        let [[x0, y0], [x1, y1]] = self.cut;
        json!({
            "flux": self.flux, "twist": self.bundle.twist(), "largest_twist": self.bundle.largest_twist(),
            "helicity": self.helicity, "helicity_share": self.helicity_share,
            "length": self.axis.length(), "feet": self.axis.ends(), "apex": self.apex, "apex_height": self.apex_height,
            "decay_index": self.decay_index, "critical_height": self.critical_height,
            "decay_profile": self.decay_profile,
            "leaves_through_side": self.bundle.share_through_sides() > OPEN, "weak_field": self.is_weak,
            "cut": format!("{x0},{y0}:{x1},{y1}"), "axis": self.axis.points(),
        })
    }

    /// Two lines.
    pub fn text(&self, about: &About) -> [String; 2] {
        let (unit, [start, end]) =
            (length_unit(about), self.axis.ends().map(|[x, y, _]| format!("({}, {})", rough(x), rough(y))));
        let share = Some(self.helicity_share)
            .filter(|share| share.is_finite())
            .map(|share| format!(", {}% of H", rough(100.0 * share)));
        let marks =
            [(self.bundle.share_through_sides() > OPEN, "; LEAVES through a side"), (self.is_weak, "; in WEAK field")];
        let marks: String = marks.into_iter().filter_map(|(holds, mark)| holds.then_some(mark)).collect();
        [
            format!(
                "flux {:.2e} {}, twist {} and up to {}{}{marks}",
                self.flux,
                about.gaussian([1, 2], "Mx").1,
                rough(self.bundle.twist()),
                rough(self.bundle.largest_twist()),
                share.unwrap_or_default()
            ),
            format!(
                "from {start} to {end}, {} long and {} {unit} high; decay index {} there, and 1.5 at {}",
                rough(self.axis.length()),
                rough(self.apex_height),
                rough(self.decay_index),
                if self.critical_height.is_finite() {
                    format!("{} {unit}", rough(self.critical_height))
                } else {
                    "no height".into()
                },
            ),
        ]
    }
}

/// Square to the axis at one of its points, three times as wide as that is high, and within the box.
fn cut_across(about: &About, axis: &Line, at: usize) -> [[f64; 2]; 2] {
    let (points, grid) = (axis.points(), &about.grid);
    let (apex, [behind, ahead]) =
        (points[at], [at.saturating_sub(1), (at + 1).min(points.len() - 1)].map(|at| points[at]));
    let (sin, cos) = (ahead[1] - behind[1]).atan2(ahead[0] - behind[0]).sin_cos();
    let half = (1.5 * (apex[2] - grid.origin()[2])).max(8.0 * grid.spacing()[0]);
    let ends = [Axis::X, Axis::Y].map(|axis| grid.coordinates(axis)).map(|nodes| [nodes[0], nodes[nodes.len() - 1]]);
    [[-sin, cos], [sin, -cos]].map(|way| {
        let room = |a: usize| (ends[a][usize::from(way[a] > 0.0)] - apex[a]).abs() / way[a].abs();
        [0, 1].map(|a| (apex[a] + way[a] * half.min(room(0)).min(room(1))).clamp(ends[a][0], ends[a][1]))
    })
}
