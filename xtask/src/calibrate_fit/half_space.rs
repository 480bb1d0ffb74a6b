//! The field above a plane, from its Bz or from currents. Lengths are in pixels, and cubes are indexed `[z, x, y]`.
//!
//! Across, fields are sine and cosine series in a domain half as wide again as the map. In height each mode is
//! integrated against its Green's function, so the top is open.

use std::f64::consts::PI;

use ndarray::{Array2, Array3, ArrayView2, Zip, s};

pub type Cube = Array3<f32>;

#[derive(Clone, Copy)]
enum Wave {
    Cos,
    Sin,
}
use Wave::{Cos, Sin};

/// The waves along x and y of each component of B.
const OF_FIELD: [[Wave; 2]; 3] = [[Sin, Cos], [Cos, Sin], [Cos, Cos]];
/// The same for J and A.
const OF_CURRENT: [[Wave; 2]; 3] = [[Cos, Sin], [Sin, Cos], [Sin, Sin]];

pub struct HalfSpace {
    /// For each axis and wave, the orthonormal functions, indexed `[mode, node]`.
    waves: [[Array2<f32>; 2]; 2],
    kx: Array2<f32>,
    ky: Array2<f32>,
    /// |k|, but never quite 0.
    k: Array2<f32>,
}

impl HalfSpace {
    pub fn new(shape: [usize; 2]) -> Self {
        let modes = shape.map(|nodes| nodes + 2 * (nodes / 4));
        let waves = [0, 1].map(|axis| {
            let (nodes, count) = (shape[axis], modes[axis] as f64);
            [f64::cos, f64::sin].map(|wave| {
                Array2::from_shape_fn([modes[axis], nodes], |(mode, node)| {
                    let size = if mode == 0 { 1.0 / count } else { 2.0 / count }.sqrt();
                    (size * wave(PI * mode as f64 * ((node + nodes / 4) as f64 + 0.5) / count)) as f32
                })
            })
        });
        let kx = Array2::from_shape_fn(modes, |(m, _)| (PI * m as f64 / modes[0] as f64) as f32);
        let ky = Array2::from_shape_fn(modes, |(_, n)| (PI * n as f64 / modes[1] as f64) as f32);
        let k = Zip::from(&kx).and(&ky).map_collect(|kx, ky| kx.hypot(*ky).max(1e-4));
        Self { waves, kx, ky, k }
    }

    fn modes(&self, map: ArrayView2<f32>, [x, y]: [Wave; 2]) -> Array2<f32> {
        self.waves[0][x as usize].dot(&map).dot(&self.waves[1][y as usize].t())
    }

    fn map(&self, modes: &Array2<f32>, [x, y]: [Wave; 2]) -> Array2<f32> {
        self.waves[0][x as usize].t().dot(modes).dot(&self.waves[1][y as usize])
    }

    /// The three components, from their modes at each level.
    fn field(&self, levels: usize, modes: impl Fn(usize) -> [Array2<f32>; 3]) -> [Cube; 3] {
        let [nx, ny] = self.waves.each_ref().map(|waves| waves[0].ncols());
        let mut field = [(); 3].map(|()| Cube::zeros([levels, nx, ny]));
        for level in 0..levels {
            for ((cube, modes), waves) in field.iter_mut().zip(modes(level)).zip(OF_FIELD) {
                cube.slice_mut(s![level, .., ..]).assign(&self.map(&modes, waves));
            }
        }
        field
    }

    pub fn potential_field(&self, bz: ArrayView2<f32>, levels: usize) -> [Cube; 3] {
        let bottom = self.modes(bz, OF_FIELD[2]);
        self.field(levels, |level| {
            // The limit keeps subnormal numbers, which are slow, out of the products.
            let bz = &bottom * self.k.mapv(|k| (-k * level as f32).max(-40.0).exp());
            [&bz * &self.kx / &self.k, &bz * &self.ky / &self.k, bz]
        })
    }

    /// The field with the curl `current` and no Bz on the bottom: ΔA = −J, with Ax = Ay = ∂Az/∂z = 0 there.
    pub fn field_of(&self, current: &[Cube; 3]) -> [Cube; 3] {
        let [x, y, z] = [0, 1, 2].map(|component| {
            let planes = current[component].outer_iter().map(|map| self.modes(map, OF_CURRENT[component]));
            self.solve_in_height(planes.collect(), if component == 2 { 1.0 } else { -1.0 })
        });
        self.field(x.len(), |level| {
            let ((ax, ax_slope), (ay, ay_slope), (az, _)) = (&x[level], &y[level], &z[level]);
            [az * &self.ky - ay_slope, ax_slope - az * &self.kx, ay * &self.kx - ax * &self.ky]
        })
    }

    /// A and ∂A/∂z at each level, for A″ − k²A = −J, with an image of this sign below the bottom.
    fn solve_in_height(&self, plain: Vec<Array2<f32>>, image_sign: f32) -> Vec<(Array2<f32>, Array2<f32>)> {
        // J is taken as linear between levels. Less a twelfth of its curvature, that is good to fourth order.
        let sharpened = |level: usize| {
            let centre = level.clamp(1, plain.len() - 2);
            &plain[level] - (&plain[centre - 1] + &plain[centre + 1] - 2.0 * &plain[centre]) / 12.0
        };
        let current: Vec<Array2<f32>> = (0..plain.len()).map(sharpened).collect();
        let of_k = |weight: fn(f64) -> f64| self.k.mapv(|k| weight(k.into()) as f32);
        let decay = of_k(|k| (-k).exp());
        let far = of_k(|k| (-(-k).exp_m1() - k * (-k).exp()) / (k * k));
        let near = of_k(|k| -(-k).exp_m1() / k) - &far;
        let flushed = |value: f32| if value.abs() < 1e-20 { 0.0 } else { value };
        // ∫ exp(−k|z − s|) J(s) ds over the levels that come before z in this order.
        let integrals = |order: Vec<&Array2<f32>>| {
            let mut sums = vec![Array2::zeros(self.k.dim())];
            for pair in order.windows(2) {
                sums.push((&sums[sums.len() - 1] * &decay + pair[0] * &far + pair[1] * &near).mapv_into(flushed));
            }
            sums
        };
        let (below, above) = (integrals(current.iter().collect()), integrals(current.iter().rev().collect()));
        let mut image = &above[above.len() - 1] * image_sign;
        let level = |(below, above): (&Array2<f32>, &Array2<f32>)| {
            let solution = ((below + above + &image) / &self.k / 2.0, (above - below - &image) / 2.0);
            image = (&image * &decay).mapv_into(flushed);
            solution
        };
        below.iter().zip(above.iter().rev()).map(level).collect()
    }

    /// The horizontal field with no divergence whose curl is `jz`.
    pub fn swirl_of(&self, jz: ArrayView2<f32>) -> [Array2<f32>; 2] {
        let stream = self.modes(jz, OF_CURRENT[2]) / self.k.pow2();
        [self.map(&(&stream * &self.ky), OF_FIELD[0]), -self.map(&(&stream * &self.kx), OF_FIELD[1])]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_field_of_a_current_ring_is_its_own() {
        // A = (y, −x, 0) z exp(−r²/s²) has no divergence and vanishes on the bottom. So J = −ΔA, and B = ∇×A.
        let cubes = |value: fn([f32; 3], f32, f32) -> [f32; 3]| {
            [0, 1, 2].map(|component| {
                Cube::from_shape_fn([24, 40, 36], |(k, i, j)| {
                    let at @ [x, y, z] = [i as f32 - 19.0, j as f32 - 18.0, k as f32];
                    let square = (x * x + y * y + z * z) / 25.0;
                    value(at, square, 1.0 / 25.0)[component] * (-square).exp()
                })
            })
        };
        let current = cubes(|[x, y, z], square, c| [y, -x, 0.0].map(|across| across * z * c * (14.0 - 4.0 * square)));
        let exact = cubes(|[x, y, z], _, c| {
            [x * (1.0 - 2.0 * c * z * z), y * (1.0 - 2.0 * c * z * z), z * (2.0 * c * (x * x + y * y) - 2.0)]
        });
        for (found, exact) in HalfSpace::new([40, 36]).field_of(&current).iter().zip(&exact) {
            let error = ((found - exact).pow2().sum() / exact.pow2().sum()).sqrt();
            assert!(error < 3e-3, "{error}");
        }
    }
}
