//! Each convention and each simulation's layout, as `make_kinds.py` writes it, reads as the analytic field.
#![cfg(all(feature = "fits", feature = "hdf5", feature = "netcdf", feature = "vtk"))]

mod common;

use std::ops::Range;

use common::*;
use ndarray::{ArrayView3, s};
use potbox_formats::{AxisOrder, Cube, Error, Output, ReadOptions, read, read_components, read_map, write};
use potbox_grid::Centring::{self, CellMeans, Cells, Faces, Nodes};
use potbox_grid::{Axis, Field, FieldUnit, Grid, LengthUnit, Units};

const EVEN: [f64; 3] = [0.0; 3];
const STRETCHED: [f64; 3] = [0.08; 3];

/// Each file with its centring and the stretch of its axes.
const GOOD: [(&str, Centring, [f64; 3]); 29] = [
    ("stretched.npz", Nodes, STRETCHED),
    ("cells.npz", Cells, STRETCHED),
    ("faces.npz", Faces, STRETCHED),
    ("faces_zyx_descending.npz", Faces, STRETCHED),
    ("meshgrid.npz", Nodes, STRETCHED),
    ("unsigned.nc", Nodes, EVEN),
    ("bounds.nc", CellMeans, STRETCHED),
    ("altitude.nc", Nodes, STRETCHED),
    ("isee.nc", Nodes, EVEN),
    ("sibling_meshes.h5", Nodes, STRETCHED),
    ("external.h5", Nodes, EVEN),
    ("linked.h5", Nodes, EVEN),
    ("pluto.dbl.h5", Faces, STRETCHED),
    ("blocks.athdf", Cells, STRETCHED),
    ("ghosts.athdf", Cells, STRETCHED),
    ("cd_matrix.fits", Nodes, EVEN),
    ("gzip2_f4.fits", Nodes, EVEN),
    ("gzip2_f8.fits", Nodes, EVEN),
    ("gzip2_quantised.fits", Nodes, EVEN),
    ("BIFROST_run_bx_385.fits", Cells, [0.0, 0.0, 0.08]),
    ("amrvac_cells.vti", Cells, EVEN),
    ("amrvac_points.vti", Nodes, EVEN),
    ("parallel.pvti", Cells, EVEN),
    ("ghost_pieces.vti", Nodes, EVEN),
    ("repeated.vti", Nodes, EVEN),
    ("ghosts.vtr", Cells, STRETCHED),
    ("ghosts.vtk", Cells, STRETCHED),
    ("idefix.vtk", Cells, STRETCHED),
    ("grid.h5", Nodes, EVEN),
];

fn kind(name: &str, options: ReadOptions) -> Result<Cube, Error> {
    read(fixture("kinds").join(name), &options)
}

fn plain(name: &str) -> Cube {
    kind(name, ReadOptions::default()).unwrap_or_else(|error| panic!("{name}: {error}"))
}

fn nodes(stretch: [f64; 3]) -> [Vec<f64>; 3] {
    [0, 1, 2].map(|a| (0..OBLONG[a]).map(|i| i as f64).map(|i| ORIGIN[a] + PIXEL * (i + stretch[a] * i * i)).collect())
}

/// The file's own values.
fn values(cube: &Cube) -> [ArrayView3<'_, f64>; 3] {
    cube.samples().map_or(cube.field().view().components(), |samples| samples.components())
}

/// The cube's grid has these nodes, and its own values are those of `field` where its centring puts them.
#[track_caller]
fn assert_holds(cube: &Cube, nodes: &[Vec<f64>; 3], field: fn([f64; 3]) -> [f64; 3], name: &str) {
    let gauss = cube.units().field().map_or(1.0, FieldUnit::in_gauss);
    for (axis, expected) in Axis::ALL.into_iter().zip(nodes) {
        let found = cube.field().grid().coordinates(axis);
        let same = found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6);
        assert!(same, "{name}: {axis} is {found:?}, not {expected:?}");
    }
    for (c, component) in values(cube).into_iter().enumerate() {
        for (index, value) in component.indexed_iter() {
            let at = |a: usize| {
                let (i, on_node) =
                    (<[usize; 3]>::from(index)[a], cube.centring() == Nodes || (cube.centring() == Faces && a == c));
                if on_node { nodes[a][i] } else { (nodes[a][i] + nodes[a][i + 1]) / 2.0 }
            };
            let expected = field([0, 1, 2].map(at))[c];
            assert!((gauss * value - expected).abs() < 1e-5, "{name}: {value} for {expected} at {c}, {index:?}");
        }
    }
}

fn mentions(lines: &[String], words: &[&str]) -> bool {
    lines.iter().any(|line| words.iter().all(|word| line.contains(word)))
}

#[test]
fn every_kind_holds_the_analytic_field_on_its_own_grid() {
    for (name, centring, stretch) in GOOD {
        let cube = plain(name);
        assert_eq!((cube.centring(), cube.warnings()), (centring, &[][..]), "{name}");
        assert_holds(&cube, &nodes(stretch), field_at, name);
        assert_eq!(cube.resampling_error() > 0.0, centring != Nodes, "{name}");
        assert_eq!(mentions(cube.notes(), &["outer edges"]), centring != Nodes, "{name}");
    }
}

#[test]
fn a_crop_gives_the_same_values_as_cutting_afterwards() {
    let new = GOOD.map(|(name, ..)| fixture("kinds").join(name));
    for path in new.into_iter().chain(fixtures_in("oblong")).chain(fixtures_in("variations")) {
        let whole = read(&path, &ReadOptions::default()).unwrap();
        for ranges in [[1..4, 2..5, 0..3], [3..usize::MAX, 0..usize::MAX, 1..4]] {
            let part = read(&path, &ReadOptions::default().crop(ranges.clone())).unwrap();
            let [x, y, z] = ranges.map(|range| range.start);
            let [first, expected] = [part.field().grid().origin(), whole.field().grid().position([x, y, z])];
            assert!((0..3).all(|a| (first[a] - expected[a]).abs() < 1e-9), "{path:?}");
            for (part, whole) in values(&part).into_iter().zip(values(&whole)) {
                let (nx, ny, nz) = part.dim();
                assert_eq!(part, whole.slice(s![x..x + nx, y..y + ny, z..z + nz]), "{path:?}");
            }
        }
    }
    assert_refused(kind("cells.npz", ReadOptions::default().crop([0..7, 0..5, 0..4])), &["0:7"]);
}

#[test]
fn a_crop_of_a_large_array_needs_no_stated_order() {
    let file = tempfile::Builder::new().suffix(".npy").tempfile().unwrap();
    let field = Field::from_fn(&Grid::new([140, 9, 130], [0.02; 3]).unwrap(), field_at).unwrap();
    let turned = field.array().permuted_axes([0, 3, 2, 1]).to_owned();
    write(&file, &Output::new(&Field::new(&Grid::new([130, 9, 140], [1.0; 3]).unwrap(), turned).unwrap())).unwrap();
    let part = read(&file, &ReadOptions::default().crop([132..140, 2..6, 100..104])).unwrap();
    assert_eq!(part.field().array(), field.array().slice(s![.., 132.., 2..6, 100..104]));
}

#[test]
fn missing_values_are_refused_and_can_be_cropped_away() {
    for name in ["valid_range.nc", "valid_max.nc", "valid_min_unpacked.nc", "two_missing.nc", "resaved_fill.nc"] {
        let cause = if name.starts_with("valid") { "valid range" } else { "fill value" };
        assert_refused(kind(name, ReadOptions::default()), &["By has 1 NaN", "[6, 3, 1]", cause]);
        let [mut x, y, z] = nodes(EVEN);
        x.pop();
        assert_holds(&kind(name, ReadOptions::default().crop([0..6, 0..6, 0..5])).unwrap(), &[x, y, z], field_at, name);
    }
}

#[test]
fn times_and_units_come_with_their_keywords() {
    for (name, time, keyword) in [
        ("altitude.nc", TIME, "minutes since"),
        ("isee.nc", TIME, "year_month_day_time"),
        ("pyampp.h5", TIME, "obs_date"),
        ("cd_matrix.fits", TIME, "DATE-OBS and TIME-OBS"),
        ("BIFROST_run_bx_385.fits", "3850", "ELAPSED"),
        ("pluto.dbl.h5", "1.25", "time"),
        ("blocks.athdf", "0.1", "time"),
        ("idefix.vtk", "0.3", "TIME"),
        ("amrvac_cells.vti", "2.5", "TIME"),
    ] {
        let cube = plain(name);
        assert!(
            cube.time() == Some(time) && mentions(cube.applied(), &[time, keyword]),
            "{name}: {:?}",
            cube.applied()
        );
    }
    let in_mm = |field| Units::new(Some(LengthUnit::Megametre), Some(field));
    assert_eq!(plain("altitude.nc").units(), in_mm(FieldUnit::Kilogauss));
    assert_eq!(plain("BIFROST_run_bx_385.fits").units(), in_mm(FieldUnit::Tesla));
    assert!(mentions(plain("cd_matrix.fits").applied(), &["coordinates in Mm", "CDi_j"]));
    for name in ["ghosts.vtr", "ghosts.vtk"] {
        assert_eq!(plain(name).units().field(), Some(FieldUnit::Gauss), "{name}");
    }
}

#[test]
fn pyampp_counts_in_radii_of_696_megametres() {
    let cube = plain("pyampp.h5");
    assert_close(cube.field(), &sample(OBLONG), "pyampp.h5");
    let megametres = cube.field().grid().spacing()[0] * cube.units().length().unwrap().in_cm() / 1e8;
    assert!((megametres / PIXEL - 1.0).abs() < 1e-14 && cube.axis_reason().contains("axis_order_3d"));
    assert_refused(kind("pyampp.h5", ReadOptions::default().field("chromo")), &["layers", "corona"]);
}

#[test]
fn code_units_are_named_and_can_be_scaled() {
    for (name, code) in [
        ("pluto.dbl.h5", "PLUTO"),
        ("blocks.athdf", "Athena++"),
        ("idefix.vtk", "Idefix"),
        ("amrvac_cells.vti", "AMRVAC"),
    ] {
        let bare = plain(name);
        assert!(bare.units() == Units::default() && mentions(bare.notes(), &[code, "code units", "4π"]), "{name}");
        let options = ReadOptions::default().length_scale("10 km".parse().unwrap()).field_scale("4mT".parse().unwrap());
        let scaled = kind(name, options).unwrap();
        assert_eq!(scaled.units(), Units::new(Some(LengthUnit::Kilometre), Some(FieldUnit::Millitesla)));
        assert_eq!(values(&scaled)[1], 4.0 * &values(&bare)[1]);
        let [far, near] = [&scaled, &bare].map(|cube| cube.field().grid().position([5, 4, 3]));
        assert!((0..3).all(|a| (far[a] - 10.0 * near[a]).abs() < 1e-12) && mentions(scaled.notes(), &["√(4π)"]));
    }
    assert_refused(
        kind("stretched.npz", ReadOptions::default().spacing([1.0; 3], None)),
        &["uneven", "--length-scale"],
    );
}

#[test]
fn the_centring_can_be_overridden() {
    let with = |name, centring| kind(name, ReadOptions::default().centring(centring));
    assert_eq!(kind("pluto.dbl.h5", ReadOptions::default().field("Bx1,Bx2,Bx3")).unwrap().centring(), Cells);
    assert_holds(&with("pluto.dbl.h5", Cells).unwrap(), &nodes(STRETCHED), field_at, "cells of PLUTO");
    let centres = nodes(STRETCHED).map(|edges| edges.windows(2).map(|cell| (cell[0] + cell[1]) / 2.0).collect());
    assert_holds(&with("cells.npz", Nodes).unwrap(), &centres, field_at, "centres as nodes");
    let edges = [0, 1, 2].map(|a| (0..=OBLONG[a]).map(|i| ORIGIN[a] + PIXEL * (i as f64 - 0.5)).collect());
    assert_holds(&with("grid.h5", CellMeans).unwrap(), &edges, field_at, "nodes as centres");
    assert_refused(with("cells.npz", Faces), &["(nx + 1, ny, nz)"]);
    assert_refused(with("faces.npz", Cells), &["on faces", "--centring"]);
}

#[test]
fn a_refined_mesh_gives_a_linear_field_exactly_at_any_level() {
    let linear = |[x, y, z]: [f64; 3]| [x + 2.0 * y, z - 3.0 * y, 2.0 * z - x];
    for (options, level) in [(ReadOptions::default(), 0), (ReadOptions::default().level(1), 1)] {
        let edge = |a: usize, i: usize| a as f64 + (1.2_f64.powf(i as f64 / f64::from(1 << level)) - 1.0) / 0.2;
        let edges =
            |cells: [Range<usize>; 3]| [0, 1, 2].map(|a| (cells[a].start..=cells[a].end).map(|i| edge(a, i)).collect());
        let cube = kind("refined.athdf", options.clone()).unwrap();
        assert_holds(&cube, &edges([8, 4, 4].map(|cells| 0..cells << level)), linear, "refined");
        assert!(mentions(cube.warnings(), &[&format!("at level {level}"), "--level"]));
        let across = [(3 << level)..(6 << level), 1..4, 1..3];
        assert_holds(&kind("refined.athdf", options.crop(across.clone())).unwrap(), &edges(across), linear, "cropped");
    }
    assert_refused(kind("refined.athdf", ReadOptions::default().level(2)), &["no level 2", "0 to 1"]);
    assert_refused(kind("cells.npz", ReadOptions::default().level(1)), &["no refined mesh"]);
}

#[test]
fn grids_that_are_not_a_3d_box_are_refused_by_their_cause() {
    for (name, words) in [
        ("folded.npz", &["y coordinates are not monotonic", "index 3"][..]),
        ("spherical.npz", &["spherical", "theta"]),
        ("pluto_polar.dbl.h5", &["cylindrical", "node_coords/X"]),
        ("idefix_spherical.vtk", &["GEOMETRY is 2", "spherical"]),
        ("plane.npz", &["2D"]),
        ("plane.vtr", &["2D"]),
        ("bounds_gap.nc", &["x_bnds", "hole"]),
        ("hole.athdf", &["hole"]),
        ("overlap.athdf", &["overlap"]),
        ("hole.vti", &["hole"]),
        ("overlap.vti", &["overlap"]),
        ("virtual.h5", &["virtual dataset"]),
        ("BIFROST_run_bz_385.fits", &["all three files"]),
    ] {
        assert_refused(kind(name, ReadOptions::default()), words);
    }
    let paths = ["by", "bx", "bz"].map(|name| fixture(&format!("kinds/BIFROST_run_{name}_385.fits")));
    assert_refused(read_components(paths, &ReadOptions::default()), &["BTYPE is by", "BX,BY,BZ"]);
}

#[test]
fn what_is_not_applied_is_named() {
    let cube = plain("unheeded.nc");
    assert!(mentions(cube.warnings(), &["grid_mapping"]) && mentions(cube.warnings(), &["z: maximum"]));
}

#[test]
fn a_file_leads_outside_its_folder_only_on_request() {
    for name in ["below/outside.h5", "below/linked_outside.h5"] {
        assert_refused(kind(name, ReadOptions::default()), &["outside its own folder", "--read-outside"]);
        assert_holds(&kind(name, ReadOptions::default().read_outside()).unwrap(), &nodes(EVEN), field_at, name);
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("external.h5");
    std::fs::copy(fixture("kinds/external.h5"), &path).unwrap();
    assert_refused(read(&path, &ReadOptions::default()), &["values.raw", "missing"]);
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(fixture("kinds/values.raw"), folder.path().join("values.raw")).unwrap();
        assert_refused(read(&path, &ReadOptions::default()), &["outside its own folder"]);
    }
}

#[test]
fn the_order_of_meshgrid_is_found_and_named() {
    for (shape, with_coordinates) in [([12, 12, 9], true), ([12, 12, 12], true), ([14, 11, 9], false)] {
        let field = Field::from_fn(&Grid::new(shape, [0.1; 3]).unwrap(), field_at).unwrap();
        let [x, y, z] = Axis::ALL.map(|axis| field.grid().coordinates(axis));
        let stored = field.view().components().map(|component| component.permuted_axes([1, 0, 2]));
        let coordinates = with_coordinates.then_some([&x[..], &y, &z]);
        let cube = Cube::from_components(stored, coordinates, Units::default(), &ReadOptions::default()).unwrap();
        assert_eq!((cube.axis_order(), cube.field().array()), (AxisOrder::Yxz, field.array()));
        assert!(mentions(cube.warnings(), &["meshgrid"]));
    }
}

#[test]
fn the_buffer_zone_of_wiegelmanns_code_is_named_with_its_crop() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("Bout.bin");
    std::fs::copy(fixture("oblong/wiegelmann/Bout.bin"), &path).unwrap();
    std::fs::write(folder.path().join("grid.ini"), "nx 7 ny 6 nz 5 mu 0.1 nd 1").unwrap();
    assert!(mentions(read(&path, &ReadOptions::default()).unwrap().warnings(), &["buffer zone", "--crop 1:6,1:5,0:4"]));
    assert_eq!(read(&path, &ReadOptions::default().crop([1..6, 1..5, 0..4])).unwrap().warnings(), [""; 0]);
}

#[test]
fn every_kind_of_tile_gives_the_map() {
    for method in ["hcompress_1", "gzip_1", "plio_1"] {
        for ((i, j), &value) in read_map(fixture(&format!("kinds/map_{method}.fits"))).unwrap().values().indexed_iter()
        {
            assert_eq!(value, field_at(grid(OBLONG).position([i % 7, j % 6, 0]))[2].round().abs(), "{method}");
        }
    }
}
