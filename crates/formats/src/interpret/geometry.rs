//! The spacing, origin and units of a field, from what its file and the caller say.

use ndarray::Array4;
use potbox_grid::{Axis, FieldUnit, Grid, LengthUnit};

use crate::containers::catalogue::{Catalogue, Remarks, Variable};
use crate::{AxisOrder, Error, ReadOptions};

const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];

#[derive(Debug, Clone, Copy)]
pub(crate) struct Geometry {
    /// The spacing along x, y and z, negative where the coordinates descend.
    pub(crate) steps: [f64; 3],
    /// The position of the first stored node.
    start: [f64; 3],
    pub(crate) unit: Option<LengthUnit>,
}

impl Geometry {
    fn from_spacing(steps: [f64; 3], unit: Option<LengthUnit>) -> Result<Self, Error> {
        Grid::new([3; 3], steps)?;
        Ok(Self { steps, start: [0.0; 3], unit })
    }

    pub(crate) fn grid(&self, shape: [usize; 3]) -> Result<Grid, Error> {
        let origin = [0, 1, 2].map(|a| self.start[a] + (shape[a] - 1) as f64 * self.steps[a].min(0.0));
        Ok(Grid::new(shape, self.steps.map(f64::abs))?.with_origin(origin)?)
    }
}

/// The coordinate vectors for x, y and z: those of the dimensions in a known `order`, or those with the axes' names.
pub(crate) fn coordinates<'c, 'a>(
    catalogue: &'c Catalogue<'a>,
    field: &Variable,
    dimensions: Option<(AxisOrder, [&str; 3])>,
) -> Option<[&'c Variable<'a>; 3]> {
    let vectors = |names: [&str; 3]| {
        let [x, y, z] = names.map(|name| catalogue.variable(field.group(), name).filter(|v| v.shape.len() == 1));
        Some([x?, y?, z?])
    };
    dimensions.and_then(|(order, names)| vectors(order.to_xyz(names))).or_else(|| vectors(AXIS_NAMES))
}

/// The geometry, or `None` if neither the file nor the caller gives a spacing.
pub(crate) fn find(
    catalogue: &Catalogue,
    field: &Variable,
    coordinates: Option<[&Variable; 3]>,
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<Option<Geometry>, Error> {
    let Some((spacing, unit)) = options.spacing else {
        return match coordinates {
            Some(vectors) => from_coordinates(catalogue, field, vectors, remarks).map(Some),
            None => {
                let present = |name: &&str| catalogue.variable(field.group(), name).is_some_and(|v| v.count() > 1);
                let partial: Vec<_> = AXIS_NAMES.into_iter().filter(present).collect();
                if !partial.is_empty() {
                    remarks.warn(format!(
                        "ignored {}, since coordinates must be three vectors x, y and z; --spacing gives the spacing",
                        partial.join(", ")
                    ));
                }
                from_attributes(catalogue, field, remarks)
            }
        };
    };
    let mut given = Geometry::from_spacing(spacing, unit)?;
    // The file still says which axes descend, and whether the grid is even. Its other faults no longer matter.
    let unheard = &mut Remarks::default();
    let stated = match coordinates.map(|vectors| from_coordinates(catalogue, field, vectors, unheard)) {
        Some(Err(error @ (Error::Unsupported(_) | Error::Io(_) | Error::Damaged(_)))) => return Err(error),
        Some(stated) => stated.ok(),
        None => from_attributes(catalogue, field, unheard).ok().flatten(),
    };
    if let Some(stated) = stated {
        let factors = [0, 1, 2].map(|a| spacing[a] / stated.steps[a].abs());
        given.steps = [0, 1, 2].map(|a| spacing[a].copysign(stated.steps[a]));
        given.start = [0, 1, 2].map(|a| stated.start[a] * factors[a]);
        let stated_unit = stated.unit.map_or(String::new(), |unit| format!(" {unit}"));
        remarks.note(format!("--spacing replaces the file's spacing of {:?}{stated_unit}", stated.steps.map(f64::abs)));
    }
    Ok(Some(given))
}

fn from_coordinates(
    catalogue: &Catalogue,
    field: &Variable,
    vectors: [&Variable; 3],
    remarks: &mut Remarks,
) -> Result<Geometry, Error> {
    let unit_text =
        |vector: &Variable| vector.attributes.unit().or(catalogue.attributes.text("length_unit")).map(String::from);
    let mut texts = vectors.map(unit_text);
    // A unit on one coordinate alone is meant for all.
    let first = texts.iter().flatten().next().cloned();
    texts.iter_mut().filter(|text| text.is_none()).for_each(|text| text.clone_from(&first));
    let units = texts.each_ref().map(|text| text.as_ref()?.parse::<LengthUnit>().ok());
    let mut geometry = Geometry { steps: [1.0; 3], start: [0.0; 3], unit: units[0] };
    for (a, axis) in Axis::ALL.into_iter().enumerate() {
        let values = vectors[a].read_all()?;
        let factor = match (units[a], units[0]) {
            (Some(unit), Some(common)) => unit.in_cm() / common.in_cm(),
            _ => 1.0,
        };
        (geometry.start[a], geometry.steps[a]) = (values[0] * factor, even_step(axis, &values)? * factor);
    }
    if units.contains(&None) && texts.iter().any(|text| *text != texts[0]) {
        return Err(Error::Ambiguous(format!(
            "the coordinates are in {}, which cannot be brought to one unit; give --spacing DX,DY,DZ",
            texts.map(Option::unwrap_or_default).join(", ")
        )));
    }
    if let (None, Some(text)) = (geometry.unit, first) {
        remarks
            .warn(format!("the length unit {text:?} is not known, so lengths have no unit; give one with --spacing"));
    }
    // Coordinates hold the spacing only to rounding, and potbox's own files also hold it exactly.
    if let Some(&[dx, dy, dz]) = catalogue.numbers(field, "spacing")?.as_deref() {
        for (step, exact) in geometry.steps.iter_mut().zip([dx, dy, dz]) {
            if (exact / *step - 1.0).abs() < 2e-5 {
                *step = exact;
            }
        }
    }
    Ok(geometry)
}

/// The step between coordinates that are even but for rounding.
fn even_step(axis: Axis, values: &[f64]) -> Result<f64, Error> {
    let (&[first, _, ..], Some(&last)) = (values, values.last()) else { return Ok(1.0) };
    let step = (last - first) / (values.len() - 1) as f64;
    if step == 0.0 || !values.iter().all(|value| value.is_finite()) {
        return Err(Error::Ambiguous(format!("the {axis} coordinates are missing or do not advance; give --spacing")));
    }
    // Room for float32, or for text with six digits.
    let slack = (1e-3 * step.abs() + 1e-5 * first.abs().max(last.abs())).min(0.05 * step.abs());
    if values.iter().enumerate().all(|(i, value)| (first + i as f64 * step - value).abs() <= slack) {
        return Ok(without_rounding(step, values));
    }
    let steps = values.windows(2).map(|pair| pair[1] - pair[0]);
    let (least, most) = (steps.clone().fold(f64::INFINITY, f64::min), steps.fold(f64::NEG_INFINITY, f64::max));
    Err(Error::Unsupported(format!(
        "the grid is uneven along {axis}, with steps from {least:.4e} to {most:.4e}; resample the field evenly"
    )))
}

/// The shortest decimal that the rounding of `values` cannot tell from `step`: 0.36, not 0.360000014.
fn without_rounding(step: f64, values: &[f64]) -> f64 {
    // Many equal steps show that nothing was rounded, as with a step of 1/4096.
    if values.len() > 8 && values.windows(2).all(|pair| pair[1] - pair[0] == step) {
        return step;
    }
    // Text gives a float32 to nine digits.
    let single = values.iter().all(|&value| (f64::from(value as f32) - value).abs() <= 5e-9 * value.abs());
    let epsilon = if single { f64::from(f32::EPSILON) } else { 2.0 * f64::EPSILON };
    let largest = values.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
    let doubt = (epsilon * largest / (values.len() - 1) as f64).min(1e-5 * step.abs());
    let mut decimals = (0..17).filter_map(|digits| format!("{step:.digits$e}").parse::<f64>().ok());
    decimals.find(|decimal| (decimal - step).abs() <= doubt).unwrap_or(step)
}

/// NF2's pixel size in Mm, which also marks a file as NF2's.
pub(crate) fn nf2_pixel(catalogue: &Catalogue, field: &Variable) -> Result<Option<f64>, Error> {
    Ok(catalogue.number(field, "mm_per_pixel")?.or(catalogue.number(field, "mm_p_pix")?))
}

fn from_attributes(catalogue: &Catalogue, field: &Variable, remarks: &mut Remarks) -> Result<Option<Geometry>, Error> {
    if let Some(pixel) = nf2_pixel(catalogue, field)? {
        let geometry = Geometry::from_spacing([pixel; 3], Some(LengthUnit::Megametre))?;
        return Ok(Some(Geometry { start: nf2_origin(catalogue, field, pixel)?, ..geometry }));
    }
    let stated_unit = catalogue.attributes.text("length_unit").and_then(|text| text.parse().ok());
    // pyAMPP gives `res_km`, or `dr` in solar radii as GX Simulator does.
    let conventions = [("res_km", Some(LengthUnit::Kilometre)), ("dr", Some(LengthUnit::SolarRadius))];
    let conventions = conventions.into_iter().filter(|_| !field.group().is_empty());
    for (name, unit) in conventions.chain([("spacing", stated_unit)]) {
        let steps = match catalogue.numbers(field, name)?.as_deref() {
            Some(&[step]) => [step; 3],
            Some(&[dx, dy, dz]) => [dx, dy, dz],
            _ => continue,
        };
        remarks
            .note(format!("took the spacing from {name}{}", unit.map_or(String::new(), |unit| format!(", in {unit}"))));
        return Geometry::from_spacing(steps, unit).map(Some);
    }
    let [dx, dy, dz] = ["dx", "dy", "dz"].map(|name| catalogue.number(field, name));
    match (dx?, dy?, dz?) {
        (Some(dx), Some(dy), Some(dz)) => Geometry::from_spacing([dx, dy, dz], stated_unit).map(Some),
        _ => Ok(None),
    }
}

/// The first position in NF2's `coords`, which is as large as the field. It counts only if the next shows it is in Mm.
fn nf2_origin(catalogue: &Catalogue, field: &Variable, pixel: f64) -> Result<[f64; 3], Error> {
    let usable =
        |coords: &&Variable| matches!(coords.shape[..], [_, _, _, 3]) && coords.count() > 0 && !coords.column_major;
    let Some(coords) = catalogue.variable(field.group(), "coords").filter(usable) else { return Ok([0.0; 3]) };
    let mut corner = Array4::zeros([1, 1, 2, 3]);
    coords.read_into(corner.view_mut())?;
    let first = [0, 1, 2].map(|a| corner[[0, 0, 0, a]]);
    let in_mm = ((corner[[0, 0, 1, 2]] - first[2]) / pixel - 1.0).abs() < 1e-3;
    Ok(if in_mm && first.iter().all(|value| value.is_finite()) { first } else { [0.0; 3] })
}

pub(crate) fn field_unit(
    catalogue: &Catalogue,
    parts: &[&Variable],
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<Option<FieldUnit>, Error> {
    if options.field_unit.is_some() {
        return Ok(options.field_unit);
    }
    let texts: Vec<_> = parts.iter().filter_map(|part| part.attributes.unit()).collect();
    if texts.windows(2).any(|pair| pair[0].parse::<FieldUnit>().ok() != pair[1].parse().ok()) {
        return Err(Error::Ambiguous(format!(
            "the components are in different units ({}); convert them, or give --field-unit if the labels are wrong",
            texts.join(", ")
        )));
    }
    let Some(text) = texts.first().copied().or(catalogue.attributes.text("field_unit")) else {
        return Ok(nf2_pixel(catalogue, parts[0])?.map(|_| FieldUnit::Gauss));
    };
    let unit = text.parse().ok();
    if unit.is_none() {
        remarks.warn(format!("the field unit {text:?} is not known, so the field has no unit; give --field-unit"));
    }
    Ok(unit)
}
