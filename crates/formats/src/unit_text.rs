//! The units of a field, a speed and a time, as files spell it.

use potbox_grid::{FieldUnit, LengthUnit};

use crate::Error;
use crate::remarks::Remarks;
use crate::spacing::split_number;

/// A factor for the values and the unit that they are then in, as for `G`, `1e-4 T` or `10**2 G`.
pub(crate) fn parse(text: &str) -> Option<(f64, FieldUnit)> {
    if let Ok(unit) = text.parse() {
        return Some((1.0, unit));
    }
    let text = text.replace(['(', ')', '[', ']'], " ");
    let (factor, rest) = match ["10**", "10^"].into_iter().find_map(|ten| text.trim().strip_prefix(ten)) {
        Some(power) => split_number(power.trim()).map(|(power, rest)| (10_f64.powf(power), rest))?,
        None => split_number(text.trim())?,
    };
    Some((factor, rest.parse().ok()?)).filter(|_| (1e-30..=1e30).contains(&factor))
}

/// The same for the text under `keyword`. A unit of another quantity is an error, and an unknown one a warning.
pub(crate) fn of_field(keyword: &str, text: &str, remarks: &mut Remarks) -> Result<Option<(f64, FieldUnit)>, Error> {
    let parsed = parse(text);
    match parsed {
        Some((1.0, unit)) => remarks.apply(format!("field unit {unit}"), format!("{keyword} = {text:?}")),
        Some((factor, unit)) => {
            remarks.note(format!("multiplied the values by {factor} to give {unit}, since {keyword} is {text:?}"))
        }
        None if is_none(text) => {}
        None if is_of_another_quantity(text) => {
            return Err(Error::Unsupported(format!(
                "{keyword} is {text:?}, which is not a magnetic field's unit; give the field's own file, or \
                 --field-unit if the label is wrong"
            )));
        }
        None => {
            remarks.warn(format!("the field unit {text:?} is not known, so the field has no unit; give --field-unit"))
        }
    }
    Ok(parsed)
}

/// Whether the text says that there is no physical unit.
pub(crate) fn is_none(text: &str) -> bool {
    ["1", "pixel", "pixels", "pix", "grid units", "dimensionless"].contains(&text) || text.contains("code_")
}

/// The seconds in a unit of time.
pub(crate) fn seconds_in(text: &str) -> Option<f64> {
    match text.trim().to_ascii_lowercase().as_str() {
        "ms" => Some(1e-3),
        text => match text.trim_end_matches('s') {
            "nanosecond" => Some(1e-9),
            "microsecond" => Some(1e-6),
            "millisecond" => Some(1e-3),
            "second" | "sec" | "" => Some(1.0),
            "minute" | "min" => Some(60.0),
            "hour" | "hr" | "h" => Some(3600.0),
            "day" | "d" => Some(86_400.0),
            _ => None,
        },
    }
}

/// A unit of speed, such as `km/s` or `m s-1`, in cm/s.
pub(crate) fn speed(text: &str) -> Option<f64> {
    let (factor, text) = split_number(text.trim()).unwrap_or((1.0, text));
    let text = text.replace(['^', '(', ')', '{', '}', '[', ']'], "").replace("**", "").replace("⁻¹", "-1");
    let (length, time) =
        text.split_once('/').or_else(|| text.trim().strip_suffix("-1")?.rsplit_once([' ', '*', '.']))?;
    Some(factor * length.parse::<LengthUnit>().ok()?.in_cm() / seconds_in(time)?).filter(|speed| speed.is_normal())
}

/// A unit of a vector potential, such as `G Mm` or `T*m`.
pub(crate) fn potential(text: &str) -> Option<(f64, FieldUnit, LengthUnit)> {
    let text = match text.replace(' ', "").as_str() {
        "Mx/cm" => "G cm",
        "Wb/m" => "T m",
        _ => text,
    };
    let (first, second) = text.rsplit_once([' ', '*', '.'])?;
    let read =
        |field, length: &str| parse(field).zip(length.parse().ok()).map(|((by, field), length)| (by, field, length));
    read(first, second).or_else(|| read(second, first))
}

fn is_of_another_quantity(text: &str) -> bool {
    const OTHERS: &str = "s sec k kelvin dn count counts ct adu photon photons ph electron electrons intensity deg \
                          degree degrees rad radian radians arcsec erg w j kg pa dyn a ma v m cm km mm nm angstrom \
                          percent mx maxwell wb weber hz jy sfu";
    let text = text.to_lowercase();
    let words: Vec<_> = text.split(|c: char| !c.is_alphabetic()).collect();
    let has = |names: &str| names.split(' ').any(|name| words.contains(&name));
    // A flux over an area, or the gauss in base units, may be spelled in a way that is not known.
    let may_be_a_field =
        (has("mx maxwell wb weber") && has("cm m")) || has("sqrt") || text.contains(".5") || text.contains("/2");
    has(OTHERS) && !may_be_a_field
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_give_the_strength_in_gauss() {
        for (texts, gauss) in [
            (
                "G|Gauss|GAUSS|gauss|[G]|Mx/cm^2|Mx cm-2|Mx cm**-2|Mx / cm2|Mx.cm^(-2)|Maxwell/cm²|Mx cm^{-2}|1e-4 T|10**-4 T",
                1.0,
            ),
            ("kG|KG|kilogauss|kGauss|10^3 G|1000 G", 1e3),
            ("T|Tesla|Wb/m2|Wb m-2", 1e4),
            ("mT|millitesla", 10.0),
            ("uT|µT|microtesla", 1e-2),
            ("mG", 1e-3),
            ("nT|nanotesla", 1e-5),
        ] {
            for text in texts.split('|') {
                let (factor, unit) = parse(text).unwrap_or_else(|| panic!("{text}"));
                assert!((factor * unit.in_gauss() / gauss - 1.0).abs() < 1e-14, "{text}");
            }
        }
    }

    #[test]
    fn other_quantities_are_told_from_unknown_units() {
        for text in ["cm/s", "m s-1", "DN/s", "K", "Mx", "degree", "G Mm", "A/m", "kg", "kg/m^3"] {
            assert!(of_field("BUNIT", text, &mut Remarks::default()).is_err(), "{text}");
        }
        for text in ["code", "1", "Gauss (LOS)", "g**0.5/(cm**0.5*s)", "MT"] {
            assert!(matches!(of_field("BUNIT", text, &mut Remarks::default()), Ok(None)), "{text}");
        }
    }
}
