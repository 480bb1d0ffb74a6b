//! The snapshots of `make_runs.py`, and what only Rust can ask of the reader.
#![cfg(all(feature = "fits", feature = "hdf5", feature = "netcdf", feature = "vtk"))]

mod common;

use common::*;
use ndarray::{ArrayViewMutD, Slice};
use potbox_formats::{ArrayHeader, Attribute, AxisOrder, Bounds, Cube, Dataset, Error, ReadOptions, Surface};
use potbox_formats::{read, related_files};
use potbox_grid::{Centring, Field, FieldUnit};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

const SNAPSHOTS: [&str; 4] = ["cells.vtu", "points.vtu", "refined.vtu", "pencil.h5"];

fn kind(name: &str, options: ReadOptions) -> Result<Cube, Error> {
    read(fixture("kinds").join(name), &options)
}

#[test]
fn an_unstructured_grid_of_boxes_is_the_box_that_they_fill() {
    for (name, twin) in [("cells.vtu", "cells.npz"), ("points.vtu", "stretched.npz")] {
        for options in [ReadOptions::default(), ReadOptions::default().crop([2..usize::MAX - 1, 0..4, 1..4])] {
            let [found, expected] = [name, twin].map(|name| kind(name, options.clone()).unwrap());
            assert_eq!((found.centring(), found.warnings()), (expected.centring(), &[][..]));
            assert!(found.field().grid().check_matches(expected.field().grid()).is_ok());
            assert_close(found.field(), expected.field(), name);
        }
    }
    assert!(kind("refined.vtu", ReadOptions::default()).unwrap().warnings()[0].contains("coarsest level"));
    assert_refused(kind("hole.vtu", ReadOptions::default()), &["hole"]);
    assert_refused(kind("overlap.vtu", ReadOptions::default()), &["overlap"]);
}

#[test]
fn the_velocity_comes_on_the_nodes_of_the_field() {
    for name in SNAPSHOTS {
        let mut cube = kind(name, ReadOptions::default().with_velocity().crop([0..5, 1..5, 0..4])).unwrap();
        let expected = Field::from_fn(cube.field().grid(), |[x, y, z]| [y + z, 2.0 * z - x, x - y]).unwrap();
        assert_close(cube.take_velocity().unwrap().field(), &expected, name);
    }
    assert_refused(kind("cells.npz", ReadOptions::default().with_velocity()), &["no velocity"]);
}

#[test]
fn pencils_field_is_the_curl_of_a_without_the_ghosts() {
    let cube = kind("pencil.h5", ReadOptions::default()).unwrap();
    let expected = Field::from_fn(&grid(OBLONG), |[_, y, z]| [0.0, -z * z / 2.0, y * y / 2.0]).unwrap();
    assert_close(cube.field(), &expected, "pencil.h5");
    assert_eq!((cube.centring(), cube.time(), cube.warnings()), (Centring::Nodes, Some("2.5"), &[][..]));
}

#[test]
fn an_axis_is_periodic_if_the_file_says_so_and_it_is_whole() {
    for name in ["pencil.h5", "idefix.vtk", "BIFROST_run_bx_385.fits"] {
        assert_eq!(kind(name, ReadOptions::default()).unwrap().periodic(), [true, true, false], "{name}");
        let part = ReadOptions::default().crop([1..5, 0..usize::MAX, 0..3]);
        assert_eq!(kind(name, part).unwrap().periodic(), [false, true, false], "{name}");
    }
    assert_eq!(kind("cells.npz", ReadOptions::default()).unwrap().periodic(), [false; 3]);
}

#[test]
fn labels_and_blocks_are_heeded_without_a_mesh() {
    assert_close(kind("labelled.nc", ReadOptions::default()).unwrap().field(), &sample(OBLONG), "labelled.nc");
    let [bare, whole] = ["no_mesh.athdf", "blocks.athdf"].map(|name| kind(name, ReadOptions::default()).unwrap());
    assert_eq!(bare.samples().unwrap().components(), whole.samples().unwrap().components());
    assert!(!bare.spacing_known() && bare.warnings()[0].contains("--spacing"));
}

#[test]
fn the_files_beside_a_snapshot_are_listed() {
    let listed = related_files(&[fixture("kinds/BIFROST_run_bx_385.fits")]);
    assert_eq!(listed, ["y", "z"].map(|axis| fixture(&format!("kinds/BIFROST_run_b{axis}_385.fits"))));
    assert!(!related_files(&[fixture("kinds/parallel.pvti")]).is_empty());
    assert_eq!(related_files(&[fixture("kinds/cells.npz")]).len(), 0);
}

#[test]
fn a_dataset_is_copied_or_located() {
    let field = sample(OBLONG);
    let stored = field.array().reversed_axes().into_dyn();
    let (mut dataset, mut header) = (Dataset::new(Vec::new()), ArrayHeader::default());
    (header.name, header.shape) = ("B".into(), stored.shape().into());
    header.dimensions = ["z", "y", "x", "part"].map(String::from).into();
    header.attributes = vec![("units".into(), Attribute::Texts(vec!["mT".into()]))];
    dataset.add(header, |ranges, mut part: ArrayViewMutD<f64>| {
        part.assign(&stored.slice_each_axis(|axis| Slice::from(ranges[axis.axis.index()].clone())));
        Ok(())
    });
    let cube = dataset.read(&ReadOptions::default()).unwrap();
    assert_eq!((cube.field().array(), cube.units().field()), (field.array(), Some(FieldUnit::Millitesla)));
    let found = dataset.locate(&ReadOptions::default().crop([1..5, 0..6, 2..5])).unwrap().unwrap();
    assert_eq!(
        (found.axis_order, &found.arrays[2], &found.ranges[0]),
        (AxisOrder::Zyx, &("B".into(), Some((3, 2))), &(1..5))
    );
    assert!(dataset.locate(&ReadOptions::default().centring(Centring::Cells)).unwrap().is_none());
}

fn seeded() -> Config {
    let cases = std::env::var("POTBOX_FUZZ_ROUNDS").map_or(500, |rounds| rounds.parse().unwrap());
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_text_gives_bounds_that_print_as_they_parse_or_one_line(
        text in "((([-+0-9.e]{0,3})(Mm|km|é|\n)?:?){2},?){3}|(-?[0-9]?(km)?:[0-9]{0,2},){2}:",
    ) {
        match text.parse::<Bounds>() {
            Ok(bounds) => {
                prop_assert_eq!(bounds.to_string().parse::<Bounds>().unwrap(), bounds);
                let kept = bounds.ranges(&grid(OBLONG), Centring::Nodes, None);
                prop_assert!(kept.is_err() || grid(OBLONG).crop(&kept.unwrap()).is_ok());
            }
            Err(error) => prop_assert!(!error.to_string().contains('\n')),
        }
    }

    #[test]
    fn a_changed_solar_wcs_gives_whole_cards_or_an_error(at in 0..1000_usize, with in "\\PC{0,3}") {
        let mut text = kind("own.fits", ReadOptions::default()).unwrap().surface().unwrap().to_string();
        text.replace_range(at..at + 1, &with);
        if let Ok(surface) = text.parse::<Surface>() {
            let header = surface.to_string();
            prop_assert!(header.is_ascii() && header.len().is_multiple_of(80));
        }
    }

    /// `fuzz.rs` asks for no velocity, no faces and no bounds.
    #[test]
    fn no_changed_snapshot_makes_the_other_options_panic(
        name in prop::sample::select(&SNAPSHOTS[..]),
        changes in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4),
        choice in 0..3_usize,
    ) {
        let mut bytes = std::fs::read(fixture("kinds").join(name)).unwrap();
        changes.iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = *byte);
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        let options = ReadOptions::default().with_velocity();
        let options = [options.clone(), options.clone().centring(Centring::Faces), options.bounds("-0.5:,:,:1.2".parse().unwrap())];
        let message = read(&file, &options[choice]).err().map(|error| error.to_string()).unwrap_or_default();
        prop_assert!(!message.contains("panicked") && !message.contains('\n'), "{}", message);
    }
}
