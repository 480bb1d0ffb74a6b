//! The settings of a fit, and its course from a coarse basis to the full one.

use std::ops::ControlFlow;

use potbox_grid::FieldView;
use potbox_runtime::memory;

use crate::basis::Basis;
use crate::combination::combine;
use crate::lanes::Pair;
use crate::problem::Problem;
use crate::stage::{Progress, Stage};
use crate::{Error, Fit, Observation};

/// Convergence is judged over the last third of the steps, so that a slow creep is seen, and over at least this many.
const SPAN: usize = 20;
/// The same for a fit that starts from another.
const WARM_SPAN: usize = 10;
/// The coarse stages and the first pass only prepare the last, so their tolerance is this many times as wide.
const PREPARING: f64 = 2.0;
/// The first stage has at least this many modes along each axis.
const COARSEST_MODES: usize = 20;
/// The work space for each pair of rows of coefficients, in such pairs.
const WORK_SPACE: usize = 44;

/// The settings of a fit. Errors wait until it is run.
#[derive(Debug, Clone, Copy, PartialEq)]
#[must_use]
pub struct ForceFree {
    pull: f64,
    reach: f64,
    smoothing: f64,
    tolerance: f64,
    most_steps: usize,
}

impl ForceFree {
    /// The pull that suits HMI magnetograms, per Mm.
    pub const PULL_PER_MM: f64 = 0.2;
    /// The reach that suits active regions, in Mm.
    pub const REACH_IN_MM: f64 = 30.0;
    /// The default smoothing.
    pub const DEFAULT_SMOOTHING: f64 = 0.004;
    /// The default [`Fit::change`] at which a fit has converged.
    pub const DEFAULT_TOLERANCE: f64 = 2e-3;
    /// The default limit on the steps of each stage.
    pub const DEFAULT_STEPS: usize = 2000;

    /// Settings with this pull towards the observed field, per unit of the grid's length.
    pub fn new(pull: f64) -> Self {
        Self {
            pull,
            reach: f64::INFINITY,
            smoothing: Self::DEFAULT_SMOOTHING,
            tolerance: Self::DEFAULT_TOLERANCE,
            most_steps: Self::DEFAULT_STEPS,
        }
    }

    /// Sets the length, in the grid's unit, beyond which the smoothing acts on the energy of Bj more than on its currents.
    ///
    /// The default is infinite.
    pub fn reach(self, reach: f64) -> Self {
        Self { reach, ..self }
    }

    /// Sets the weight of the currents, their twist and their energy, a pure number. 0 suits only data that are force-free.
    pub fn smoothing(self, smoothing: f64) -> Self {
        Self { smoothing, ..self }
    }

    /// Sets the [`Fit::change`] at which the fit has converged.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Sets the limit on the steps of each stage.
    pub fn most_steps(self, most_steps: usize) -> Self {
        Self { most_steps, ..self }
    }

    /// `Ok` if every setting is in its range.
    pub fn check(&self) -> Result<(), Error> {
        let Self { pull, reach, smoothing, tolerance, most_steps } = *self;
        Error::check_setting("the pull", pull, pull > 0.0 && pull.is_finite(), "a finite number above 0")?;
        Error::check_setting("the reach", reach, reach > 0.0, "a length above 0")?;
        Error::check_setting("the smoothing", smoothing, (0.0..=1e6).contains(&smoothing), "a number from 0 to 1e6")?;
        Error::check_setting("the tolerance", tolerance, (1e-6..=1.0).contains(&tolerance), "a number from 1e-6 to 1")?;
        Error::check_setting("the limit on steps", most_steps as f64, most_steps > 0, "a whole number from 1 up")
    }

    /// Finds the currents that make `potential` force-free, with the `observed` horizontal field on its bottom plane.
    pub fn fit<'a>(&self, potential: impl Into<FieldView<'a>>, observed: &Observation) -> Result<Fit, Error> {
        self.fit_watched(potential.into(), observed, &mut |_| ControlFlow::Continue(()))
    }

    /// The same, with a call to `watch` before every step, which may break it off.
    pub fn fit_watched(
        &self,
        potential: FieldView,
        observed: &Observation,
        watch: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Fit, Error> {
        let problem = self.problem(potential, observed)?;
        let narrowest = problem.frame.steps(0).min(problem.frame.steps(1));
        let stages = 1 + (narrowest / COARSEST_MODES).max(1).ilog2() as usize;
        let mut coarser: Option<Fit> = None;
        let mut stage = 1;
        loop {
            let basis = Basis::new(problem.frame.clone(), f64::from(1 << (stages - stage)));
            let start =
                coarser.map_or_else(|| basis.zeros(), |coarser| basis.adopt(&coarser.basis, &coarser.coefficients));
            let progress = Progress { stage, stages, steps: 0, change: f64::INFINITY };
            let mut run = Stage::new(&problem, basis, start, progress, SPAN, watch);
            if stage == stages {
                return self.both_passes(run, None);
            }
            (coarser, stage) = (Some(run.descend(PREPARING * self.tolerance, self.most_steps)?), stage + 1);
        }
    }

    /// As [`fit_watched`](Self::fit_watched), but starting from a fit on the same grid with `nearby` settings and data,
    /// which takes about half the time.
    pub fn refit(
        &self,
        nearby: &Fit,
        potential: FieldView,
        observed: &Observation,
        watch: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Fit, Error> {
        nearby.grid.check_matches(potential.grid())?;
        let problem = self.problem(potential, observed)?;
        let (first, scale) = (nearby.first_pass().unwrap_or(nearby), nearby.typical / problem.typical);
        let (mut start, mut leap) = (first.coefficients.clone(), nearby.coefficients.clone());
        combine(&mut leap, None, [scale, -scale], &first.coefficients, None);
        combine(&mut start, None, [scale, 0.0], &first.coefficients, None);
        let progress = Progress { stage: 1, stages: 1, steps: 0, change: f64::INFINITY };
        self.both_passes(Stage::new(&problem, nearby.basis.clone(), start, progress, WARM_SPAN, watch), Some(&leap))
    }

    fn problem<'a>(&self, potential: FieldView<'a>, observed: &Observation) -> Result<Problem<'a>, Error> {
        self.check()?;
        let problem = Problem::new(potential, observed, self.smoothing, self.pull, self.reach)?;
        let per_pixel = self.pull * problem.frame.unit;
        Error::check_setting("the pull times the spacing", per_pixel, per_pixel <= 1e6, "a smaller pull")?;
        Error::check_setting("the reach over the spacing", problem.reach, problem.reach >= 1e-3, "a longer reach")?;
        let pairs = WORK_SPACE * Basis::new(problem.frame.clone(), 1.0).len();
        memory::require((pairs * size_of::<Pair>()) as u64).map_err(potbox_grid::Error::from)?;
        Ok(problem)
    }

    /// Iterated Tikhonov regularisation: a mode that loses a share ε in the first pass has lost ε² after the second.
    /// The `leap` is a guess of what the second will add.
    fn both_passes(&self, mut stage: Stage, leap: Option<&[Pair]>) -> Result<Fit, Error> {
        if self.smoothing == 0.0 {
            return stage.descend(self.tolerance, self.most_steps);
        }
        let first = stage.descend(PREPARING * self.tolerance, self.most_steps / 2)?;
        stage.descent.centre_prior(leap);
        let mut fit = stage.descend(self.tolerance, self.most_steps)?;
        if !first.converged {
            (fit.converged, fit.change) = (false, fit.change.max(first.change));
        }
        Ok(Fit { first_pass: Some(Box::new(first)), ..fit })
    }
}
