//! FITS magnetograms, as astropy writes them.
#![cfg(feature = "fits")]

mod common;

use common::*;
use potbox_formats::read_magnetogram;
use potbox_grid::{FieldUnit, LengthUnit};

#[test]
fn every_encoding_gives_bz_with_nan_where_it_is_missing() {
    for path in fixtures_in("magnetograms") {
        let magnetogram = read_magnetogram(&path).unwrap();
        assert_eq!(magnetogram.values().dim(), (7, 6));
        for ((i, j), value) in magnetogram.values().indexed_iter() {
            let expected = field_at(grid(OBLONG).position([i, j, 0]))[2];
            let right = if (i, j) == (2, 1) { value.is_nan() } else { (value - expected).abs() <= 0.005 };
            assert!(right, "{path:?} at {i}, {j}: {value} for {expected}");
        }
    }
}

#[test]
fn the_header_gives_the_pixel_size_unit_and_time() {
    // 696 Mm times 0.03 degrees, and (150000 - 696) Mm times half an arcsecond.
    for (name, size, unit, time) in [
        ("sharp.fits", 0.364_424_75, LengthUnit::Megametre, Some(TIME)),
        ("arcsec.fits", 0.361_923_11, LengthUnit::Megametre, Some(TIME)),
        ("quantised_km.fits", 360.0, LengthUnit::Kilometre, None),
    ] {
        let magnetogram = read_magnetogram(fixture("magnetograms").join(name)).unwrap();
        let (found, found_unit) = magnetogram.pixel_size().unwrap();
        assert!(found.iter().all(|found| (found - size).abs() < 1e-8), "{name}: {found:?}");
        assert_eq!((found_unit, magnetogram.field_unit(), magnetogram.time()), (unit, Some(FieldUnit::Gauss), time));
    }
    let bare = read_magnetogram(fixture("magnetograms/bare.fits")).unwrap();
    assert_eq!((bare.pixel_size(), bare.field_unit(), bare.time()), (None, None, None));
}

#[test]
fn a_cube_is_sent_to_the_right_command() {
    for name in ["oblong/nf2.fits", "oblong/numpy.npz"] {
        assert_refused(read_magnetogram(fixture(name)), &["potbox solve"]);
    }
}
