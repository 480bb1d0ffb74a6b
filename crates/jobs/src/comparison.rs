//! How far a field is from a reference: Eq. 24–27 of the paper, and the energies.

use potbox::metrics::{Region, RelativeErrors, energy, potential_error};
use potbox::ndarray::ArrayView3;
use potbox::{Axis, Centring, FieldView, Grid, Units};
use serde_json::{Value, json};

use crate::about::About;
use crate::failure::{Failure, Result};
use crate::report::{Report, number, rough};

/// One of the two fields.
pub struct Side<'a> {
    about: &'a About,
    field: FieldView<'a>,
    potential: Option<ArrayView3<'a, f64>>,
}

impl<'a> Side<'a> {
    /// A field with its description and, if it has one, its φ.
    pub fn new(about: &'a About, field: FieldView<'a>, potential: Option<ArrayView3<'a, f64>>) -> Self {
        Self { about, field, potential }
    }
}

/// The description of the two together, and the comparison as JSON and as a table.
pub fn compare(field: &Side, reference: &Side) -> Result<(About, Value, Report)> {
    let mut about = common_ground(field.about, reference.about)?;
    about.admit_assumed_gauss();
    if [field.about.centring, reference.about.centring] != [Centring::Nodes; 2] {
        about.notes.push("values in cells or on faces were compared on the corners of the cells".into());
    }
    let errors = RelativeErrors::new(field.field, reference.field)?;
    // φ is a field times a length, so it compares only in one unit of length.
    let same_lengths = field.about.grid.check_matches(&reference.about.grid).is_ok();
    let potentials = field.potential.zip(reference.potential).filter(|_| same_lengths);
    let in_region = |region| -> Result<Value> {
        let summary = errors.summary(region);
        let potential = potentials.map(|(found, exact)| potential_error(found, exact, region)).transpose()?;
        Ok(json!({
            "mean": summary.mean(), "median": summary.median(), "weighted": summary.weighted(), "max": summary.max(),
            "phi": potential, "undefined": summary.undefined(),
        }))
    };
    let (volume, surface) = (in_region(Region::Volume)?, in_region(Region::Surface)?);

    let (scale, unit) = about.gaussian([2, 3], "erg");
    let energy_of =
        |side: &Side| FieldView::from_components(&about.grid, side.field.components()).map(|view| scale * energy(view));
    let (found, exact) = (energy_of(field)?, energy_of(reference)?);
    let difference = if found == exact { 0.0 } else { (found - exact) / exact };

    let both = |key: &str| {
        let [volume, surface] = [&volume, &surface].map(|region| rough(region[key].as_f64().unwrap_or(f64::NAN)));
        format!("{volume:10} {surface}")
    };
    let undefined = [&volume, &surface].map(|region| region["undefined"].as_u64().unwrap_or(0));
    let report = Report::about(&about)
        .row_if("Reference", Some(&reference.about.name).filter(|name| !name.is_empty()))
        .gap()
        .row("Relative error", "volume     surface")
        .row("  mean", both("mean"))
        .row("  median", both("median"))
        .row("  weighted by |B|", both("weighted"))
        .row("  largest", both("max"))
        .row_if("  mean of phi", potentials.map(|_| both("phi")))
        .row_if("  undefined nodes", (undefined != [0; 2]).then(|| format!("{:<10} {}", undefined[0], undefined[1])))
        .gap()
        .row("Energy", format!("{} {unit}", number(found)))
        .row("Reference energy", format!("{} {unit}", number(exact)))
        .row("Difference", format!("{} of the reference", rough(difference)));
    let by_height: Vec<f64> = errors.by_height().iter().map(|plane| plane.mean()).collect();
    let record = about.record([json!({
        "reference": reference.about.name, "volume": volume, "surface": surface, "mean_by_height": by_height,
        "energy": found, "reference_energy": exact, "energy_unit": unit, "energy_difference": difference,
    })]);
    Ok((about, record, report))
}

/// One grid and one pair of units for both. What only one of them states is taken to hold for the other.
fn common_ground(field: &About, reference: &About) -> Result<About> {
    if let Some((one, other)) = field.units.field().zip(reference.units.field()).filter(|(one, other)| one != other) {
        return Err(Failure::data(format!(
            "the field is in {one} and the reference in {other}; give both in one unit"
        )));
    }
    let stated = |about: &About| (about.spacing_known, about.units.length().is_some());
    let (better, other) = if stated(field) > stated(reference) { (field, reference) } else { (reference, field) };
    let conversion =
        other.units.length().zip(better.units.length()).map_or(1.0, |(from, to)| from.in_cm() / to.in_cm());
    let spacing = other.grid.spacing().map(|step| step * conversion);
    // Coordinates in float32 give the spacing only to rounding.
    let close = spacing.iter().zip(better.grid.spacing()).all(|(one, other)| (one - other).abs() <= 1e-5 * other);
    let stretched_alike = Axis::ALL.into_iter().all(|axis| {
        let [one, other] = [field, reference].map(|about| about.grid.in_cells(axis));
        one.iter().zip(&other).all(|(node, same)| (node - same).abs() <= 1e-5 * one.len() as f64)
    });
    if field.grid.shape() != reference.grid.shape() || (other.spacing_known && !(close && stretched_alike)) {
        let describe = |about: &About| {
            let grid: Grid = about.grid;
            about.units.length().map_or(grid.to_string(), |unit| format!("{grid} {unit}"))
        };
        let (field, reference) = (describe(field), describe(reference));
        return Err(Failure::data(format!(
            "the field has {field} and the reference {reference}; use one grid for both"
        )));
    }
    let mut about = About {
        grid: better.grid,
        units: Units::new(better.units.length(), reference.units.field().or(field.units.field())),
        ..field.clone()
    };
    about.notes.extend(reference.notes.iter().map(|note| format!("in the reference, {note}")));
    about.warn(reference.warnings.iter().map(|warning| format!("in the reference, {warning}")));
    Ok(about)
}
