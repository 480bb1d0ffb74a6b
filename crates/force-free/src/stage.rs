//! The descent on one basis, until it has settled.

use std::ops::ControlFlow;

use crate::basis::Basis;
use crate::convergence::{History, INTERVAL};
use crate::descent::Descent;
use crate::lanes::Pair;
use crate::objective::Objective;
use crate::problem::Problem;
use crate::{Error, Fit};

/// Below this objective, in typical fields and pixels, the data are potential to single precision.
const NOTHING_TO_FIT: f64 = 1e-12;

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

pub(crate) struct Stage<'a, 'field> {
    problem: &'a Problem<'field>,
    basis: Basis,
    pub descent: Descent,
    progress: Progress,
    least_span: usize,
    watch: &'a mut dyn FnMut(Progress) -> ControlFlow<()>,
}

impl<'a, 'field> Stage<'a, 'field> {
    pub(crate) fn new(
        problem: &'a Problem<'field>,
        basis: Basis,
        start: Vec<Pair>,
        progress: Progress,
        least_span: usize,
        watch: &'a mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Self {
        let descent = Descent::new(Objective::new(problem, basis.clone(), start));
        Self { problem, basis, descent, progress, least_span, watch }
    }

    /// Goes downhill until the change is within the tolerance, or the stage has taken `most_steps` in all.
    pub(crate) fn descend(&mut self, tolerance: f64, most_steps: usize) -> Result<Fit, Error> {
        let Self { problem, descent, progress, .. } = self;
        let (first_step, mut history) = (progress.steps, History::new(problem.depth));
        progress.change = f64::INFINITY;
        loop {
            let taken = progress.steps - first_step;
            if taken % INTERVAL == 0 {
                history.push(descent.value, descent.integrals());
                let creep = if progress.stage == progress.stages { taken / 3 } else { 0 };
                progress.change = history.change_over(self.least_span.max(creep));
            }
            if progress.change <= tolerance || progress.steps >= most_steps {
                break;
            }
            if (self.watch)(*progress).is_break() {
                return Err(Error::Interrupted);
            }
            if descent.value < NOTHING_TO_FIT || !descent.step() {
                // This is the minimum, to rounding.
                progress.change = if descent.value.is_finite() { 0.0 } else { f64::INFINITY };
                break;
            }
            progress.steps += 1;
        }
        Ok(Fit {
            grid: *problem.potential.grid(),
            basis: self.basis.clone(),
            coefficients: descent.coefficients(),
            typical: problem.typical,
            integrals: descent.integrals(),
            steps: progress.steps,
            change: progress.change,
            converged: progress.change <= tolerance,
            first_pass: None,
        })
    }
}
