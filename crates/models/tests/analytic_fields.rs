//! The analytic models against the equations that they solve.

use std::f64::consts::{FRAC_PI_4, PI};

use potbox_grid::{Face, Field, Grid, NormalField, Quadrature};
use potbox_models::{Error, LinearForceFree, LowLou, PointSources, Twisted};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

type Vector = [f64; 3];

/// A sixth-order central difference.
fn derivative(value: impl Fn(Vector) -> f64, point: Vector, axis: usize) -> f64 {
    const STEP: f64 = 2e-4;
    let at = |steps: f64| value([0, 1, 2].map(|a| point[a] + if a == axis { steps * STEP } else { 0.0 }));
    (45.0 * (at(1.0) - at(-1.0)) - 9.0 * (at(2.0) - at(-2.0)) + at(3.0) - at(-3.0)) / (60.0 * STEP)
}

fn divergence(field: impl Fn(Vector) -> Vector, point: Vector) -> f64 {
    (0..3).map(|a| derivative(|p| field(p)[a], point, a)).sum()
}

fn curl(field: impl Fn(Vector) -> Vector, point: Vector) -> Vector {
    [(1, 2), (2, 0), (0, 1)].map(|(u, v)| derivative(|p| field(p)[v], point, u) - derivative(|p| field(p)[u], point, v))
}

fn dot(a: Vector, b: Vector) -> f64 {
    (0..3).map(|i| a[i] * b[i]).sum()
}

fn norm(a: Vector) -> f64 {
    dot(a, a).sqrt()
}

fn distance(a: Vector, b: Vector) -> f64 {
    norm([0, 1, 2].map(|i| a[i] - b[i]))
}

fn above_the_plane() -> impl Strategy<Value = Vector> {
    [-1.0..1.0, -1.0..1.0, 0.0..1.0]
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn sources_give_a_solenoidal_gradient(
        sources in prop::collection::vec((-5.0..5.0, [-1.0..1.0, -1.0..1.0, -1.0..-0.2]), 0..5),
        point in above_the_plane(),
    ) {
        let sources = PointSources::new(sources).unwrap();
        let minus_gradient = [0, 1, 2].map(|a| -derivative(|p| sources.potential_at(p), point, a));
        prop_assert!(distance(sources.field_at(point), minus_gradient) < 1e-9);
        prop_assert!(divergence(|p| sources.field_at(p), point).abs() < 1e-8);
    }

    #[test]
    fn twisted_current_part_is_the_curl_of_its_vector_potential(point in above_the_plane()) {
        let twisted = Twisted::new();
        let expected = curl(|p| twisted.current_vector_potential_at(p), point);
        prop_assert!(distance(twisted.current_part_at(point), expected) < 1e-9);
        prop_assert!(divergence(|p| twisted.field_at(p), point).abs() < 1e-9);
    }

    #[test]
    fn low_lou_is_solenoidal_and_force_free(depth in 0.2..1.0, angle in -PI..PI, point in above_the_plane()) {
        let model = LowLou::new(depth, angle).unwrap();
        let (b, current) = (model.field_at(point), curl(|p| model.field_at(p), point));
        let gradient_size = norm(b) / distance(point, [0.0, 0.0, -depth]);
        prop_assert!(divergence(|p| model.field_at(p), point).abs() < 1e-9 * gradient_size);
        prop_assert!(distance(current, b.map(|c| c * dot(current, b) / dot(b, b))) < 1e-9 * gradient_size);
    }

    #[test]
    fn linear_force_free_curl_is_alpha_times_the_field(alpha in -4.0..4.0, point in above_the_plane()) {
        let model = LinearForceFree::new(alpha).unwrap();
        prop_assert!(distance(curl(|p| model.field_at(p), point), model.field_at(point).map(|b| alpha * b)) < 1e-9);
        prop_assert!(divergence(|p| model.field_at(p), point).abs() < 1e-9);
    }
}

#[test]
fn one_charge_follows_coulombs_law() {
    let source = PointSources::new([(50.0, [1.0, 1.0, -4.0])]).unwrap();
    assert_eq!(source.potential_at([4.0, 1.0, 0.0]), 10.0);
    assert!(distance(source.field_at([4.0, 1.0, 0.0]), [1.2, 0.0, 1.6]) < 1e-14);
}

#[test]
fn the_papers_grid_holds_its_cross_sections_and_energy() {
    let grid = PointSources::paper_grid();
    assert!(distance(grid.position([28, 30, 20]), [-0.04074, 0.02778, 0.68519]) < 1e-5);
    let field = PointSources::two_charges().field(&grid.crop(&[1..36, 1..57, 1..47]).unwrap()).unwrap();
    let squares = field.array().mapv(|b| b * b).sum_axis(ndarray::Axis(0));
    let energy = Quadrature::new(field.grid(), 7).volume(squares.view()).unwrap() / (8.0 * PI);
    assert!((energy / 2.993e5 - 1.0).abs() < 3e-4, "{energy}");
}

#[test]
fn twisted_integrals_have_their_exact_values() {
    let (twisted, grid) = (Twisted::new(), Twisted::grid([65; 3]).unwrap());
    let quadrature = Quadrature::new(&grid, 11);
    let check = |exact: f64, left: fn(&Twisted, Vector) -> Vector, right: fn(&Twisted, Vector) -> Vector| {
        let density = ndarray::Array3::from_shape_fn(grid.shape(), |(i, j, k)| {
            let point = grid.position([i, j, k]);
            dot(left(&twisted, point), right(&twisted, point))
        });
        let integral = quadrature.volume(density.view()).unwrap();
        assert!((integral - exact).abs() < 1e-8, "{integral} for {exact}");
    };
    check(8.0 * PI * Twisted::POTENTIAL_ENERGY, Twisted::potential_part_at, Twisted::potential_part_at);
    check(8.0 * PI * Twisted::FREE_ENERGY, Twisted::current_part_at, Twisted::current_part_at);
    check(8.0 * PI * (Twisted::POTENTIAL_ENERGY + Twisted::FREE_ENERGY), Twisted::field_at, Twisted::field_at);
    check(Twisted::HELICITY_J, Twisted::current_vector_potential_at, Twisted::current_part_at);
    check(Twisted::HELICITY_PJ2 / 2.0, Twisted::current_vector_potential_at, Twisted::potential_part_at);
}

#[test]
fn twisted_current_part_crosses_no_face() {
    let twisted = Twisted::new();
    let field = Field::from_fn(&Twisted::grid([7, 8, 9]).unwrap(), |point| twisted.current_part_at(point)).unwrap();
    let normal = NormalField::of(&field);
    assert!(Face::ALL.into_iter().all(|face| normal.face(face).iter().all(|b| b.abs() < 1e-13)));
}

/// The values come from SciPy: DOP853 shooting at a tolerance of 3e-14, and the formulas in spherical coordinates.
#[test]
fn low_lou_agrees_with_an_independent_shooting_run() {
    let model = LowLou::default();
    assert!((model.eigenvalue() - 0.4274083768547521).abs() < 1e-12);
    let expected = [-11.997359709332176, 14.004071358993976, -71.3320551424131];
    assert!(distance(model.field_at([0.2, -0.1, 0.15]), expected) < 1e-10);
    assert_eq!(model, LowLou::new(0.3, FRAC_PI_4).unwrap());
}

#[test]
fn low_lou_is_regular_on_its_axis() {
    // There B = −P′(1)/r³ along the axis, and P′(1) = 10.
    let model = LowLou::new(0.5, 0.0).unwrap();
    for x in [0.0, 1e-12] {
        assert!(distance(model.field_at([x, 0.0, 1.5]), [0.0, 0.0, -1.25]) < 1e-11);
    }
}

#[test]
fn a_source_on_a_node_is_an_error() {
    let grid = Grid::new([5, 5, 5], [0.1; 3]).unwrap();
    let on_node = PointSources::new([(1.0, [0.3, 0.1, 0.0])]).unwrap();
    assert!(matches!(on_node.field(&grid), Err(Error::SourceOnNode { node: [3, 1, 0], .. })));
    assert!(matches!(on_node.potential(&grid), Err(Error::SourceOnNode { .. })));
    assert!(PointSources::new([(1.0, [0.3, 0.1, -0.1])]).unwrap().field(&grid).is_ok());
    let around_source = grid.with_origin([-0.2, -0.2, -0.4]).unwrap();
    assert!(matches!(LowLou::default().field(&around_source), Err(Error::SourceOnNode { node: [2, 2, 1], .. })));
}

#[test]
fn bad_parameters_are_named() {
    let message = |error: Option<Error>| error.unwrap().to_string();
    assert!(message(PointSources::new([(f64::NAN, [0.0; 3])]).err()).contains("charge is NaN"));
    assert!(message(PointSources::new([(1.0, [0.0, f64::INFINITY, 0.0])]).err()).contains("coordinate is inf"));
    assert!(message(LowLou::new(0.0, 0.0).err()).contains("depth is 0"));
    assert!(message(LowLou::new(0.3, f64::NAN).err()).contains("angle is NaN"));
    assert!(message(LinearForceFree::new(4.5).err()).contains("from -4 to 4"));
}
