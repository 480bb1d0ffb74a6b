//! The text of `--spacing`.

use std::str::FromStr;

use potbox_grid::LengthUnit;

use crate::Error;

/// A grid spacing parsed from `DX` or `DX,DY,DZ`, each with an optional unit, as in `0.36Mm` or `1Mm,1Mm,500 km`.
///
/// Mixed units are converted to the first. A unit after the last number alone applies to all three.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Spacing {
    values: [f64; 3],
    unit: Option<LengthUnit>,
}

impl Spacing {
    /// The spacing along x, y and z.
    pub fn values(&self) -> [f64; 3] {
        self.values
    }

    /// The unit of all three values, if one was given.
    pub fn unit(&self) -> Option<LengthUnit> {
        self.unit
    }
}

impl FromStr for Spacing {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let refuse = |cause: &str| {
            Error::BadOption(format!("the spacing {text:?} {cause}; give --spacing DX or DX,DY,DZ, as in 0.36Mm"))
        };
        let mut lengths = Vec::new();
        for part in text.split(',') {
            let (value, unit) = split_number(part.trim()).ok_or_else(|| refuse("lacks a number"))?;
            lengths.push((value, if unit.is_empty() { None } else { Some(unit.parse::<LengthUnit>()?) }));
        }
        let (values, unit) = match lengths[..] {
            [(value, unit)] => ([value; 3], unit),
            [(dx, None), (dy, None), (dz, unit)] => ([dx, dy, dz], unit),
            [(dx, Some(unit)), (dy, Some(y_unit)), (dz, Some(z_unit))] => {
                ([dx, dy * (y_unit.in_cm() / unit.in_cm()), dz * (z_unit.in_cm() / unit.in_cm())], Some(unit))
            }
            [_, _, _] => return Err(refuse("has a unit on only some of its values")),
            _ => return Err(refuse("has neither one value nor three")),
        };
        if !values.iter().all(|value| (1e-30..=1e30).contains(value)) {
            return Err(refuse("is not a positive number from 1e-30 to 1e30"));
        }
        Ok(Self { values, unit })
    }
}

/// The number that `text` starts with, and the rest. No unit starts with the `e` of an exponent.
pub(crate) fn split_number(text: &str) -> Option<(f64, &str)> {
    let end = text.find(|c: char| !c.is_ascii_digit() && !"+-.eE".contains(c)).unwrap_or(text.len());
    Some((text[..end].parse().ok()?, text[end..].trim()))
}
