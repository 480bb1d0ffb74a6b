//! The caller's choices, completed with defaults that suit the input.

use std::ops::Range;

use potbox::force_free::ForceFree;
use potbox::{FieldUnit, LengthUnit, Units};
use serde_json::{Value, json};

use super::fitting::Fitting;
use super::given::{Given, VectorMap};
use crate::failure::{Failure, Result};

/// By default pixels are binned up to this size in Mm: by 4 for HMI. Finer ones move H of AR 11158 by 8%.
const PIXEL_MM: f64 = 1.5;
/// The default bin leaves at least this many pixels along each axis.
const FEWEST_PIXELS: usize = 64;
/// In gauss. HMI's horizontal field has about 100 G of noise.
const NOISE: f64 = 250.0;
/// The pull per pixel where the pixel's size says nothing of the data. It is that of HMI binned by 4.
const PULL_PER_PIXEL: f64 = 0.3;

/// The reach where lengths have no unit, as a share of the narrower side.
const REACH_OF_SIDE: f64 = 0.4;

/// The part of a magnetogram to use, and the box above it.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Extent {
    pub window: [Range<usize>; 2],
    pub bin: usize,
    pub height: usize,
    /// Before binning, if it is known.
    pub pixel_in_mm: Option<f64>,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Settings {
    /// `None` for a cube.
    pub extent: Option<Extent>,
    pub smoothing: f64,
    pub pull: f64,
    pub reach: f64,
    pub noise: f64,
    pub steps: usize,
    pub tolerance: f64,
    pub errors: bool,
    pub confidence: bool,
    units: Units,
    /// The length that the pull and the reach are given in, in the grid's unit: one Mm, or one pixel before binning.
    length: f64,
}

impl Settings {
    pub(super) fn new(given: &Given, fitting: &Fitting) -> Result<Self> {
        let fitting = fitting.checked()?;
        if let Given::Cube(cube) = given {
            cube.about.refuse_periodic("a force-free fit")?;
        }
        let (map, units, [dx, dy]) = match given {
            Given::Map(map) => (Some(map), map.units, map.pixel.unwrap_or([1.0; 2])),
            Given::Cube(_) if fitting.height.or(fitting.bin).is_some() || fitting.window.is_some() => {
                return Err(Failure::call(
                    "a cube keeps its grid, so --height, --bin and --window do not apply; --crop takes a part of it",
                ));
            }
            Given::Cube(cube) => (None, cube.about.units, [0, 1].map(|axis| cube.about.grid.spacing()[axis])),
        };
        let pixel = (dx * dy).sqrt();
        let megametre = units.length().map(|unit| LengthUnit::Megametre.in_cm() / unit.in_cm());
        let length = megametre.unwrap_or(pixel);
        let pull = map.and(megametre).map_or(PULL_PER_PIXEL * (length / pixel), |_| ForceFree::PULL_PER_MM);
        let extras = map.filter(|_| !fitting.no_error_maps);
        let extent = map.map(|map| Extent::new(map, &fitting, megametre.map(|length| pixel / length))).transpose()?;
        let [nx, ny] = match (given, &extent) {
            (Given::Cube(cube), _) => [0, 1].map(|axis| cube.about.grid.shape()[axis]),
            (_, extent) => extent.as_ref().map_or([0; 2], |extent| extent.window.each_ref().map(Range::len)),
        };
        let reach =
            megametre.map_or(REACH_OF_SIDE * (nx as f64 * dx).min(ny as f64 * dy) / pixel, |_| ForceFree::REACH_IN_MM);
        Ok(Self {
            extent,
            reach: fitting.reach.unwrap_or(reach),
            smoothing: fitting.smoothing.unwrap_or(ForceFree::DEFAULT_SMOOTHING),
            pull: fitting.pull.unwrap_or(pull),
            noise: fitting.noise.unwrap_or(map.map_or(0.0, |_| NOISE)),
            steps: fitting.steps.unwrap_or(ForceFree::DEFAULT_STEPS),
            tolerance: fitting.tolerance.unwrap_or(ForceFree::DEFAULT_TOLERANCE),
            errors: extras.is_some_and(|map| map.errors.is_some()),
            confidence: extras.is_some_and(|map| map.confidence.is_some()),
            units,
            length,
        })
    }

    pub(super) fn fitter(&self) -> ForceFree {
        ForceFree::new(self.pull / self.length)
            .reach(self.reach * self.length)
            .smoothing(self.smoothing)
            .tolerance(self.tolerance)
            .most_steps(self.steps)
    }

    /// The noise in the field's unit.
    pub(super) fn noise_level(&self) -> f64 {
        self.noise / self.units.field().map_or(1.0, FieldUnit::in_gauss)
    }

    pub(super) fn length_unit(&self) -> &'static str {
        self.units.length().map_or("pixel", |_| "Mm")
    }

    pub(super) fn record(&self) -> Value {
        let extent = self.extent.as_ref();
        json!({
            "bin": extent.map(|extent| extent.bin), "height": extent.map(|extent| extent.height),
            "window": extent.map(Extent::window_text),
            "smoothing": self.smoothing, "pull": self.pull, "reach": self.reach, "length_unit": self.length_unit(),
            "noise": self.noise, "steps": self.steps, "fit_tolerance": self.tolerance,
            "error_maps": self.errors, "confidence_map": self.confidence,
        })
    }
}

impl Extent {
    fn new(map: &VectorMap, fitting: &Fitting, pixel_in_mm: Option<f64>) -> Result<Self> {
        let whole: [usize; 2] = map.field[2].dim().into();
        let shape = fitting.common_shape.unwrap_or(whole);
        if shape[0] > whole[0] || shape[1] > whole[1] {
            return Err(Failure::data(format!(
                "the map has {} x {} pixels, fewer than the {} x {} of the series' box; start the series again with it",
                whole[0], whole[1], shape[0], shape[1]
            )));
        }
        let window = fitting.window.map_or(shape.map(|pixels| 0..pixels), |window| window.within(shape));
        for ((axis, range), pixels) in ["x", "y"].into_iter().zip(&window).zip(shape) {
            if range.end > pixels || (range.is_empty() && pixels > 0) {
                let Range { start, end } = range;
                return Err(Failure::data(format!(
                    "the window {start}:{end} does not fit the {pixels} pixels along {axis}; \
                     use 0 <= start < end <= {pixels}"
                )));
            }
        }
        let window = [0, 1].map(|axis| {
            let margin = (whole[axis] - shape[axis]) / 2;
            window[axis].start + margin..window[axis].end + margin
        });
        let narrowest = window[0].len().min(window[1].len());
        let suited = pixel_in_mm.map_or(1, |pixel| ((PIXEL_MM / pixel) as usize).min(narrowest / FEWEST_PIXELS));
        let bin = fitting.bin.unwrap_or(suited.max(1));
        if narrowest / bin < 3 {
            return Err(Failure::data(format!(
                "{narrowest} pixel(s) binned by {bin} leave fewer than 3; use more pixels or a smaller bin"
            )));
        }
        // The default height is that of a potential extrapolation.
        Ok(Self { window, bin, height: fitting.height.unwrap_or(narrowest / bin), pixel_in_mm })
    }

    pub(super) fn shape(&self) -> [usize; 3] {
        [self.window[0].len() / self.bin, self.window[1].len() / self.bin, self.height]
    }

    pub(super) fn window_text(&self) -> String {
        self.window.each_ref().map(|range| format!("{}:{}", range.start, range.end)).join(",")
    }
}
