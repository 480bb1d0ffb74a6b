//! Fields and measures that the tests share.

use ndarray::{Array4, ArrayView, Dimension, Zip, s};
use potbox::metrics::{Region, RelativeErrors};
use potbox::{Field, Grid, Method, NormalField, Solution, Solver};
use potbox_models::PointSources;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub const SERIES_METHODS: [Method; 3] = [Method::HighOrder, Method::Spline, Method::Fourier];

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(11158), failure_persistence: None, ..ProptestConfig::default() }
}

pub fn grids(nodes: std::ops::Range<usize>) -> impl Strategy<Value = Grid> {
    use prop::array::uniform3;
    (uniform3(nodes), uniform3(0.6..1.6f64), uniform3(-20.0..20.0f64))
        .prop_map(|(shape, spacing, origin)| Grid::new(shape, spacing).unwrap().with_origin(origin).unwrap())
}

/// A grid, and two charges below it that it resolves well.
pub fn smooth_problems() -> impl Strategy<Value = (Grid, PointSources)> {
    let source = || (0.5..2.0f64, 0.0..1.0f64, 0.0..1.0f64, 14.0..25.0f64);
    (grids(12..26), source(), source()).prop_map(|(grid, first, second)| {
        let ([x, y, z], [lx, ly, _]) = (grid.origin(), grid.lengths());
        let place = |(charge, u, v, depth): (f64, f64, f64, f64), sign: f64| {
            (sign * charge, [x + u * lx, y + v * ly, z - depth])
        };
        (grid, PointSources::new([place(first, 1.0), place(second, -0.2)]).unwrap())
    })
}

/// Values with no structure at all, from −1 to 1.
pub fn noise(grid: &Grid, seed: u64) -> Field {
    let [nx, ny, nz] = grid.shape();
    let mut state = seed;
    let next = || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    };
    Field::new(grid, Array4::from_shape_simple_fn((3, nx, ny, nz), next)).unwrap()
}

pub fn solve(method: Method, field: &Field) -> Solution {
    Solver::new(field.grid(), method).unwrap().solve(&NormalField::of(field)).unwrap()
}

pub fn mean_error(found: &Field, exact: &Field, region: Region) -> f64 {
    RelativeErrors::new(found, exact).unwrap().summary(region).mean()
}

/// The largest size. A NaN counts as infinite.
pub fn peak<D: Dimension>(values: ArrayView<f64, D>) -> f64 {
    values.fold(0.0, |peak: f64, value| if value.is_nan() { f64::INFINITY } else { peak.max(value.abs()) })
}

/// The largest difference, over the peak of `expected`.
pub fn mismatch<D: Dimension>(found: ArrayView<f64, D>, expected: ArrayView<f64, D>) -> f64 {
    peak(Zip::from(&found).and(&expected).map_collect(|a, b| a - b).view()) / peak(expected)
}

/// The mirror image along one axis.
pub fn mirrored(field: &Field, axis: usize) -> Field {
    let mut values = field.array().to_owned();
    values.invert_axis(ndarray::Axis(axis + 1));
    values.slice_mut(s![axis, .., .., ..]).mapv_inplace(|value| -value);
    Field::new(field.grid(), values).unwrap()
}

/// The field turned so that y becomes x, z becomes y and x becomes z.
pub fn turned(field: &Field) -> Field {
    let (shape, spacing) = (field.grid().shape(), field.grid().spacing());
    let grid = Grid::new([1, 2, 0].map(|a| shape[a]), [1, 2, 0].map(|a| spacing[a])).unwrap();
    Field::new(&grid, field.array().select(ndarray::Axis(0), &[1, 2, 0]).permuted_axes([0, 2, 3, 1])).unwrap()
}

/// The field times `strength`, on a grid that is `size` times as large and lies elsewhere.
pub fn rescaled(field: &Field, strength: f64, size: f64) -> Field {
    let grid = Grid::new(field.grid().shape(), field.grid().spacing().map(|h| size * h)).unwrap();
    Field::new(&grid.with_origin([3.0 * size, -7.0 * size, size]).unwrap(), strength * &field.array()).unwrap()
}
