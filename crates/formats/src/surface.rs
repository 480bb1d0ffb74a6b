//! Where on the Sun the bottom of a box lies, and the observation that it came from.

use std::fmt;
use std::str::FromStr;

use crate::{Error, card};

/// The keywords that are kept as text, and those kept as numbers.
pub(crate) const TEXTS: [&str; 8] =
    ["CTYPE1", "CTYPE2", "CUNIT1", "CUNIT2", "DATE-OBS", "DATE-AVG", "T_REC", "SRCFILE"];
pub(crate) const NUMBERS: [&str; 13] = [
    "CRVAL1", "CRVAL2", "PV2_1", "LONPOLE", "RSUN_REF", "DSUN_OBS", "CRLN_OBS", "CRLT_OBS", "HGLN_OBS", "HGLT_OBS",
    "HARPNUM", "NOAA_AR", "QUALITY",
];

/// The world coordinate system of a magnetogram as a function of a box's x and y, with its observer, its time, its
/// region's numbers and the name of its file.
///
/// As text it is the FITS header of an image whose first pixel is at x = y = 0, and whose pixels are of size 1.
#[derive(Debug, Clone, PartialEq)]
pub struct Surface {
    /// x and y of the projection's reference point.
    pub(crate) reference: [f64; 2],
    /// The degrees to the west (the first row) and north, in the plane of the projection, for a step of 1 in x and y.
    pub(crate) matrix: [[f64; 2]; 2],
    /// The other keywords, with their values.
    pub(crate) values: Vec<(&'static str, String)>,
}

impl Surface {
    /// The same with x and y multiplied by these factors, as from a map's pixels to lengths.
    #[must_use]
    pub fn scaled(&self, factors: [f64; 2]) -> Self {
        Self {
            reference: [0, 1].map(|axis| self.reference[axis] * factors[axis]),
            matrix: self.matrix.map(|row| [0, 1].map(|axis| row[axis] / factors[axis])),
            values: self.values.clone(),
        }
    }

    /// The value of a keyword that is kept, such as `HARPNUM`, `NOAA_AR`, `DATE-OBS` or `SRCFILE`, the map's file.
    pub fn keyword(&self, keyword: &str) -> Option<&str> {
        self.values.iter().find(|(name, _)| *name == keyword).map(|(_, value)| value.as_str())
    }

    /// The FITS cards, with no `END`, of an image whose first pixel is at `origin` and whose pixels are `step` apart.
    pub fn header(&self, origin: [f64; 2], step: [f64; 2]) -> String {
        let mut header = String::new();
        for (i, row) in self.matrix.iter().enumerate() {
            let row = [row[0] * step[0], row[1] * step[1]];
            let size = row[0].hypot(row[1]);
            header += &card::real(&format!("CRPIX{}", i + 1), 1.0 + (self.reference[i] - origin[i]) / step[i]);
            header += &card::real(&format!("CDELT{}", i + 1), size);
            header.extend([0, 1].map(|j| card::real(&format!("PC{}_{}", i + 1, j + 1), row[j] / size)));
        }
        for (name, value) in &self.values {
            header += &if TEXTS.contains(name) { card::text(name, value) } else { card::value(name, value) };
        }
        header
    }
}

/// A number as a card holds it, unless it is not finite.
pub(crate) fn spelt(number: f64) -> Option<String> {
    let is_whole = number.fract() == 0.0 && number.abs() < 1e15;
    number.is_finite().then(|| if is_whole { number.to_string() } else { format!("{number:.16E}") })
}

impl fmt::Display for Surface {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.header([0.0; 2], [1.0; 2]))
    }
}

impl FromStr for Surface {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let cards = text.as_bytes().chunks(card::LENGTH).filter_map(|card| card::split(str::from_utf8(card).ok()?));
        let cards: Vec<_> = cards.collect();
        let value = |keyword: &str| cards.iter().find(|card| card.0 == keyword).map(|card| card.1.clone());
        let number = |keyword: &str| value(keyword)?.parse::<f64>().ok().filter(|number| number.is_finite());
        let row = |i: usize| {
            let entry = |j: usize| Some(number(&format!("CDELT{i}"))? * number(&format!("PC{i}_{j}"))?);
            Some((number(&format!("CRPIX{i}"))? - 1.0, [entry(1)?, entry(2)?]))
                .filter(|(_, [x, y])| x.hypot(*y).is_normal())
        };
        let (first, second) = row(1).zip(row(2)).ok_or_else(|| Error::damaged("its solar WCS lacks a keyword"))?;
        let texts = TEXTS.into_iter().filter_map(|name| Some((name, value(name)?)));
        let values = texts.chain(NUMBERS.into_iter().filter_map(|name| Some((name, spelt(number(name)?)?)))).collect();
        Ok(Self { reference: [first.0, second.0], matrix: [first.1, second.1], values })
    }
}
