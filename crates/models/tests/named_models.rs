//! The list of built-in fields, and the synthetic active region.

use potbox_grid::{Differences, LengthUnit};
use potbox_models::{Model, PointSources, synthetic_magnetogram};

#[test]
fn names_parse_and_unknown_ones_get_the_list() {
    let names = ["charges", "twisted", "low-lou", "linear-force-free", "active-region"];
    assert_eq!(names.map(|name| name.parse::<Model>().unwrap()), Model::all());
    assert_eq!("Low_Lou".parse(), Ok(Model::LowLou));
    assert!("dipole".parse::<Model>().unwrap_err().to_string().contains(&names.join(", ")));
}

#[test]
fn every_shape_spans_the_same_box() {
    assert_eq!(Model::Charges.grid(Model::Charges.default_shape()), Ok(PointSources::paper_grid()));
    assert_eq!(Model::ActiveRegion.units().length(), Some(LengthUnit::Megametre));
    for model in Model::all() {
        let usual = model.grid(model.default_shape()).unwrap();
        for shape in [[3, 3, 3], [11, 7, 5]] {
            let grid = *model.field(shape).unwrap().grid();
            assert_eq!(Ok(grid), model.grid(shape));
            assert_eq!((grid.shape(), grid.origin()), (shape, usual.origin()));
            assert!((0..3).all(|a| (grid.lengths()[a] / usual.lengths()[a] - 1.0).abs() < 1e-14));
        }
        for nodes in [0, 1, 2, usize::MAX] {
            assert!(model.field([9, nodes, 9]).is_err() && model.potential([9, nodes, 9]).is_err());
        }
    }
}

#[test]
fn potential_models_are_minus_the_gradient_of_their_potential() {
    let shape = [49, 41, 45];
    for &model in Model::all() {
        let potential = model.potential(shape).unwrap();
        assert_eq!(potential.is_some(), matches!(model, Model::Charges | Model::ActiveRegion));
        let Some(potential) = potential else { continue };
        let field = model.field(shape).unwrap();
        let gradient = Differences::new(field.grid(), 8).gradient(potential.view()).unwrap();
        // Differences cannot follow the pixel-scale structure of the lowest planes.
        let aloft = ndarray::s![.., .., .., 10..];
        let residual = (&field.array() + &gradient.array()).slice(aloft).pow2().sum();
        assert!(residual < 1e-8 * field.array().slice(aloft).pow2().sum(), "{model}");
    }
}

#[test]
fn synthetic_regions_are_balanced_with_spots_and_quiet_sun() {
    for seed in [0, 1, 2, u64::MAX] {
        let bz = synthetic_magnetogram(seed, [180, 120]).unwrap();
        assert!(bz.sum().abs() < 1e-12 * bz.abs().sum());
        for sign in [1.0, -1.0] {
            let peak = bz.fold(0.0, |most, bz| (sign * bz).max(most));
            assert!((2000.0..3200.0).contains(&peak), "{peak}");
        }
        assert!(bz.iter().filter(|bz| bz.abs() < 50.0).count() > bz.len() / 2);
    }
}

#[test]
fn degenerate_magnetograms_are_finite_and_huge_ones_are_refused() {
    for shape in [[0, 5], [1, 1], [1, 40], [2, 2], [500, 3]] {
        assert!(synthetic_magnetogram(1, shape).unwrap().iter().all(|bz| bz.is_finite()));
    }
    assert!(synthetic_magnetogram(1, [usize::MAX, 2]).is_err());
}

/// The digest records the released values, which users' results depend on. It is not a check of the physics.
#[test]
fn a_seed_keeps_its_values() {
    let digest = |seed| {
        let bz = synthetic_magnetogram(seed, [96, 64]).unwrap();
        bz.iter().fold(0u64, |digest, bz| digest.wrapping_mul(31).wrapping_add(bz.to_bits()))
    };
    assert_eq!(digest(1), 3382960618476207289);
    assert_ne!(digest(1), digest(2));
}
