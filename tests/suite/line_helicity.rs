//! Field-line helicity against closed forms and the exact H.

use std::f64::consts::PI;

use potbox::field_lines::{Limits, Plane};
use potbox::{Face, Field, Grid, Units, line_helicity};
use potbox_models::{Model, Twisted};

fn nodes(count: usize, low: f64, high: f64, stretch: f64) -> Vec<f64> {
    let place = |t: f64| if stretch == 1.0 { t } else { (stretch.powf(t) - 1.0) / (stretch - 1.0) };
    (0..count).map(|node| low + (high - low) * place(node as f64 / (count - 1) as f64)).collect()
}

/// A vertical field that turns about the z axis at a rate of 3 exp(−12r²), in a box of height 1.
fn twisted_tube([x, y, _]: [f64; 3]) -> [f64; 3] {
    let turning = 3.0 * (-12.0 * (x * x + y * y)).exp();
    [-y * turning, x * turning, 1.0]
}

#[test]
fn a_twisted_tube_has_the_helicity_of_its_closed_form_with_or_without_a_gradient() {
    // Bj has A = ẑ exp(−12r²)/8, and a square's minimal A of Bp is nearly ½ r φ̂ well inside it.
    let exact = |r2: f64| (-12.0 * r2).exp() * (1.0 / 8.0 + 1.5 * r2);
    for (stretch, gradient) in [(1.0, 0.0), (1.0, 0.1), (2.0, 0.1)] {
        let axes = [nodes(57, -1.0, 1.0, stretch), nodes(55, -1.0, 1.0, 1.0), nodes(25, 0.0, 1.0, stretch * stretch)];
        let grid = Grid::from_coordinates([&axes[0], &axes[1], &axes[2]]).unwrap();
        let field = Field::from_fn(&grid, |point @ [x, _, z]| {
            let ([bx, by, bz], (x, z)) = (twisted_tube(point), ((PI * x).sin_cos(), (PI * z).sin_cos()));
            [bx + gradient * x.0 * z.1, by, bz + gradient * x.1 * z.0]
        });
        let helicity = line_helicity(&field.unwrap(), Limits::default()).unwrap();
        let seeds = [[0.0, 0.0, 0.0], [0.2, -0.1, 0.4], [-0.3, 0.25, 1.0], [0.9, 0.9, 0.0]];
        for (found, [x, y, _]) in helicity.at(&seeds).unwrap().into_iter().zip(seeds) {
            assert!((found - exact(x * x + y * y)).abs() < 1e-3, "{found} for {} at {x}, {y}", exact(x * x + y * y));
        }
        // H = 2∫A·Bp dV
        assert!((helicity.sum(None).unwrap() / (PI / 48.0) - 1.0).abs() < 1e-3);
        assert_eq!(helicity.enclosed().unwrap(), (0.0, 0.0));
    }
}

#[test]
fn in_the_minimal_gauge_a_uniform_field_has_no_helicity_on_any_line() {
    // By the box's mirror symmetries the minimal A has ∫A·dl = 0 on every line. This A has another gauge.
    let grid =
        Grid::from_coordinates([&nodes(31, 0.0, 2.0, 3.0), &nodes(26, 0.0, 1.0, 1.0), &nodes(21, 0.0, 0.7, 5.0)])
            .unwrap();
    let field = Field::from_fn(&grid, |_| [0.0, 0.0, 1.0]).unwrap();
    let potential = Field::from_fn(&grid, |[x, y, z]| [y * z * z, x + x * z * z, 2.0 * x * y * z]).unwrap();
    let flux = potbox::field_lines::LineFlux::new(&field, &potential, Limits::default()).unwrap();
    let integrals = flux.along(&[[0.3, 0.2, 0.0], [1.7, 0.9, 0.3], [2.0, 0.5, 0.7]]).unwrap();
    assert!(integrals.iter().all(|integral| integral.abs() < 1e-3), "{integrals:?}");
}

#[test]
fn on_force_free_fields_it_adds_up_to_h_and_a_mirror_flips_it() {
    for (model, shape) in [(Model::LowLou, [49, 47, 45]), (Model::LinearForceFree, [41, 37, 33])] {
        let field = model.field(shape).unwrap();
        let total = potbox::budget(&field, Units::default()).unwrap().relative_helicity().value();
        let helicity = line_helicity(&field, Limits::default()).unwrap();
        let plane = Plane::of_face(field.grid(), Face::BOTTOM, 2).unwrap();
        let map = helicity.map(&plane).unwrap();
        let sum = helicity.sum(Some((&plane, map.view()))).unwrap();
        assert!((sum / total - 1.0).abs() < 0.01, "{model}: {sum} for {total}");

        let mut mirrored = field.array().slice(ndarray::s![.., ..;-1, .., ..]).to_owned();
        mirrored.index_axis_mut(ndarray::Axis(0), 0).mapv_inplace(|bx| -bx);
        let mirrored = line_helicity(&Field::new(field.grid(), mirrored).unwrap(), Limits::default()).unwrap();
        let gaps = (&mirrored.map(&plane).unwrap().slice(ndarray::s![..;-1, ..]) + &map).abs();
        assert!(gaps.mean().unwrap() < 1e-3 * map.abs().mean().unwrap(), "{model}");
    }
}

#[test]
fn what_the_sum_misses_of_the_twisted_field_lies_on_enclosed_lines() {
    let helicity = line_helicity(&Model::Twisted.field([25; 3]).unwrap(), Limits::default()).unwrap();
    let (sum, (volume, enclosed)) = (helicity.sum(None).unwrap(), helicity.enclosed().unwrap());
    let exact = Twisted::HELICITY_J + Twisted::HELICITY_PJ2;
    assert!(
        volume > 0.1 && ((sum + enclosed) / exact - 1.0).abs() < 0.01,
        "{sum} + {enclosed} in {volume} for {exact}"
    );
}
