//! The solenoidal part of fields with divergence, and their cleaning.

use std::f64::consts::PI;

use ndarray::{Slice, s};
use potbox::grid::Differences;
use potbox::{Budget, Estimate, Face, Field, Gauge, Grid, Method, NormalField, Solver, Units, clean};
use potbox_models::{Model, Twisted};
use proptest::prelude::*;

use crate::common::*;

pub const EXACT: [f64; 4] =
    [Twisted::FREE_ENERGY, Twisted::HELICITY_J + Twisted::HELICITY_PJ2, Twisted::HELICITY_J, Twisted::HELICITY_PJ2];

/// All but the two ends of an axis.
const INNER: Slice = Slice { start: 1, end: Some(-1), step: 1 };

fn budget(field: &Field) -> Budget {
    potbox::budget(field, Units::default()).unwrap()
}

pub fn solenoidal(budget: &Budget) -> [Estimate; 4] {
    let part = budget.solenoidal();
    [part.free_energy(), part.relative_helicity(), part.helicity_j(), part.helicity_pj2()]
}

pub fn as_given(budget: &Budget) -> [Estimate; 4] {
    [budget.free_energy(), budget.relative_helicity(), budget.helicity_j(), budget.helicity_pj2()]
}

/// Each estimate is within `limit` of the twisted field's exact value, and within its own bar.
pub fn assert_twisted(estimates: [Estimate; 4], limit: f64) {
    for (estimate, exact) in estimates.into_iter().zip(EXACT) {
        let error = (estimate.value() - exact).abs();
        assert!(error <= limit * exact.abs() && error <= estimate.error(), "{estimate} errs by {:e}", error / exact);
    }
}

/// The twisted field plus the gradient of a product, each of whose factors is given with its slope.
pub fn with_gradient(grid: &Grid, factor: impl Fn(usize, f64) -> (f64, f64) + Sync) -> Field {
    Field::from_fn(grid, |r| {
        let factors = [0, 1, 2].map(|a| factor(a, r[a] / grid.lengths()[a]));
        let term = |along, a: usize| if a == along { factors[a].1 / grid.lengths()[a] } else { factors[a].0 };
        [0, 1, 2].map(|along| Twisted::new().field_at(r)[along] + (0..3).map(|a| term(along, a)).product::<f64>())
    })
    .unwrap()
}

/// Level at both ends, but no cosine: its third derivative there is large.
pub fn level_ended(axis: usize, t: f64) -> (f64, f64) {
    let (bump, growth) = (t * (1.0 - t), (axis as f64 * t).exp());
    let value = 0.6 + t * t * (3.0 - 2.0 * t) + 4.0 * bump * bump * growth;
    (value, 6.0 * bump + 4.0 * bump * growth * (2.0 - 4.0 * t + axis as f64 * bump))
}

/// A gradient that is held in about three planes above the bottom.
fn layered(nodes: usize) -> Field {
    with_gradient(&Twisted::grid([nodes; 3]).unwrap(), |axis, t| {
        let (depth, wavenumber) = (t * (nodes - 1) as f64 / 1.5, 3.0 * PI);
        match axis {
            2 => (0.7 * (-depth * depth).exp(), -1.4 * depth * (nodes - 1) as f64 / 1.5 * (-depth * depth).exp()),
            _ => ((wavenumber * t).cos(), -wavenumber * (wavenumber * t).sin()),
        }
    })
}

fn noisy(shape: [usize; 3], size: f64) -> Field {
    let exact = Model::Twisted.field(shape).unwrap();
    Field::new(exact.grid(), &exact.array() + size * &noise(exact.grid(), 9).array()).unwrap()
}

fn curl(field: &Field) -> Field {
    Differences::new(field.grid(), Differences::DEFAULT_ORDER).curl(field).unwrap()
}

#[test]
fn an_exact_field_is_its_own_solenoidal_part() {
    let found = budget(&Model::Twisted.field([33; 3]).unwrap());
    assert_twisted(solenoidal(&found), 2e-7);
    let (part, energy_ratio) = (found.solenoidal(), 1.0 + Twisted::FREE_ENERGY / Twisted::POTENTIAL_ENERGY);
    assert!((part.energy_ratio() - energy_ratio).abs() <= part.energy_ratio_error());
    assert!((part.helicity_ratio() - (EXACT[2] / EXACT[1]).abs()).abs() <= part.helicity_ratio_error());
    assert!(part.energy_ratio_error() < 1e-3 * energy_ratio && part.helicity_ratio_error() < 1e-3);
}

#[test]
fn a_large_smooth_gradient_leaves_the_solenoidal_part_alone() {
    let found = budget(&with_gradient(&Twisted::grid([49; 3]).unwrap(), level_ended));
    assert!(found.second_order().divergence_fraction() > 0.2);
    assert_twisted(solenoidal(&found), 1e-6);
    assert_twisted(as_given(&found), f64::INFINITY);
}

#[test]
fn a_divergent_layer_is_removed_alike_on_every_face() {
    let field = layered(33);
    let original = budget(&field);
    assert!(original.second_order().divergence_fraction() > 0.1);
    assert_twisted(solenoidal(&original), 0.01);
    let upside_down = mirrored(&field, 2);
    for (image, sign) in [(turned(&field), 1.0), (turned(&turned(&upside_down)), -1.0), (upside_down, -1.0)] {
        for (index, (after, before)) in solenoidal(&budget(&image)).into_iter().zip(solenoidal(&original)).enumerate() {
            assert!((after.value() / before.value() - if index == 0 { 1.0 } else { sign }).abs() < 1e-7);
        }
    }
}

#[test]
fn single_precision_work_arrays_keep_a_large_box_accurate() {
    let found = budget(&with_gradient(&Twisted::grid([170, 165, 150]).unwrap(), level_ended));
    assert_twisted(solenoidal(&found), 2e-5);
    let small = budget(&with_gradient(&Twisted::grid([65; 3]).unwrap(), level_ended));
    for fraction in [found.second_order().divergence_fraction(), found.decomposition().divergence_fraction()] {
        assert!((fraction / small.decomposition().divergence_fraction() - 1.0).abs() < 3e-3);
    }
}

#[test]
fn every_method_has_bars_that_cover() {
    let field = Model::Twisted.field([21, 25, 23]).unwrap();
    for method in Method::all() {
        let found = Solver::new(field.grid(), method).unwrap().budget(&field, Units::default()).unwrap();
        [solenoidal(&found), as_given(&found)].into_iter().for_each(|estimates| assert_twisted(estimates, 0.05));
    }
}

#[test]
fn second_order_figures_have_their_closed_forms() {
    // Centred differences are exact here: J = (0, 0, 2), ∇·B = 0.3 and B = (−y, x, 1 + 0.3 z).
    let grid = Grid::new([9, 7, 8], [0.1, 0.2, 0.15]).unwrap();
    let value_at = |[x, y, z]: [f64; 3]| [-y, x, 1.0 + 0.3 * z];
    let found = budget(&Field::from_fn(&grid, value_at).unwrap()).second_order();
    let inner: Vec<[f64; 3]> = ndarray::indices([7, 5, 6])
        .into_iter()
        .map(|(i, j, k)| value_at(grid.position([i + 1, j + 1, k + 1])))
        .collect();
    let mean = |of: fn(f64, f64) -> f64| {
        inner.iter().map(|[x, y, z]| of(x.hypot(*y), x.hypot(*y).hypot(*z))).sum::<f64>() / inner.len() as f64
    };
    assert!((found.current_weighted_angle().to_radians().sin() - mean(|across, size| across / size)).abs() < 1e-13);
    let area_per_volume = 2.0 * (10.0 + 5.0 + 1.0 / 0.15);
    assert!((found.fractional_flux() * area_per_volume - mean(|_, size| 0.3 / size)).abs() < 1e-13);

    // A gradient of energy 1/2 beside a uniform field of energy 1.
    let grid = Grid::new([65, 9, 9], [1.0 / 64.0; 3]).unwrap();
    let found = budget(&Field::from_fn(&grid, |[x, ..]| [(PI * x).sin(), 0.0, 1.0]).unwrap());
    assert!((found.second_order().divergence_fraction() - 1.0 / 3.0).abs() < 1e-3);
}

#[test]
fn noise_on_a_face_gives_no_divergence_fraction_above_one() {
    for (size, face) in [(3.0, 0), (100.0, 0), (1e4, 23)] {
        let mut field = Model::Twisted.field([24; 3]).unwrap();
        let added = size * &noise(field.grid(), 2).array().slice(s![.., .., .., face]);
        field.array_mut().slice_mut(s![.., .., .., face]).scaled_add(1.0, &added);
        let found = budget(&field);
        for fraction in [found.second_order().divergence_fraction(), found.decomposition().divergence_fraction()] {
            assert!(fraction > 0.0 && fraction <= 1.0, "{fraction}");
        }
    }
}

#[test]
fn cleaning_keeps_the_currents_and_gives_the_solenoidal_part() {
    let smooth = with_gradient(&Twisted::grid([31, 33, 29]).unwrap(), level_ended);
    for field in [noisy([24, 29, 26], 1.0), layered(27), smooth] {
        let (cleaned, report) = clean(&field).unwrap();
        let (found, given, inner) = (curl(&cleaned), curl(&field), s![.., INNER, INNER, INNER]);
        assert!(mismatch(found.array().slice(inner), given.array().slice(inner)) < 1e-11);
        // Removing the net flux from B·n has a curl of its own, beside the edges of the box.
        assert!(mismatch(found.array(), given.array()) < 1e-11 + 10.0 * report.net_flux().imbalance().abs());
        let (before, after) = (budget(&field), budget(&cleaned));
        for ((part, again), whole) in solenoidal(&before).into_iter().zip(solenoidal(&after)).zip(as_given(&after)) {
            assert!((again.value() - part.value()).abs() <= part.error() + again.error(), "{again} against {part}");
            assert!((whole.value() - part.value()).abs() <= part.error() + whole.error(), "{whole} against {part}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn the_finite_difference_coulomb_gauge_keeps_the_curl_of_rough_fields(grid in grids(4..20), seed in any::<u64>()) {
        let solution = solve(Method::FiniteDifference, &noise(&grid, seed));
        let [coulomb, devore] = [Gauge::Coulomb, Gauge::DeVore(Face::TOP)].map(|gauge| solution.vector_potential(gauge).unwrap());
        prop_assert_eq!(NormalField::of(&coulomb).peak(), 0.0);
        let inner = s![.., INNER, INNER, INNER];
        prop_assert!(mismatch(curl(&coulomb).array().slice(inner), curl(&devore).array().slice(inner)) < 1e-10);
    }

    #[test]
    fn tiny_grids_get_finite_solenoidal_parts_and_cleanings(grid in grids(3..10), seed in any::<u64>()) {
        let field = noise(&grid, seed);
        prop_assert!(solenoidal(&budget(&field)).iter().all(|found| found.value().is_finite() && found.error() > 0.0));
        prop_assert!(clean(&field).unwrap().1.rms_change() < 2.0);
    }
}
