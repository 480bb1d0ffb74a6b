//! The unit of a field's values, and what a simulation's own units mean.

use potbox_grid::{FieldUnit, LengthUnit};

use crate::conventions::convention::{Description, Subject};
use crate::remarks::Remarks;
use crate::{Error, unit_text};

/// A factor for the values, and the unit that they are then in.
pub(super) fn of_field(
    subject: &Subject,
    description: &Description,
    remarks: &mut Remarks,
) -> Result<(f64, Option<FieldUnit>), Error> {
    let found = match (subject.options.field_unit, subject.options.field_scale) {
        (Some(_), Some(_)) => {
            return Err(Error::BadOption("--field-unit and --field-scale both set the field's unit; give one".into()));
        }
        (Some(unit), None) => Some((1.0, unit)),
        (None, scale) if description.is_scaled => {
            if scale.is_some() {
                remarks.warn("ignored --field-scale, since the values are in gauss already; give --length-scale alone");
            }
            return Ok((1.0, Some(FieldUnit::Gauss)));
        }
        (None, Some(scale)) => Some((scale.value(), scale.unit())),
        (None, None) => stated(subject, description, remarks)?,
    };
    let given = subject.options.field_unit.is_some() || subject.options.field_scale.is_some();
    let scaled =
        found.map(|(factor, unit)| format!("took a field of 1 for {factor} {unit}, with no further factor of √(4π)"));
    match (description.code, scaled) {
        (Some(code), Some(scaled)) if given => {
            remarks.note(format!(
                "{scaled}; in {code}'s code units, 1 is √(4πρ₀) v₀ gauss, for the run's density and speed in cgs"
            ));
        }
        (None, Some(scaled)) if subject.options.field_scale.is_some() => remarks.note(scaled),
        (Some(code), None) => remarks.note(format!(
            "the values are in {code}'s code units, reported as grid units; energy is the integral of B²/8π, so the \
             code's own B²/2 is 4π times as large; --length-scale and --field-scale give physical units"
        )),
        _ => {}
    }
    Ok(found.map_or((1.0, None), |(factor, unit)| (factor, Some(unit))))
}

/// The same for a vector potential, so that its curl on a grid in `length_unit` is in the unit given.
pub(super) fn of_curl(
    subject: &Subject,
    description: &Description,
    length_unit: Option<LengthUnit>,
    remarks: &mut Remarks,
) -> Result<(f64, Option<FieldUnit>), Error> {
    let options = subject.options;
    let text =
        subject.first().attributes.unit().filter(|_| options.field_unit.is_none() && options.field_scale.is_none());
    match text.map(|text| (text, unit_text::potential(text).zip(length_unit))) {
        Some((text, Some(((factor, field, length), unit)))) => {
            remarks.apply(format!("field unit {field}"), format!("the potential's unit {text:?}"));
            Ok((factor * length.in_cm() / unit.in_cm(), Some(field)))
        }
        Some((text, None)) if !unit_text::is_none(text) => {
            remarks.warn(format!(
                "ignored the potential's unit {text:?}, which needs to be a field's times a length, on a grid that has \
                 a unit; give --field-unit"
            ));
            Ok((1.0, None))
        }
        // The potential is in the file's unit of field times its unit of length.
        _ => of_field(subject, description, remarks)
            .map(|(factor, unit)| (factor * options.length_scale.map_or(1.0, |scale| scale.value()), unit)),
    }
}

fn stated(
    subject: &Subject,
    description: &Description,
    remarks: &mut Remarks,
) -> Result<Option<(f64, FieldUnit)>, Error> {
    let texts: Vec<_> = subject.parts.iter().filter_map(|part| part.attributes.named_unit()).collect();
    if texts.windows(2).any(|pair| unit_text::parse(pair[0].1) != unit_text::parse(pair[1].1)) {
        return Err(Error::Ambiguous(format!(
            "the components are in different units ({}); convert them, or give --field-unit if the labels are wrong",
            texts.iter().map(|named| named.1).collect::<Vec<_>>().join(", ")
        )));
    }
    let of_file = |keyword: &'static str| Some((keyword, subject.catalogue.attributes.text(&keyword.to_lowercase())?));
    if let Some((keyword, text)) = texts.first().copied().or_else(|| of_file("field_unit")).or_else(|| of_file("BUNIT"))
    {
        return unit_text::of_field(keyword, text, remarks);
    }
    Ok(description.field_unit.map(|(unit, source)| {
        remarks.apply(format!("field unit {unit}"), source);
        (1.0, unit)
    }))
}
