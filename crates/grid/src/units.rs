//! The units that lengths and fields come in.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// A unit of length. Parsing tells `Mm` from `mm`, and refuses the latter.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LengthUnit {
    /// `cm`
    Centimetre,
    /// `m`
    Metre,
    /// `km`
    Kilometre,
    /// `Mm`
    Megametre,
    /// `Rsun`: the IAU 2015 nominal value, 695.7 Mm.
    SolarRadius,
}

impl LengthUnit {
    /// The unit's length in centimetres.
    pub fn in_cm(self) -> f64 {
        match self {
            Self::Centimetre => 1.0,
            Self::Metre => 1e2,
            Self::Kilometre => 1e5,
            Self::Megametre => 1e8,
            Self::SolarRadius => 6.957e10,
        }
    }
}

impl FromStr for LengthUnit {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let name = name.trim();
        if name == "Mm" {
            return Ok(Self::Megametre);
        }
        let plain = name.to_lowercase().replace([' ', '_', '-'], "").replace("meter", "metre");
        match plain.as_str() {
            "cm" | "centimetre" | "centimetres" => Ok(Self::Centimetre),
            "m" | "metre" | "metres" => Ok(Self::Metre),
            "km" | "kilometre" | "kilometres" => Ok(Self::Kilometre),
            "megametre" | "megametres" => Ok(Self::Megametre),
            "rsun" | "rs" | "rsol" | "solrad" | "solarradius" | "solarradii" => Ok(Self::SolarRadius),
            _ => Err(Error::UnknownUnit { name: name.into(), quantity: "length", known: "cm, m, km, Mm, Rsun" }),
        }
    }
}

impl fmt::Display for LengthUnit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["cm", "m", "km", "Mm", "Rsun"][*self as usize])
    }
}

/// A unit of magnetic field.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FieldUnit {
    /// `G`, the same as Mx/cm².
    Gauss,
    /// `mT`
    Millitesla,
    /// `T`
    Tesla,
    /// `kG`
    Kilogauss,
    /// `mG`
    Milligauss,
    /// `uT`
    Microtesla,
    /// `nT`
    Nanotesla,
}

impl FieldUnit {
    /// The unit's strength in gauss.
    pub fn in_gauss(self) -> f64 {
        match self {
            Self::Gauss => 1.0,
            Self::Millitesla => 10.0,
            Self::Tesla => 1e4,
            Self::Kilogauss => 1e3,
            Self::Milligauss => 1e-3,
            Self::Microtesla => 1e-2,
            Self::Nanotesla => 1e-5,
        }
    }
}

impl FromStr for FieldUnit {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let name = name.trim();
        let bare = name.replace([' ', '^', '*', '.', '(', ')', '[', ']', '{', '}'], "");
        // Their case tells these from megatesla, megagauss and kilogram.
        match bare.as_str() {
            "mT" => return Ok(Self::Millitesla),
            "mG" => return Ok(Self::Milligauss),
            "kG" | "KG" => return Ok(Self::Kilogauss),
            _ => {}
        }
        let plain = bare.to_lowercase().replace("maxwells", "mx").replace("maxwell", "mx").replace('²', "2");
        match plain.replace(['µ', 'μ'], "u").replace('⁻', "-").as_str() {
            "g" | "gs" | "gauss" | "mx/cm2" | "mxcm-2" | "mx/cm/cm" => Ok(Self::Gauss),
            "kilogauss" | "kgauss" => Ok(Self::Kilogauss),
            "milligauss" => Ok(Self::Milligauss),
            "t" | "tesla" | "teslas" | "wb/m2" | "wbm-2" => Ok(Self::Tesla),
            "millitesla" => Ok(Self::Millitesla),
            "ut" | "microtesla" => Ok(Self::Microtesla),
            "nt" | "nanotesla" => Ok(Self::Nanotesla),
            _ => Err(Error::UnknownUnit {
                name: name.into(),
                quantity: "magnetic field",
                known: "G, mT, T, kG, mG, uT, nT",
            }),
        }
    }
}

impl fmt::Display for FieldUnit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["G", "mT", "T", "kG", "mG", "uT", "nT"][*self as usize])
    }
}

/// The units of a grid's numbers and of the field on it, as far as they are known. The default knows neither.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Units {
    length: Option<LengthUnit>,
    field: Option<FieldUnit>,
}

impl Units {
    /// `None` stands for an unknown unit.
    pub fn new(length: Option<LengthUnit>, field: Option<FieldUnit>) -> Self {
        Self { length, field }
    }

    /// The unit of the spacing and the origin.
    pub fn length(&self) -> Option<LengthUnit> {
        self.length
    }

    /// The factor that turns a quantity of B^`field` L^`length` into Gaussian units. A field of unknown unit is taken
    /// to be in gauss. With no unit of length the factor is 1.
    pub fn to_gaussian(&self, field: i32, length: i32) -> f64 {
        let gauss = self.field.map_or(1.0, FieldUnit::in_gauss);
        self.length.map_or(1.0, |unit| gauss.powi(field) * unit.in_cm().powi(length))
    }

    /// The unit of the field's values.
    pub fn field(&self) -> Option<FieldUnit> {
        self.field
    }
}
