//! One force-free field and its budget.

use std::ops::ControlFlow;

use potbox::force_free::{Fit, Observation, Progress};
use potbox::ndarray::{Array2, s};
use potbox::{Budget, Field, Grid, NormalField};
use potbox_models::Extrapolation;

use super::checks;
use super::given::{Given, VectorMap};
use super::settings::{Extent, Settings};
use crate::about::About;
use crate::failure::Result;
use crate::needs::Need;
use crate::planning::Planning;
use crate::report::rough;

/// Hears what is being done, and may break it off.
pub(super) type Watch<'a> = dyn FnMut(&str) -> ControlFlow<()> + 'a;

#[derive(Debug)]
pub(super) struct Model {
    pub about: About,
    pub field: Field,
    pub observed: Observation,
    pub fit: Fit,
    pub misfit: f64,
    pub budget: Budget,
}

impl Model {
    pub(super) fn new(given: &Given, settings: &Settings, planning: &Planning, watch: &mut Watch) -> Result<Self> {
        let mut about = describe(given, settings)?;
        Need::FIELD.and(Need::BUDGET).require(&about.grid)?;
        say(watch, "the potential field")?;
        let solver = planning.plan(&about.grid)?;
        let (observed, mut field) = match (given, &settings.extent) {
            (Given::Map(map), Some(extent)) => {
                let observed = observe(map, extent, settings)?;
                let potential = half_space(&observed, &about.grid)?;
                about.warn(checks::doubts(&observed, potential.view(), about.units.field()));
                (observed, potential)
            }
            (Given::Cube(cube), _) => {
                let solution = solver.solve(&NormalField::of(&cube.field))?;
                about.warn(solution.warnings());
                (Observation::of(&cube.field).with_noise(settings.noise_level())?, solution.field()?)
            }
            (Given::Map(_), None) => unreachable!("the settings of a map have an extent"),
        };
        let fit = settings.fitter().fit_watched(field.view(), &observed, &mut |progress| watch(&doing(progress)))?;
        fit.add_to(&mut field)?;
        say(watch, "the budget")?;
        let (misfit, budget) = (observed.misfit(&field)?, about.budget(&solver, field.view())?);
        Ok(Self { about, field, observed, fit, misfit, budget })
    }
}

fn say(watch: &mut Watch, doing: &str) -> Result<()> {
    watch(doing).continue_value().ok_or_else(|| potbox::force_free::Error::Interrupted.into())
}

fn doing(Progress { stage, stages, steps, change, .. }: Progress) -> String {
    let change = if change.is_finite() { format!(", change {}", rough(change)) } else { String::new() };
    format!("stage {stage} of {stages}, step {steps}{change}")
}

/// The description of the result. It checks the grid, and computes nothing.
fn describe(given: &Given, settings: &Settings) -> Result<About> {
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
    if map.pixel.is_none() {
        about.notes.push("the pixel size is not given, so lengths are in pixels; give it with --spacing".into());
    }
    Ok(about)
}

fn observe(map: &VectorMap, extent: &Extent, settings: &Settings) -> Result<Observation> {
    let [x, y] =
        [0, 1].map(|axis| extent.window[axis].start..extent.window[axis].start + extent.shape()[axis] * extent.bin);
    let (first, used) = ([x.start, y.start], s![x, y]);
    let field = map.field.each_ref().map(|map| map.slice(used));
    checks::refuse_gaps(field, first)?;
    let mut observed = Observation::new(field)?.with_noise(settings.noise_level())?;
    if let Some(errors) = map.errors.as_ref().filter(|_| settings.errors) {
        observed = observed.with_errors(errors.each_ref().map(|map: &Array2<f64>| map.slice(used)))?;
    }
    if let Some(confidence) = map.confidence.as_ref().filter(|_| settings.confidence) {
        observed = observed.with_confidence(confidence.slice(used))?;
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
