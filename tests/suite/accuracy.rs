//! Errors against exact fields, and how they fall with the spacing.

use ndarray::{aview1, s};
use potbox::metrics::{Region, RelativeErrors, potential_error};
use potbox::{Field, Gauge, Grid, Method, NormalField, Solver};
use potbox_models::PointSources;
use proptest::prelude::*;

use crate::common::*;

fn charges(refinement: usize) -> Field {
    let grid = PointSources::paper_grid();
    let finer =
        Grid::new(grid.shape().map(|n| refinement * (n - 1) + 1), grid.spacing().map(|h| h / refinement as f64))
            .unwrap();
    PointSources::two_charges().field(&finer.with_origin(grid.origin()).unwrap()).unwrap()
}

fn error_of(method: Method, exact: &Field, region: Region) -> f64 {
    mean_error(&solve(method, exact).field().unwrap(), exact, region)
}

#[test]
fn the_high_order_method_meets_its_targets_on_the_two_charges() {
    let exact = charges(1);
    let errors = RelativeErrors::new(&solve(Method::HighOrder, &exact).field().unwrap(), &exact).unwrap();
    assert!(errors.summary(Region::Volume).mean() < 1e-6);
    assert!(errors.summary(Region::Surface).mean() < 1e-5);
    assert!(errors.summary(Region::Surface).max() < 2.5e-4);
    assert!(error_of(Method::HighOrder, &charges(2), Region::Volume) < 5e-8);
}

proptest! {
    #![proptest_config(seeded(4))]

    #[test]
    fn each_method_converges_at_its_order(x in 0.1..0.9f64, y in 0.1..0.9f64, depth in 0.3..0.45f64) {
        let sources = PointSources::new([(1.0, [x, y, -depth])]).unwrap();
        let [coarse, fine] = [20, 40].map(|cells| {
            sources.field(&Grid::new([cells + 1; 3], [1.0, 1.1, 0.9].map(|l| l / cells as f64)).unwrap()).unwrap()
        });
        for (method, orders) in [
            (Method::FiniteDifference, 1.8..2.2),
            (Method::Fourier, 1.8..2.2),
            (Method::Spline, 2.7..4.5),
            (Method::HighOrder, 6.0..14.0),
        ] {
            let order = (error_of(method, &coarse, Region::Volume) / error_of(method, &fine, Region::Volume)).log2();
            prop_assert!(orders.contains(&order), "{method} has order {order}");
        }
    }

    // Over several draws: in one, noise may happen to cancel Case II's own error.
    #[test]
    fn noise_costs_the_high_order_method_no_more_than_case_two(seed in any::<u32>(), power in -3.0..-1.0f64) {
        let exact = charges(1);
        let noisy = |draw: u64| {
            let factors = 10f64.powf(power) * 3f64.sqrt() * &noise(exact.grid(), u64::from(seed) + draw).array() + 1.0;
            Field::new(exact.grid(), factors * exact.array()).unwrap()
        };
        let error = |method| -> f64 {
            (0..8).map(|draw| mean_error(&solve(method, &noisy(draw)).field().unwrap(), &exact, Region::Volume)).sum()
        };
        prop_assert!(error(Method::HighOrder) < 1.2 * error(Method::Fourier));
    }
}

#[test]
fn potentials_and_points_gain_as_much_as_the_field() {
    let (exact, sources) = (charges(1), PointSources::two_charges());
    let grid = exact.grid();
    let [high, plain] = [Method::HighOrder, Method::Fourier].map(|method| solve(method, &exact));
    let potential = sources.potential(grid).unwrap();
    assert!(potential_error(high.potential().unwrap().view(), potential.view(), Region::All).unwrap() < 1e-5);

    // Some on faces and edges, and some a fraction of a cell from them.
    let fractions = [0.0, 0.004, 0.31, 0.77, 0.993, 1.0];
    let points: Vec<[f64; 3]> = (0..216)
        .map(|n| [0, 1, 2].map(|a| grid.origin()[a] + fractions[n / 6usize.pow(a as u32) % 6] * grid.lengths()[a]))
        .collect();
    let expected: Vec<f64> = points.iter().flat_map(|&point| sources.field_at(point)).collect();
    let error = |solution: &potbox::Solution| {
        mismatch(aview1(solution.field_at_points(&points).unwrap().as_flattened()), aview1(&expected))
    };
    assert!(error(&high) < 1e-4 && error(&high) < error(&plain) / 50.0, "{} {}", error(&high), error(&plain));

    // A has no closed form in these gauges, so a grid three times as fine stands in.
    let reference = solve(Method::HighOrder, &charges(3));
    for gauge in [Gauge::Coulomb, Gauge::Tangential] {
        let fine = reference.vector_potential(gauge).unwrap();
        let expected = Field::new(grid, fine.array().slice(s![.., ..;3, ..;3, ..;3]).to_owned()).unwrap();
        let [high, plain] = [&high, &plain]
            .map(|solution| mean_error(&solution.vector_potential(gauge).unwrap(), &expected, Region::Volume));
        assert!(high < 1e-5 && high < plain / 100.0, "{gauge}: {high} against {plain}");
    }
}

#[test]
fn thin_boxes_uneven_spacings_and_short_axes_work() {
    for (shape, spacing, limit) in [
        ([512, 512, 5], [0.01; 3], 1e-7),
        ([5, 97, 83], [0.02; 3], 1e-5),
        ([31, 29, 151], [0.05, 0.05, 0.005], 1e-6),
        ([211, 23, 19], [0.005, 0.05, 0.05], 1e-6),
        ([3, 3, 3], [0.02; 3], 1e-4),
        ([4, 7, 3], [0.02, 0.03, 0.01], 1e-4),
    ] {
        let grid = Grid::new(shape, spacing).unwrap();
        let exact = PointSources::new([(1.0, [0.4, 0.6, -0.7])]).unwrap().field(&grid).unwrap();
        for region in [Region::Volume, Region::Surface] {
            let error = error_of(Method::HighOrder, &exact, region);
            assert!(
                error < limit && error < error_of(Method::Fourier, &exact, region),
                "{shape:?}, {region:?}: {error}"
            );
        }
    }
}

#[test]
fn the_tolerance_bounds_what_truncation_changes() {
    let rough = |shape, spacing| noise(&Grid::new(shape, spacing).unwrap(), 3);
    for data in [
        charges(2),
        rough([83, 47, 101], [1.0; 3]),
        rough([120, 110, 6], [1.0; 3]),
        rough([30, 90, 80], [1.0, 0.1, 0.3]),
    ] {
        let faces = NormalField::of(&data);
        let longest = data.grid().lengths().into_iter().fold(0.0, f64::max);
        for method in SERIES_METHODS {
            let with = |tolerance| {
                let solution = Solver::with_tolerance(data.grid(), method, tolerance).unwrap().solve(&faces).unwrap();
                [
                    solution.field().unwrap().into_array(),
                    solution.vector_potential(Gauge::Coulomb).unwrap().into_array() / longest,
                ]
            };
            let whole = with(1e-13);
            for tolerance in [1e-2, 1e-4, 1e-7, 1e-10] {
                let cut = with(tolerance);
                let [field, potential] = [0, 1].map(|n| peak((&cut[n] - &whole[n]).view()) / faces.peak());
                assert!(
                    field > 0.0 && field.max(potential) <= tolerance,
                    "{method}, {}, {tolerance}: {field}, {potential}",
                    data.grid()
                );
            }
        }
    }
}
