//! A 2D map of the field's vertical component, from a FITS file.

use std::path::Path;

use ndarray::{Array2, ArrayView2, Axis};
use potbox_grid::{FieldUnit, LengthUnit, memory};

use super::placement::Placement;
use super::region::Region;
use super::segment::{self, Content, Name};
use crate::containers::attributes::Attributes;
use crate::containers::catalogue::{Catalogue, Variable};
use crate::containers::format::Format;
use crate::containers::input::Input;
use crate::containers::{fits, foreign};
use crate::conventions::{list, times};
use crate::error::without_panics;
use crate::remarks::Remarks;
use crate::surface::{NUMBERS, Surface, spelt};
use crate::{Error, ReadOptions, text, time, unit_text};

/// An image with more planes than this is a cube.
const MAX_LAYERS: usize = 16;
/// An attribute that no FITS keyword can be.
const FILE_NAME: &str = "file name";
const CUBE_HINT: &str = "if it holds a cube, give it to `potbox solve` or `potbox budget`";

/// An image of the field on the photosphere.
#[derive(Debug, Clone)]
pub struct Magnetogram {
    values: Array2<f64>,
    pub(super) placement: Placement,
    region: Region,
    segment: Option<&'static str>,
    field_unit: Option<FieldUnit>,
    time: Option<String>,
    header: Attributes,
    remarks: Remarks,
}

impl Magnetogram {
    /// The unpacked values, of shape (nx, ny). Missing ones are NaN.
    ///
    /// x is along `NAXIS1`, unless the header shows that the map must be turned or mirrored to put west along +x and
    /// north along +y.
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
        self.pixel_size_at(self.placement.centre())
    }

    /// The same at other indices of [`Magnetogram::values`]. It changes with latitude in a heliographic map.
    pub fn pixel_size_at(&self, pixel: [f64; 2]) -> Option<([f64; 2], LengthUnit)> {
        self.placement.pixel_size(pixel)
    }

    /// The longitude and latitude, in degrees, at these indices of a heliographic map. The longitude is of the map's own
    /// kind, which is Carrington's for a SHARP.
    pub fn heliographic_at(&self, pixel: [f64; 2]) -> Option<[f64; 2]> {
        self.placement.on_the_sun(pixel)
    }

    /// Where the map lies on the Sun, with x and y as the indices of [`Magnetogram::values`], and how it was observed.
    pub fn surface(&self) -> Option<Surface> {
        let mut surface = self.placement.surface()?;
        let utc = |keywords: &[&str]| keywords.iter().find_map(|keyword| time::in_utc(self.text(keyword)?));
        // A date with no time of day has that under another keyword.
        let start = utc(&["DATE-OBS", "DATE_OBS"]).filter(|date| !date.ends_with("T00:00:00"));
        let texts = [
            ("DATE-OBS", start.or_else(|| utc(&["T_OBS", "T_REC"])).or_else(|| time::iso(self.time()?))),
            ("DATE-AVG", utc(&["DATE-AVG", "T_OBS"])),
            ("T_REC", self.text("T_REC").map(String::from)),
            ("SRCFILE", self.text(FILE_NAME).map(String::from)),
        ];
        let numbers = NUMBERS.into_iter().filter(|name| !name.starts_with("CRVAL"));
        let numbers = numbers.map(|name| (name, self.number(name).and_then(spelt)));
        surface.values.extend(texts.into_iter().chain(numbers).filter_map(|(name, value)| Some((name, value?))));
        Some(surface)
    }

    /// The region's numbers, its place on the disc, and the quality of the observation.
    pub fn region(&self) -> Region {
        self.region
    }

    /// JSOC's name for what the map holds, such as `Br` or `Bp_err`, if its header or its file's name says.
    pub fn segment(&self) -> Option<&'static str> {
        self.segment
    }

    /// `Ok` unless the map is labelled as something other than the vertical or the line-of-sight field.
    pub fn check_vertical(&self) -> Result<(), Error> {
        let Some(segment) = self.segment else { return Ok(()) };
        let content = match segment::content(segment) {
            Some(Content::Signed(content)) => content,
            // A name such as `field.fits` may mean nothing.
            Some(Content::Unsigned(content)) if !self.values.iter().any(|&value| value < 0.0) => content,
            _ => return Ok(()),
        };
        Err(Error::Unsupported(format!(
            "its name or its header says that this is the segment {segment}, {content}, and not the vertical field; \
             give the file of Br or Bz, or mend the name"
        )))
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

    /// What the reader took from the header, each with the keyword that it came from.
    pub fn applied(&self) -> &[String] {
        &self.remarks.applied
    }

    /// What the reader chose on good evidence, one line each.
    pub fn notes(&self) -> &[String] {
        &self.remarks.notes
    }

    /// What the reader assumed or could not apply, one line each.
    pub fn warnings(&self) -> &[String] {
        &self.remarks.warnings
    }
}

/// Reads the image named `Bz` or `Br` in a FITS file, or else the first. It may be tile-compressed or gzipped.
///
/// A `BUNIT` of another quantity, such as a Dopplergram's, is an error.
pub fn read_magnetogram(path: impl AsRef<Path>) -> Result<Magnetogram, Error> {
    without_panics(|| read(path.as_ref(), true))
}

/// Reads a map of any quantity, such as a mask or an error, as [`read_magnetogram`] reads one of the field.
///
/// The values stay in the unit that the file has.
pub fn read_map(path: impl AsRef<Path>) -> Result<Magnetogram, Error> {
    without_panics(|| read(path.as_ref(), false))
}

fn read(path: &Path, must_be_a_field: bool) -> Result<Magnetogram, Error> {
    let catalogue = images(path)?;
    let vertical =
        ["Br", "Bz"].into_iter().find_map(|segment| image_of(&catalogue, segment)).filter(|_| must_be_a_field);
    let image = vertical.or(catalogue.variables.first()).ok_or_else(|| Error::damaged("it holds no image"))?;
    let others = catalogue.variables.iter().filter(|other| other.shape == image.shape && !std::ptr::eq(*other, image));
    let mut map = read_image(&catalogue, image, &text::list(others.map(|other| other.name.as_str())), must_be_a_field)?;
    map.segment = map.segment.or(Name::of(path).map(|name| name.segment));
    Ok(map)
}

pub(super) fn images(path: &Path) -> Result<Catalogue<'static>, Error> {
    let input = Input::open(path)?;
    let format = Format::of(&input)?;
    if format.is_none() {
        foreign::check_content(&input).and_then(|()| foreign::check_name(path))?;
    }
    if format != Some(Format::Fits) {
        return Err(Error::Unsupported(format!("the file is not a FITS magnetogram; {CUBE_HINT}")));
    }
    let mut catalogue = fits::catalogue(&input)?;
    catalogue.attributes.add_text(FILE_NAME, &path.file_name().unwrap_or_default().to_string_lossy());
    list::prepare(&mut catalogue, &ReadOptions::default())?;
    Ok(catalogue)
}

/// The 2D image that is labelled as this segment.
pub(super) fn image_of<'c, 'a>(catalogue: &'c Catalogue<'a>, segment: &str) -> Option<&'c Variable<'a>> {
    let mut maps = catalogue.variables.iter().filter(|image| image.shape.len() == 2);
    maps.find(|image| segment::of_header(&image.attributes) == Some(segment))
}

/// `others` names the images that are passed over for this one.
pub(super) fn read_image(
    catalogue: &Catalogue,
    image: &Variable,
    others: &str,
    must_be_a_field: bool,
) -> Result<Magnetogram, Error> {
    let (mut header, mut remarks) = (image.attributes.clone(), image.remarks.clone());
    header.add_all(&catalogue.attributes);
    let [nx, ny] = shape_of_map(image, others, &mut remarks)?;
    let unit = match header.named_unit() {
        Some((keyword, text)) if must_be_a_field => unit_text::of_field(keyword, text, &mut remarks)?,
        named => named.and_then(|(_, text)| Some((1.0, text.parse().ok()?))),
    };

    let placement = Placement::of(&header, [nx, ny], &mut remarks);
    let mut values = memory::zeros(placement.upright.map(|(stored, _)| [nx, ny][stored]))?;
    let mut as_stored = values.view_mut();
    for (axis, _) in placement.upright.iter().enumerate().filter(|(_, (_, reversed))| *reversed) {
        as_stored.invert_axis(Axis(axis));
    }
    let as_stored = if placement.upright[0].0 == 0 { as_stored.reversed_axes() } else { as_stored };
    image.read_part(&[], as_stored.insert_axis(Axis(0)).insert_axis(Axis(0)))?;
    if let Some((factor, _)) = unit.filter(|unit| unit.0 != 1.0) {
        values *= factor;
    }
    let time = times::of_header(&header, true, &mut remarks);
    let (region, segment) = (Region::of(&header, &placement, &mut remarks), segment::of_header(&image.attributes));
    Ok(Magnetogram { values, placement, region, segment, field_unit: unit.map(|unit| unit.1), time, header, remarks })
}

/// The pixel counts along the first two axes, and a warning if the file holds more than that map.
fn shape_of_map(image: &Variable, others: &str, remarks: &mut Remarks) -> Result<[usize; 2], Error> {
    if !others.is_empty() {
        let name = image.attributes.text("extname").unwrap_or("the first image");
        remarks.warn(format!("read {name} and not {others}; to use another, save it alone"));
    }
    // SOLIS says what each layer is.
    let first_layer = image.attributes.text("imtype1");
    match image.shape[..] {
        [ny, nx] => Ok([nx, ny]),
        [3, _, _] if first_layer.is_none() && others.is_empty() => Err(Error::Unsupported(
            "the image has 3 layers, which may be a vector's components in any order; extract the vertical one".into(),
        )),
        [layers @ ..=MAX_LAYERS, ny, nx] if layers < nx.min(ny) && others.is_empty() => {
            let name = first_layer.map_or(String::new(), |name| format!(", {name:?},"));
            remarks.warn(format!(
                "took the first{name} of the image's {layers} layers for the map; to use another, extract it"
            ));
            Ok([nx, ny])
        }
        _ => Err(Error::Unsupported(format!(
            "the image has shape {:?}, not that of a 2D magnetogram or of a few layers; {CUBE_HINT}",
            image.shape
        ))),
    }
}
