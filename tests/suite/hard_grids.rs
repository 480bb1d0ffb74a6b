//! What the grid does not resolve, and grids at the limits.

use std::f64::consts::PI;

use potbox::{Axis, Budget, Centring, Field, Grid, Method, Samples, Solver, Units};
use potbox_models::{Model, Twisted};

fn cube(shape: [usize; 3]) -> Grid {
    Grid::new(shape, shape.map(|nodes| 1.0 / (nodes - 1) as f64)).unwrap()
}

/// ∇×(ψ ẑ) around a uniform ẑ, with ψ = f(x) sin πy, has H = 2∫ψ. Here f has a kink, or a bump, inside the box.
#[test]
fn the_bar_covers_a_thin_sheet_and_a_thin_bump() {
    let grid = cube([41, 37, 21]);
    let kink = |x: f64| 0.004 * (((x - 0.4315) / 0.004).cosh()).ln();
    let sheet = |x: f64| kink(x) - (1.0 - x) * kink(0.0) - x * kink(1.0);
    let bump = |x: f64| 0.02 * (-((x - 0.4315) / 0.02).powi(2)).exp();
    for f in [&sheet as &(dyn Fn(f64) -> f64 + Sync), &bump] {
        let slope = |x: f64| (f(x + 1e-6) - f(x - 1e-6)) / 2e-6;
        let field =
            Field::from_fn(&grid, |[x, y, _]| [PI * f(x) * (PI * y).cos(), -slope(x) * (PI * y).sin(), 1.0]).unwrap();
        let mean = |of: &dyn Fn(f64) -> f64| (0..100_000).map(|n| of((f64::from(n) + 0.5) * 1e-5)).sum::<f64>() * 1e-5;
        let (free, helicity) = (mean(&|x| (PI * f(x)).powi(2) + slope(x).powi(2)) / (16.0 * PI), 4.0 / PI * mean(f));
        let budget = potbox::budget(&field, Units::default()).unwrap();
        for (found, exact) in
            [(budget.solenoidal().free_energy(), free), (budget.solenoidal().relative_helicity(), helicity)]
        {
            assert!((found.value() - exact).abs() < found.error(), "{found} for {exact}");
        }
    }
}

#[test]
fn two_cells_on_an_axis_are_covered() {
    for shape in [[3, 27, 23], [25, 3, 23], [25, 27, 3], [3, 3, 3]] {
        let budget = potbox::budget(&Model::Twisted.field(shape).unwrap(), Units::default()).unwrap();
        let found = budget.solenoidal().free_energy();
        assert!((found.value() - Twisted::FREE_ENERGY).abs() < found.error(), "{shape:?}: {found}");
    }
}

#[test]
fn grids_past_the_limits_are_refused_at_once() {
    let even = cube([12; 3]).coordinates(Axis::X);
    let with_z = |z: &[f64]| Grid::from_coordinates([&even, &even, z]).unwrap();
    let thin_first = [&[0.0, 1e-3], &Vec::from_iter((1..12).map(f64::from))[..]].concat();
    for (z, cause) in [(thin_first, "neighbouring cells"), (Vec::from_iter((0..30).map(|n| 2f64.powi(n))), "the cells")]
    {
        let field = Field::from_fn(&with_z(&z), |_| [0.0, 0.0, 1.0]).unwrap();
        assert!(potbox::budget(&field, Units::default()).unwrap_err().to_string().contains(cause));
    }
    for grid in [cube([5, 5, 5000]), with_z(&Vec::from_iter((0..2000).map(|n| 1.001f64.powi(n))))] {
        assert!(Solver::new(&grid, Method::HighOrder).unwrap_err().to_string().contains("limit"));
    }
}

#[test]
fn a_solenoidal_field_is_not_said_to_have_divergence() {
    let has_divergence =
        |budget: Budget| budget.second_order().divergence_fraction() > 0.005 && budget.has_divergence();
    let field = Model::LowLou.field([65; 3]).unwrap();
    assert!(!has_divergence(potbox::budget(&field, Units::default()).unwrap()));
    let on_faces = Samples::of(Model::Twisted.field([13, 14, 12]).unwrap().view(), Centring::Faces).unwrap();
    assert!(!has_divergence(potbox::budget_of_samples(&on_faces, Units::default()).unwrap()));
    let spoilt = Field::from_fn(&cube([17; 3]), |[x, ..]| [0.2 * (PI * x).sin(), 0.0, 1.0]).unwrap();
    assert!(has_divergence(potbox::budget(&spoilt, Units::default()).unwrap()));
}
