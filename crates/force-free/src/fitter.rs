//! The settings of a fit, and its course from a coarse basis to the full one.

use std::ops::ControlFlow;

use potbox_grid::{FieldView, memory};

use crate::basis::Basis;
use crate::descent::Descent;
use crate::lanes::Pair;
use crate::objective::Objective;
use crate::problem::Problem;
use crate::{Error, Fit, Observation};

/// Convergence is judged over the last third of the steps, so that a slow creep is seen, and over at least this many.
const SPAN: usize = 20;
/// The first stage has at least this many modes along each axis.
const COARSEST_MODES: usize = 20;
/// Below this objective, in typical fields and pixels, the data are potential to single precision.
const NOTHING_TO_FIT: f64 = 1e-12;
/// The work space for each pair of rows of coefficients, in such pairs.
const WORK_SPACE: usize = 40;

/// How far a fit has come.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The stage, from 1. Each has twice the resolution of the one before.
    pub stage: usize,
    /// The number of stages.
    pub stages: usize,
    /// The steps taken in this stage.
    pub steps: usize,
    /// See [`Fit::change`]. It is infinite for the first steps.
    pub change: f64,
}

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
    pub const REACH_IN_MM: f64 = 12.0;
    /// The default smoothing.
    pub const DEFAULT_SMOOTHING: f64 = 0.004;
    /// The default [`Fit::change`] at which a fit has converged.
    pub const DEFAULT_TOLERANCE: f64 = 2e-3;
    /// The default limit on the steps of each stage.
    pub const DEFAULT_STEPS: usize = 1000;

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
    /// The default is infinite. Wide currents are then almost free, and a fit to real data may use them to bend the
    /// bottom plane, at the price of too much free energy and of helicity of the wrong sign.
    pub fn reach(self, reach: f64) -> Self {
        Self { reach, ..self }
    }

    /// Sets the weight of ∫(J² + Bj²/reach²), a pure number. 0 suits only data that are force-free.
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
        self.check()?;
        let problem = Problem::new(potential, observed, self.smoothing, self.pull, self.reach)?;
        let per_pixel = self.pull * problem.frame.unit;
        Error::check_setting("the pull times the spacing", per_pixel, per_pixel <= 1e6, "a smaller pull")?;
        let pixels = self.reach / problem.frame.unit;
        Error::check_setting("the reach over the spacing", pixels, pixels >= 1e-3, "a longer reach")?;
        let pairs = WORK_SPACE * Basis::new(problem.frame.clone(), 1.0).len();
        memory::require((pairs * size_of::<Pair>()) as u64)?;

        let narrowest = problem.frame.steps(0).min(problem.frame.steps(1));
        let stages = 1 + (narrowest / COARSEST_MODES).max(1).ilog2() as usize;
        let mut fit = self.run_stage(&problem, None, [1, stages], watch)?;
        for stage in 2..=stages {
            fit = self.run_stage(&problem, Some(fit), [stage, stages], watch)?;
        }
        Ok(fit)
    }

    fn run_stage(
        &self,
        problem: &Problem,
        coarser: Option<Fit>,
        [stage, stages]: [usize; 2],
        watch: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Fit, Error> {
        let basis = Basis::new(problem.frame.clone(), f64::from(1 << (stages - stage)));
        let start = coarser.map_or_else(|| basis.zeros(), |coarser| basis.adopt(&coarser.basis, &coarser.coefficients));
        let mut descent = Descent::new(Objective::new(problem, basis.clone(), start, stage < stages));
        let (mut history, mut change) = (vec![descent.values], f64::INFINITY);
        while change > self.tolerance && history.len() <= self.most_steps {
            if watch(Progress { stage, stages, steps: history.len() - 1, change }).is_break() {
                return Err(Error::Interrupted);
            }
            if descent.values[0] < NOTHING_TO_FIT || !descent.step() {
                // This is the minimum, to rounding.
                change = if descent.values[0].is_finite() { 0.0 } else { f64::INFINITY };
                break;
            }
            history.push(descent.values);
            change = change_over(&history, if stage < stages { SPAN } else { SPAN.max(history.len() / 3) });
        }
        Ok(Fit {
            grid: *problem.potential.grid(),
            basis,
            coefficients: descent.coefficients(),
            typical: problem.typical,
            steps: history.len() - 1,
            change,
            converged: change <= self.tolerance,
        })
    }
}

/// The larger relative range of the objective and of ∫Bj² over the last `span` steps.
fn change_over(history: &[[f64; 2]], span: usize) -> f64 {
    let Some(first) = history.len().checked_sub(span + 1) else { return f64::INFINITY };
    let range = |which: usize| {
        let values = history[first..].iter().map(|values| values[which]);
        let (low, high) = (values.clone().fold(f64::INFINITY, f64::min), values.fold(0.0, f64::max));
        (high - low) / high.max(f64::MIN_POSITIVE)
    };
    range(0).max(range(1))
}
