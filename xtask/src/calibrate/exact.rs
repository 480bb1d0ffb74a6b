//! Fields that are known at every point, and their budgets by Gauss–Legendre quadrature. No potbox numerics take part.

use std::array::from_fn;
use std::f64::consts::PI;

use ndarray::{Array2, Zip};
use potbox::{Axis, Field, Grid};
use potbox_models::PointSources;
use rayon::prelude::*;

/// A vector on the points xs × ys of one horizontal plane.
type Plane = [Array2<f64>; 3];

pub enum Potential {
    Sources(PointSources),
    /// The field above a patch of magnetogram, as a cosine series that decays with height.
    Patch {
        coefficients: Array2<f64>,
        corner: [f64; 2],
        lengths: [f64; 2],
    },
}

impl Potential {
    /// The series through the pixels of `bz`, the first of them at `corner`.
    pub fn above(bz: &Array2<f64>, corner: [f64; 2], pixel: [f64; 2]) -> Self {
        let [x, y] = [bz.nrows() - 1, bz.ncols() - 1].map(|cells| {
            let end = |index: usize| if index.is_multiple_of(cells) { 0.5 } else { 1.0 };
            // The Nyquist mode is left out, as in an FFT extrapolation.
            Array2::from_shape_fn((cells, cells + 1), |(m, i)| {
                2.0 / cells as f64 * end(m) * end(i) * (PI * (m * i) as f64 / cells as f64).cos()
            })
        });
        let lengths = [x.nrows() as f64 * pixel[0], y.nrows() as f64 * pixel[1]];
        Potential::Patch { coefficients: x.dot(bz).dot(&y.t()), corner, lengths }
    }

    fn on_plane(&self, xs: &[f64], ys: &[f64], z: f64) -> Plane {
        match self {
            Potential::Sources(sources) => {
                let values = Array2::from_shape_fn((xs.len(), ys.len()), |(i, j)| sources.field_at([xs[i], ys[j], z]));
                from_fn(|component| values.map(|b| b[component]))
            }
            Potential::Patch { coefficients, corner, lengths } => {
                let wavenumber = |axis: usize, m: usize| PI * m as f64 / lengths[axis];
                let bases = |axis: usize, at: &[f64]| {
                    let phases = Array2::from_shape_fn((at.len(), coefficients.shape()[axis]), |(i, m)| {
                        let (sin, cos) = (wavenumber(axis, m) * (at[i] - corner[axis])).sin_cos();
                        (cos, wavenumber(axis, m) * sin)
                    });
                    (phases.map(|pair| pair.0), phases.map(|pair| pair.1))
                };
                let ((cos_x, sin_x), (cos_y, sin_y)) = (bases(0, xs), bases(1, ys));
                let rates =
                    Array2::from_shape_fn(coefficients.dim(), |(m, n)| wavenumber(0, m).hypot(wavenumber(1, n)));
                let vertical = coefficients * (-z * &rates).exp();
                let scalar = Zip::from(&vertical).and(&rates).map_collect(|b, &q| if q > 0.0 { b / q } else { 0.0 });
                [
                    sin_x.dot(&scalar).dot(&cos_y.t()),
                    cos_x.dot(&scalar).dot(&sin_y.t()),
                    cos_x.dot(&vertical).dot(&cos_y.t()),
                ]
            }
        }
    }
}

/// exp(−((s − centre)/width)²) cos(wavenumber s + phase), with s from 0 to 1 across the box.
pub struct Packet {
    pub centre: f64,
    pub width: f64,
    pub wavenumber: f64,
    pub phase: f64,
    /// For each end, the width of a zone over which the packet dies away towards it.
    pub buffers: [Option<f64>; 2],
}

impl Packet {
    /// The value and its derivative in s, optionally times sin πs to make it vanish at both ends.
    fn at(&self, s: f64, pinned: bool) -> (f64, f64) {
        let (offset, (sin, cos)) = ((s - self.centre) / self.width, (self.wavenumber * s + self.phase).sin_cos());
        let bell = (-offset * offset).exp();
        let (mut value, mut slope) = (bell * cos, -bell * (2.0 * offset / self.width * cos + self.wavenumber * sin));
        for (end, width) in [0.0, 1.0].into_iter().zip(self.buffers).filter_map(|(end, width)| Some((end, width?))) {
            let (depth, gap) = ((s - end) / width, (-((s - end) / width).powi(2) * 3.0).exp());
            (value, slope) = (value * (1.0 - gap), slope * (1.0 - gap) + value * gap * 6.0 * depth / width);
        }
        let (sin, cos) = (PI * s).sin_cos();
        if pinned { (value * sin, slope * sin + PI * value * cos) } else { (value, slope) }
    }
}

/// B = Bp + ∇×Aj. Each component of Aj is a product of three packets, and Aj is normal to every face. So Bp is the
/// potential field of B, the free energy is that of ∇×Aj, Hj = ∫Aj·Bj and 2Hpj = 2∫Aj·Bp.
pub struct KnownField {
    pub grid: Grid,
    pub potential: Potential,
    /// By component and axis.
    pub packets: [[Packet; 3]; 3],
    pub amplitudes: [f64; 3],
}

impl KnownField {
    /// Bp, Aj and Bj.
    fn on_plane(&self, xs: &[f64], ys: &[f64], z: f64) -> [Plane; 3] {
        let lengths = self.grid.lengths();
        let product = |component: usize, derivative: Option<usize>| {
            let factors: [Vec<f64>; 3] = from_fn(|axis| {
                let factor = |at: &f64| {
                    let (value, slope) = self.packets[component][axis].at(at / lengths[axis], axis != component);
                    if derivative == Some(axis) { slope / lengths[axis] } else { value }
                };
                [xs, ys, &[z]][axis].iter().map(factor).collect()
            });
            let scale = self.amplitudes[component] * factors[2][0];
            Array2::from_shape_fn((xs.len(), ys.len()), |(i, j)| scale * factors[0][i] * factors[1][j])
        };
        let curl = |w: usize| product((w + 2) % 3, Some((w + 1) % 3)) - product((w + 1) % 3, Some((w + 2) % 3));
        [self.potential.on_plane(xs, ys, z), from_fn(|component| product(component, None)), from_fn(curl)]
    }

    /// Bp and Bj on the nodes of a grid in the box.
    pub fn sample(&self, grid: &Grid) -> anyhow::Result<[Field; 2]> {
        let [xs, ys, zs] = Axis::ALL.map(|axis| grid.coordinates(axis));
        let mut parts = [Field::zeros(grid)?, Field::zeros(grid)?];
        for (k, &z) in zs.iter().enumerate() {
            let [potential, _, current] = self.on_plane(&xs, &ys, z);
            for (field, plane) in parts.iter_mut().zip([potential, current]) {
                for (component, values) in field.components_mut().into_iter().zip(plane) {
                    component.index_axis_move(Axis::Z.into(), k).assign(&values);
                }
            }
        }
        Ok(parts)
    }

    /// Ep, the free energy, Hj and 2Hpj.
    pub fn exact_budget(&self) -> [f64; 4] {
        let [(xs, x_weights), (ys, y_weights), (zs, z_weights)] =
            [0, 1, 2].map(|a| gauss_legendre(self.grid.lengths()[a], self.grid.shape()[a].div_ceil(5)));
        let weights = Array2::from_shape_fn((xs.len(), ys.len()), |(i, j)| x_weights[i] * y_weights[j]);
        let planes: Vec<[f64; 4]> = zs
            .par_iter()
            .map(|&z| {
                let [bp, aj, bj] = self.on_plane(&xs, &ys, z);
                let dot = |a: &Plane, b: &Plane| -> f64 {
                    a.iter()
                        .zip(b)
                        .map(|(a, b)| Zip::from(a).and(b).and(&weights).fold(0.0, |sum, a, b, w| sum + a * b * w))
                        .sum()
                };
                [dot(&bp, &bp) / (8.0 * PI), dot(&bj, &bj) / (8.0 * PI), dot(&aj, &bj), 2.0 * dot(&aj, &bp)]
            })
            .collect();
        from_fn(|n| planes.iter().zip(&z_weights).map(|(plane, weight)| weight * plane[n]).sum())
    }
}

/// Points and weights on [0, length], with 18 points to a panel: enough for the square of a Nyquist wave over 5 cells.
fn gauss_legendre(length: f64, panels: usize) -> (Vec<f64>, Vec<f64>) {
    const ORDER: usize = 18;
    let n = ORDER as f64;
    let rule: [(f64, f64); ORDER] = from_fn(|index| {
        let (mut x, mut slope) = (-(PI * (index as f64 + 0.75) / (n + 0.5)).cos(), 0.0);
        for _ in 0..8 {
            let (below, value) = (2..=ORDER)
                .map(|k| k as f64)
                .fold((1.0, x), |(p0, p1), k| (p1, ((2.0 * k - 1.0) * x * p1 - (k - 1.0) * p0) / k));
            slope = n * (x * value - below) / (x * x - 1.0);
            x -= value / slope;
        }
        (0.5 * (x + 1.0), 1.0 / ((1.0 - x * x) * slope * slope))
    });
    let width = length / panels as f64;
    (0..panels).flat_map(|panel| rule.map(|(x, weight)| (width * (panel as f64 + x), width * weight))).unzip()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_rule_integrates_an_exponential() {
        let (points, weights) = super::gauss_legendre(3.0, 2);
        let integral: f64 = points.iter().zip(weights).map(|(x, weight)| weight * x.exp()).sum();
        assert!((integral - 3f64.exp_m1()).abs() < 1e-13);
    }
}
