//! What the caller says of the fluxes.

use potbox::flux::{self, Tracker};

use crate::failure::{Failure, Result};
use crate::force_free::Fitting;
use crate::input::Reading;
use crate::lists::Ranges;
use crate::planning::Planning;

/// The choices for a run.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Settings {
    /// How the potential field is found.
    pub planning: Planning,
    /// How the inputs are read.
    pub reading: Reading,
    /// The fit that sets a budget beside each magnetogram, if one is wanted.
    pub fitting: Option<Fitting>,
    /// Use only these pixels of each magnetogram.
    pub window: Option<Ranges<2>>,
    /// See [`Tracker::aperture`].
    pub aperture: Option<usize>,
    /// See [`Tracker::threshold`]. It is in gauss.
    pub threshold: Option<f64>,
}

impl Settings {
    /// The window of `fitting` cuts the magnetograms even if no fit is `wanted`.
    pub fn new(planning: Planning, reading: Reading, fitting: Fitting, wanted: bool) -> Result<Self> {
        let window = fitting.window;
        let fitting = Fitting { window: window.filter(|_| wanted), ..fitting }.if_wanted(wanted)?;
        Ok(Self { planning: planning.checked()?, reading, fitting, window, aperture: None, threshold: None })
    }

    /// For maps whose values are in units of this many gauss.
    pub(super) fn tracker(&self, pixel: [f64; 2], gauss: f64) -> Tracker {
        /// Above this many gauss, HMI's transverse field is sound.
        const SOUND_FIELD: f64 = 250.0;
        let tracker = Tracker::new(pixel).highest_threshold(SOUND_FIELD / gauss);
        let tracker = self.aperture.into_iter().fold(tracker, Tracker::aperture);
        self.threshold.into_iter().fold(tracker, |tracker, threshold| tracker.threshold(threshold / gauss))
    }

    pub(super) fn check(&self, of_magnetograms: bool) -> Result<()> {
        let flags = [
            ("force-free", self.fitting.is_some()),
            ("window", self.window.is_some()),
            ("aperture", self.aperture.is_some()),
            ("threshold", self.threshold.is_some()),
        ];
        match flags.into_iter().find(|&(_, given)| given && !of_magnetograms) {
            Some((flag, _)) => Err(Failure::call(format!("--{flag} is for vector magnetograms, and no input is one"))),
            None => self.tracker([1.0; 2], 1.0).check().map_err(Failure::call),
        }
    }

    /// Every choice that can change a row, in one spelling. Tables hold this text, so it must stay the same.
    pub(super) fn words(&self) -> String {
        let own = [
            self.window.filter(|_| self.fitting.is_none()).map(|window| format!(" window={window}")),
            self.aperture.map(|aperture| format!(" aperture={aperture}")),
            self.threshold.map(|threshold| format!(" threshold={threshold}")),
        ];
        let shared = crate::series::settings(&self.planning, &self.reading, self.fitting.as_ref());
        own.into_iter().flatten().fold(shared, |words, word| words + word.as_str())
    }
}

impl From<flux::Error> for Failure {
    fn from(error: flux::Error) -> Self {
        match error {
            flux::Error::Grid(error) => error.into(),
            other => Self::data(other),
        }
    }
}
