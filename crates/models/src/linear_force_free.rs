//! A force-free field with constant α.

use potbox_grid::{Field, Grid};

use crate::Error;
use crate::span::grid_over;

/// Amplitude, horizontal wave vector and phase. They share no symmetry, so that a swapped or mirrored axis shows.
const MODES: [(f64, [f64; 2], f64); 4] =
    [(1.0, [4.0, 1.0], -0.9), (0.6, [-1.5, 4.5], 0.4), (0.45, [5.0, 5.5], 2.1), (0.3, [8.0, -3.0], -1.7)];

/// A linear force-free field, ∇×B = αB, so that B/α is a vector potential.
///
/// It is a sum of four waves Bz ∝ cos(k·r + phase) exp(−z √(k² − α²)), with |k| from 4.1 to 8.5. The default has α = 2.
#[derive(Debug, Clone, PartialEq)]
pub struct LinearForceFree {
    alpha: f64,
}

impl LinearForceFree {
    /// The field with this `alpha`, from −4 to 4, the range in which every wave decays. Zero gives a potential field.
    pub fn new(alpha: f64) -> Result<Self, Error> {
        Error::check_parameter("alpha", alpha, alpha.abs() <= 4.0, "a number from -4 to 4")?;
        Ok(Self { alpha })
    }

    /// A grid over \[0, 1.2\] × \[0, 1\] × \[0, 0.8\], which holds about one period of the longest wave.
    pub fn grid(shape: [usize; 3]) -> Result<Grid, Error> {
        grid_over([0.0; 3], [1.2, 1.0, 0.8], shape)
    }

    /// α, per unit length.
    pub fn alpha(&self) -> f64 {
        self.alpha
    }

    /// B on every node.
    pub fn field(&self, grid: &Grid) -> Result<Field, Error> {
        Ok(Field::from_fn(grid, |point| self.field_at(point))?)
    }

    /// B at a point.
    pub fn field_at(&self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        let alpha = self.alpha;
        MODES.iter().fold([0.0; 3], |[bx, by, bz], &(amplitude, [kx, ky], phase)| {
            let k2 = kx * kx + ky * ky;
            let decay = (k2 - alpha * alpha).sqrt();
            let strength = amplitude * (-decay * z).exp();
            let (sin, cos) = (kx * x + ky * y + phase).sin_cos();
            let horizontal = strength * sin / k2;
            [
                bx + horizontal * (decay * kx - alpha * ky),
                by + horizontal * (decay * ky + alpha * kx),
                bz + strength * cos,
            ]
        })
    }
}

impl Default for LinearForceFree {
    fn default() -> Self {
        Self { alpha: 2.0 }
    }
}
