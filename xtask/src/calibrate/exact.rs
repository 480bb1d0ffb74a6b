//! Fields that are known at every point, and their budgets by Gauss–Legendre quadrature. No potbox numerics take part.

use std::array::from_fn;
use std::f64::consts::PI;

use ndarray::{Array1, Array2, Array3, Zip};
use potbox::{Axis, Centring, Grid};
use potbox_models::PointSources;

/// The points of a panel: enough for the square of a Nyquist wave over its cells.
const ORDER: usize = 18;
const CELLS_IN_A_PANEL: usize = 5;
/// The points that give the mean of Bj over a cell.
const FINE_POINTS: usize = 40;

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

/// The shape of one factor of Aj along one axis, with s from 0 to 1 across the box.
#[derive(Clone, Copy)]
pub struct Packet {
    /// Of the wave exp(−((s − centre)/width)²) cos(wavenumber s + phase).
    pub centre: f64,
    pub width: f64,
    pub wavenumber: f64,
    pub phase: f64,
    /// For each end, the width of a zone over which the packet dies away towards it.
    pub buffers: [Option<f64>; 2],
    /// The place and the thickness of a kink, across which the slope changes as a tanh: a current sheet.
    pub sheet: Option<(f64, f64)>,
}

impl Packet {
    /// The value and its derivative in s, optionally times sin πs to make it vanish at both ends.
    fn at(&self, s: f64, pinned: bool) -> (f64, f64) {
        let (offset, (sin, cos)) = ((s - self.centre) / self.width, (self.wavenumber * s + self.phase).sin_cos());
        let bell = (-offset * offset).exp();
        let wave = (bell * cos, -bell * (2.0 * offset / self.width * cos + self.wavenumber * sin));
        let buffers = [0.0, 1.0].into_iter().zip(self.buffers).filter_map(|(end, width)| {
            let depth = (s - end) / width?;
            let gap = (-3.0 * depth * depth).exp();
            Some((1.0 - gap, gap * 6.0 * depth / width?))
        });
        let sheet = self.sheet.map(|(place, thickness)| {
            let depth = (s - place) / thickness;
            (thickness * (depth.abs() + (-2.0 * depth.abs()).exp().ln_1p()), depth.tanh())
        });
        let pin = pinned.then(|| ((PI * s).sin(), PI * (PI * s).cos()));
        buffers.chain(sheet).chain(pin).fold(wave, |(f, df), (g, dg)| (f * g, df * g + f * dg))
    }
}

/// One component of Aj, as a product of three packets.
pub struct Term {
    pub component: usize,
    pub amplitude: f64,
    pub packets: [Packet; 3],
}

/// One component of a vector, as a product of three functions, each given at some points of its axis.
struct Product {
    component: usize,
    factors: [Array1<f64>; 3],
}

/// B = Bp + ∇×Aj. Aj is a sum of terms, and is normal to every face. So Bp is the potential field of B, the free energy
/// is that of ∇×Aj, Hj = ∫Aj·Bj and 2Hpj = 2∫Aj·Bp.
pub struct KnownField {
    /// The box, and about how fine the structure may be: down to a tenth of a cell.
    pub grid: Grid,
    pub potential: Potential,
    pub terms: Vec<Term>,
}

/// The true budget of a field.
#[derive(Debug, Clone, Copy)]
pub struct Exact {
    pub potential_energy: f64,
    pub free_energy: f64,
    pub helicity_j: f64,
    pub helicity_pj2: f64,
}

/// How the values along one axis come from those at some points.
struct Probe {
    points: Vec<f64>,
    /// Values by points.
    weights: Array2<f64>,
}

impl Probe {
    /// Means take this many Gauss points in each cell.
    fn new(grid: &Grid, centring: Centring, component: Axis, along: Axis, points: usize) -> Self {
        let edges = grid.coordinates(along);
        let within: Vec<(f64, f64)> = match (centring, component == along) {
            (Centring::Nodes, _) | (Centring::Faces, true) => {
                return Self { weights: Array2::eye(edges.len()), points: edges };
            }
            (Centring::Cells, _) => vec![(0.5, 1.0)],
            (Centring::FaceAverages, true) => vec![(0.0, 0.5), (1.0, 0.5)],
            _ => gauss_legendre(points),
        };
        let (cells, count) = (edges.len() - 1, within.len());
        let in_cell =
            |ends: &[f64]| within.iter().map(|(share, _)| ends[0] + share * (ends[1] - ends[0])).collect::<Vec<_>>();
        let weight = |(cell, point): (usize, usize)| if point / count == cell { within[point % count].1 } else { 0.0 };
        Self {
            points: edges.windows(2).flat_map(in_cell).collect(),
            weights: Array2::from_shape_fn((cells, cells * count), weight),
        }
    }
}

impl KnownField {
    fn product(&self, term: &Term, derivative: Option<usize>, points: [&[f64]; 3]) -> [Array1<f64>; 3] {
        let lengths = self.grid.lengths();
        from_fn(|axis| {
            let factor = |at: &f64| {
                let (value, slope) = term.packets[axis].at(at / lengths[axis], axis != term.component);
                (if axis == 0 { term.amplitude } else { 1.0 })
                    * if derivative == Some(axis) { slope / lengths[axis] } else { value }
            };
            points[axis].iter().map(factor).collect()
        })
    }

    /// The products that add up to Bj.
    fn current(&self, points: [&[f64]; 3]) -> Vec<Product> {
        let curl = |term| {
            [(1, 2, 1.0), (2, 1, -1.0)].map(|(component, derivative, sign): (usize, usize, f64)| {
                let term: &Term = term;
                let mut factors = self.product(term, Some((term.component + derivative) % 3), points);
                factors[0] *= sign;
                Product { component: (term.component + component) % 3, factors }
            })
        };
        self.terms.iter().flat_map(curl).collect()
    }

    /// Bp and Bj as a code with this centring would keep them.
    pub fn sample(&self, grid: &Grid, centring: Centring) -> [[Array3<f64>; 3]; 2] {
        let probes = |component, points| Axis::ALL.map(|along| Probe::new(grid, centring, component, along, points));
        let potential = Axis::ALL.map(|component| {
            let ([x, y, z], mut values) = (probes(component, 3), Array3::zeros(centring.shape(grid, component)));
            for (&height, shares) in z.points.iter().zip(z.weights.columns()) {
                let plane = &self.potential.on_plane(&x.points, &y.points, height)[component.index()];
                let plane = x.weights.dot(plane).dot(&y.weights.t());
                for (k, &share) in shares.iter().enumerate().filter(|(_, share)| **share != 0.0) {
                    values.index_axis_mut(Axis::Z.into(), k).scaled_add(share, &plane);
                }
            }
            values
        });
        let current = Axis::ALL.map(|component| {
            let (probes, mut values) = (probes(component, FINE_POINTS), Array3::zeros(centring.shape(grid, component)));
            for product in self.current(probes.each_ref().map(|probe| &*probe.points)) {
                if product.component == component.index() {
                    let [x, y, z] = from_fn(|axis| probes[axis].weights.dot(&product.factors[axis]));
                    Zip::indexed(values.rows_mut()).for_each(|(i, j), mut row| row.scaled_add(x[i] * y[j], &z));
                }
            }
            values
        });
        [potential, current]
    }

    /// Products of Aj and Bj are integrated an axis at a time, by a fine rule. Bp is smoother, and is taken as the
    /// polynomials through the points of a coarse one.
    pub fn exact_budget(&self) -> Exact {
        let panels = self.grid.shape().map(|nodes| nodes.div_ceil(CELLS_IN_A_PANEL));
        let rule = |parts: usize| [0, 1, 2].map(|a| over_panels(self.grid.lengths()[a], parts * panels[a]));
        let (coarse, fine) = (rule(1), rule(2 * CELLS_IN_A_PANEL));
        let points = fine.each_ref().map(|(points, _)| &**points);
        let of_term = |term: &Term| Product { component: term.component, factors: self.product(term, None, points) };
        let (vector_potential, current) = (Vec::from_iter(self.terms.iter().map(of_term)), self.current(points));
        let with_current = |products: &[Product]| -> f64 {
            let pairs = products.iter().flat_map(|a| current.iter().map(move |b| (a, b)));
            let along =
                |a: &Product, b: &Product, axis: usize| (&a.factors[axis] * &b.factors[axis]).dot(&fine[axis].1);
            pairs
                .filter(|(a, b)| a.component == b.component)
                .map(|(a, b)| (0..3).map(|axis| along(a, b, axis)).product::<f64>())
                .sum()
        };

        let to_coarse = [0, 1, 2].map(|a| lagrange_basis(&coarse[a].0, &fine[a].0) * &fine[a].1);
        let weights_of = |product: &Product| [0, 1, 2].map(|a| to_coarse[a].dot(&product.factors[a]));
        let weights: Vec<[Array1<f64>; 3]> = vector_potential.iter().map(weights_of).collect();
        let (mut square, mut linking) = (0.0, 0.0);
        for (k, &z) in coarse[2].0.iter().enumerate() {
            let plane = self.potential.on_plane(&coarse[0].0, &coarse[1].0, z);
            square += coarse[2].1[k] * plane.iter().map(|b| coarse[0].1.dot(&b.pow2().dot(&coarse[1].1))).sum::<f64>();
            for (product, [x, y, z]) in vector_potential.iter().zip(&weights) {
                linking += z[k] * x.dot(&plane[product.component].dot(y));
            }
        }
        Exact {
            potential_energy: square / (8.0 * PI),
            free_energy: with_current(&current) / (8.0 * PI),
            helicity_j: with_current(&vector_potential),
            helicity_pj2: 2.0 * linking,
        }
    }
}

/// For each of the coarse points, its polynomial within its own panel, at the fine ones.
fn lagrange_basis(coarse: &[f64], fine: &[f64]) -> Array2<f64> {
    let in_panel = fine.len() / (coarse.len() / ORDER);
    Array2::from_shape_fn((coarse.len(), fine.len()), |(own, point)| {
        let panel = own / ORDER * ORDER..(own / ORDER + 1) * ORDER;
        let factor = |other: usize| (fine[point] - coarse[other]) / (coarse[own] - coarse[other]);
        if point / in_panel == own / ORDER { panel.filter(|&other| other != own).map(factor).product() } else { 0.0 }
    })
}

/// Points and weights on [0, length].
fn over_panels(length: f64, panels: usize) -> (Vec<f64>, Array1<f64>) {
    let (rule, width) = (gauss_legendre(ORDER), length / panels as f64);
    let in_panel = |panel: usize| rule.iter().map(move |(x, weight)| (width * (panel as f64 + x), width * weight));
    let (points, weights): (Vec<f64>, Vec<f64>) = (0..panels).flat_map(in_panel).unzip();
    (points, weights.into())
}

/// Points on [0, 1], with their weights.
fn gauss_legendre(order: usize) -> Vec<(f64, f64)> {
    let n = order as f64;
    let point = |index: usize| {
        let (mut x, mut slope) = (-(PI * (index as f64 + 0.75) / (n + 0.5)).cos(), 0.0);
        for _ in 0..8 {
            let (below, value) = (2..=order)
                .map(|k| k as f64)
                .fold((1.0, x), |(p0, p1), k| (p1, ((2.0 * k - 1.0) * x * p1 - (k - 1.0) * p0) / k));
            slope = n * (x * value - below) / (x * x - 1.0);
            x -= value / slope;
        }
        (0.5 * (x + 1.0), 1.0 / ((1.0 - x * x) * slope * slope))
    };
    (0..order).map(point).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_rule_integrates_an_exponential() {
        let (points, weights) = super::over_panels(3.0, 2);
        let integral: f64 = points.iter().zip(weights).map(|(x, weight)| weight * x.exp()).sum();
        assert!((integral - 3f64.exp_m1()).abs() < 1e-13);
    }
}
