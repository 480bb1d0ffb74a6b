//! The solution obeys the equations that define it.

use ndarray::{aview1, s};
use potbox::grid::Differences;
use potbox::{Face, Gauge, Grid, Method, NormalField, Solution};
use proptest::prelude::*;

use crate::common::*;

/// ∂f_a/∂x_b as `[a][b]`, by fourth-order differences of values at points.
fn jacobian(at: impl Fn(&[[f64; 3]]) -> Vec<[f64; 3]>, point: [f64; 3]) -> [[f64; 3]; 3] {
    const STEP: f64 = 0.004;
    let along = [0, 1, 2].map(|b| {
        at(&[-2.0, -1.0, 1.0, 2.0].map(|n| std::array::from_fn(|c| point[c] + if c == b { n * STEP } else { 0.0 })))
    });
    [0, 1, 2].map(|a| along.each_ref().map(|f| (f[0][a] - 8.0 * f[1][a] + 8.0 * f[2][a] - f[3][a]) / (12.0 * STEP)))
}

fn curl(j: [[f64; 3]; 3]) -> [f64; 3] {
    [j[2][1] - j[1][2], j[0][2] - j[2][0], j[1][0] - j[0][1]]
}

fn point_in(grid: &Grid, fractions: [f64; 3]) -> [f64; 3] {
    [0, 1, 2].map(|a| grid.origin()[a] + fractions[a] * grid.lengths()[a])
}

fn tight(method: Method, faces: &NormalField) -> Solution {
    potbox::Solver::with_tolerance(faces.grid(), method, 1e-13).unwrap().solve(faces).unwrap()
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn a_series_is_exactly_potential_for_any_data(
        grid in grids(3..14),
        seed in any::<u64>(),
        at in prop::array::uniform3(0.15..0.85f64),
    ) {
        let point = point_in(&grid, at);
        for method in SERIES_METHODS {
            let solution = tight(method, &NormalField::of(&noise(&grid, seed)));
            let b = solution.field_at(point).unwrap();
            let near = |found: [f64; 3], expected: [f64; 3]| (0..3).all(|a| (found[a] - expected[a]).abs() < 1e-6);

            let j = jacobian(|points| solution.field_at_points(points).unwrap(), point);
            prop_assert!(near(curl(j), [0.0; 3]) && (j[0][0] + j[1][1] + j[2][2]).abs() < 1e-6, "{method}");
            let j = jacobian(
                |points| solution.potential_at_points(points).unwrap().iter().map(|&phi| [-phi; 3]).collect(),
                point,
            );
            prop_assert!(near(j[0], b), "{method}");
            for gauge in [Gauge::Coulomb, Gauge::Tangential] {
                let j = jacobian(|points| solution.vector_potential_at_points(gauge, points).unwrap(), point);
                prop_assert!(near(curl(j), b) && (j[0][0] + j[1][1] + j[2][2]).abs() < 1e-6, "{method}, {gauge}");
            }
        }
    }

    #[test]
    fn the_normal_component_is_the_data_less_the_net_flux(grid in grids(3..14), seed in any::<u64>()) {
        let data = NormalField::of(&noise(&grid, seed));
        for method in Method::all() {
            let solution = tight(method, &data);
            let (found, imbalance) = (NormalField::of(&solution.field().unwrap()), solution.net_flux().imbalance());
            for face in Face::ALL {
                let expected = data.face(face).mapv(|value| value - face.side().outward() * imbalance * value.abs());
                prop_assert!(mismatch(found.face(face), expected.view()) < 1e-14);
            }
            // The grid takes these values from the data. The sum at points shows that the series has them too.
            if method != Method::Spline {
                for (face, node) in Face::ALL.into_iter().flat_map(|face| [(face, [0, 0]), (face, [1, 2])]) {
                    let summed =
                        solution.field_at(grid.position(grid.node_on(face, node))).unwrap()[face.axis().index()];
                    prop_assert!((summed - found.face(face)[node]).abs() < 1e-4, "{method}, {face}");
                }
            }
        }
    }

    #[test]
    fn on_the_grid_a_has_the_right_curl_and_gauge((grid, sources) in smooth_problems()) {
        let exact = sources.field(&grid).unwrap();
        let differences = Differences::new(&grid, 8);
        let [x, y, z] = grid.shape().map(|nodes| 5..nodes - 5);
        let (inner, inner_nodes) = (s![.., x.clone(), y.clone(), z.clone()], s![x, y, z]);
        for (method, limit) in [
            (Method::HighOrder, 1e-3),
            (Method::Spline, 2e-3),
            (Method::Fourier, 2e-2),
            (Method::FiniteDifference, 2e-2),
        ] {
            let solution = solve(method, &exact);
            for gauge in Gauge::all() {
                let a = solution.vector_potential(gauge).unwrap();
                prop_assert!(
                    mismatch(differences.curl(&a).unwrap().array().slice(inner), exact.array().slice(inner)) < limit,
                    "{method}, {gauge}"
                );
                match gauge {
                    Gauge::DeVore(face) => prop_assert_eq!(peak(a.view().components()[face.axis().index()]), 0.0),
                    _ => {
                        let divergence = differences.divergence(&a).unwrap();
                        prop_assert!(
                            peak(divergence.slice(inner_nodes)) < limit * peak(exact.array()),
                            "{method}, {gauge}"
                        );
                    }
                }
            }
        }
    }

    #[test]
    fn the_tangential_gauge_has_no_normal_part_between_the_nodes(
        (grid, sources) in smooth_problems(),
        u in 0.2..0.8f64,
        v in 0.2..0.8f64,
    ) {
        let solution = solve(Method::HighOrder, &sources.field(&grid).unwrap());
        let on_grid = solution.vector_potential(Gauge::Tangential).unwrap();
        prop_assert_eq!(NormalField::of(&on_grid).peak(), 0.0);
        for face in Face::ALL {
            let mut fractions = [u, v, u * v + 0.2];
            fractions[face.axis().index()] = face.side().node(2) as f64;
            let a = solution.vector_potential_at_points(Gauge::Tangential, &[point_in(&grid, fractions)]).unwrap()[0];
            prop_assert!(a[face.axis().index()].abs() < 1e-4 * peak(on_grid.array()), "{face}");
        }
    }

    #[test]
    fn points_agree_with_the_grid(grid in grids(4..30), seed in any::<u64>()) {
        let data = noise(&grid, seed);
        let nodes: Vec<[usize; 3]> =
            (0..20).map(|n| [0, 1, 2].map(|a| 1 + n * (a + 1) % (grid.shape()[a] - 2))).collect();
        let points: Vec<[f64; 3]> = nodes.iter().map(|&node| grid.position(node)).collect();
        for method in Method::all() {
            let solution = solve(method, &data);
            let potential = solution.potential().unwrap();
            let expected: Vec<f64> = nodes.iter().map(|&node| potential[node]).collect();
            prop_assert!(mismatch(aview1(&solution.potential_at_points(&points).unwrap()), aview1(&expected)) < 1e-7);
            for (field, found) in [
                (solution.field(), solution.field_at_points(&points)),
                (
                    solution.vector_potential(Gauge::Tangential),
                    solution.vector_potential_at_points(Gauge::Tangential, &points),
                ),
            ] {
                let field = field.unwrap();
                let expected: Vec<f64> =
                    nodes.iter().flat_map(|&node| field.view().components().map(|b| b[node])).collect();
                prop_assert!(mismatch(aview1(found.unwrap().as_flattened()), aview1(&expected)) < 1e-7, "{method}");
            }
        }
    }
}
