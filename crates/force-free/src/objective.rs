//! The objective on one basis, as a function of the descent's variables.

use ndarray::Axis;
use potbox_runtime::parallel::ScratchPool;
use rayon::prelude::*;

use crate::basis::Basis;
use crate::combination::combine;
use crate::integrand::Integrand;
use crate::lanes::Pair;
use crate::plane::{Integrals, Plane, Scratch};
use crate::preconditioner::Preconditioner;
use crate::problem::Problem;
use crate::sampling;
use crate::weights::Weights;

/// The preconditioner's uniform pull, over the mean one. It leans towards the strong pixels, which set the pace.
const STIFFENING: f64 = 2.0;

/// A coarse basis makes up for thin currents with wide ones of the other hand, which the full one is slow to undo. So
/// its smoothing grows as the square of its coarseness, up to this factor.
const MOST_EXTRA_SMOOTHING: f64 = 16.0;

pub(crate) struct Objective {
    basis: Basis,
    /// The bottom, and then the planes of the volume.
    planes: Vec<Plane>,
    preconditioner: Preconditioner,
    /// The coefficients at x = 0.
    start: Vec<Pair>,
    coefficients: Vec<Pair>,
    centre: Option<Centre>,
    scratch: ScratchPool<Scratch>,
}

/// The prior R and its gradient at a field c₁. R is quadratic, so R(c − c₁) = R(c) − c·∇R(c₁) + R(c₁).
struct Centre {
    prior: f64,
    gradient: Vec<Pair>,
}

impl Objective {
    /// For a basis that is coarser than the data, they are smoothed to suit it.
    pub(crate) fn new(problem: &Problem, basis: Basis, start: Vec<Pair>) -> Self {
        let averaged = basis.coarseness > 1.0;
        let smoothing = problem.smoothing * basis.coarseness.powi(2).min(MOST_EXTRA_SMOOTHING);
        let layers: Vec<(f64, f64)> = basis.splines.quadrature().collect();
        let heights: Vec<f64> = layers.iter().map(|layer| layer.0).collect();
        let potential = sampling::at_heights(&basis.frame, problem.potential, &heights, problem.typical);
        let plane = |index: usize| {
            let Some(above) = index.checked_sub(1) else {
                return Plane::new(&basis, (0.0, 1.0), Integrand::Pull, problem.bottom.view(), averaged);
            };
            let maps = potential.index_axis(Axis(0), above);
            let weights = Weights::new(problem, smoothing, heights[above], maps);
            Plane::new(&basis, layers[above], Integrand::Volume(weights), maps, averaged)
        };
        let planes = (0..=layers.len()).into_par_iter().map(plane).collect();
        let pull = problem.bottom.index_axis(Axis(0), 2);
        let mean_pull = pull.fold(0.0, |sum, &pull| sum + f64::from(pull)) / pull.len() as f64;
        let preconditioner = Preconditioner::new(&basis, problem.depth, STIFFENING * mean_pull);
        let (coefficients, scratch) = (basis.zeros(), ScratchPool::default());
        Self { basis, planes, preconditioner, start, coefficients, centre: None, scratch }
    }

    pub(crate) fn zeros(&self) -> Vec<Pair> {
        self.basis.zeros()
    }

    pub(crate) fn coefficients(&mut self, x: &[Pair]) -> &[Pair] {
        let Self { basis, preconditioner, start, coefficients, .. } = self;
        basis.for_each_strip(coefficients, |strip, values| {
            let first = basis.place(strip, 0).start;
            values.copy_from_slice(&x[first..][..values.len()]);
            preconditioner.solve(basis, strip, values, false);
            for (value, start) in values.as_flattened_mut().iter_mut().zip(start[first..].as_flattened()) {
                value.0.iter_mut().zip(start.0).for_each(|(value, start)| *value += start);
            }
        });
        coefficients
    }

    /// The objective at `x`. It writes the gradient by x.
    pub(crate) fn evaluate(&mut self, x: &[Pair], gradient: &mut [Pair]) -> f64 {
        let mut objective = self.sum_planes(0, x, gradient);
        if let Some(centre) = &self.centre {
            combine(gradient, None, [1.0, -1.0], &centre.gradient, None);
            let product = combine(&mut self.coefficients, None, [1.0, 0.0], &centre.gradient, Some(&centre.gradient));
            objective += centre.prior - product;
        }
        let Self { basis, preconditioner, .. } = self;
        basis.for_each_strip(gradient, |strip, gradient| preconditioner.solve(basis, strip, gradient, true));
        objective
    }

    /// The sum over the planes from the `first`. It writes the gradient by coefficients.
    fn sum_planes(&mut self, first: usize, x: &[Pair], gradient: &mut [Pair]) -> f64 {
        self.coefficients(x);
        let Self { basis, planes, coefficients, scratch, .. } = self;
        let planes = &mut planes[first..];
        scratch.for_each(planes.iter_mut(), Scratch::default, |scratch, plane| {
            plane.evaluate(basis, coefficients, scratch);
        });
        basis.for_each_strip(gradient, |strip, gradient| {
            gradient.fill(Pair::default());
            planes.iter().for_each(|plane| plane.gather(basis, strip, gradient));
        });
        planes.iter().map(|plane| plane.objective).sum()
    }

    pub(crate) fn integrals(&mut self, x: &[Pair]) -> Integrals {
        self.coefficients(x);
        let Self { basis, planes, coefficients, scratch, .. } = self;
        let mut shares = vec![Integrals::default(); planes.len() - 1];
        scratch.for_each(planes[1..].iter().zip(&mut shares), Scratch::default, |scratch, (plane, share)| {
            *share = plane.measure(basis, coefficients, scratch);
        });
        shares.into_iter().fold(Integrals::default(), Integrals::plus)
    }

    /// From now on the prior weighs the difference from the field at `x`, and x stands for that field plus the `leap`.
    pub(crate) fn centre_prior(&mut self, x: &[Pair], leap: Option<&[Pair]>) {
        let whole: Vec<Integrand> = self.planes.iter().map(|plane| plane.integrand).collect();
        for plane in &mut self.planes {
            if let Integrand::Volume(weights) = &mut plane.integrand {
                weights.force = 0.0;
            }
        }
        let mut gradient = self.zeros();
        self.centre = Some(Centre { prior: self.sum_planes(1, x, &mut gradient), gradient });
        self.planes.iter_mut().zip(whole).for_each(|(plane, whole)| plane.integrand = whole);
        if let Some(leap) = leap {
            combine(&mut self.start, None, [1.0, 1.0], leap, None);
        }
    }
}

#[cfg(test)]
mod tests {
    use potbox_grid::{Field, Grid};

    use super::*;
    use crate::Observation;
    use crate::lanes::Row;

    #[test]
    fn the_gradient_agrees_with_differences() {
        // Tall enough for the upper splines to lose modes, and with more than one strip.
        let grid = Grid::new([45, 38, 30], [1.0, 1.2, 0.9]).unwrap();
        let potential =
            Field::from_fn(&grid, |[x, y, z]| [0.3 + y / 90.0, x / 90.0 + z / 70.0, 1.0 + y / 70.0]).unwrap();
        let seen = Field::from_fn(&grid, |[x, y, _]| [(y / 5.0).sin(), (x / 4.0).cos(), 1.0]).unwrap();
        let problem = Problem::new(potential.view(), &Observation::of(&seen), 0.05, 0.7, 1.5).unwrap();
        let basis = Basis::new(problem.frame.clone(), 1.0);
        assert!(basis.modes[0] > basis.modes[basis.modes.len() - 1]);
        let scattered = |seed: usize, size: f64| -> Vec<Pair> {
            let row =
                |index: usize| Row::from_fn(|lane| size * (((index * 16 + lane + seed) as f64).powi(2) * 0.37).sin());
            (0..basis.len()).map(|index| [row(2 * index), row(2 * index + 1)]).collect()
        };
        let mut objective = Objective::new(&problem, basis.clone(), basis.zeros());
        let (x, mut gradient, mut unused) = (scattered(0, 0.3), basis.zeros(), basis.zeros());
        objective.centre_prior(&scattered(77, 0.2), None);
        objective.evaluate(&x, &mut gradient);

        let numbers =
            |pairs: &[Pair]| -> Vec<f64> { pairs.iter().flatten().flat_map(|row| row.0).map(f64::from).collect() };
        let size = numbers(&gradient).iter().map(|value| value * value).sum::<f64>().sqrt();
        for direction in (1..5).map(|seed| scattered(1000 * seed, 1.0)) {
            let mut at = |step: f32| {
                let mut moved = x.clone();
                for (row, along) in moved.iter_mut().flatten().zip(direction.iter().flatten()) {
                    row.0.iter_mut().zip(along.0).for_each(|(value, along)| *value += step * along);
                }
                objective.evaluate(&moved, &mut unused)
            };
            let by_differences = (at(0.004) - at(-0.004)) / 0.008;
            let by_gradient: f64 = numbers(&gradient).iter().zip(numbers(&direction)).map(|(a, b)| a * b).sum();
            // The product with a scattered direction is about the gradient's length.
            assert!((by_differences - by_gradient).abs() < 2e-3 * size, "{by_differences} and {by_gradient} of {size}");
        }
    }
}
