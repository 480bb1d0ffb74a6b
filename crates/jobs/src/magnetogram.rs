//! A map of the vertical field, from a file, a model or memory.

use potbox::ndarray::{Array2, ArrayView2, Axis, Slice, s};
use potbox::{FieldUnit, Units};
use potbox_formats::{Spacing, Surface};
use potbox_models::{DecayIndex, Extrapolation};

use crate::about::About;
use crate::extrapolation::Extrapolated;
use crate::failure::{Failure, Result};
use crate::input::Reading;
use crate::lists::Ranges;
use crate::needs::Need;
use crate::source::Source;

/// Four arrays for the horizontal field and its slope, and the index. B and φ later take the place of the four.
const DECAY_INDEX: Need = Need(45);

/// The part of a map to use, and the box to fill above it.
#[derive(Debug, Clone, Copy)]
pub struct Extent {
    /// The number of nodes along z. The default is the smaller of the counts along x and y.
    pub height: Option<usize>,
    /// The side of the blocks of pixels that are averaged.
    pub bin: usize,
    /// The pixels to use, before binning.
    pub window: Option<Ranges<2>>,
    /// The size of the periodic plane.
    pub pad: Option<[usize; 2]>,
    /// The central nodes of that plane to keep.
    pub cut_out: Option<[usize; 2]>,
    /// Whether to compute the decay index too.
    pub decay_index: bool,
}

/// A map of the vertical field.
#[derive(Debug)]
#[non_exhaustive]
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
    /// Where on the Sun the pixels lie.
    pub surface: Option<Surface>,
    /// What the reader applied.
    pub notes: Vec<String>,
    /// What the reader assumed or could not apply.
    pub warnings: Vec<String>,
}

impl Magnetogram {
    /// A map of which nothing else is known.
    pub fn new(values: Array2<f64>, units: Units) -> Self {
        let (name, pixel, time, surface, notes, warnings) = Default::default();
        Self { name, values, pixel, units, time, surface, notes, warnings }
    }

    /// Reads a file, or takes a model's bottom face. `field_unit` takes the place of the file's, and where pixels differ
    /// in size, those at the centre of `window` count.
    pub fn load(source: &Source, field_unit: Option<FieldUnit>, window: Option<Ranges<2>>) -> Result<Self> {
        let name = source.name();
        match source {
            Source::File(path) => {
                let map = if field_unit.is_some() {
                    potbox_formats::read_map(path)
                } else {
                    potbox_formats::read_magnetogram(path)
                }?;
                map.check_vertical()?;
                let ranges = window.map(|window| window.within(map.values().dim().into()));
                let centre =
                    ranges.map(|ranges| ranges.map(|range| (range.start as f64 + range.end as f64 - 1.0) / 2.0));
                let (pixel, length_unit) = centre.map_or(map.pixel_size(), |centre| map.pixel_size_at(centre)).unzip();
                let (units, time) =
                    (Units::new(length_unit, field_unit.or(map.field_unit())), map.time().map(String::from));
                let (notes, mut warnings) = (map.notes().to_vec(), map.warnings().to_vec());
                let count = |sign: f64| map.values().iter().filter(|&&value| sign * value > 0.0).count();
                if map.segment().is_none() && count(-1.0) == 0 && 2 * count(1.0) > map.values().len() {
                    warnings.push(
                        "no pixel is negative, as in a map of the field strength, of errors or of a mask; check that \
                         this is the vertical field"
                            .into(),
                    );
                }
                Ok(Self {
                    name,
                    surface: map.surface(),
                    values: map.into_values(),
                    pixel,
                    units,
                    time,
                    notes,
                    warnings,
                })
            }
            Source::Model(_) => {
                let input = Reading::default().field(source, Need::NOTHING)?;
                let ([dx, dy, _], units) = (input.about.grid.spacing(), input.about.units);
                let values = input.field.array().slice(s![2, .., .., 0]).to_owned();
                let units = Units::new(units.length(), field_unit.or(units.field()));
                Ok(Self { name, pixel: Some([dx, dy]), ..Self::new(values, units) })
            }
            Source::Components(_) => Err(Failure::data("there is no such file; give one FITS magnetogram")),
        }
    }

    /// Puts the caller's pixel size in the place of the file's.
    pub fn with_spacing(mut self, spacing: Option<Spacing>) -> Result<Self> {
        let Some(spacing) = spacing else { return Ok(self) };
        let [dx, dy, dz] = spacing.values();
        if (dz - dx).abs() > 1e-12 * dx {
            return Err(Failure::call("an extrapolation is spaced along z as along x; give --spacing DX or DX,DY,DX"));
        }
        (self.pixel, self.units) = (Some([dx, dy]), Units::new(spacing.unit(), self.units.field()));
        Ok(self)
    }

    /// The potential field above the map.
    pub fn extrapolate(&self, extent: &Extent) -> Result<Extrapolated> {
        let mut plan = Extrapolation::new(self.values.view(), self.pixel.unwrap_or([1.0; 2])).bin(extent.bin);
        if let Some([x, y]) = extent.window.map(|window| window.within(self.values.dim().into())) {
            plan = plan.window(x, y);
        }
        plan = extent.pad.into_iter().fold(plan, Extrapolation::padded_to);
        plan = extent.cut_out.into_iter().fold(plan, Extrapolation::cut_out);
        plan = extent.height.into_iter().fold(plan, Extrapolation::height);

        let mut about = About::new(self.name.clone(), plan.grid()?, self.units);
        (about.time, about.notes, about.warnings) = (self.time.clone(), self.notes.clone(), self.warnings.clone());
        about.surface = self.surface.as_ref().map(|surface| surface.scaled(self.pixel.unwrap_or([1.0; 2])));
        if self.pixel.is_none() {
            about.notes.push("the pixel size is not given, so lengths are in pixels; give it with --spacing".into());
        }
        if extent.decay_index { DECAY_INDEX } else { Need::FIELD_AND_POTENTIAL }.require(&about.grid)?;
        let index = extent.decay_index.then(|| plan.decay_index()).transpose()?;
        if index.as_ref().is_some_and(|index| !index.is_open()) {
            about.warn(["the decay index is that of a periodic field, because the padding is too narrow to take out \
                         the map's other copies; give a larger --pad"]);
        }
        let heights = index.as_ref().map(|index| index.height_of(DecayIndex::CRITICAL));
        let decay = index.map(DecayIndex::into_values).zip(heights);
        Ok(Extrapolated { about, field: plan.field()?, potential: plan.potential()?, decay })
    }
}

/// The places of Bp, Bt and Br among three maps that have no labels, if their values show it clearly.
///
/// The horizontal field points away from positive flux, so Bp follows −∂Br/∂x, and the southward Bt follows ∂Br/∂y.
/// Summing by parts shows that these correlations change sign if the vertical map changes places with another.
pub fn identify_components(maps: [ArrayView2<f64>; 3]) -> Option<[usize; 3]> {
    /// Both correlations must reach this, and their sum must beat that of any other order by as much.
    const CLEAR: f64 = 0.15;
    /// The differences span this share of the map's shorter side, which sees through the noise.
    const REACH: f64 = 0.04;
    let shorter = maps[0].nrows().min(maps[0].ncols());
    if shorter < 3 || maps.iter().any(|map| map.dim() != maps[0].dim()) {
        return None;
    }
    let reach = (REACH * shorter as f64).ceil() as isize;
    let correlation = |horizontal: usize, vertical: usize, axis: usize| {
        let part = |map: usize, start, end| maps[map].slice_axis(Axis(axis), Slice::new(start, end, 1));
        let rise = &part(vertical, 2 * reach, None) - &part(vertical, 0, Some(-2 * reach));
        let pairs =
            part(horizontal, reach, Some(-reach)).into_iter().zip(&rise).filter(|(b, rise)| (*b * *rise).is_finite());
        let [both, first, second] = pairs
            .fold([0.0; 3], |[both, first, second], (b, rise)| [both + b * rise, first + b * b, second + rise * rise]);
        both / (first * second).sqrt().max(f64::MIN_POSITIVE)
    };
    let orders = [[0, 1, 2], [1, 0, 2], [0, 2, 1], [2, 0, 1], [1, 2, 0], [2, 1, 0]];
    let mut scored = orders.map(|order @ [bp, bt, br]| ([-correlation(bp, br, 0), correlation(bt, br, 1)], order));
    scored.sort_by(|(one, _), (other, _)| (other[0] + other[1]).total_cmp(&(one[0] + one[1])));
    let [([along_x, along_y], order), (next, _), ..] = scored;
    (along_x.min(along_y) > CLEAR && along_x + along_y > next[0] + next[1] + CLEAR).then_some(order)
}
