//! One box: its potential field and its data, and fits in it.

use std::ops::{ControlFlow, Range};

use potbox::force_free::{Fit, Observation, Progress};
use potbox::ndarray::{Array2, ArrayView2, s};
use potbox::{Axis, Field, FieldView, Grid, NormalField, Solver, Values};
use potbox_models::Extrapolation;

use super::checks;
use super::given::{Given, VectorMap};
use super::noise::Noise;
use super::settings::{Extent, Settings};
use crate::about::About;
use crate::failure::Result;
use crate::needs::Need;
use crate::planning::Planning;
use crate::report::rough;

/// Hears what is being done, and may break it off.
pub(super) type Watch<'a> = dyn FnMut(&str) -> ControlFlow<()> + 'a;

pub(super) struct Model {
    pub about: About,
    /// Bp, until a fit is added to it.
    pub field: Field,
    pub observed: Observation,
    /// The nodes that the budget is of, if they are not all.
    pub crop: Option<[Range<usize>; 3]>,
    /// For those nodes.
    pub solver: Solver,
}

impl Model {
    /// The budget is to be of the nodes nearest to the `part`, if there is one.
    pub(super) fn new(
        given: &Given,
        settings: &Settings,
        part: Option<&Grid>,
        planning: &Planning,
        watch: &mut Watch,
    ) -> Result<Self> {
        let mut about = describe(given, settings)?;
        Need::FIELD.and(Need::BUDGET).and(part.map_or(Need::NOTHING, |_| Need::FIELD)).require(&about.grid)?;
        say(watch, "the potential field")?;
        let crop = part.map(|part| nearest_nodes(&about.grid, part));
        let solver = planning.plan(&crop.iter().try_fold(about.grid, |grid, crop| grid.crop(crop))?)?;
        let observed = observe(given, settings)?;
        let field = match given {
            Given::Map(_) => {
                let potential = half_space(&observed, &about.grid)?;
                about.warn(checks::doubts(&observed, potential.view(), about.units.field()));
                potential
            }
            Given::Cube(cube) => {
                let solution = solver.solve(&NormalField::of(&cube.field))?;
                about.warn(solution.warnings());
                solution.field()?
            }
        };
        Ok(Self { about, field, observed, crop, solver })
    }

    pub(super) fn fit(&self, settings: &Settings, watch: &mut Watch) -> Result<Fit> {
        let watch = &mut |progress| watch(&doing(progress));
        Ok(settings.fitter().fit_watched(self.field.view(), &self.observed, watch)?)
    }

    pub(super) fn refit(&self, from: &Fit, settings: &Settings, data: &Observation, watch: &mut Watch) -> Result<Fit> {
        Ok(settings.fitter().refit(from, self.field.view(), data, &mut |progress| watch(&doing(progress)))?)
    }

    /// The part of a field in this box that the budget is of.
    pub(super) fn part_of<'a>(&self, field: &'a Field) -> Result<FieldView<'a>> {
        Ok(self.crop.iter().try_fold(field.view(), |view, crop| view.crop(crop))?)
    }

    /// The values of the budget of a field in this box.
    pub(super) fn values_of(&self, field: &Field) -> Result<Values> {
        Ok(self.solver.values(self.part_of(field)?, self.about.units)?)
    }

    /// The free energy, Hj and 2Hpj of a fit. For the whole box they come from its series, at almost no cost.
    pub(super) fn currents_of(&self, fit: &Fit) -> Result<[f64; 3]> {
        if self.crop.is_none() {
            let units = self.about.units;
            let [hj, h] = [fit.helicity_j(), fit.helicity()].map(|value| value * units.to_gaussian(1, 2).powi(2));
            return Ok([fit.current_energy() * units.to_gaussian(2, 3) / (8.0 * std::f64::consts::PI), hj, h - hj]);
        }
        let mut field = self.field.view().to_field()?;
        fit.add_to(&mut field)?;
        let values = self.values_of(&field)?;
        Ok([values.free_energy(), values.helicity_j(), values.helicity_pj2()])
    }
}

pub(super) fn say(watch: &mut Watch, doing: &str) -> Result<()> {
    watch(doing).continue_value().ok_or_else(|| potbox::force_free::Error::Interrupted.into())
}

fn doing(Progress { stage, stages, steps, change, .. }: Progress) -> String {
    let change = if change.is_finite() { format!(", change {}", rough(change)) } else { String::new() };
    format!("stage {stage} of {stages}, step {steps}{change}")
}

/// At least three along each axis.
fn nearest_nodes(grid: &Grid, part: &Grid) -> [Range<usize>; 3] {
    Axis::ALL.map(|axis| {
        let (a, nodes) = (axis.index(), grid.shape()[axis.index()]);
        let nearest = |position: f64| ((position - grid.origin()[a]) / grid.spacing()[a]).round() as usize;
        let first = nearest(part.origin()[a]).min(nodes - 3);
        first..(nearest(part.origin()[a] + part.lengths()[a]) + 1).clamp(first + 3, nodes)
    })
}

/// The description of the result. It checks the grid, and computes nothing.
pub(super) fn describe(given: &Given, settings: &Settings) -> Result<About> {
    let (map, extent) = match (given, &settings.extent) {
        (Given::Map(map), Some(extent)) => (map, extent),
        (Given::Cube(cube), _) => return Ok(cube.about.clone()),
        (Given::Map(_), None) => unreachable!("the settings of a map have an extent"),
    };
    // As for a potential extrapolation, the centre of the whole map's first pixel is at x = y = 0.
    let (pixel, bin) = (map.pixel.unwrap_or([1.0; 2]), extent.bin as f64);
    let [x, y] = [0, 1].map(|axis| (extent.window[axis].start as f64 + (bin - 1.0) / 2.0) * pixel[axis]);
    let grid = Grid::new(extent.shape(), [0, 1, 0].map(|axis| bin * pixel[axis]))?.with_origin([x, y, 0.0])?;
    let mut about = About::new(map.name.clone(), grid, map.units);
    (about.time, about.notes, about.warnings) = (map.time.clone(), map.notes.clone(), map.warnings.clone());
    about.surface = map.surface.as_ref().map(|surface| surface.scaled(pixel));
    if map.pixel.is_none() {
        about.notes.push("the pixel size is not given, so lengths are in pixels; give it with --spacing".into());
    }
    Ok(about)
}

/// The data on the pixels of the fit, with their weights.
pub(super) fn observe(given: &Given, settings: &Settings) -> Result<Observation> {
    match (given, &settings.extent) {
        (Given::Map(map), Some(extent)) => observe_map(map, extent, settings),
        (Given::Cube(cube), _) => Ok(Observation::of(&cube.field).with_noise(settings.noise_level())?),
        (Given::Map(_), None) => unreachable!("the settings of a map have an extent"),
    }
}

/// The noise of a magnetogram. A cube has none.
pub(super) fn noise_of(given: &Given, settings: &Settings, model: &Model) -> Option<Noise> {
    let (Given::Map(map), Some(extent)) = (given, &settings.extent) else { return None };
    Some(match map.errors.as_ref().filter(|_| settings.errors) {
        Some(errors) => {
            Noise::of_errors(errors.each_ref().map(|map| used(map, extent)), extent.bin, extent.pixel_in_mm)
        }
        None => Noise::of_scatter(&model.observed, &model.field),
    })
}

/// The pixels that make whole bins.
fn used<'a>(map: &'a Array2<f64>, extent: &Extent) -> ArrayView2<'a, f64> {
    let [x, y] =
        [0, 1].map(|axis| extent.window[axis].start..extent.window[axis].start + extent.shape()[axis] * extent.bin);
    map.slice(s![x, y])
}

fn observe_map(map: &VectorMap, extent: &Extent, settings: &Settings) -> Result<Observation> {
    let field = map.field.each_ref().map(|map| used(map, extent));
    checks::refuse_gaps(field, extent.window.each_ref().map(|range| range.start))?;
    let mut observed = Observation::new(field)?.with_noise(settings.noise_level())?;
    if let Some(errors) = map.errors.as_ref().filter(|_| settings.errors) {
        observed = observed.with_errors(errors.each_ref().map(|map| used(map, extent)))?;
    }
    if let Some(confidence) = map.confidence.as_ref().filter(|_| settings.confidence) {
        observed = observed.with_confidence(used(confidence, extent))?;
    }
    if extent.bin > 1 {
        let (bz, pixel) = (observed.vertical_with_margin(), map.pixel.unwrap_or([1.0; 2]));
        let [x, y] = Extrapolation::new(bz.view(), pixel).cut_out(observed.shape()).height(3).horizontal_field()?;
        observed = observed.with_potential([x.view(), y.view()])?;
    }
    Ok(observed.binned(extent.bin)?)
}

fn half_space(observed: &Observation, grid: &Grid) -> Result<Field> {
    let (bz, [nx, ny, nz], [dx, dy, _]) = (observed.vertical_with_margin(), grid.shape(), grid.spacing());
    let field = Extrapolation::new(bz.view(), [dx, dy]).cut_out([nx, ny]).height(nz).field()?;
    Ok(Field::new(grid, field.into_array())?)
}
