//! How far the values to quote have moved from those of a reference.

use potbox::{Estimate, LengthUnit, Units};
use serde_json::{Value, json};

use crate::failure::{Failure, Result};
use crate::force_free::Members;
use crate::record::{Entry, Measure, Part, QUANTITIES, Quantity, Record};
use crate::report::Report;
use crate::table::Cells;

/// Two boxes are the same if their edges differ by less than this share.
const SAME_BOX: f64 = 1e-3;

/// What a change needs to know of one budget. As JSON it can pass between processes.
#[derive(Debug, Clone)]
pub struct Baseline {
    name: String,
    /// The edges of the box, in cm if there is a unit.
    lengths: [f64; 3],
    has_unit: bool,
    /// The value and the bar of each quantity of the solenoidal part.
    numbers: Vec<[f64; 2]>,
    members: Option<Members>,
}

/// The solenoidal part's values, less those of a reference.
#[derive(Debug, Clone)]
pub struct Change {
    reference: String,
    units: Units,
    entries: Vec<Entry>,
    /// Why the two may not be comparable.
    pub warning: Option<String>,
}

impl Baseline {
    /// `members` are the fits behind the spread of a force-free budget.
    pub fn new(record: &Record, members: Option<&Members>) -> Self {
        let (about, entries) = (&record.about, record.entries_of(Part::Solenoidal));
        Self {
            name: about.name.clone(),
            lengths: about.grid.lengths().map(|length| length * about.units.to_gaussian(0, 1)),
            has_unit: about.units.length().is_some(),
            numbers: entries.map(|entry| [entry.measure.value(), entry.measure.error().unwrap_or(0.0)]).collect(),
            members: members.cloned(),
        }
    }

    /// As text.
    pub fn to_json(&self) -> String {
        json!([self.name, self.lengths, self.has_unit, self.numbers, self.members.as_ref().map(Members::to_json)])
            .to_string()
    }

    /// The inverse of [`to_json`](Self::to_json).
    pub fn from_json(text: &str) -> Result<Self> {
        type Plain = (String, [f64; 3], bool, Vec<[Option<f64>; 2]>, Option<Value>);
        let (name, lengths, has_unit, numbers, members): Plain = serde_json::from_str(text)
            .map_err(|_| Failure::data("the reference is a budget of another release of potbox; compute it again"))?;
        let numbers = numbers.iter().map(|[value, error]| [value.unwrap_or(f64::NAN), error.unwrap_or(f64::INFINITY)]);
        let members = members.as_ref().map(Members::from_json).transpose()?;
        Ok(Self { name, lengths, has_unit, numbers: numbers.collect(), members })
    }
}

impl Change {
    /// The numerical bars add in quadrature. If both are fits with a spread, the change has one from their paired fits.
    pub fn between(now: &Baseline, reference: &Baseline) -> Result<Self> {
        if now.has_unit != reference.has_unit {
            return Err(Failure::data("only one of this input and the reference has a unit of length; give --spacing"));
        }
        let units = Units::new(now.has_unit.then_some(LengthUnit::Centimetre), None);
        let entry = |((quantity, own), other): ((&'static Quantity, &[f64; 2]), &[f64; 2])| {
            let (value, error) = (own[0] - other[0], own[1].hypot(other[1]));
            let paired = now.members.as_ref().zip(reference.members.as_ref()).zip(quantity.of_values);
            let spread = paired.map(|((now, reference), value_of)| {
                let shift = value - (value_of(now.own()) - value_of(reference.own()));
                now.spread_of_change(reference, value_of).map(|end| end + shift)
            });
            let measure = match quantity.unit(units) {
                "" => Measure::Ratio { value, error },
                unit => Measure::Estimate(Estimate::new(value, error, unit)),
            };
            Entry { quantity, measure, spread }
        };
        let quantities = QUANTITIES.iter().filter(|quantity| quantity.part == Part::Solenoidal);
        let differs =
            now.lengths.iter().zip(reference.lengths).any(|(own, other)| (own / other - 1.0).abs() > SAME_BOX);
        Ok(Self {
            reference: reference.name.clone(),
            units,
            entries: quantities.zip(&now.numbers).zip(&reference.numbers).map(entry).collect(),
            warning: differs.then(|| {
                "the reference has a box of another size, which is part of the change; cut both to one with --box"
                    .into()
            }),
        })
    }

    /// Adds `change` and `reference` to a budget's JSON, and the rows after those to quote in its report.
    pub fn add_to(&self, json: &mut Value, report: &mut Report) {
        self.entries.iter().for_each(|entry| entry.add_to(&mut json["change"]));
        json["reference"] = self.reference.as_str().into();
        if let Some(warnings) = json["warnings"].as_array_mut() {
            warnings.extend(self.warning.iter().map(|warning| warning.as_str().into()));
        }
        let name = if self.reference.is_empty() { "the reference" } else { &self.reference };
        let paired = if self.entries[0].spread.is_some() { ", with a spread from paired fits" } else { "" };
        let rows = Report::default().row("Change", format!("these values less those of {name}{paired}"));
        report.insert_group(2, rows.and(Entry::rows(&self.entries, self.units)));
    }

    /// Adds the columns `reference` and `change_…` to its row.
    pub fn add_cells(&self, cells: &mut Cells) {
        cells.set("reference", self.reference.as_str());
        for Entry { quantity, measure, spread } in &self.entries {
            cells.set_measured(&format!("change_{}", quantity.key), measure.value(), measure.error(), *spread);
        }
        let warnings = cells.0.remove("warnings").filter(|old| !old.is_empty()).into_iter().chain(self.warning.clone());
        cells.set("warnings", Vec::from_iter(warnings).join(" | "));
    }

    /// The key and the text of each value.
    pub fn texts(&self) -> impl Iterator<Item = (&'static str, String)> {
        self.entries.iter().map(|entry| (entry.quantity.key, entry.text(self.units)))
    }

    /// The heading and the text of the free energy and the helicity, on a line in a series.
    pub fn line(&self) -> Vec<(String, String)> {
        let cell =
            |entry: &Entry| (format!("Change of {}", entry.quantity.label.to_lowercase()), entry.brief(self.units));
        self.entries[..2].iter().map(cell).collect()
    }
}
