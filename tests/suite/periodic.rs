//! Boxes that repeat along one or two axes.

use std::f64::consts::{PI, TAU};

use ndarray::Array3;
use potbox::grid::Differences;
use potbox::{Axis, Budget, Centring, Field, Gauge, Grid, Method, NormalField, Samples, Solver, Units, Warning};

const LENGTHS: [f64; 3] = [1.0, 1.25, 0.5];
const ALPHA: f64 = 3.0;
/// The waves along x and y, the size and the phase of each mode.
const MODES: [(f64, f64, f64, f64); 3] = [(1.0, 0.0, 1.0, 0.3), (1.0, -2.0, 0.7, 1.0), (0.0, 1.0, -0.5, 2.0)];
const MEAN: [f64; 3] = [0.2, -0.1, 0.3];

fn wavenumbers((m, n, ..): (f64, f64, f64, f64)) -> [f64; 3] {
    let [p, q] = [TAU * m / LENGTHS[0], TAU * n / LENGTHS[1]];
    [p, q, (p * p + q * q - ALPHA * ALPHA).sqrt()]
}

/// Linear force-free modes, with Bz = size exp(−lz) cos(k·r + phase), in a uniform field.
fn field([x, y, z]: [f64; 3]) -> [f64; 3] {
    MODES.into_iter().fold(MEAN, |[bx, by, bz], mode| {
        let [p, q, l] = wavenumbers(mode);
        let ((sin, cos), f) = ((p * x + q * y + mode.3).sin_cos(), mode.2 * (-l * z).exp());
        let across = f * sin / (p * p + q * q);
        [bx + (l * p - ALPHA * q) * across, by + (l * q + ALPHA * p) * across, bz + f * cos]
    })
}

/// The free energy and H, from the integrals of each mode over z. The uniform field adds to neither.
fn exact() -> [f64; 2] {
    let (area, height) = (LENGTHS[0] * LENGTHS[1], LENGTHS[2]);
    MODES.into_iter().fold([0.0; 2], |[free, helicity], mode| {
        let [p, q, l] = wavenumbers(mode);
        let (k, bottom, top) = (p.hypot(q), mode.2, mode.2 * (-l * height).exp());
        let squares = (bottom * bottom - top * top) / (2.0 * l);
        let potential =
            ((bottom * bottom + top * top) / (k * height).tanh() - 2.0 * bottom * top / (k * height).sinh()) / k;
        [free + area * (2.0 * squares - potential) / (16.0 * PI), helicity + ALPHA * area * squares / (k * k)]
    })
}

/// With the given axis up, and its cells growing by this factor in all.
fn grid(up: usize, growth: f64) -> Grid {
    let mut nodes = [(40, 1e-12), (50, 1e-12), (32, growth.ln() + 1e-12)].map(|(cells, rate)| {
        Vec::from_iter((0..=cells).map(|node| (rate * f64::from(node) / f64::from(cells)).exp_m1() / rate.exp_m1()))
    });
    nodes.iter_mut().zip(LENGTHS).for_each(|(nodes, length)| nodes.iter_mut().for_each(|node| *node *= length));
    nodes.rotate_right((up + 1) % 3);
    Grid::from_coordinates(nodes.each_ref().map(Vec::as_slice)).unwrap()
}

/// Means are taken by three Gauss points along each axis.
fn samples(grid: &Grid, up: usize, centring: Centring) -> Samples {
    let gauss = [(0.5 - 0.15f64.sqrt(), 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.5 + 0.15f64.sqrt(), 5.0 / 18.0)];
    let nodes = Axis::ALL.map(|axis| grid.coordinates(axis));
    let component = |c: Axis| {
        let points = |a: usize, index: usize| -> Vec<(f64, f64)> {
            let within = |(share, weight): (f64, f64)| {
                (nodes[a][index] + share * (nodes[a][index + 1] - nodes[a][index]), weight)
            };
            match (centring, a == c.index()) {
                (Centring::Nodes, _) | (Centring::Faces, true) => vec![(nodes[a][index], 1.0)],
                (Centring::Cells, _) => vec![within((0.5, 1.0))],
                (Centring::FaceAverages, true) => vec![within((0.0, 0.5)), within((1.0, 0.5))],
                _ => gauss.map(within).into(),
            }
        };
        Array3::from_shape_fn(centring.shape(grid, c), |(i, j, k)| {
            let (mut sum, ys, zs) = (0.0, points(1, j), points(2, k));
            for ((x, u), (y, v)) in points(0, i).into_iter().flat_map(|x| ys.iter().map(move |&y| (x, y))) {
                for &(z, w) in &zs {
                    let mut r = [x, y, z];
                    r.rotate_left((up + 1) % 3);
                    sum += u * v * w * field(r)[(c.index() + 2 - up) % 3];
                }
            }
            sum
        })
    };
    Samples::new(grid, centring, Axis::ALL.map(component)).unwrap()
}

fn budget(samples: Samples, periodic: [bool; 3]) -> Budget {
    potbox::budget_of_samples(&samples.with_periodic(periodic).unwrap(), Units::default()).unwrap()
}

#[test]
fn linear_force_free_modes_have_their_exact_budget() {
    for (centring, (up, growth)) in
        Centring::all().flat_map(|c| [(2, 1.0), (2, 5.0), (0, 3.0), (1, 1.0)].map(|grid| (c, grid)))
    {
        let budget = budget(samples(&grid(up, growth), up, centring), [0, 1, 2].map(|axis| axis != up));
        let part = budget.solenoidal();
        for (found, exact) in
            [part.free_energy(), part.relative_helicity(), budget.free_energy(), budget.relative_helicity()]
                .into_iter()
                .zip(exact().repeat(2))
        {
            let error = (found.value() - exact).abs();
            assert!(error < 1e-4 * exact && error <= found.error(), "{centring}, axis {up} up: {found} for {exact}");
        }
        assert_eq!((budget.warnings(), budget.has_divergence()), (&[][..], false));
    }
}

#[test]
fn a_roll_changes_nothing() {
    let grid = grid(2, 3.0);
    let mut rough = samples(&grid, 2, Centring::Cells).into_components();
    rough.iter_mut().flatten().zip(0..).for_each(|(value, n)| *value += 0.05 * (f64::from(n).powi(2) * 0.37).sin());
    for periodic in [[true, true, false], [true, false, false]] {
        let numbers = |shift: usize| {
            let rolled = rough
                .each_ref()
                .map(|values| values.select(ndarray::Axis(0), &Vec::from_iter((0..40).map(|i| (i + shift) % 40))));
            let budget = budget(Samples::new(&grid, Centring::Cells, rolled).unwrap(), periodic);
            let estimates =
                [budget.solenoidal().free_energy(), budget.solenoidal().relative_helicity(), budget.helicity_j()];
            let published = budget.second_order();
            let diagnostics =
                [published.divergence_fraction(), published.fractional_flux(), budget.current_weighted_angle()];
            // The coarse repeat sees a roll by an odd number of cells as half a cell, which moves its net flux a little.
            let bars = estimates.map(|found| (found.error(), 1e-4));
            let values = estimates.map(|found| found.value()).into_iter().chain(diagnostics);
            Vec::from_iter(values.map(|value| (value, 1e-10)).chain(bars))
        };
        for ((one, within), (other, _)) in numbers(0).into_iter().zip(numbers(7)) {
            assert!((one / other - 1.0).abs() < within, "{periodic:?}: {one} against {other}");
        }
    }
}

/// A twist ∇×(ψ x̂) with ψ = (1 + ½ cos 2πx) sin πy sin πz, around a uniform B₀ x̂, has H = 2 B₀ ∫ψ.
#[test]
fn one_periodic_axis_with_or_without_the_repeated_plane() {
    for nodes in [24, 25] {
        let grid = Grid::new([nodes, 33, 29], [1.0 / 24.0, 1.0 / 32.0, 1.0 / 28.0]).unwrap();
        let twist = |[x, y, z]: [f64; 3]| {
            let size = PI * (1.0 + 0.5 * (TAU * x).cos());
            [0.7, size * (PI * y).sin() * (PI * z).cos(), -size * (PI * y).cos() * (PI * z).sin()]
        };
        let given = Field::from_fn(&grid, twist).unwrap();
        assert!(
            potbox::budget(&given, Units::default())
                .unwrap()
                .warnings()
                .contains(&Warning::Periodic([true, false, false]))
        );
        let budget =
            potbox::budget(&given.view().to_periodic([true, false, false]).unwrap(), Units::default()).unwrap();
        let part = budget.solenoidal();
        assert!((part.relative_helicity().value() / (2.0 * 0.7 * 4.0 / (PI * PI)) - 1.0).abs() < 1e-7);
        assert!((part.free_energy().value() / (1.125 * PI / 16.0) - 1.0).abs() < 1e-7);
    }
}

#[test]
fn the_potential_field_keeps_the_mean_and_is_the_curl_of_its_vector_potential() {
    let given = Field::from_fn(&grid(2, 1.0), field).unwrap().view().to_periodic([true, true, false]).unwrap();
    let solution = Solver::new(given.grid(), Method::HighOrder).unwrap().solve(&NormalField::of(&given)).unwrap();
    let b = solution.field().unwrap();
    assert!((b.array().slice(ndarray::s![0, 1.., 1.., 9]).mean().unwrap() - MEAN[0]).abs() < 1e-12);
    // φ and A are not periodic, so they are differenced as in a box with faces.
    let plain = Differences::new(&grid(2, 1.0), 8);
    let a = Field::new(&grid(2, 1.0), solution.vector_potential(Gauge::Tangential).unwrap().into_array()).unwrap();
    let gradient = plain.gradient(solution.potential().unwrap().view()).unwrap();
    for error in [&plain.curl(&a).unwrap().array() - &b.array(), &gradient.array() + &b.array()] {
        assert!(error.iter().all(|error| error.abs() < 1e-3));
    }
}

#[test]
fn what_is_not_periodic_is_refused_or_warned_of() {
    assert!(grid(2, 1.0).with_periodic([true; 3]).unwrap_err().to_string().contains("no helicity is conserved"));
    assert!(grid(2, 3.0).with_periodic([false, false, true]).unwrap_err().to_string().contains("stretched"));
    assert!(Solver::new(&grid(2, 1.0).with_periodic([true, false, false]).unwrap(), Method::Fourier).is_err());
    let part = samples(&grid(2, 1.0), 2, Centring::Cells).crop(&[0..27, 0..50, 0..32]).unwrap();
    assert!(budget(part, [true, true, false]).warnings().contains(&Warning::NotPeriodic(Axis::X)));
}
