//! A map of the vertical field, from a file, a model or memory.

use potbox::ndarray::{Array2, Array3, s};
use potbox::{Field, FieldUnit, Units};
use potbox_formats::Spacing;
use potbox_models::Extrapolation;

use crate::about::About;
use crate::failure::{Failure, Result};
use crate::input::Reading;
use crate::lists::Ranges;
use crate::needs::Need;
use crate::source::Source;

/// The method that an extrapolated field's file records.
pub const METHOD: &str = "fft-extrapolation";

/// The part of a map to use, and the box to fill above it.
#[derive(Debug, Clone, Copy)]
pub struct Extent {
    /// The number of nodes along z.
    pub height: usize,
    /// The side of the blocks of pixels that are averaged.
    pub bin: usize,
    /// The pixels to use, before binning.
    pub window: Option<Ranges<2>>,
    /// The size of the periodic plane.
    pub pad: Option<[usize; 2]>,
    /// The central nodes of that plane to keep.
    pub cut_out: Option<[usize; 2]>,
}

/// A map of the vertical field.
#[derive(Debug)]
pub struct Magnetogram {
    /// The name in reports.
    pub name: String,
    /// Indexed `[x, y]`.
    pub values: Array2<f64>,
    /// The size of a pixel along x and y.
    pub pixel: Option<[f64; 2]>,
    /// The units, as far as they are known.
    pub units: Units,
    /// The observation time.
    pub time: Option<String>,
}

impl Magnetogram {
    /// Reads a file, or takes a model's bottom face.
    pub fn load(source: &Source) -> Result<Self> {
        let name = source.name();
        match source {
            Source::File(path) => {
                let map = potbox_formats::read_magnetogram(path)?;
                let (pixel, length_unit) = map.pixel_size().unzip();
                let (units, time) = (Units::new(length_unit, map.field_unit()), map.time().map(String::from));
                Ok(Self { name, values: map.into_values(), pixel, units, time })
            }
            Source::Model(_) => {
                let input = Reading::default().field(source, Need::NOTHING)?;
                let [dx, dy, _] = input.about.grid.spacing();
                let values = input.field.array().slice(s![2, .., .., 0]).to_owned();
                Ok(Self { name, values, pixel: Some([dx, dy]), units: input.about.units, time: None })
            }
            Source::Components(_) => Err(Failure::data("there is no such file; give one FITS magnetogram")),
        }
    }

    /// Puts what the caller says in the place of what the file says.
    pub fn overridden(mut self, spacing: Option<Spacing>, field_unit: Option<FieldUnit>) -> Result<Self> {
        if let Some([dx, dy, dz]) = spacing.map(|spacing| spacing.values()) {
            if (dz - dx).abs() > 1e-12 * dx {
                return Err(Failure::call(
                    "an extrapolation is spaced along z as along x; give --spacing DX or DX,DY,DX",
                ));
            }
            self.pixel = Some([dx, dy]);
        }
        let length_unit = spacing.map_or(self.units.length(), |spacing| spacing.unit());
        self.units = Units::new(length_unit, field_unit.or(self.units.field()));
        Ok(self)
    }

    /// B and φ above the map.
    pub fn extrapolate(&self, extent: &Extent) -> Result<(About, Field, Array3<f64>)> {
        let mut plan = Extrapolation::new(self.values.view(), self.pixel.unwrap_or([1.0; 2]));
        if let Some([x, y]) = extent.window.map(|window| window.within(self.values.dim().into())) {
            plan = plan.window(x, y);
        }
        plan = extent.pad.into_iter().fold(plan, Extrapolation::padded_to);
        plan = extent.cut_out.into_iter().fold(plan, Extrapolation::cut_out);
        plan = plan.bin(extent.bin).height(extent.height);

        let mut about = About { time: self.time.clone(), ..About::new(self.name.clone(), plan.grid()?, self.units) };
        if self.pixel.is_none() {
            about.notes.push("the pixel size is not given, so lengths are in pixels; give it with --spacing".into());
        }
        Need::FIELD_AND_POTENTIAL.require(&about.grid)?;
        Ok((about, plan.field()?, plan.potential()?))
    }
}
