//! A current-carrying field whose energies and helicities are known exactly.

use std::f64::consts::PI;

use potbox_grid::{Field, Grid};

use crate::span::grid_over;
use crate::{Error, PointSources};

const LENGTHS: [f64; 3] = [1.0, 1.2, 0.9];

/// B = Bp + Bj on \[0, 1\] × \[0, 1.2\] × \[0, 0.9\], where Bp = −∇φp and Bj = ∇×Aj. With sᵢ = sin(π xᵢ / Lᵢ):
///
/// ```text
/// Aj = (s_y s_z e^(x−z) (1 + y),  s_x s_z cos(2y + x),  s_x s_y e^(−z) (2 − xy))
/// φp = 1/|r − (0.3, 0.5, −0.3)| − 1/|r − (0.7, 0.8, −0.35)|
/// ```
///
/// Aj is normal to every face, so no Bj crosses the boundary and Bp is the potential field of B in this box.
#[derive(Debug, Clone, PartialEq)]
pub struct Twisted {
    sources: PointSources,
}

impl Twisted {
    /// Ep = ∫Bp²/8π over the box.
    pub const POTENTIAL_ENERGY: f64 = 2.909256225450501 / (8.0 * PI);
    /// E − Ep = ∫Bj²/8π.
    pub const FREE_ENERGY: f64 = 29.546210020385338 / (8.0 * PI);
    /// Hj = ∫Aj·Bj.
    pub const HELICITY_J: f64 = -0.5612285042563772;
    /// 2Hpj = 2∫Aj·Bp. The relative helicity is Hj + 2Hpj.
    pub const HELICITY_PJ2: f64 = 1.1487111197801232;

    /// The field. It has no parameters.
    pub fn new() -> Self {
        let sources = PointSources::new([(1.0, [0.3, 0.5, -0.3]), (-1.0, [0.7, 0.8, -0.35])]);
        Self { sources: sources.expect("the sources are finite") }
    }

    /// A grid over the box for which the exact values hold.
    pub fn grid(shape: [usize; 3]) -> Result<Grid, Error> {
        grid_over([0.0; 3], LENGTHS, shape)
    }

    /// B on every node.
    pub fn field(&self, grid: &Grid) -> Result<Field, Error> {
        self.sources.check_off_nodes(grid)?;
        Ok(Field::from_fn(grid, |point| self.field_at(point))?)
    }

    /// B = Bp + Bj at a point.
    pub fn field_at(&self, point: [f64; 3]) -> [f64; 3] {
        let (potential, current) = (self.potential_part_at(point), self.current_part_at(point));
        [0, 1, 2].map(|a| potential[a] + current[a])
    }

    /// Bp at a point.
    pub fn potential_part_at(&self, point: [f64; 3]) -> [f64; 3] {
        self.sources.field_at(point)
    }

    /// Bj at a point.
    pub fn current_part_at(&self, point: [f64; 3]) -> [f64; 3] {
        let [x, y, z] = point;
        let [sx, sy, sz] = sines(point);
        let [dsx, dsy, dsz] = [0, 1, 2].map(|a| PI / LENGTHS[a] * (PI * point[a] / LENGTHS[a]).cos());
        let (sin, cos) = (2.0 * y + x).sin_cos();
        let dax_dy = sz * (x - z).exp() * (dsy * (1.0 + y) + sy);
        let dax_dz = sy * (x - z).exp() * (1.0 + y) * (dsz - sz);
        let day_dx = sz * (dsx * cos - sx * sin);
        let day_dz = sx * dsz * cos;
        let daz_dx = sy * (-z).exp() * (dsx * (2.0 - x * y) - sx * y);
        let daz_dy = sx * (-z).exp() * (dsy * (2.0 - x * y) - sy * x);
        [daz_dy - day_dz, dax_dz - daz_dx, day_dx - dax_dy]
    }

    /// Aj at a point.
    pub fn current_vector_potential_at(&self, point: [f64; 3]) -> [f64; 3] {
        let [x, y, z] = point;
        let [sx, sy, sz] = sines(point);
        [sy * sz * (x - z).exp() * (1.0 + y), sx * sz * (2.0 * y + x).cos(), sx * sy * (-z).exp() * (2.0 - x * y)]
    }
}

impl Default for Twisted {
    fn default() -> Self {
        Self::new()
    }
}

fn sines(point: [f64; 3]) -> [f64; 3] {
    [0, 1, 2].map(|a| (PI * point[a] / LENGTHS[a]).sin())
}
