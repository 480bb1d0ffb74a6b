//! The choices, and the order of the work.

use std::fmt;

use ndarray::ArrayView2;
use potbox_grid::memory;

use super::fit::Fit;
use super::flow::{Flow, Surface};
use super::frames::Frames;
use super::half_space::HalfSpace;
use crate::error::Error;

/// The maps, the sums of the blocks, and the plane of the convolution.
const BYTES_PER_PIXEL: u64 = 200;
/// Along each axis.
const FEWEST_PIXELS: usize = 16;

/// Finds the flow between vector magnetograms, by DAVE4VM with the bias from noise taken out.
///
/// One tracker serves a whole series, and keeps its plan while the maps keep their shape. The crate's front page has an
/// example.
#[must_use]
pub struct Tracker {
    pixel: [f64; 2],
    aperture: usize,
    threshold: Option<f64>,
    highest_threshold: f64,
    plan: Option<HalfSpace>,
}

impl Tracker {
    /// The width of a window in pixels, unless another is given. After all the passes, the flow has about the detail
    /// that one pass gives with a flat window of a third of that.
    pub const DEFAULT_APERTURE: usize = 32;

    /// For maps whose pixels have these sizes along x and y.
    pub fn new(pixel: [f64; 2]) -> Self {
        Self { pixel, aperture: Self::DEFAULT_APERTURE, threshold: None, highest_threshold: f64::INFINITY, plan: None }
    }

    /// Sets the width of a window, from 24 to 200 pixels. Wider ones have less noise, and smooth the flow more.
    pub fn aperture(self, aperture: usize) -> Self {
        Self { aperture, ..self }
    }

    /// Counts only pixels where |B| is above this. By default that is five times the noise of the horizontal field.
    pub fn threshold(self, threshold: f64) -> Self {
        Self { threshold: Some(threshold), ..self }
    }

    /// Keeps the default threshold at or below this.
    pub fn highest_threshold(self, highest_threshold: f64) -> Self {
        Self { highest_threshold, ..self }
    }

    /// `Ok` if the choices are in their ranges.
    pub fn check(&self) -> Result<(), Error> {
        for size in self.pixel {
            Error::unless((1e-30..=1e30).contains(&size), "the size of a pixel", size, "a positive one")?;
        }
        for threshold in self.threshold.into_iter().chain([self.highest_threshold.min(f64::MAX)]) {
            Error::unless(threshold >= 0.0 && threshold.is_finite(), "the threshold", threshold, "a field from 0 up")?;
        }
        Error::unless((24..=200).contains(&self.aperture), "the aperture", self.aperture as f64, "24 to 200 pixels")
    }

    /// The flow between two sets of Bx, By and Bz on the same pixels, indexed `[x, y]`. Missing pixels are NaN.
    pub fn track(
        &mut self,
        before: [ArrayView2<f64>; 3],
        after: [ArrayView2<f64>; 3],
        interval: f64,
    ) -> Result<Flow, Error> {
        self.track_shifted(before, after, interval, [0.0; 2])
    }

    /// The same where each pixel of `after` lies `shift` pixels further along x and y than that of `before`, by at most
    /// one. The flow is on pixels halfway between.
    pub fn track_shifted(
        &mut self,
        before: [ArrayView2<f64>; 3],
        after: [ArrayView2<f64>; 3],
        interval: f64,
        shift: [f64; 2],
    ) -> Result<Flow, Error> {
        self.check()?;
        Error::unless(interval > 0.0 && interval.is_finite(), "the interval", interval, "a positive one")?;
        for shift in shift {
            Error::unless(shift.abs() <= 1.0, "the shift", shift, "at most a pixel, and cut the maps for the rest")?;
        }
        let frames = [before.map(|map| map.reborrow()), after.map(|map| map.reborrow())];
        let shape: [usize; 2] = before[2].dim().into();
        for map in frames.as_flattened() {
            potbox_grid::Error::check_shape("a map", &shape, map.shape())?;
        }
        if shape.iter().any(|&count| count < FEWEST_PIXELS) {
            return Err(Error::TooSmall { shape, fewest: FEWEST_PIXELS });
        }
        memory::require(BYTES_PER_PIXEL * before[2].len() as u64)?;

        let (frames, aspect) = (Frames::new(frames, shift)?, self.pixel[0] / self.pixel[1]);
        if !(0..before[2].len()).any(|pixel| frames.square_at(pixel).is_normal()) {
            return Err(Error::Blank);
        }
        let default = || frames.significant_field().min(self.highest_threshold / frames.peak);
        let threshold = self.threshold.map_or_else(default, |threshold| threshold / frames.peak);
        let plan = self.plan.take().filter(|plan| plan.shape() == shape);
        let plan = self.plan.insert(plan.unwrap_or_else(|| HalfSpace::new(shape, aspect)));
        let potential = plan.potential(&frames.mean[2]);
        let fit = Fit::new(&frames.terms(aspect, threshold), self.aperture as f64)?;
        let surface =
            Surface { field: frames.mean, potential, threshold, peak: frames.peak, pixel: self.pixel, interval };
        Ok(Flow::new(surface, fit))
    }
}

impl fmt::Debug for Tracker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { pixel, aperture, threshold, .. } = self;
        f.debug_struct("Tracker")
            .field("pixel", pixel)
            .field("aperture", aperture)
            .field("threshold", threshold)
            .finish_non_exhaustive()
    }
}
