//! The other fits of a spread: what each one changes, and running them.

use potbox::force_free::Fit;
use potbox::{Grid, Values};
use serde_json::{Value, json};

use super::given::Given;
use super::members::Cause;
use super::model::{self, Model, Watch};
use super::settings::{Extent, Settings};
use crate::failure::Result;
use crate::planning::Planning;

/// A coarser or narrower map must keep this many pixels along each axis to say anything.
const FEWEST_PIXELS: usize = 8;
/// A narrower window loses one pixel in this many at each side, and twice that at the top.
const TRIMMED: usize = 16;
/// The weight of one polarity is multiplied by this, and that of the other divided.
const FAVOUR: f64 = 2.0;

/// What a variant does to the data.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Data {
    AsSettingsSay,
    /// By this factor.
    FavouringPositive(f64),
    /// With a draw of noise from this seed.
    Noisier(u64),
}

/// A fit with one thing changed.
#[derive(Debug, Clone)]
pub(super) struct Variant {
    pub change: &'static str,
    pub cause: Cause,
    settings: Settings,
    data: Data,
}

/// What a variant gave.
#[derive(Debug)]
pub(super) struct Tried {
    pub variant: Variant,
    pub converged: bool,
    pub values: Values,
}

/// Those that apply.
pub(super) fn variants(base: &Settings) -> Vec<Variant> {
    let set = |change, cause, edit: fn(&mut Settings)| {
        let mut settings = base.clone();
        edit(&mut settings);
        (settings != *base).then_some(Variant { change, cause, settings, data: Data::AsSettingsSay })
    };
    let seen = |change, cause, data| Some(Variant { change, cause, settings: base.clone(), data });
    let noisier = |change, seed| base.extent.as_ref().and(seen(change, Cause::Noise, Data::Noisier(seed)));
    let all = [
        set("bin x 2", Cause::Resolution, |settings| settings.extent.iter_mut().for_each(coarsen)),
        set("narrower window", Cause::Window, |settings| settings.extent.iter_mut().for_each(narrow)),
        set("smoothing x 2", Cause::Prior, |settings| settings.smoothing *= 2.0),
        set("pull x 3", Cause::Prior, |settings| settings.pull *= 3.0),
        set("noise x 1.5", Cause::Prior, |settings| settings.noise *= 1.5),
        seen("positive polarity favoured", Cause::Polarity, Data::FavouringPositive(FAVOUR)),
        seen("negative polarity favoured", Cause::Polarity, Data::FavouringPositive(1.0 / FAVOUR)),
        noisier("noise, first draw", 1),
        noisier("noise, second draw", 2),
        noisier("noise, third draw", 3),
    ];
    all.into_iter().flatten().collect()
}

/// Doubles the bin in a box of about the same height, if the map is large enough.
fn coarsen(extent: &mut Extent) {
    let [nx, ny, nz] = extent.shape();
    if nx.min(ny) >= 2 * FEWEST_PIXELS {
        (extent.bin, extent.height) = (2 * extent.bin, (nz / 2 + 1).max(3));
    }
}

/// Moves the walls in, and the edges of the bins by half a bin.
fn narrow(extent: &mut Extent) {
    let ([nx, ny, nz], bin) = (extent.shape(), extent.bin);
    if nx.min(ny) >= 2 * FEWEST_PIXELS {
        for (range, nodes) in extent.window.iter_mut().zip([nx, ny]) {
            let cut = nodes / TRIMMED * bin;
            *range = range.start + cut + bin / 2..range.start + nodes * bin - cut;
        }
        extent.height = (nz - 2 * nz / TRIMMED).max(3);
    }
}

impl Variant {
    /// Whether it needs a box of its own. The others start from the main fit.
    pub(super) fn has_own_box(&self) -> bool {
        matches!(self.cause, Cause::Resolution | Cause::Window)
    }

    pub(super) fn try_afresh(
        self,
        given: &Given,
        part: Option<&Grid>,
        planning: &Planning,
        watch: &mut Watch,
    ) -> Result<Tried> {
        let mut model = Model::new(given, &self.settings, part, planning, watch)?;
        let fit = model.fit(&self.settings, watch)?;
        fit.add_to(&mut model.field)?;
        Ok(Tried { variant: self, converged: fit.converged(), values: model.values_of(&model.field)? })
    }

    /// Its fit, started from the `main` one.
    pub(super) fn refit(&self, given: &Given, model: &Model, main: &Fit, watch: &mut Watch) -> Result<Fit> {
        let observed = match self.data {
            Data::AsSettingsSay => model::observe(given, &self.settings)?,
            Data::FavouringPositive(factor) => model.observed.clone().favouring_positive(factor)?,
            Data::Noisier(seed) => {
                let draw = model::noise_of(given, &self.settings, model).map(|noise| noise.draw(seed));
                draw.iter().try_fold(model.observed.clone(), |observed, [x, y]| observed.plus([x.view(), y.view()]))?
            }
        };
        model.refit(main, &self.settings, &observed, watch)
    }
}

impl Tried {
    pub(super) fn record(&self) -> Value {
        let Self { variant: Variant { change, cause, settings, .. }, converged, values } = self;
        json!({
            "change": change, "part": cause.name(), "settings": settings.record(), "converged": converged,
            "free_energy": values.free_energy(), "relative_helicity": values.relative_helicity(),
        })
    }
}
