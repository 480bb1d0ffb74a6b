//! Cubic B-splines in height, on knots that spread out upwards.

use potbox_grid::bspline;

/// The four splines that are not zero at one height.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Local {
    /// The lowest of them.
    pub first: usize,
    /// Their values, slopes and second derivatives.
    pub derivatives: [[f64; 4]; 3],
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Splines {
    /// Each end is there four times, so that only the first and last spline reach it.
    knots: Vec<f64>,
}

impl Splines {
    /// Knots from 0 to `height`, whose steps start at no more than `first_step` and each grow by the factor `growth`.
    pub(crate) fn new(height: f64, first_step: f64, growth: f64) -> Self {
        let (mut knots, mut step, mut top) = (vec![0.0; 4], first_step, 0.0);
        while top < height * (1.0 - 1e-9) {
            top += step;
            step *= growth;
            knots.push(top);
        }
        knots.extend([top; 3]);
        Self { knots: knots.into_iter().map(|knot| knot / top * height).collect() }
    }

    pub(crate) fn len(&self) -> usize {
        self.knots.len() - 4
    }

    /// The width of the widest step under a spline.
    pub(crate) fn step_of(&self, spline: usize) -> f64 {
        self.knots[spline..spline + 5].windows(2).map(|ends| ends[1] - ends[0]).fold(0.0, f64::max)
    }

    /// The heights and weights of two Gauss points in each step.
    pub(crate) fn quadrature(&self) -> impl Iterator<Item = (f64, f64)> {
        self.knots[3..=self.len()].windows(2).flat_map(|ends| {
            let half = (ends[1] - ends[0]) / 2.0;
            [-1.0, 1.0].map(|side| (ends[0] + half * (1.0 + side / 3f64.sqrt()), half))
        })
    }

    pub(crate) fn at(&self, z: f64) -> Local {
        let first = self.knots[4..self.len()].partition_point(|&knot| knot <= z);
        let pieces = bspline::pieces::<4>(&self.knots[first..], 3, z, 1.0);
        let derivatives =
            [(0, 1.0), (1, 1.0), (2, 2.0)].map(|(power, factor)| pieces.map(|piece| factor * piece[power]));
        Local { first, derivatives }
    }

    /// The matrix, `[own][other]`, that turns the coefficients of `other` into those of a curve that meets it at each
    /// spline's centre.
    pub(crate) fn matching(&self, other: &Splines) -> Vec<Vec<f64>> {
        let count = self.len();
        let equation = |spline: usize| {
            let centre = self.knots[spline + 1..spline + 4].iter().sum::<f64>() / 3.0;
            let mut row = vec![0.0; count + other.len()];
            for (start, local) in [(0, self.at(centre)), (count, other.at(centre))] {
                row[start + local.first..][..4].copy_from_slice(&local.derivatives[0]);
            }
            row
        };
        // The matrix is totally positive, so elimination needs no pivoting.
        let mut rows: Vec<Vec<f64>> = (0..count).map(equation).collect();
        for pivot in 0..count {
            let scaled: Vec<f64> = rows[pivot].iter().map(|entry| entry / rows[pivot][pivot]).collect();
            for row in &mut rows {
                let factor = row[pivot];
                row.iter_mut().zip(&scaled).for_each(|(entry, scaled)| *entry -= factor * scaled);
            }
            rows[pivot] = scaled;
        }
        rows.into_iter().map(|row| row[count..].to_vec()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Marsden's identity: z³ has the product of each spline's inner knots as its coefficient.
    fn cube(splines: &Splines) -> Vec<f64> {
        splines.knots[1..].windows(3).take(splines.len()).map(|inner| inner.iter().product()).collect()
    }

    #[test]
    fn a_cubic_and_its_derivatives_are_exact() {
        let splines = Splines::new(9.0, 0.7, 1.3);
        let coefficients = cube(&splines);
        for z in [0.0, 0.3, 2.0, 8.9, 9.0] {
            let local = splines.at(z);
            for (weights, exact) in local.derivatives.iter().zip([z * z * z, 3.0 * z * z, 6.0 * z]) {
                let found: f64 = weights.iter().zip(&coefficients[local.first..]).map(|(w, c)| w * c).sum();
                assert!((found - exact).abs() < 1e-9, "{found} for {exact} at {z}");
            }
        }
        let integral: f64 = splines.quadrature().map(|(z, weight)| weight * z * z * z).sum();
        assert!((integral - 9f64.powi(4) / 4.0).abs() < 1e-9);
    }

    #[test]
    fn a_cubic_survives_a_change_of_knots() {
        let (fine, coarse) = (Splines::new(9.0, 0.7, 1.2), Splines::new(9.0, 2.0, 1.4));
        for (row, exact) in fine.matching(&coarse).iter().zip(cube(&fine)) {
            let found: f64 = row.iter().zip(cube(&coarse)).map(|(weight, value)| weight * value).sum();
            assert!((found - exact).abs() < 1e-9);
        }
    }
}
