//! Free energy and helicity against exact values, and under the symmetries that they must respect.

use std::f64::consts::PI;

use potbox::metrics::helicity;
use potbox::{Budget, Estimate, Face, Field, FieldUnit, Grid, LengthUnit, Method, Units, Warning};
use potbox_models::{LinearForceFree, LowLou, Model, Twisted};
use potbox_vecpot::DeVore;
use proptest::prelude::*;

use crate::common::*;

fn budget(field: &Field) -> Budget {
    potbox::budget(field, Units::default()).unwrap()
}

fn estimates(budget: &Budget) -> [Estimate; 7] {
    let b = budget;
    [
        b.energy(),
        b.potential_energy(),
        b.free_energy(),
        b.energy_j(),
        b.relative_helicity(),
        b.helicity_j(),
        b.helicity_pj2(),
    ]
}

const TWISTED: [f64; 7] = [
    Twisted::POTENTIAL_ENERGY + Twisted::FREE_ENERGY,
    Twisted::POTENTIAL_ENERGY,
    Twisted::FREE_ENERGY,
    Twisted::FREE_ENERGY,
    Twisted::HELICITY_J + Twisted::HELICITY_PJ2,
    Twisted::HELICITY_J,
    Twisted::HELICITY_PJ2,
];

/// The twisted field plus the gradient of cos(2πx) cos(πy/1.2) cos(πz/0.9), which keeps B·n.
pub fn contaminated(nodes: usize, size: f64) -> Field {
    let k = [2.0 * PI, PI / 1.2, PI / 0.9];
    Field::from_fn(&Twisted::grid([nodes; 3]).unwrap(), |r| {
        let gradient = |a: usize| {
            (0..3).map(|b| if a == b { -k[b] * (k[b] * r[b]).sin() } else { (k[b] * r[b]).cos() }).product::<f64>()
        };
        [0, 1, 2].map(|a| Twisted::new().field_at(r)[a] + size * gradient(a))
    })
    .unwrap()
}

#[test]
fn the_twisted_field_has_its_exact_budget() {
    let found = budget(&Model::Twisted.field([33; 3]).unwrap());
    for ((estimate, exact), limit) in
        estimates(&found).into_iter().zip(TWISTED).zip([1e-6, 1e-5, 1e-6, 1e-6, 2e-6, 2e-6, 2e-6])
    {
        let error = (estimate.value() - exact).abs();
        assert!(error <= limit * exact.abs() && error <= estimate.error(), "{estimate} against {exact}");
        assert!(estimate.error() < 1e-3 * exact.abs());
    }
    assert!(found.warnings().is_empty() && found.decomposition().divergence_fraction() < 1e-5);
    assert!((found.helicity_ratio() - (TWISTED[5] / TWISTED[4]).abs()).abs() < 1e-5);
    assert!((found.energy_ratio() / (TWISTED[0] / TWISTED[1]) - 1.0).abs() < 1e-5);
}

#[test]
fn a_potential_field_has_no_free_energy() {
    let found = budget(&Model::Charges.field(Model::Charges.default_shape()).unwrap());
    assert!(found.free_energy().value().abs() <= 2e-5 * found.energy().value());
    assert!(
        found.warnings().contains(&Warning::UnresolvedFreeEnergy)
            && !found.warnings().contains(&Warning::NegativeFreeEnergy)
    );
}

#[test]
fn low_and_lou_has_converged_at_65_nodes() {
    let [coarse, fine] =
        [65, 129].map(|nodes| budget(&LowLou::default().field(&LowLou::grid([nodes; 3]).unwrap()).unwrap()));
    for (coarse, fine) in
        [(coarse.free_energy(), fine.free_energy()), (coarse.relative_helicity(), fine.relative_helicity())]
    {
        assert!(
            (coarse.value() - fine.value()).abs() < (1e-3 * fine.value().abs()).min(coarse.error()),
            "{coarse}, {fine}"
        );
    }
    assert!(fine.current_weighted_angle() < 0.01 && fine.warnings().is_empty());
}

#[test]
fn helicity_is_the_finn_antonsen_integral_in_any_gauge() {
    // For a linear force-free field A = B/α, which owes nothing to the DeVore gauges.
    let (model, grid) = (LinearForceFree::default(), LinearForceFree::grid([41, 37, 33]).unwrap());
    let field = model.field(&grid).unwrap();
    let solution = solve(Method::HighOrder, &field);
    let (potential, found) = (solution.field().unwrap(), budget(&field));
    let current = Field::new(&grid, &field.array() - &potential.array()).unwrap();
    let coulomb = solution.vector_potential(potbox::Gauge::Coulomb).unwrap();
    let expected = helicity(&field, &current).unwrap() / model.alpha() + helicity(&coulomb, &current).unwrap();
    assert!((found.relative_helicity().value() / expected - 1.0).abs() < 1e-5);
    for face in Face::ALL {
        let half =
            |part: &Field| helicity(&DeVore::new(&grid).vector_potential(part, face).unwrap(), &current).unwrap();
        assert!((found.helicity_in_gauge(face) / (half(&field) + half(&potential)) - 1.0).abs() < 1e-11, "{face}");
    }
}

#[test]
fn a_divergent_field_gets_wide_bars_and_a_warning() {
    let found = budget(&contaminated(33, 1.0));
    // The gradient's energy is k² V/8, over 8π.
    let exact = PI * PI * (4.0 + 1.0 / 1.44 + 1.0 / 0.81) * 1.08 / 8.0 / (8.0 * PI);
    assert!((found.decomposition().current_nonsolenoidal() * found.energy().value() / exact - 1.0).abs() < 0.01);
    assert!(found.decomposition().potential_nonsolenoidal() < 1e-9);
    assert!(found.warnings().iter().any(|warning| matches!(warning, Warning::Divergence(_))));
    for (estimate, exact) in estimates(&found).into_iter().zip(TWISTED) {
        assert!((estimate.value() - exact).abs() <= estimate.error(), "{estimate} against {exact}");
    }
}

#[test]
fn the_bars_cover_noise_on_a_grid_larger_than_those_of_the_calibration() {
    let exact = Model::Twisted.field([129; 3]).unwrap();
    for size in [0.01, 3.0] {
        let noisy = Field::new(exact.grid(), size * &noise(exact.grid(), 4).array() + exact.array()).unwrap();
        for (estimate, exact) in estimates(&budget(&noisy)).into_iter().zip(TWISTED) {
            assert!((estimate.value() - exact).abs() <= estimate.error(), "{estimate} against {exact}");
        }
    }
}

#[test]
fn negative_free_energy_and_disagreeing_gauges_are_warned_of() {
    let grid = Grid::new([21; 3], [0.05; 3]).unwrap();
    // A field that weakens at mid-height has less energy than the uniform one.
    let sagging = Field::from_fn(&grid, |[_, _, z]| [0.0, 0.0, 1.0 - 0.5 * (PI * z).sin()]).unwrap();
    assert!(budget(&sagging).warnings().contains(&Warning::NegativeFreeEnergy));
    let disagreeing = |seed| budget(&noise(&grid, seed)).warnings().contains(&Warning::HelicitySign);
    assert!((0..4).any(disagreeing));
}

#[test]
fn units_give_erg_and_maxwell_squared() {
    let field = Model::Twisted.field([17; 3]).unwrap();
    let (plain, physical) = (
        budget(&field),
        potbox::budget(&field, Units::new(Some(LengthUnit::Megametre), Some(FieldUnit::Millitesla))).unwrap(),
    );
    assert_eq!(
        [plain.energy().unit(), physical.energy().unit(), physical.helicity_j().unit()],
        ["grid units", "erg", "Mx^2"]
    );
    assert!((physical.energy().value() / plain.energy().value() / 1e26 - 1.0).abs() < 1e-12);
    assert!((physical.helicity_j().error() / plain.helicity_j().error() / 1e34 - 1.0).abs() < 1e-12);
    assert!((physical.normalized_helicity() / plain.normalized_helicity() - 1.0).abs() < 1e-12);
}

fn twisted_fields() -> impl Strategy<Value = Field> {
    prop::array::uniform3(17..30usize).prop_map(|shape| Model::Twisted.field(shape).unwrap())
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn a_mirror_flips_helicity_and_a_turn_changes_nothing(field in twisted_fields(), axis in 0..3usize) {
        let original = budget(&field);
        for (image, sign) in [(mirrored(&field, axis), -1.0), (turned(&field), 1.0)] {
            for (index, (before, after)) in estimates(&original).into_iter().zip(estimates(&budget(&image))).enumerate()
            {
                let expected = if index < 4 { before.value() } else { sign * before.value() };
                prop_assert!((after.value() - expected).abs() < 1e-8 * expected.abs());
            }
        }
        let helicity = original.relative_helicity();
        prop_assert!(
            Face::ALL
                .iter()
                .all(|&face| (original.helicity_in_gauge(face) - helicity.value()).abs() <= helicity.error())
        );
    }

    #[test]
    fn energy_scales_as_b2_l3_and_helicity_as_b2_l4(
        field in twisted_fields(),
        strength in -1e3..1e3f64,
        power in -8.0..8.0f64,
    ) {
        let size = 10f64.powf(power);
        let (before, after) = (estimates(&budget(&field)), estimates(&budget(&rescaled(&field, strength, size))));
        for (index, (before, after)) in before.into_iter().zip(after).enumerate() {
            let factor = strength * strength * size.powi(if index < 4 { 3 } else { 4 });
            prop_assert!((after.value() / before.value() / factor - 1.0).abs() < 1e-8);
            prop_assert!((after.error() / before.error() / factor - 1.0).abs() < 1e-2);
        }
    }

    #[test]
    fn tiny_grids_get_finite_budgets(grid in grids(3..8), seed in any::<u64>()) {
        prop_assert!(
            estimates(&budget(&noise(&grid, seed)))
                .iter()
                .all(|estimate| estimate.value().is_finite() && estimate.error() > 0.0)
        );
    }
}
