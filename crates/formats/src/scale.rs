//! The text of `--length-scale` and `--field-scale`.

use std::fmt;
use std::str::FromStr;

use crate::Error;
use crate::spacing::split_number;

/// What the number 1 in a simulation's file stands for, parsed from a number and a unit, as in `10Mm` or `2.5 G`.
///
/// `U` is a [`LengthUnit`](potbox_grid::LengthUnit) or a [`FieldUnit`](potbox_grid::FieldUnit).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Scale<U> {
    value: f64,
    unit: U,
}

impl<U: Copy> Scale<U> {
    /// `value` must be from 1e-30 to 1e30.
    pub fn new(value: f64, unit: U) -> Result<Self, Error> {
        if !(1e-30..=1e30).contains(&value) {
            return Err(Error::BadOption(format!("the scale is {value:e}; give a positive number from 1e-30 to 1e30")));
        }
        Ok(Self { value, unit })
    }

    /// The number.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// Its unit.
    pub fn unit(&self) -> U {
        self.unit
    }
}

impl<U: Copy + FromStr<Err = potbox_grid::Error>> FromStr for Scale<U> {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (value, unit) = split_number(text.trim()).filter(|(_, unit)| !unit.is_empty()).ok_or_else(|| {
            Error::BadOption(format!("the scale {text:?} is not a number with a unit; give one such as 10Mm or 2.5G"))
        })?;
        Self::new(value, unit.parse()?)
    }
}

impl<U: fmt::Display> fmt::Display for Scale<U> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.value, self.unit)
    }
}
