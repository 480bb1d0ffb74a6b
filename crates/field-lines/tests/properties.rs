//! What holds for every field, and for bad input.

use potbox_field_lines::{Error, Limits, Maps, Plane, Status, Tracer};
use potbox_grid::{Axis, Face, Field, Grid};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

fn grid() -> Grid {
    Grid::new([33, 29, 31], [1.0 / 32.0, 1.0 / 28.0, 1.0 / 30.0]).unwrap()
}

/// A solenoidal field with currents, whose lines end on every face.
fn wavy([a, b, c, d]: [f64; 4], [x, y, z]: [f64; 3]) -> [f64; 3] {
    [(3.0 * z + a).sin() + b * (2.0 * y).cos(), (3.0 * x + c).sin() + z, d + (3.0 * y).sin() + (4.0 * x).cos()]
}

fn tracer(field: impl Fn([f64; 3]) -> [f64; 3] + Sync) -> Tracer {
    Tracer::new(&Field::from_fn(&grid(), field).unwrap(), Limits::default()).unwrap()
}

proptest! {
    #![proptest_config(Config { cases: 24, rng_seed: RngSeed::Fixed(13), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_line_is_the_same_from_its_ends_and_in_a_mirror(
        shape in prop::array::uniform4(-1.0..1.0f64),
        seeds in prop::collection::vec(prop::array::uniform3(0.0..1.0f64), 20),
    ) {
        let field = tracer(|point| wavy(shape, point));
        let mirror = tracer(|[x, y, z]| {
            let [bx, by, bz] = wavy(shape, [1.0 - x, y, z]);
            [-bx, by, bz]
        });
        for (line, [x, y, z]) in field.measure(&seeds).unwrap().into_iter().zip(seeds) {
            if line.status() != Status::Complete {
                continue;
            }
            prop_assert!(line.squashing() >= 2.0);
            let from_ends = field.measure(&line.ends()).unwrap().into_iter().map(|other| (other, 1.0));
            for (other, sign) in from_ends.chain([(mirror.measure(&[[1.0 - x, y, z]]).unwrap().remove(0), -1.0)]) {
                prop_assert!((other.squashing() / line.squashing() - 1.0).abs() < 1e-3, "{other:?} {line:?}");
                prop_assert!((sign * other.twist() - line.twist()).abs() < 1e-4, "{other:?} {line:?}");
            }
        }
    }

    #[test]
    fn a_potential_field_has_no_twist(source in prop::array::uniform2(0.0..1.0f64), strength in -2.0..2.0f64) {
        let field = tracer(|[x, y, z]| {
            let r = [x - source[0], y - source[1], z + 0.4];
            let [bx, by, bz] = r.map(|along| strength * along / (r[0] * r[0] + r[1] * r[1] + r[2] * r[2]).powf(1.5));
            [bx + 1.0, by, bz]
        });
        let maps = Maps::new(&field, &Plane::of_face(&grid(), Face::BOTTOM, 1).unwrap()).unwrap();
        prop_assert!(maps.twist().iter().all(|twist| twist.abs() < 1e-3));
    }
}

#[test]
fn maps_do_not_depend_on_threads_or_on_units() {
    let maps = |threads: usize, length: f64, strength: f64| {
        let grid = grid().with_spacing(grid().spacing().map(|step| step * length)).unwrap();
        let values = Field::from_fn(&self::grid(), |point| wavy([0.3; 4], point)).unwrap().into_array() * strength;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let tracer = pool.install(|| Tracer::new(&Field::new(&grid, values).unwrap(), Limits::default()).unwrap());
        let maps = pool.install(|| Maps::new(&tracer, &Plane::new(&grid, Axis::Y, 0.37 * length, 2).unwrap()).unwrap());
        [maps.twist(), maps.squashing()].map(|map| map.mapv(f64::to_bits))
    };
    let plain = maps(1, 1.0, 1.0);
    assert!(plain == maps(3, 1.0, 1.0));
    // Powers of two change no rounding.
    assert!(plain == maps(2, 2f64.powi(60), 2f64.powi(-300)));
}

#[test]
fn noise_never_hangs_and_every_point_is_counted() {
    let grid = Grid::new([12, 11, 10], [1.0, 1e-3, 40.0]).unwrap();
    let noise =
        |[x, y, z]: [f64; 3]| [1.0, 1e-3, 40.0].map(|n: f64| n * (1e5 * (x + 3e3 * y + 0.17 * z + n).sin()).fract());
    let tracer = Tracer::new(&Field::from_fn(&grid, noise).unwrap(), Limits::default()).unwrap();
    let maps = Maps::new(&tracer, &Plane::new(&grid, Axis::Z, 170.0, 2).unwrap()).unwrap();
    assert_eq!(Status::all().map(|status| maps.count(status)).sum::<usize>(), 23 * 21);
    assert!(maps.count(Status::Complete) < 23 * 21);
    for (&code, q) in maps.status().iter().zip(maps.squashing()) {
        assert!(if code == Status::Complete as u8 { q.is_finite() && *q >= 2.0 } else { q.is_nan() });
    }
}

#[test]
fn bad_seeds_planes_and_limits_are_refused() {
    let tracer = tracer(|_| [1.0; 3]);
    for seed in [[0.5, 1.01, 0.5], [f64::NAN, 0.0, 0.0]] {
        assert!(matches!(tracer.trace(&[[0.5; 3], seed]), Err(Error::SeedOutside { index: 1, .. })));
    }
    assert!(tracer.trace(&[]).unwrap().is_empty());
    for position in [-0.1, f64::NAN] {
        assert!(Plane::new(&grid(), Axis::Y, position, 1).unwrap_err().to_string().contains("give y from 0 to 1"));
    }
    assert!(matches!(Plane::new(&grid(), Axis::Z, 0.0, 0), Err(Error::NoRefinement { .. })));
    assert!(matches!(Plane::new(&grid(), Axis::Z, 0.0, usize::MAX), Err(Error::MapsTooLarge { .. })));
    for (tolerance, max_length) in [(0.0, 1.0), (f64::NAN, 1.0), (1e-3, 0.0), (1e-3, f64::INFINITY)] {
        assert!(Limits::new(tolerance, max_length).is_err());
    }
}

#[test]
fn seeds_lie_in_the_flux_of_both_polarities() {
    let plane = Plane::of_face(&Grid::new([60, 40, 3], [1.0; 3]).unwrap(), Face::BOTTOM, 1).unwrap();
    let bz = ndarray::Array2::from_shape_fn([60, 40], |(i, _)| [1.0, 0.0, -1.0][i / 20]);
    let seeds = plane.seeds_in_flux(bz.view(), 90).unwrap();
    let count = |range: std::ops::Range<f64>| seeds.iter().filter(|seed| range.contains(&seed[0])).count();
    assert_eq!((count(19.5..39.5), seeds.len()), (0, 90));
    assert!(count(0.0..19.5).abs_diff(45) < 8);
}
