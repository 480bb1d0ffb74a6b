//! Lines and maps against fields whose answers are known in closed form.

use std::f64::consts::{PI, TAU};

use potbox_field_lines::{Limits, LineIntegral, Maps, Plane, Status, Tracer};
use potbox_grid::{Axis, Face, Field, Grid};

/// The box from (−1, −1, 0) to (1, 1, `height`), with its last cells `stretch` times as wide as its first.
fn grid(shape: [usize; 3], height: f64, stretch: f64) -> Grid {
    let nodes = |count: usize, low: f64, high: f64| {
        let place = |t: f64| if stretch == 1.0 { t } else { (stretch.powf(t) - 1.0) / (stretch - 1.0) };
        Vec::from_iter((0..count).map(|node| low + (high - low) * place(node as f64 / (count - 1) as f64)))
    };
    Grid::from_coordinates([&nodes(shape[0], -1.0, 1.0), &nodes(shape[1], -1.0, 1.0), &nodes(shape[2], 0.0, height)])
        .unwrap()
}

fn tracer(grid: &Grid, field: impl Fn([f64; 3]) -> [f64; 3] + Sync) -> Tracer {
    Tracer::new(&Field::from_fn(grid, field).unwrap(), Limits::default()).unwrap()
}

/// The indices and the coordinates of each point of a plane.
fn points(plane: &Plane) -> impl Iterator<Item = ([usize; 2], [f64; 2])> {
    let [u, v] = plane.coordinates();
    ndarray::indices(plane.shape()).into_iter().map(move |(i, j)| ([i, j], [u[i], v[j]]))
}

#[test]
fn gold_and_hoyles_tube_has_its_twist_squashing_length_and_ends() {
    for (b, height, stretch, z) in
        [(1.0, 1.5, 1.0, 0.0), (-4.0, 1.5, 1.0, 0.0), (2.5, 3.0, 1.0, 1.234), (2.0, 1.5, 3.0, 0.0)]
    {
        let grid = grid([60, 61, 45], height, stretch);
        let tube = tracer(&grid, |[x, y, _]| [-b * y, b * x, 1.0].map(|part| part / (1.0 + b * b * (x * x + y * y))));
        let plane = Plane::new(&grid, Axis::Z, z, 2).unwrap();
        let (maps, mut worst) = (Maps::new(&tube, &plane).unwrap(), [0.0f64; 4]);
        assert_eq!(maps.count(Status::Complete), maps.status().len());
        for (at @ [i, j], [x, y]) in points(&plane).filter(|(_, [x, y])| x.hypot(*y) < 0.99) {
            // Every line turns through the same angle, so the map is a rigid rotation.
            let (pitch, (sin, cos)) = ((1.0 + b * b * (x * x + y * y)).sqrt(), (b * (height - z)).sin_cos());
            let [start, end] = maps.ends().map(|ends| [0, 1, 2].map(|a| ends[[a, i, j]]));
            assert_eq!((start[2], end[2]), (0.0, grid.coordinates(Axis::Z)[44]));
            let errors = [
                maps.twist()[at] * TAU * pitch / (b * height) - 1.0,
                maps.squashing()[at] / 2.0 - 1.0,
                maps.length()[at] / (height * pitch) - 1.0,
                (end[0] - (x * cos - y * sin)).hypot(end[1] - (x * sin + y * cos)),
            ];
            worst = std::array::from_fn(|n| worst[n].max(errors[n].abs()));
        }
        println!("tube of b = {b}: twist, Q, length and end within {worst:?}");
        assert!(worst.iter().all(|&error| error < 1e-3), "{worst:?}");
    }
}

#[test]
fn a_hyperbolic_field_has_q_of_2_cosh_2kl() {
    for (k, height, stretch) in [(0.5, 1.5, 1.0), (2.0, 1.5, 1.0), (-1.0, 2.0, 6.0), (6.0, 1.5, 1.0)] {
        let grid = grid([61, 61, 45], height, 1.0);
        let [x, z] = [grid.coordinates(Axis::X), self::grid([61, 61, 45], height, stretch).coordinates(Axis::Z)];
        let grid = Grid::from_coordinates([&x, &x, &z]).unwrap();
        let plane = Plane::of_face(&grid, Face::BOTTOM, 1).unwrap();
        let maps = Maps::new(&tracer(&grid, |[x, y, _]| [k * x, -k * y, 1.0]), &plane).unwrap();
        let reaching =
            points(&plane).filter(|(_, [x, y])| (if k > 0.0 { x } else { y }).abs() * (k.abs() * height).exp() < 0.999);
        let errors = Vec::from_iter(
            reaching.map(|(at, _)| (maps.squashing()[at] / (2.0 * (2.0 * k * height).cosh()) - 1.0).abs()),
        );
        println!("k = {k}: Q within {:e}", errors.iter().fold(0.0, |a: f64, &b| a.max(b)));
        assert!(errors.len() >= 61 && errors.iter().all(|&error| error < 1e-3));
        assert!(maps.twist().iter().all(|twist| twist.abs() < 1e-5) && maps.squashing().iter().all(|&q| q >= 2.0));
    }
}

#[test]
fn a_sheared_tube_has_the_q_of_its_shear() {
    // A line at radius r turns through θ = L exp(−4r²), and Q = 2 + (r dθ/dr)².
    let grid = grid([60, 60, 45], 3.0, 1.0);
    let turning = |x: f64, y: f64| (-4.0 * (x * x + y * y)).exp();
    let plane = Plane::of_face(&grid, Face::TOP, 1).unwrap();
    let maps = Maps::new(&tracer(&grid, |[x, y, _]| [-y * turning(x, y), x * turning(x, y), 1.0]), &plane).unwrap();
    for (at, [x, y]) in points(&plane).filter(|(_, [x, y])| x.hypot(*y) < 0.99) {
        let exact = 2.0 + (3.0 * 8.0 * (x * x + y * y) * turning(x, y)).powi(2);
        assert!((maps.squashing()[at] / exact - 1.0).abs() < 1e-3, "{} for {exact}", maps.squashing()[at]);
    }
}

#[test]
fn an_arcade_is_followed_from_either_foot_to_the_other_however_low() {
    // The lines of B = (z, 0.1, −x) are helices about the y axis, which advance by 0.1π in half a turn.
    let arcade = tracer(&grid([41, 9, 61], 1.2, 1.0), |[x, _, z]| [z, 0.1, -x]);
    for x in [-0.7f64, 0.7, 0.02, -0.003] {
        let line = &arcade.trace(&[[x, 0.0, 0.0]]).unwrap()[0];
        let [start, end] = line.ends();
        assert_eq!((line.faces(), start[2], end[2]), ([Some(Face::BOTTOM); 2], 0.0, 0.0));
        assert!((end[1] - start[1] - 0.1 * PI).abs() < 2e-4 && (start[0] + x.abs()).abs() < 1e-4, "{start:?} {end:?}");
        assert!(line.points().iter().all(|point| (point[0].hypot(point[2]) - x.abs()).abs() < 1e-4));
        assert_eq!([line.points()[0], line.points()[line.points().len() - 1]], line.ends());
    }
}

#[test]
fn a_line_that_dips_through_the_floor_ends_there() {
    // Parabolas z = z0 + x²/4, of which the first is below the floor for less than a cell.
    let dips = tracer(&grid([21, 5, 11], 1.0, 1.0), |[x, _, _]| [1.0, 0.0, 0.5 * x]);
    let [under, over] = [-2e-4, 2e-4].map(|z0| dips.measure(&[[-0.9, 0.0, z0 + 0.81 / 4.0]]).unwrap().remove(0));
    assert!(under.faces()[1] == Some(Face::BOTTOM) && (under.ends()[1][0] + 8e-4f64.sqrt()).abs() < 1e-3, "{under:?}");
    assert_eq!(over.ends()[1][0], 1.0);
}

#[test]
fn lines_along_the_walls_stay_in_the_box() {
    let grid = grid([9, 8, 7], 2.0, 4.0);
    let maps =
        Maps::new(&tracer(&grid, |[x, _, _]| [0.0, 0.0, 2.0 + x]), &Plane::of_face(&grid, Face::BOTTOM, 1).unwrap());
    assert!(maps.unwrap().length().iter().all(|length| (length - 2.0).abs() < 1e-9));
}

#[test]
fn the_error_falls_with_the_tolerance() {
    // The spline is exact for this field, so only the steps err. Its lines turn by 20 radians.
    let field = Field::from_fn(&grid([5, 5, 5], 1.0, 1.0), |[x, y, _]| [-20.0 * y, 20.0 * x, 1.0]).unwrap();
    for tolerance in [1e-3, 1e-4, 1e-6] {
        let tracer = Tracer::new(&field, Limits::new(tolerance, 30.0).unwrap()).unwrap();
        let [x, y, _] = tracer.measure(&[[0.5, 0.0, 0.0]]).unwrap()[0].ends()[1];
        let error = (x - 0.5 * 20f64.cos()).hypot(y - 0.5 * 20f64.sin());
        assert!(error < 30.0 * tolerance, "{error:e} at {tolerance:e}");
    }
}

#[test]
fn the_integral_of_a_gradient_is_the_change_between_the_ends() {
    let grid = grid([40, 41, 42], 1.0, 3.0);
    let field = Field::from_fn(&grid, |[x, y, z]| [z - y, 0.3 + x, 0.2 - x]).unwrap();
    let gradient = Field::from_fn(&grid, |[x, y, z]| [(x + y).cos() * z, (x + y).cos() * z, (x + y).sin()]).unwrap();
    let seeds = [[0.1, 0.2, 0.3], [-0.9, 0.5, 0.0], [1.0, -1.0, 1.0], [0.4, -0.7, 0.9]];
    let integrals = LineIntegral::new(&field, &gradient, Limits::default()).unwrap().along(&seeds).unwrap();
    for (line, integral) in
        Tracer::new(&field, Limits::default()).unwrap().measure(&seeds).unwrap().iter().zip(integrals)
    {
        let [start, end] = line.ends().map(|[x, y, z]| (x + y).sin() * z);
        assert!((integral - (end - start)).abs() < 1e-4, "{integral} for {}", end - start);
    }
}

#[test]
fn closed_null_and_endless_lines_are_marked() {
    let grid = grid([21, 21, 21], 2.0, 1.0);
    let line = |field: fn([f64; 3]) -> [f64; 3], seed| tracer(&grid, field).trace(&[seed]).unwrap().remove(0);

    let ring = line(|[x, y, _]| [-y, x, 0.0], [0.53, 0.0, 1.0]);
    let girth: f64 =
        ring.points().windows(2).map(|pair| (pair[0][0] - pair[1][0]).hypot(pair[0][1] - pair[1][1])).sum();
    assert!(ring.status() == Status::Closed && ring.twist().is_nan() && (girth / (0.53 * TAU) - 1.0).abs() < 1e-2);

    for seed in [[0.0, 0.0, 0.0], [0.3, 0.7, 1.03], [0.0, 0.0, 1.03]] {
        let to_null = line(|[x, y, z]| [x, y, 2.0 * (1.03 - z)], seed);
        let from_null = to_null.ends().map(|[x, y, z]| x.hypot(y).hypot(z - 1.03));
        assert!(to_null.status() == Status::Null && from_null[0].min(from_null[1]) < 1e-2, "{seed:?}: {from_null:?}");
    }
    assert_eq!(line(|[x, y, z]| [x, y, 2.0 * (1.03 - z)], [0.01, 0.0, 0.0]).status(), Status::Complete);
    assert_eq!(line(|_| [0.0; 3], [0.1, 0.2, 0.0]).status(), Status::Null);

    // This one winds on to the circle of radius 0.5, and never comes back to its seed.
    let winding =
        line(|[x, y, _]| [-y + x * (0.25 - x * x - y * y), x + y * (0.25 - x * x - y * y), 0.0], [0.9, 0.0, 1.0]);
    assert!(winding.status() == Status::Endless && winding.squashing().is_nan());
}
