//! The analytic integrals equal numerical quadrature of the spline.

use std::f64::consts::PI;

use ndarray::Array2;
use potbox_spline2d::Spline;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Four-point Gauss–Legendre on each quarter cell: the spline jumps only at half cells.
fn rule(nodes: usize) -> Vec<(f64, f64)> {
    let (inner, outer) =
        ((0.339_981_043_584_856_3, 0.652_145_154_862_546_1), (0.861_136_311_594_052_6, 0.347_854_845_137_453_9));
    let parts = 4 * (nodes - 1);
    let place = move |part: usize, (x, weight): (f64, f64)| {
        ((part as f64 + 0.5 + 0.5 * x) / parts as f64, 0.5 * weight / parts as f64)
    };
    (0..parts)
        .flat_map(|part| [inner, outer, (-inner.0, inner.1), (-outer.0, outer.1)].map(|point| place(part, point)))
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 12,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn coefficients_are_integrals(
        rows in 3..8usize,
        columns in 3..8usize,
        pool in prop::collection::vec(-1.0..1.0f64, 64),
    ) {
        let values = Array2::from_shape_fn((rows, columns), |(i, j)| pool[8 * i + j]);
        let spline = Spline::new([rows, columns]).unwrap();
        let mut expected = Array2::<f64>::zeros((rows, columns));
        let norm = |mode: usize| if mode == 0 { 1.0 } else { 2.0 };
        for (s, s_weight) in rule(rows) {
            for (t, t_weight) in rule(columns) {
                let value = s_weight * t_weight * spline.value_at(values.view(), [s, t]).unwrap();
                for ((m, n), sum) in expected.indexed_iter_mut() {
                    *sum += norm(m) * norm(n) * value * (PI * m as f64 * s).cos() * (PI * n as f64 * t).cos();
                }
            }
        }
        prop_assert!(
            (spline.cosine_coefficients(values.view()).unwrap() - &expected).iter().all(|error| error.abs() < 1e-8)
        );
        prop_assert!((spline.mean(values.view()).unwrap() - expected[[0, 0]]).abs() < 1e-12);
    }
}

#[test]
fn small_wavenumbers_keep_their_digits() {
    let values = Array2::from_shape_fn((2001, 3), |(i, _)| (i as f64 / 2000.0).powi(2));
    let coefficients = Spline::new([2001, 3]).unwrap().cosine_coefficients(values.view()).unwrap();
    for m in [1, 2, 3] {
        let exact = 4.0 * (-1.0f64).powi(m) / (PI * f64::from(m)).powi(2);
        assert!((coefficients[[m as usize, 0]] / exact - 1.0).abs() < 1e-12);
    }
}
