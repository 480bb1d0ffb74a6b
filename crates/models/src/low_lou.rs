//! Low and Lou's nonlinear force-free field.

use std::f64::consts::FRAC_PI_4;

use potbox_grid::{Field, Grid};

use crate::Error;
use crate::low_lou_profile::Profile;
use crate::span::{check_off_nodes, grid_over};

/// The nonlinear force-free field of Low and Lou (1990), with n = m = 1.
///
/// It is symmetric about an axis through a point source at (0, 0, −l), tilted by Φ from z towards x. In spherical
/// coordinates about that axis, with μ = cos θ:
///
/// ```text
/// B = (−P′, P / sin θ, aP² / sin θ) / r³
/// (1 − μ²) P″ + 2P + 2a²P³ = 0,  P(±1) = 0,  P′(−1) = 10
/// ```
///
/// The default is the usual benchmark: l = 0.3 and Φ = π/4.
#[derive(Debug, Clone, PartialEq)]
pub struct LowLou {
    depth: f64,
    angle: f64,
    profile: Profile,
}

impl LowLou {
    /// The field with its source at the positive `depth` l and its axis at the `angle` Φ, in radians.
    pub fn new(depth: f64, angle: f64) -> Result<Self, Error> {
        Error::check_parameter("the depth", depth, depth > 0.0 && depth.is_finite(), "a finite positive number")?;
        Error::check_parameter("the angle", angle, angle.is_finite(), "a finite number of radians")?;
        Ok(Self { depth, angle, profile: Profile::solve() })
    }

    /// A grid over the benchmark's box, \[−1, 1\]² × \[0, 2\].
    pub fn grid(shape: [usize; 3]) -> Result<Grid, Error> {
        grid_over([-1.0, -1.0, 0.0], [2.0; 3], shape)
    }

    /// The eigenvalue a², about 0.4274.
    pub fn eigenvalue(&self) -> f64 {
        self.profile.eigenvalue()
    }

    /// B on every node. A node on the source is an error.
    pub fn field(&self, grid: &Grid) -> Result<Field, Error> {
        check_off_nodes(grid, [0.0, 0.0, -self.depth])?;
        Ok(Field::from_fn(grid, |point| self.field_at(point))?)
    }

    /// B at a point. It is not finite at the source.
    pub fn field_at(&self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        let (sin, cos) = self.angle.sin_cos();
        let height = z + self.depth;
        let r = (x * x + y * y + height * height).sqrt();
        // The unit vector from the source, in the frame whose third axis is the axis of symmetry.
        let [u, v, mu] = [(x * cos - height * sin) / r, y / r, (x * sin + height * cos) / r];
        let [p, slope, p_over_sin2] = self.profile.at(mu);
        // sin θ times the unit vectors along θ and φ are (μu, μv, μ² − 1) and (−v, u, 0), regular on the axis.
        let radial = mu * p_over_sin2 - slope;
        let swirl = self.eigenvalue().sqrt() * p * p_over_sin2;
        let [bu, bv, bw] = [radial * u - swirl * v, radial * v + swirl * u, radial * mu - p_over_sin2];
        [bu * cos + bw * sin, bv, bw * cos - bu * sin].map(|component| component / r.powi(3))
    }
}

impl Default for LowLou {
    fn default() -> Self {
        Self { depth: 0.3, angle: FRAC_PI_4, profile: Profile::solve() }
    }
}
