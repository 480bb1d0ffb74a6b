//! The fast evaluator against the paper's sums (Eq. 16–20), written out term by term.

use std::f64::consts::PI;

use ndarray::{Array2, Array3};
use potbox_fourier_face::{Plan, Series};
use potbox_grid::{Face, Field, Grid, Side};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// φ, B and A at a point.
fn plain_sum(grid: &Grid, coefficients: &[Array2<f64>; 6], r: [f64; 3]) -> [f64; 7] {
    let (lengths, mut sums) = (grid.lengths(), [0.0; 7]);
    for (face, coefficients) in Face::ALL.into_iter().zip(coefficients) {
        let w = face.axis().index();
        let (u, v) = ((w + 1) % 3, (w + 2) % 3);
        let (distance, inward) = if face.side() == Side::Low { (r[w], 1.0) } else { (lengths[w] - r[w], -1.0) };
        for ((first, second), p) in coefficients.indexed_iter().skip(1) {
            let (m, n) = if u < v { (first, second) } else { (second, first) };
            let (ku, kv) = (PI * m as f64 / lengths[u], PI * n as f64 / lengths[v]);
            let q = ku.hypot(kv);
            let (common, image) = (
                (-q * distance).exp() / (1.0 - (-2.0 * q * lengths[w]).exp()),
                (-2.0 * q * (lengths[w] - distance)).exp(),
            );
            let (z, z_slope) = (inward * p * common * (1.0 + image) / q, -p * common * (1.0 - image));
            let (cu, cv, cu_slope, cv_slope) =
                ((ku * r[u]).cos(), (kv * r[v]).cos(), -ku * (ku * r[u]).sin(), -kv * (kv * r[v]).sin());
            sums[0] += cu * cv * z;
            sums[1 + u] -= cu_slope * cv * z;
            sums[1 + v] -= cu * cv_slope * z;
            sums[1 + w] -= cu * cv * z_slope;
            sums[4 + u] -= cu * cv_slope * z_slope / (q * q);
            sums[4 + v] += cu_slope * cv * z_slope / (q * q);
        }
    }
    sums
}

fn random_plane(shape: [usize; 2], seed: f64) -> Array2<f64> {
    Array2::from_shape_fn(shape, |(m, n)| (1e3 * (seed + 12.9898 * m as f64 + 78.233 * n as f64).sin()).fract())
}

fn check(grid: &Grid, seed: f64, tolerance: f64) {
    let coefficients = Face::ALL.map(|face| random_plane(grid.face_shape(face.axis()), seed + face.index() as f64));
    // Independent coefficients give face values of at least this size.
    let peak = coefficients.iter().map(|c| 0.5 * c.pow2().sum().sqrt()).fold(0.0, f64::max);
    let series = Series::new(&Plan::nodal(grid, tolerance).unwrap(), coefficients.clone(), peak).unwrap();
    let (mut phi, mut b, mut a) =
        (Array3::zeros(grid.shape()), Field::zeros(grid).unwrap(), Field::zeros(grid).unwrap());
    series.potential_into(phi.view_mut()).unwrap();
    series.field_into(&mut b).unwrap();
    series.vector_potential_into(None, &mut a).unwrap();

    let longest = grid.lengths().into_iter().fold(0.0, f64::max);
    let compare = |found: Vec<f64>, point| {
        for (index, (found, expected)) in found.iter().zip(plain_sum(grid, &coefficients, point)).enumerate() {
            let allowed = tolerance * peak * if (1..4).contains(&index) { 1.0 } else { longest };
            assert!(
                (found - expected).abs() <= allowed,
                "output {index} at {point:?} on {grid}: {found} against {expected}"
            );
        }
    };
    for step in 0..60 {
        let node = [0, 1, 2].map(|axis| (step * [1, 7, 13][axis] + grid.shape()[axis] - 1) % grid.shape()[axis]);
        let vectors = [&b, &a].into_iter().flat_map(|field| field.view().components().map(|values| values[node]));
        compare([phi[node]].into_iter().chain(vectors).collect(), grid.position(node));

        let point = [grid.position(node).map(|x| 0.97 * x)];
        let vectors = [series.field_at(&point), series.vector_potential_at(&point)]
            .into_iter()
            .flat_map(|values| values.unwrap()[0]);
        compare(series.potential_at(&point).unwrap().into_iter().chain(vectors).collect(), point[0]);
    }

    // Enough points to fall into batches, crowded towards the low faces.
    let scattered = random_plane([3000, 3], seed).pow2() * ndarray::arr1(&grid.lengths());
    let points: &[[f64; 3]] = scattered.as_slice().unwrap().as_chunks().0;
    let (phi, b, a) = (
        series.potential_at(points).unwrap(),
        series.field_at(points).unwrap(),
        series.vector_potential_at(points).unwrap(),
    );
    for index in (0..points.len()).step_by(50) {
        compare([phi[index]].into_iter().chain(b[index]).chain(a[index]).collect(), points[index]);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(2),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn small_grids_match(
        shape in prop::array::uniform3(3..24usize),
        spacing in prop::array::uniform3(0.2..2.0f64),
        seed in 0.0..100.0f64,
        digits in 2..12,
    ) {
        check(&Grid::new(shape, spacing).unwrap(), seed, 0.1f64.powi(digits));
    }

    #[test]
    fn the_fft_gives_a_series_through_the_data(rows in 3..24usize, columns in 3..24usize, seed in 0.0..100.0f64) {
        let (plan, values) = (
            Plan::nodal(&Grid::new([rows, columns, 3], [1.0; 3]).unwrap(), 1e-9).unwrap(),
            random_plane([rows, columns], seed),
        );
        let transform = plan.transform(Face::TOP, values.view()).unwrap();
        let coefficients = transform.coefficients(values.view()).unwrap();
        let cosines = |nodes: usize| {
            Array2::from_shape_fn((nodes, nodes), |(i, m)| (PI * (i * m) as f64 / (nodes - 1) as f64).cos())
        };
        prop_assert!(
            (cosines(rows).dot(&coefficients).dot(&cosines(columns)) - &values).iter().all(|error| error.abs() < 1e-12)
        );
        prop_assert!((transform.mean(values.view()).unwrap() - coefficients[[0, 0]]).abs() < 1e-14);
    }
}

/// These have several blocks along an axis, and keep their skeleton planes inside the output.
#[test]
fn long_grids_match() {
    for shape in [[9, 150, 163], [301, 11, 14], [75, 293, 5]] {
        check(&Grid::new(shape, [1.0, 0.8, 1.1]).unwrap(), 1.0, 1e-8);
    }
}

/// So many points are interpolated from planes.
#[test]
fn a_crowd_of_points_matches() {
    for (shape, tolerance) in [([41, 30, 57], 1e-8), ([5, 64, 33], 1e-4), ([24, 25, 90], 1e-11)] {
        let grid = Grid::new(shape, [1.0, 0.7, 1.6]).unwrap();
        let coefficients = Face::ALL.map(|face| random_plane(grid.face_shape(face.axis()), face.index() as f64));
        let peak = coefficients.iter().map(|c| 0.5 * c.pow2().sum().sqrt()).fold(0.0, f64::max);
        let series = Series::new(&Plan::nodal(&grid, tolerance).unwrap(), coefficients.clone(), peak).unwrap();
        let scattered = random_plane([60_000, 3], 3.0).pow2() * ndarray::arr1(&grid.lengths());
        let points: &[[f64; 3]] = scattered.as_slice().unwrap().as_chunks().0;
        let (phi, b, a) = (
            series.potential_at(points).unwrap(),
            series.field_at(points).unwrap(),
            series.vector_potential_at(points).unwrap(),
        );
        for index in (0..points.len()).step_by(500) {
            let found = [phi[index]].into_iter().chain(b[index]).chain(a[index]);
            for (output, (found, expected)) in found.zip(plain_sum(&grid, &coefficients, points[index])).enumerate() {
                let allowed = tolerance * peak * if (1..4).contains(&output) { 1.0 } else { grid.lengths()[2] };
                assert!((found - expected).abs() <= allowed, "output {output} at {:?} on {grid}", points[index]);
            }
        }
    }
}

#[test]
fn the_high_order_transform_gives_a_polynomial_its_true_coefficients() {
    let plan = Plan::high_order(&Grid::new([13, 4, 3], [1.0; 3]).unwrap(), 1e-9).unwrap();
    let values = Array2::from_shape_fn((13, 4), |(i, _)| (i as f64 / 12.0).powi(4));
    let transform = plan.transform(Face::BOTTOM, values.view()).unwrap();
    let coefficients = transform.coefficients(values.view()).unwrap();
    assert!((coefficients[[0, 0]] - 0.2).abs() < 1e-12 && (transform.mean(values.view()).unwrap() - 0.2).abs() < 1e-12);
    for m in 1..13 {
        let k = PI * f64::from(m);
        assert!(
            (coefficients[[m as usize, 0]] - (-1.0f64).powi(m) * (8.0 / k.powi(2) - 48.0 / k.powi(4))).abs() < 1e-12,
            "mode {m}"
        );
    }
}
