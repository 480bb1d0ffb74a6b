//! The objective on one basis, as a function of the descent's variables.

use ndarray::{ArrayView3, Axis, Zip};
use potbox_grid::parallel::ScratchPool;
use rayon::prelude::*;

use crate::basis::Basis;
use crate::integrand::Integrand;
use crate::lanes::Pair;
use crate::plane::{Plane, Scratch};
use crate::preconditioner::Preconditioner;
use crate::problem::Problem;
use crate::sampling;

/// The preconditioner's uniform pull, over the mean one. It leans towards the strong pixels, which set the pace.
const STIFFENING: f64 = 2.0;
/// The floor of |B| is this share of a plane's strong field, plus a share of the typical one on the bottom. With a
/// lower one, nulls put barriers in the way, at which a fit to a strongly twisted region seems to have converged.
const FLOOR: [f64; 2] = [0.06, 1e-3];

pub(crate) struct Objective {
    pub basis: Basis,
    planes: Vec<Plane>,
    preconditioner: Preconditioner,
    /// The coefficients at x = 0.
    start: Vec<Pair>,
    coefficients: Vec<Pair>,
    scratch: ScratchPool<Scratch>,
}

impl Objective {
    /// With `averaged`, the basis is too coarse for the data, which are smoothed to suit it.
    pub(crate) fn new(problem: &Problem, basis: Basis, start: Vec<Pair>, averaged: bool) -> Self {
        let layers: Vec<(f64, f64)> = basis.splines.quadrature().collect();
        let heights: Vec<f64> = layers.iter().map(|layer| layer.0).collect();
        let potential = sampling::at_heights(&basis.frame, problem.potential, &heights, problem.typical);
        let plane = |index: usize| {
            let Some(above) = index.checked_sub(1) else {
                return Plane::new(&basis, (0.0, 1.0), Integrand::Pull, problem.bottom.view(), averaged);
            };
            let maps = potential.index_axis(Axis(0), above);
            let (smoothing, restraint) = (problem.smoothing as f32, problem.restraint as f32);
            let integrand = Integrand::Force { smoothing, restraint, floor: floor_of(maps) };
            Plane::new(&basis, layers[above], integrand, maps, averaged)
        };
        let planes = (0..=layers.len()).into_par_iter().map(plane).collect();
        let pull = problem.bottom.index_axis(Axis(0), 2);
        let mean_pull = pull.fold(0.0, |sum, &pull| sum + f64::from(pull)) / pull.len() as f64;
        let preconditioner = Preconditioner::new(&basis, STIFFENING * mean_pull);
        Self { coefficients: basis.zeros(), basis, planes, preconditioner, start, scratch: ScratchPool::default() }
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

    /// The objective and ∫Bj² at `x`. It writes the objective's gradient.
    pub(crate) fn evaluate(&mut self, x: &[Pair], gradient: &mut [Pair]) -> [f64; 2] {
        self.coefficients(x);
        let Self { basis, planes, preconditioner, coefficients, scratch, .. } = self;
        scratch.for_each(planes.iter_mut(), Scratch::default, |scratch, plane| {
            plane.evaluate(basis, coefficients, scratch);
        });
        basis.for_each_strip(gradient, |strip, gradient| {
            gradient.fill(Pair::default());
            planes.iter().for_each(|plane| plane.gather(basis, strip, gradient));
            preconditioner.solve(basis, strip, gradient, true);
        });
        [0, 1].map(|which| planes.iter().map(|plane| plane.integrals[which]).sum())
    }
}

fn floor_of(potential: ArrayView3<f32>) -> f32 {
    let [x, y, z] = [0, 1, 2].map(|component| potential.index_axis(Axis(0), component));
    let [fourths, squares] = Zip::from(x).and(y).and(z).fold([0.0; 2], |[fourths, squares], x, y, z| {
        let square = f64::from(x * x + y * y + z * z);
        [fourths + square * square, squares + square]
    });
    (FLOOR[0] * (fourths / squares.max(f64::MIN_POSITIVE)).sqrt() + FLOOR[1]) as f32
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
        let mut objective = Objective::new(&problem, basis.clone(), basis.zeros(), false);
        let (x, mut gradient, mut unused) = (scattered(0, 0.3), basis.zeros(), basis.zeros());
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
                objective.evaluate(&moved, &mut unused)[0]
            };
            let by_differences = (at(0.004) - at(-0.004)) / 0.008;
            let by_gradient: f64 = numbers(&gradient).iter().zip(numbers(&direction)).map(|(a, b)| a * b).sum();
            // The product with a scattered direction is about the gradient's length.
            assert!((by_differences - by_gradient).abs() < 2e-3 * size, "{by_differences} and {by_gradient} of {size}");
        }
    }
}
