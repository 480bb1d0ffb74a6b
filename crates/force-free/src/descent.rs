//! Minimisation by limited-memory BFGS (Nocedal 1980).

use std::collections::VecDeque;

use potbox_grid::simd;
use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use crate::lanes::{Pair, parts};
use crate::objective::Objective;

/// More of them save no steps on magnetograms.
const MEMORIES: usize = 4;
/// A step must give this share of the fall that the slope promises.
const SUFFICIENT_FALL: f64 = 1e-4;
const MOST_RETREATS: usize = 12;
/// Sums are taken over pieces of this many pairs, so they do not depend on the number of threads.
const PIECE: usize = 1024;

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
    /// The objective and ∫Bj² at x.
    pub values: [f64; 2],
    /// The newest is first.
    memories: VecDeque<Memory>,
    /// The inverse of the typical curvature.
    scale: f64,
    direction: Vec<Pair>,
}

impl Descent {
    pub(crate) fn new(mut objective: Objective) -> Self {
        let (x, mut gradient) = (objective.basis.zeros(), objective.basis.zeros());
        let values = objective.evaluate(&x, &mut gradient);
        Self { objective, direction: x.clone(), x, gradient, values, memories: VecDeque::new(), scale: 0.5 }
    }

    pub(crate) fn coefficients(&mut self) -> Vec<Pair> {
        self.objective.coefficients(&self.x).to_vec()
    }

    /// Takes a step downhill. It gives `false` if there is none to take.
    pub(crate) fn step(&mut self) -> bool {
        self.try_step() || {
            self.memories.clear();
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
            let values = self.objective.evaluate(&trial, &mut gradient);
            let rise = values[0] - self.values[0];
            if rise <= SUFFICIENT_FALL * length * slope {
                self.values = values;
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

/// Writes a × `first` + b × `second`, and gives its product with `probe`. `None` stands for the target itself.
fn combine(
    target: &mut [Pair],
    first: Option<&[Pair]>,
    [a, b]: [f64; 2],
    second: &[Pair],
    probe: Option<&[Pair]>,
) -> f64 {
    let piece = |(index, target)| {
        let start = index * PIECE;
        let [first, probe] = [first, probe].map(|values| values.map(|values| &values[start..]));
        simd::arch().dispatch(Combine { target, first, factors: [a as f32, b as f32], second: &second[start..], probe })
    };
    target.par_chunks_mut(PIECE).enumerate().with_min_len(4).map(piece).collect::<Vec<f64>>().iter().sum()
}

struct Combine<'a> {
    target: &'a mut [Pair],
    first: Option<&'a [Pair]>,
    factors: [f32; 2],
    second: &'a [Pair],
    probe: Option<&'a [Pair]>,
}

impl WithSimd for Combine<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let Self { target, first, factors: [a, b], second, probe } = self;
        let mut sums = Pair::default();
        for (index, (target, second)) in target.iter_mut().zip(second).enumerate() {
            for member in 0..2 {
                for part in parts(simd) {
                    let first = part.get(first.map_or(&target[member], |first| &first[index][member]));
                    let value = (part.splat(a) * first).plus(part.splat(b), part.get(&second[member]));
                    part.set(&mut target[member], value);
                    let probe = if let Some(probe) = probe { part.get(&probe[index][member]) } else { value };
                    part.add(&mut sums[member], value * probe);
                }
            }
        }
        sums[0].sum() + sums[1].sum()
    }
}
