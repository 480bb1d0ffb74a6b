//! The flow between two magnetograms, aligned by their coordinates, and its row.

use std::array::from_fn;
use std::ops::Range;

use potbox::flux::{Flow, Tracker};
use potbox::ndarray::{ArrayView2, Zip, s};
use potbox::{FieldUnit, Grid};
use serde_json::json;

use super::clock::Clock;
use super::line::Line;
use super::settings::Settings;
use super::stamp::Stamp;
use crate::about::About;
use crate::failure::{Failure, Result};
use crate::force_free::VectorMap;
use crate::report::rough;
use crate::table::Cells;

/// Pixels whose sizes differ by this share drift apart by a pixel in a thousand.
const SAME_SIZE: f64 = 1e-3;
/// Frames whose Bz correlate less than this show different things.
const LEAST_CORRELATION: f64 = 0.5;
/// The fit is linear in the displacement, so it must stay below about this many pixels.
const LARGE_DISPLACEMENT: f64 = 1.0;
/// In seconds. In this time a flow of 0.1 km/s crosses one of HMI's pixels.
const LONG_INTERVAL: f64 = 3600.0;

/// A magnetogram in its series.
#[derive(Clone, Copy)]
pub(super) struct Frame<'a> {
    pub map: &'a VectorMap,
    pub stamp: &'a Stamp,
}

/// The flow between two frames.
#[derive(Debug)]
pub(super) struct Pair {
    /// The grid is that of the pixels that both frames hold, counted in the earlier one.
    pub about: About,
    pub flow: Flow,
    pub clocks: [Clock; 2],
}

/// A tracker, and the size of a pixel and the unit of the field that it is for.
pub(super) type Plan = Option<(Tracker, [f64; 2], f64)>;

impl Pair {
    pub fn new(frames: [Frame; 2], settings: &Settings, plan: &mut Plan) -> Result<Self> {
        let [before, after] = frames.map(|frame| frame.map);
        let clocks = [Clock::of(frames[0].stamp.time.as_deref())?, Clock::of(frames[1].stamp.time.as_deref())?];
        let (interval, pixel) = (clocks[1].reading - clocks[0].reading, shared_pixel(before, after)?);
        let mut warnings = Vec::new();
        let offset = match frames[0].stamp.place.zip(frames[1].stamp.place) {
            Some((one, other)) => one.offset_of(&other, interval),
            None if before.field[2].dim() == after.field[2].dim() => [0.0; 2],
            None => {
                return Err(Failure::data(
                    "the maps differ in size, and have no coordinates to align them by; cut them alike",
                ));
            }
        };
        let (ranges, shift) = overlap([before, after], offset, settings)?;
        let cut = |frame: usize| {
            frames[frame]
                .map
                .field
                .each_ref()
                .map(|map| map.slice(s![ranges[frame][0].clone(), ranges[frame][1].clone()]))
        };
        let alike = correlation(cut(0)[2], cut(1)[2]);
        if alike < LEAST_CORRELATION {
            return Err(Failure::data(format!(
                "Bz correlates by only {} between the two, so they show different regions, are too far apart in time, or \
                 are mostly noise; give frames of one region, minutes apart",
                rough(alike)
            )));
        }

        let gauss = before.units.field().map_or(1.0, FieldUnit::in_gauss);
        let kept = plan.take().filter(|plan| (plan.1, plan.2) == (pixel, gauss));
        let (tracker, ..) = plan.insert(kept.unwrap_or_else(|| (settings.tracker(pixel, gauss), pixel, gauss)));
        let flow = tracker.track_shifted(cut(0), cut(1), interval, shift)?;

        if flow.displacement() > LARGE_DISPLACEMENT {
            warnings.push(format!(
                "the field moves by {} pixels between the frames, and the fit needs less than one; give frames that \
                 are closer in time, and tracked with the Sun's rotation",
                rough(flow.displacement())
            ));
        } else if interval > LONG_INTERVAL && clocks[0].is_date {
            warnings.push(format!(
                "the frames are {} hours apart, so most of the flow between them is missed",
                rough(interval / 3600.0)
            ));
        }
        if flow.energy().parts() == [0.0; 4] && flow.threshold() > 0.0 {
            warnings.push("no pixel is above the threshold, so nothing is counted; give a lower --threshold".into());
        }
        let missing = [0, 1].map(|frame| cut(frame).map(|map| map.iter().filter(|value| !value.is_finite()).count()));
        if let Some(count @ 1..) = missing.as_flattened().iter().max() {
            warnings.push(format!("{count} pixels are missing, and what flows through them is not counted"));
        }
        let [x, y] = &ranges[0];
        let origin = [(x.start as f64 + shift[0] / 2.0) * pixel[0], (y.start as f64 + shift[1] / 2.0) * pixel[1], 0.0];
        let grid = Grid::new([x.len(), y.len(), 3], [pixel[0], pixel[1], pixel[0]])?.with_origin(origin)?;
        let mut about = About::new(format!("{} -> {}", before.name, after.name), grid, before.units);
        about.time = Some(Clock { reading: clocks[0].reading + interval / 2.0, ..clocks[0] }.text());
        about.surface = frames[0].stamp.surface.as_ref().map(|surface| surface.scaled(pixel));
        about.notes = before.notes.clone();
        if frames.iter().any(|frame| frame.stamp.place.is_none()) {
            about.notes.push("the maps have no coordinates on the Sun, so they are taken as aligned".into());
        }
        about.admit_assumed_gauss();
        for (frame, clock) in frames.iter().zip(clocks) {
            about.warn(frame.map.warnings.iter().map(|warning| format!("at {}, {warning}", clock.text())));
        }
        about.warn(warnings);
        Ok(Self { about, flow, clocks })
    }

    /// Its row, which starts from the `budget` of the later frame if there is one.
    pub fn line(&self, stamps: [&Stamp; 2], budget: Option<&Cells>) -> Line {
        let mut line = Line::new(budget.cloned().unwrap_or_default());
        line.cells.0.extend(Cells::about(&self.about).0);
        for (quantity, injection, length, name) in
            [("energy", self.flow.energy(), 3, "erg"), ("helicity", self.flow.helicity(), 4, "Mx^2")]
        {
            let (factor, unit) = self.about.gaussian([2, length], name);
            line.set_injection(&format!("{quantity}_flux"), injection * factor);
            line.cells.set(&format!("{quantity}_unit"), unit);
            line.cells.set(&format!("{quantity}_flux_unit"), format!("{unit}/s"));
        }
        let (cells, [earlier, later]) = (&mut line.cells, stamps.map(|stamp| stamp.region));
        cells.set("start", self.clocks[0].text());
        cells.set("end", self.clocks[1].text());
        cells.set("displacement", self.flow.displacement());
        cells.set("threshold", self.flow.threshold() * self.about.units.field().map_or(1.0, FieldUnit::in_gauss));
        cells.set("harp", later.harp());
        cells.set("noaa", later.noaa());
        cells.set("longitude", later.longitude());
        cells.set("latitude", later.latitude());
        cells.set(
            "quality",
            [earlier.quality(), later.quality()].into_iter().flatten().reduce(|one, other| one | other),
        );
        line.details = json!({ "shape": self.about.grid.shape()[..2], "spacing": self.about.grid.spacing()[..2] });
        line.notes = self.about.notes.clone();
        line
    }
}

fn shared_pixel(before: &VectorMap, after: &VectorMap) -> Result<[f64; 2]> {
    let [one, other] = [before, after].map(|map| map.pixel.unwrap_or([1.0; 2]));
    if before.units != after.units || (0..2).any(|a| (one[a] / other[a] - 1.0).abs() > SAME_SIZE) {
        return Err(Failure::data(
            "the maps differ in their units or the size of their pixels; give frames of one series",
        ));
    }
    Ok(one)
}

/// A part of a map, along x and y.
type Pixels = [Range<usize>; 2];

/// The pixels of each map that both hold, and the fraction of a pixel by which those of the later still lie further on.
fn overlap(maps: [&VectorMap; 2], offset: [f64; 2], settings: &Settings) -> Result<([Pixels; 2], [f64; 2])> {
    let shapes = maps.map(|map| <[usize; 2]>::from(map.field[2].dim()));
    let window = settings.window.map_or(shapes[0].map(|count| 0..count), |window| window.within(shapes[0]));
    if let Some(a) = (0..2).find(|&a| window[a].is_empty() || window[a].end > shapes[0][a]) {
        let (axis, count) = (["x", "y"][a], shapes[0][a]);
        return Err(Failure::data(format!("the window does not fit along {axis}, where the map has {count} pixels")));
    }
    let whole = offset.map(f64::round);
    let shared: [[f64; 2]; 2] =
        from_fn(|a| [whole[a].max(window[a].start as f64), (whole[a] + shapes[1][a] as f64).min(window[a].end as f64)]);
    if (0..2).any(|a| shared[a][1] - shared[a][0] < 0.5 * window[a].len().min(shapes[1][a]) as f64) {
        return Err(Failure::data("by their coordinates the maps hardly overlap; give frames of one region"));
    }
    let ranges = [[0.0; 2], whole]
        .map(|first| from_fn(|a| (shared[a][0] - first[a]) as usize..(shared[a][1] - first[a]) as usize));
    // A millionth of a pixel is the rounding of the headers.
    Ok((ranges, from_fn(|a| ((offset[a] - whole[a]) * 1e6).round() / 1e6)))
}

/// About zero, over the pixels that both have. It is NaN for a blank map.
fn correlation(one: ArrayView2<f64>, other: ArrayView2<f64>) -> f64 {
    let [both, first, second] = Zip::from(one).and(other).fold([0.0; 3], |sums, a, b| {
        if (a * b).is_finite() { [sums[0] + a * b, sums[1] + a * a, sums[2] + b * b] } else { sums }
    });
    both / (first.sqrt() * second.sqrt())
}
