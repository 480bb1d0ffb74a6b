//! What must not change the potential field. The data are noise, so that every mode takes part.

use potbox::{Field, Gauge, Grid, Method};
use proptest::prelude::*;

use crate::common::*;

fn field_of(method: Method, data: &Field) -> Field {
    solve(method, data).field().unwrap()
}

proptest! {
    #![proptest_config(seeded(12))]

    // The net flux's removal and the high-order method's choice of degree are not linear. So the data are first
    // balanced by the method's own rule, and the high-order method has its own test below.
    #[test]
    fn the_papers_methods_are_linear(grid in grids(3..20), seed in any::<u64>(), a in -3.0..3.0f64) {
        for method in [Method::Spline, Method::Fourier, Method::FiniteDifference] {
            let [f, g] = [seed, !seed].map(|seed| field_of(method, &noise(&grid, seed)));
            let sum = Field::new(&grid, a * &f.array() + g.array()).unwrap();
            prop_assert!(mismatch(field_of(method, &sum).array(), sum.array()) < 1e-8, "{method}");
        }
    }

    #[test]
    fn the_high_order_method_is_linear_to_its_accuracy((grid, sources) in smooth_problems(), a in -3.0..3.0f64) {
        let f = sources.field(&grid).unwrap();
        let g = mirrored(&f, 2);
        let sum = Field::new(&grid, a * &f.array() + g.array()).unwrap();
        let [f, g, sum] = [f, g, sum].map(|data| field_of(Method::HighOrder, &data));
        prop_assert!(mismatch(sum.array(), (a * &f.array() + g.array()).view()) < 1e-6);
    }

    #[test]
    fn scaling_and_shifting_carry_over(
        grid in grids(3..20),
        seed in any::<u64>(),
        strength in -1e4..1e4f64,
        power in -9.0..9.0f64,
    ) {
        let (data, size) = (noise(&grid, seed), 10f64.powf(power));
        for method in Method::all() {
            let (plain, scaled) = (solve(method, &data), solve(method, &rescaled(&data, strength, size)));
            let close = |found: &Field, unscaled: &Field, factor: f64| {
                mismatch(found.array(), (factor * &unscaled.array()).view()) < 1e-7
            };
            prop_assert!(close(&scaled.field().unwrap(), &plain.field().unwrap(), strength), "{method}");
            let [a, scaled_a] = [&plain, &scaled].map(|solution| solution.vector_potential(Gauge::Coulomb).unwrap());
            prop_assert!(close(&scaled_a, &a, strength * size), "{method}");
            let expected = strength * size * plain.potential().unwrap();
            prop_assert!(mismatch(scaled.potential().unwrap().view(), expected.view()) < 1e-7, "{method}");
        }
    }

    #[test]
    fn mirroring_and_turning_carry_over(grid in grids(3..20), seed in any::<u64>(), axis in 0..3usize) {
        let data = noise(&grid, seed);
        for method in Method::all() {
            let found = field_of(method, &data);
            prop_assert!(
                mismatch(field_of(method, &mirrored(&data, axis)).array(), mirrored(&found, axis).array()) < 1e-8,
                "{method}"
            );
            prop_assert!(mismatch(field_of(method, &turned(&data)).array(), turned(&found).array()) < 1e-8, "{method}");
        }
    }
}

#[test]
fn any_thread_count_gives_the_same_bits() {
    let data = noise(&Grid::new([79, 41, 74], [1.0, 1.3, 0.8]).unwrap(), 5);
    let on_threads = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let outputs = |method| {
                let solution = solve(method, &data);
                (
                    solution.potential().unwrap(),
                    solution.field().unwrap(),
                    solution.vector_potential(Gauge::Tangential).unwrap(),
                )
            };
            (Method::all().map(outputs).collect::<Vec<_>>(), potbox::budget(&data, Default::default()).unwrap())
        })
    };
    let single = on_threads(1);
    assert!(single == on_threads(2) && single == on_threads(5));
}
