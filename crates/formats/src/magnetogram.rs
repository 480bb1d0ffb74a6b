//! A 2D map of the field's vertical component, from a FITS file.

use std::path::Path;

use ndarray::{Array2, ArrayView2, Axis};
use potbox_grid::{FieldUnit, LengthUnit, memory};

use crate::containers::catalogue::{Attributes, Remarks};
use crate::containers::input::Input;
use crate::containers::{Format, fits};
use crate::error::without_panics;
use crate::{Error, time};

/// An image of the field on the photosphere.
#[derive(Debug, Clone)]
pub struct Magnetogram {
    values: Array2<f64>,
    pixel_size: Option<([f64; 2], LengthUnit)>,
    field_unit: Option<FieldUnit>,
    time: Option<String>,
    header: Attributes,
    remarks: Remarks,
}

impl Magnetogram {
    /// The unpacked values, of shape (nx, ny) with x along `NAXIS1`. Missing ones are NaN.
    pub fn values(&self) -> ArrayView2<'_, f64> {
        self.values.view()
    }

    /// Gives up the values.
    pub fn into_values(self) -> Array2<f64> {
        self.values
    }

    /// The size of a pixel on the Sun along x and y, where the header gives it. Angles are turned into Mm, at the
    /// centre of the map for heliographic degrees and at the centre of the disc for arcseconds.
    pub fn pixel_size(&self) -> Option<([f64; 2], LengthUnit)> {
        self.pixel_size
    }

    /// The unit in `BUNIT`, if it is a known one.
    pub fn field_unit(&self) -> Option<FieldUnit> {
        self.field_unit
    }

    /// The time in `T_REC` or else `DATE-OBS`, in the form of [`Cube::time`](crate::Cube::time).
    pub fn time(&self) -> Option<&str> {
        self.time.as_deref()
    }

    /// The number under a keyword of the header, in any letter case. Keywords describe the map as it is stored.
    pub fn number(&self, keyword: &str) -> Option<f64> {
        self.header.number(&keyword.to_lowercase())
    }

    /// The text under a keyword of the header, in any letter case, unless it is empty.
    pub fn text(&self, keyword: &str) -> Option<&str> {
        self.header.text(&keyword.to_lowercase())
    }

    /// What the reader applied, and from which keyword, one line each.
    pub fn notes(&self) -> &[String] {
        &self.remarks.notes
    }

    /// What the reader assumed or could not apply, one line each.
    pub fn warnings(&self) -> &[String] {
        &self.remarks.warnings
    }
}

/// Reads the first 2D image in a FITS file, which may be tile-compressed or gzipped.
pub fn read_magnetogram(path: impl AsRef<Path>) -> Result<Magnetogram, Error> {
    read_map(path)
}

/// Reads a map of any quantity, such as a mask or an error, as [`read_magnetogram`] reads one of the field.
pub fn read_map(path: impl AsRef<Path>) -> Result<Magnetogram, Error> {
    let cube = "if it holds a cube, give it to `potbox solve` or `potbox budget`";
    without_panics(|| {
        let input = Input::open(path.as_ref())?;
        if Format::of(&input)? != Some(Format::Fits) {
            return Err(Error::Unsupported(format!("the file is not a FITS magnetogram; {cube}")));
        }
        let catalogue = fits::catalogue(&input)?;
        let image = catalogue.variables.first().ok_or_else(|| Error::damaged("it holds no image"))?;
        let [ny, nx] = image.shape[..] else {
            return Err(Error::Unsupported(format!(
                "the image has shape {:?}, not that of a 2D magnetogram; {cube}",
                image.shape
            )));
        };
        let mut values = memory::zeros([nx, ny])?;
        image.read_into(values.view_mut().reversed_axes().insert_axis(Axis(0)).insert_axis(Axis(0)))?;
        let mut header = image.attributes.clone();
        header.add_all(&catalogue.attributes);
        Ok(Magnetogram {
            values,
            pixel_size: pixel_size(&header),
            field_unit: header.unit().and_then(|text| text.parse().ok()),
            time: time::from_attributes(&header),
            header,
            remarks: catalogue.remarks.clone(),
        })
    })
}

fn pixel_size(header: &Attributes) -> Option<([f64; 2], LengthUnit)> {
    let [(dx, unit), (dy, y_unit)] = [pixel_length(header, 1)?, pixel_length(header, 2)?];
    let size = [dx, dy * (y_unit.in_cm() / unit.in_cm())];
    size.iter().all(|length| (1e-30..=1e30).contains(length)).then_some((size, unit))
}

fn pixel_length(header: &Attributes, axis: u8) -> Option<(f64, LengthUnit)> {
    let from_matrix = || Some(header.number(&format!("cd1_{axis}"))?.hypot(header.number(&format!("cd2_{axis}"))?));
    let step = header.number(&format!("cdelt{axis}")).or_else(from_matrix)?.abs();
    let unit = header.text(&format!("cunit{axis}"))?;
    if let Ok(unit) = unit.parse() {
        return Some((step, unit));
    }
    let (angle, usually_on_the_sun) = match unit.to_ascii_lowercase().trim_end_matches('s') {
        "deg" | "degree" => (step.to_radians(), true),
        "rad" | "radian" => (step, true),
        "arcsec" | "arcsecond" => ((step / 3600.0).to_radians(), false),
        _ => return None,
    };
    let on_the_sun = match header.text(&format!("ctype{axis}")).map(str::to_ascii_uppercase) {
        Some(kind) if kind.starts_with("HP") || kind.starts_with("SOLAR") => false,
        Some(kind) if kind.starts_with("CR") || kind.starts_with("HG") => true,
        _ => usually_on_the_sun,
    };
    let radius = header.number("rsun_ref").unwrap_or(LengthUnit::SolarRadius.in_cm() / 100.0);
    let metres = if on_the_sun {
        angle * radius
    } else {
        let from_apparent_radius = || Some(radius / (header.number("rsun_obs")? / 3600.0).to_radians().sin());
        // The surface at the centre of the disc is one radius nearer than the centre of the Sun.
        angle * (header.number("dsun_obs").or_else(from_apparent_radius)? - radius)
    };
    Some((metres / 1e6, LengthUnit::Megametre))
}
