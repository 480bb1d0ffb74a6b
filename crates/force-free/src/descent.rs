//! Minimisation by limited-memory BFGS (Nocedal 1980).

use std::collections::VecDeque;

use crate::combination::combine;
use crate::lanes::Pair;
use crate::objective::Objective;
use crate::plane::Integrals;

/// More of them save no steps on magnetograms.
const MEMORIES: usize = 4;
/// A step must give this share of the fall that the slope promises.
const SUFFICIENT_FALL: f64 = 1e-4;
const MOST_RETREATS: usize = 12;
/// The inverse of the curvature that the preconditioner leaves, until a step has measured it.
const FIRST_SCALE: f64 = 0.5;

/// A step, the change of the gradient over it, and the product of the two.
struct Memory {
    step: Vec<Pair>,
    change: Vec<Pair>,
    curvature: f64,
}

pub(crate) struct Descent {
    objective: Objective,
    x: Vec<Pair>,
    gradient: Vec<Pair>,
    /// The objective at x.
    pub value: f64,
    /// The newest is first.
    memories: VecDeque<Memory>,
    /// The inverse of the typical curvature.
    scale: f64,
    direction: Vec<Pair>,
}

impl Descent {
    pub(crate) fn new(mut objective: Objective) -> Self {
        let (x, mut gradient) = (objective.zeros(), objective.zeros());
        let value = objective.evaluate(&x, &mut gradient);
        Self { objective, direction: x.clone(), x, gradient, value, memories: VecDeque::new(), scale: FIRST_SCALE }
    }

    pub(crate) fn coefficients(&mut self) -> Vec<Pair> {
        self.objective.coefficients(&self.x).to_vec()
    }

    pub(crate) fn integrals(&mut self) -> Integrals {
        self.objective.integrals(&self.x)
    }

    /// Centres the prior on the present field, and goes on from that plus any `leap` of the coefficients. The curvature
    /// is as it was, so the memories stay.
    pub(crate) fn centre_prior(&mut self, leap: Option<&[Pair]>) {
        self.objective.centre_prior(&self.x, leap);
        self.value = self.objective.evaluate(&self.x, &mut self.gradient);
    }

    /// Takes a step downhill. It gives `false` if there is none to take.
    pub(crate) fn step(&mut self) -> bool {
        self.try_step() || {
            self.memories.clear();
            self.scale = FIRST_SCALE;
            self.try_step()
        }
    }

    fn try_step(&mut self) -> bool {
        let slope = self.choose_direction();
        let (mut trial, mut gradient) = match self.memories.len() >= MEMORIES {
            true => self.memories.pop_back().map(|oldest| (oldest.step, oldest.change)).unwrap_or_default(),
            false => (self.x.clone(), self.x.clone()),
        };
        let mut length = 1.0;
        for _ in 0..if slope < 0.0 { MOST_RETREATS } else { 0 } {
            combine(&mut trial, Some(&self.x), [1.0, length], &self.direction, None);
            let value = self.objective.evaluate(&trial, &mut gradient);
            let rise = value - self.value;
            if rise <= SUFFICIENT_FALL * length * slope {
                self.value = value;
                let (old_x, old_gradient) =
                    (std::mem::replace(&mut self.x, trial), std::mem::replace(&mut self.gradient, gradient));
                self.remember(old_x, old_gradient);
                return true;
            }
            // To the lowest point of a parabola, within reason. `max` also replaces a NaN.
            length *= f64::max(-0.5 * length * slope / (rise - length * slope), 0.1).min(0.5);
        }
        false
    }

    /// Takes the last x and gradient, and turns them into differences.
    fn remember(&mut self, mut step: Vec<Pair>, mut change: Vec<Pair>) {
        let square = combine(&mut change, None, [-1.0, 1.0], &self.gradient, None);
        let curvature = combine(&mut step, None, [-1.0, 1.0], &self.x, Some(&change));
        if curvature > 1e-6 * square {
            self.scale = curvature / square;
            self.memories.push_front(Memory { step, change, curvature });
        }
    }

    /// The two-loop recursion, with each sum taken in the same pass as the update before it. It gives the slope.
    fn choose_direction(&mut self) -> f64 {
        let Self { gradient, memories, direction, scale, .. } = self;
        let Some(newest) = memories.front() else {
            return combine(direction, Some(gradient), [-*scale, 0.0], gradient, Some(gradient));
        };
        let mut product = combine(direction, Some(gradient), [-1.0, 0.0], gradient, Some(&newest.step));
        let mut shares = Vec::new();
        for (index, memory) in memories.iter().enumerate() {
            let share = product / memory.curvature;
            let (next, scale) = memories.get(index + 1).map_or((&memory.change, *scale), |older| (&older.step, 1.0));
            product = combine(direction, None, [scale, -scale * share], &memory.change, Some(next));
            shares.push(share);
        }
        for (index, memory) in memories.iter().enumerate().rev() {
            let next = index.checked_sub(1).map_or(&*gradient, |newer| &memories[newer].change);
            let factors = [1.0, shares[index] - product / memory.curvature];
            product = combine(direction, None, factors, &memory.step, Some(next));
        }
        product
    }
}
