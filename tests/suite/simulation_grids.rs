//! Stretched nodes, values at cell centres and means over cell faces.

use std::f64::consts::PI;

use ndarray::Array3;
use potbox::metrics::Region;
use potbox::{Axis, Budget, Centring, Face, Field, Gauge, Grid, Method, NormalField, Samples, Solver, Units, Warning};
use potbox_models::{PointSources, Twisted};

use crate::common::*;
use crate::solenoidal::{EXACT, as_given, assert_twisted, level_ended, solenoidal, with_gradient};

const CELLS: [usize; 3] = [46, 54, 43];
const CENTRINGS: [Centring; 4] = [Centring::Nodes, Centring::Cells, Centring::CellMeans, Centring::Faces];

/// The twisted field's box, with the last cell of each axis `ratios` times as wide as the first.
fn stretched(cells: [usize; 3], ratios: [f64; 3]) -> Grid {
    let edges = [0, 1, 2].map(|a| {
        let growth = ratios[a].ln() / (cells[a] - 1) as f64;
        let sum = |count: usize| (0..count).map(|cell| (growth * cell as f64).exp()).sum::<f64>();
        (0..=cells[a]).map(|edge| [1.0, 1.2, 0.9][a] * sum(edge) / sum(cells[a])).collect::<Vec<_>>()
    });
    Grid::from_coordinates(edges.each_ref().map(Vec::as_slice)).unwrap()
}

/// Means are by four-point Gauss quadrature.
fn sampled(grid: &Grid, centring: Centring, value_at: impl Fn([f64; 3]) -> [f64; 3] + Sync) -> Samples {
    const GAUSS: [(f64, f64); 4] = [
        (0.069_431_844_202_973_7, 0.173_927_422_568_726_9),
        (0.330_009_478_207_571_9, 0.326_072_577_431_273_1),
        (0.669_990_521_792_428_1, 0.326_072_577_431_273_1),
        (0.930_568_155_797_026_3, 0.173_927_422_568_726_9),
    ];
    let edges = Axis::ALL.map(|axis| grid.coordinates(axis));
    let components = Axis::ALL.map(|component| {
        let points = |a: usize, index: usize| -> Vec<(f64, f64)> {
            let within = |&(share, weight): &(f64, f64)| {
                (edges[a][index] + share * (edges[a][index + 1] - edges[a][index]), weight)
            };
            match centring {
                Centring::Cells => vec![within(&(0.5, 1.0))],
                Centring::CellMeans => GAUSS.iter().map(within).collect(),
                Centring::Faces | Centring::FaceAverages if a != component.index() => {
                    GAUSS.iter().map(within).collect()
                }
                Centring::FaceAverages => vec![within(&(0.0, 0.5)), within(&(1.0, 0.5))],
                _ => vec![(edges[a][index], 1.0)],
            }
        };
        let mut values = Array3::zeros(centring.shape(grid, component));
        ndarray::Zip::indexed(&mut values).par_for_each(|(i, j, k), value| {
            let [xs, ys, zs] = [points(0, i), points(1, j), points(2, k)];
            for (x, y) in xs.iter().flat_map(|x| ys.iter().map(move |y| (x, y))) {
                *value +=
                    zs.iter().map(|z| x.1 * y.1 * z.1 * value_at([x.0, y.0, z.0])[component.index()]).sum::<f64>();
            }
        });
        values
    });
    Samples::new(grid, centring, components).unwrap()
}

fn twisted(grid: &Grid, centring: Centring) -> Samples {
    let model = Twisted::new();
    sampled(grid, centring, |point| model.field_at(point))
}

fn budget(samples: &Samples) -> Budget {
    potbox::budget_of_samples(samples, Units::default()).unwrap()
}

/// The larger relative error of the free energy and H, as given or of the solenoidal part.
fn worst_error(found: &Budget) -> f64 {
    let errors =
        [as_given(found), solenoidal(found)].map(|found| [0, 1].map(|n| (found[n].value() / EXACT[n] - 1.0).abs()));
    errors.into_iter().flatten().fold(0.0, f64::max)
}

#[test]
fn the_twisted_field_has_its_budget_on_every_grid() {
    // The last grid is coarsest at the side faces beside the sources, where centres must be extrapolated.
    for (ratios, of_centres) in [([1.0; 3], 5e-6), ([3.0, 0.5, 6.0], 5e-6), ([1.0 / 6.0, 6.0, 1.0 / 6.0], 1e-5)] {
        for (centring, limit) in [(Centring::Nodes, 1e-6), (Centring::Cells, of_centres), (Centring::Faces, 5e-6)] {
            let found = budget(&twisted(&stretched(CELLS, ratios), centring));
            println!("{centring}, {ratios:.2?}: {:.1e}", worst_error(&found));
            assert!(worst_error(&found) <= limit, "{centring} {ratios:?}: {:e}", worst_error(&found));
            [as_given(&found), solenoidal(&found)].into_iter().for_each(|estimates| assert_twisted(estimates, 1e-4));
            assert_eq!(found.warnings(), []);
        }
    }
}

#[test]
fn the_twisted_field_has_its_budget_on_every_grid_of_face_averages() {
    for ratios in [[1.0; 3], [3.0, 0.5, 6.0], [1.0 / 6.0, 6.0, 1.0 / 6.0]] {
        let found = budget(&twisted(&stretched(CELLS, ratios), Centring::FaceAverages));
        println!("face averages, {ratios:.2?}: {:.1e}", worst_error(&found));
        assert!(worst_error(&found) <= 2e-5, "{ratios:?}: {:e}", worst_error(&found));
        assert_twisted(solenoidal(&found), 1e-3);
    }
}

#[test]
fn every_centring_converges_at_sixth_order_or_better() {
    for centring in CENTRINGS {
        let [coarse, fine] =
            [16, 32].map(|cells| worst_error(&budget(&twisted(&stretched([cells; 3], [2.0, 0.4, 4.0]), centring))));
        assert!(coarse > 64.0 * fine, "{centring}: {coarse:e} then {fine:e}");
    }
}

#[test]
fn face_means_keep_the_flux_of_each_face() {
    let grid = stretched([13, 17, 11], [3.0, 0.5, 6.0]);
    let samples = twisted(&grid, Centring::Faces);
    let flux = |samples: &Samples, face: Face| {
        let (w, [u, v]) = (face.axis(), face.axis().others().map(|axis| ndarray::Array1::from(grid.widths(axis))));
        u.dot(&samples.components()[w.index()].index_axis(w.into(), face.side().node(grid.shape()[w.index()])).dot(&v))
    };
    let nodes = samples.to_nodes().unwrap().0;
    let back = Samples::of(nodes.view(), Centring::Faces).unwrap();
    let potential = samples.replaced_by(solve(Method::HighOrder, &nodes).field().unwrap().view()).unwrap();
    let net: f64 = Face::ALL.iter().map(|&face| face.side().outward() * flux(&samples, face)).sum();
    for face in Face::ALL {
        assert!((flux(&back, face) - flux(&samples, face)).abs() < 1e-13, "{face}");
        assert!((flux(&potential, face) - flux(&samples, face)).abs() <= net.abs() + 1e-13, "{face}");
    }
    assert!((budget(&samples).net_flux() - net).abs() < 1e-13);
}

#[test]
fn a_sheet_two_cells_wide_neither_rings_nor_escapes_the_bars() {
    for (ratio, centring) in [1.0, 4.0].into_iter().flat_map(|ratio| CENTRINGS.map(|centring| (ratio, centring))) {
        let grid = stretched([36, 14, 14], [ratio, 1.0, 1.0]);
        let (middle, width) = (0.47, grid.widths(Axis::X)[22]);
        // B = (0, tanh, 1) has no divergence, and its energy is an elementary integral.
        let samples = sampled(&grid, centring, |[x, ..]| [0.0, ((x - middle) / width).tanh(), 1.0]);
        let exact =
            1.2 * 0.9 * (2.0 - width * (((1.0 - middle) / width).tanh() + (middle / width).tanh())) / (8.0 * PI);
        assert!(peak(samples.to_nodes().unwrap().0.view().components()[1]) < 1.01, "{centring}");
        let found = budget(&samples).energy();
        assert!(
            (found.value() - exact).abs() <= found.error().min(5e-3 * exact),
            "{centring}: {found} against {exact}"
        );
    }
}

#[test]
fn the_potential_field_and_its_potentials_come_on_stretched_nodes() {
    let grid = stretched([40, 44, 36], [2.0, 0.3, 30.0]);
    let sources = PointSources::new([(1.0, [0.3, 0.5, -0.4]), (-1.0, [0.7, 0.8, -0.45])]).unwrap();
    let exact = sources.field(&grid).unwrap();
    for (method, limit) in [(Method::HighOrder, 2e-6), (Method::FiniteDifference, 1e-2)] {
        let solution = solve(method, &exact);
        assert!(mean_error(&solution.field().unwrap(), &exact, Region::Volume) < limit, "{method}");
        let (point, a) = ([0.41, 0.77, 0.13], solution.vector_potential(Gauge::Tangential).unwrap());
        assert!((solution.field_at(point).unwrap()[2] / sources.field_at(point)[2] - 1.0).abs() < 10.0 * limit);
        let curl = potbox::grid::Differences::new(&grid, 6).curl(&a).unwrap();
        assert!(mean_error(&curl, &exact, Region::Volume) < 1e-2 && NormalField::of(&a).peak() == 0.0);
    }
    for method in [Method::Spline, Method::Fourier] {
        assert!(Solver::new(&grid, method).unwrap_err().to_string().contains("high-order"));
    }
}

#[test]
fn a_gradient_is_removed_on_a_stretched_grid() {
    let grid = stretched([36, 40, 34], [3.0, 0.5, 6.0]);
    let dirty = with_gradient(&grid, level_ended);
    assert_twisted(solenoidal(&potbox::budget(&dirty, Units::default()).unwrap()), 1e-5);
    let exact = Twisted::new().field(&grid).unwrap();
    assert!(mismatch(potbox::clean(&dirty).unwrap().0.array(), exact.array()) < 1e-4);
}

#[test]
fn periodic_boxes_and_abrupt_grids_are_warned_of() {
    let grid = stretched([16, 18, 14], [1.0; 3]);
    let waves =
        |[x, y, z]: [f64; 3]| [(2.0 * PI * y / 1.2).sin() + z, (2.0 * PI * x).sin(), 1.0 + (2.0 * PI * x).cos()];
    for centring in CENTRINGS {
        assert!(budget(&sampled(&grid, centring, waves)).warnings().contains(&Warning::Periodic([true, true, false])));
    }
    let (even, jumping) = ([0.0, 1.0, 2.0, 3.0, 4.0], [0.0, 0.1, 0.2, 1.2, 2.2]);
    let field =
        Field::from_fn(&Grid::from_coordinates([&even, &even, &jumping]).unwrap(), |[x, y, _]| [y, x, 1.0]).unwrap();
    assert!(matches!(solve(Method::HighOrder, &field).warnings()[..], [Warning::AbruptSpacing(Axis::Z, _)]));
}

#[test]
fn coordinates_must_ascend_and_even_ones_give_an_even_grid() {
    let even: Vec<f64> = (0..9).map(|node| 3.0 + 0.1 * f64::from(node)).collect();
    assert!(Grid::from_coordinates([&even; 3]).unwrap().is_uniform());
    for bad in [[0.0, 2.0, 1.0], [0.0, 1.0, 1.0], [0.0, 1.0, f64::NAN]] {
        assert!(
            Grid::from_coordinates([&even, &bad, &even])
                .unwrap_err()
                .to_string()
                .contains("y coordinates are not monotonic")
        );
    }
    let grid = stretched([9, 8, 7], [2.0, 1.0, 0.3]);
    let part = twisted(&grid, Centring::Faces).crop(&[2..7, 0..8, 1..5]).unwrap();
    assert!((part.grid().coordinates(Axis::X)[5] - grid.coordinates(Axis::X)[7]).abs() < 1e-15);
    assert_eq!(part.components().map(|values| values.dim()), [(6, 8, 4), (5, 9, 4), (5, 8, 5)]);
}
