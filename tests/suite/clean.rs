//! Removal of divergence.

use potbox::{Face, Field, NormalField, Units, clean};
use potbox_models::Model;

use crate::budget::contaminated;
use crate::common::*;

#[test]
fn a_gradient_is_taken_out_and_a_solenoidal_field_is_left_alone() {
    let (exact, dirty) = (Model::Twisted.field([33; 3]).unwrap(), contaminated(33, 1.0));
    let (cleaned, report) = clean(&dirty).unwrap();
    assert!(mismatch(dirty.array(), exact.array()) > 0.2 && mismatch(cleaned.array(), exact.array()) < 2e-3);
    assert!(report.divergence_after() < 1e-4 * report.divergence_before() && report.energy_change() < 0.0);
    assert!((report.max_change() - 2.0 * std::f64::consts::PI).abs() < 0.05);
    assert!(potbox::budget(&cleaned, Units::default()).unwrap().decomposition().divergence_fraction() < 1e-4);
    assert!(clean(&exact).unwrap().1.rms_change() < 1e-5);
}

#[test]
fn noise_is_cleaned_and_the_faces_lose_only_their_net_flux() {
    let exact = Model::Twisted.field([24, 29, 26]).unwrap();
    let dirty = Field::new(exact.grid(), &exact.array() + &noise(exact.grid(), 9).array()).unwrap();
    let (cleaned, report) = clean(&dirty).unwrap();
    assert!(report.divergence_after() < 0.02 * report.divergence_before(), "{report:?}");
    let distance = |field: &Field| (&field.array() - &exact.array()).pow2().sum();
    assert!(distance(&cleaned) < distance(&dirty), "{} {}", distance(&cleaned), distance(&dirty));
    let (before, after) = (NormalField::of(&dirty), NormalField::of(&cleaned));
    for face in Face::ALL {
        assert!(mismatch(after.face(face), before.face(face)) <= 1.001 * report.net_flux().imbalance().abs());
    }
}
