//! What the caller says of a fit.

use potbox::force_free::{self, ForceFree, Observation};
use potbox::ndarray::Array2;

use crate::failure::{Failure, Result};
use crate::lists::Ranges;

/// Counts the methods that have been released, so that no table mixes two. The first wrote no number.
const GENERATION: u32 = 2;

/// The choices for a fit. Those that are left out get defaults to suit the input.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Fitting {
    /// The number of nodes along z.
    pub height: Option<usize>,
    /// Average blocks of this many pixels each way.
    pub bin: Option<usize>,
    /// Use only these pixels, counted before binning.
    pub window: Option<Ranges<2>>,
    /// Take the map as this many pixels about its centre, before any window. See [`in_one_box`](Self::in_one_box).
    pub common_shape: Option<[usize; 2]>,
    /// The weight of the currents, their twist and their energy.
    pub smoothing: Option<f64>,
    /// The pull towards the observed horizontal field: per Mm, or per pixel if there is no unit of length.
    pub pull: Option<f64>,
    /// See [`ForceFree::reach`]: in Mm, or in pixels if there is no unit of length.
    pub reach: Option<f64>,
    /// The strength in gauss below which a pixel is mostly noise.
    pub noise: Option<f64>,
    /// The limit on the steps of each stage.
    pub steps: Option<usize>,
    /// The relative change at which a fit has converged.
    pub tolerance: Option<f64>,
    /// Leave a record's error and confidence maps out of the weights.
    pub no_error_maps: bool,
    /// Repeat the fit with other plausible settings, to find the model's spread.
    pub spread: bool,
    /// The budget is what is wanted, so it may be of a part of the field.
    pub for_budget: bool,
}

impl Fitting {
    /// Asks the library whether it takes the numbers.
    pub fn checked(self) -> Result<Self> {
        let mut settings = ForceFree::new(self.pull.unwrap_or(1.0));
        settings = self.smoothing.into_iter().fold(settings, ForceFree::smoothing);
        settings = self.reach.into_iter().fold(settings, ForceFree::reach);
        settings = self.tolerance.into_iter().fold(settings, ForceFree::tolerance);
        self.steps.into_iter().fold(settings, ForceFree::most_steps).check().map_err(Failure::call)?;
        let pixel = Array2::zeros([1, 1]);
        Observation::new([pixel.view(); 3])?.with_noise(self.noise.unwrap_or(0.0)).map_err(Failure::call)?;
        match self.bin {
            Some(0) => Err(Failure::call("the bin is 0; give a whole number from 1 up")),
            _ => Ok(self),
        }
    }

    /// For a budget, which has these choices only if a fit is `wanted`.
    pub fn if_wanted(self, wanted: bool) -> Result<Option<Self>> {
        if !wanted && (Self { spread: false, ..self }) != Self::default() {
            return Err(Failure::call("the settings of a fit apply to a vector magnetogram; give --force-free too"));
        }
        Ok(wanted.then_some(Self { for_budget: true, ..self }))
    }

    /// For the frames of a series, whose maps have these `shapes`. If they differ, each is cut about its centre to the
    /// smallest, since a change of box would move the values by more than many a flare does.
    pub fn in_one_box(self, shapes: &[[usize; 2]]) -> Self {
        let differ = shapes.iter().any(|shape| *shape != shapes[0]);
        let smallest = [0, 1].map(|axis| shapes.iter().map(|shape| shape[axis]).min().unwrap_or(0));
        Self { common_shape: differ.then_some(smallest), ..self }
    }

    /// Every choice that can change a row of a series, in one spelling. Tables hold this text, so it must stay the same.
    pub(crate) fn words(&self) -> String {
        let (count, number) = (|n: Option<usize>| n.map(|n| n.to_string()), |x: Option<f64>| x.map(|x| x.to_string()));
        let choices = [
            ("height", count(self.height)),
            ("bin", count(self.bin)),
            ("window", self.window.map(|window| window.to_string())),
            ("common-shape", self.common_shape.map(|[nx, ny]| format!("{nx},{ny}"))),
            ("smoothing", number(self.smoothing)),
            ("pull", number(self.pull)),
            ("reach", number(self.reach)),
            ("noise", number(self.noise)),
            ("steps", count(self.steps)),
            ("fit-tolerance", number(self.tolerance)),
            ("error-maps", self.no_error_maps.then(|| "no".into())),
            ("spread", (!self.spread).then(|| "no".into())),
        ];
        let given = choices.into_iter().filter_map(|(name, value)| Some(format!(" {name}={}", value?)));
        given.fold(format!("force-free fit={GENERATION}"), |words, word| words + word.as_str())
    }
}

impl From<force_free::Error> for Failure {
    fn from(error: force_free::Error) -> Self {
        match error {
            force_free::Error::Grid(error) => error.into(),
            other => Self::data(other),
        }
    }
}
