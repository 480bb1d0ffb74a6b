//! Potbox's own files open whole. `test_outputs.py` opens them with other programs.
#![cfg(all(feature = "netcdf", feature = "vtk"))]

mod common;

use common::*;
use ndarray::s;
use potbox_formats::{AxisOrder, Error, Output, ReadOptions, check_output, read, write};
use potbox_grid::{Centring, Field, FieldUnit, FieldView, Grid, LengthUnit, Units};

#[test]
fn frozen_files_of_format_1_open_whole() {
    let grid = Grid::new([5, 4, 3], [0.1, 0.2, 0.3]).unwrap().with_origin([-1.0, 2.0, 0.5]).unwrap();
    let field = Field::from_fn(&grid, |[x, y, z]| [y + 2.0 * x, x, -2.0 * z]).unwrap();
    let vector_potential = Field::from_fn(&grid, |[x, y, z]| [x * z, -(y + 2.0 * x) * z, 0.0]).unwrap();
    let potential = Field::from_fn(&grid, |[x, y, z]| [x * y + x * x - z * z; 3]).unwrap();
    for name in ["format-1/sample.npz", "format-1/sample.nc", "format-1/sample.vti"] {
        let cube = open(name);
        assert_eq!((cube.field(), cube.vector_potential()), (&field, Some(&vector_potential)), "{name}");
        assert_eq!(cube.potential(), Some(potential.view().components()[0]), "{name}");
        assert_eq!(cube.units(), Units::new(Some(LengthUnit::Megametre), Some(FieldUnit::Gauss)));
        assert_eq!((cube.method(), cube.gauge()), (Some("analytic"), Some("A·z = 0 <\"DeVore\" & co>")));
        assert_eq!((cube.time(), cube.potbox_version(), cube.format_version()), (Some(TIME), Some("0.1.0"), Some(1)));
        assert!(cube.warnings().is_empty() && cube.other_fields().is_empty());

        let alone = read(fixture(name), &ReadOptions::default().skip_potentials()).unwrap();
        assert_eq!(alone.into_parts(), (field.clone(), None, None));
    }
    assert_eq!(open("format-1/sample.npy").field().array(), field.array());
}

/// Release 0.2.0 wrote these, from a linear field on a stretched grid.
#[test]
fn frozen_files_of_simulation_grids_open_whole() {
    let edges: [&[f64]; 3] = [&[0.0, 0.5, 1.0, 1.5, 2.0], &[-1.0, 0.0, 0.5, 0.75, 1.0], &[0.0, 0.25, 0.75, 1.5, 3.0]];
    let grid = Grid::from_coordinates(edges).unwrap();
    let field = Field::from_fn(&grid, |[x, y, z]| [y + 2.0 * x, x, -2.0 * z]).unwrap();
    for (centring, name) in [(Centring::Nodes, "nodes"), (Centring::Cells, "cells"), (Centring::Faces, "faces")] {
        for name in ["npz", "nc"].map(|format| format!("format-1/{name}.{format}")) {
            let cube = open(&name);
            assert_eq!((cube.field().grid(), cube.centring()), (&grid, centring), "{name}");
            assert!((&cube.field().array() - &field.array()).iter().all(|error| error.abs() < 1e-9), "{name}");
            assert_eq!(cube.units(), Units::new(Some(LengthUnit::Megametre), Some(FieldUnit::Gauss)));
            assert_eq!((cube.potbox_version(), cube.format_version()), (Some("0.2.0"), Some(1)));
        }
    }
}

#[test]
fn large_strided_fields_come_back_exactly() {
    let folder = tempfile::tempdir().unwrap();
    // Every value differs, and the shapes leave ragged tiles and slabs along each axis.
    for shape in [[131, 97, 71], [3, 3, 3], [3, 700, 300], [2100, 37, 3]] {
        let [nx, ny, nz] = shape;
        let grid = Grid::new(shape, [1.0 / 3.0, 0.7, 1e-3]).unwrap().with_origin([1e3, -0.1, 0.0]).unwrap();
        let stored = ndarray::Array1::range(0.0, (3 * nx * ny * nz) as f64, 1.0);
        let stored = stored.into_shape_with_order([nz, nx, 3, ny]).unwrap();
        let view = FieldView::new(&grid, stored.slice(s![..;-1, .., .., ..]).permuted_axes([2, 1, 3, 0])).unwrap();
        let field = view.to_field().unwrap();
        for name in ["b.npz", "b.NC", "b.vti"] {
            let path = folder.path().join(name);
            write(&path, &Output::new(view).potential(view.components()[1])).unwrap();
            let cube = read(&path, &ReadOptions::default()).unwrap();
            assert!(cube.field() == &field && cube.potential() == Some(view.components()[1]), "{name} {shape:?}");
            assert_eq!((cube.units(), cube.method(), cube.gauge(), cube.time()), (Units::default(), None, None, None));
        }
    }
}

#[test]
fn own_files_are_never_measured() {
    let folder = tempfile::tempdir().unwrap();
    let (path, solenoidal) = (folder.path().join("b.npz"), sample([6; 3]));
    let looks_turned = FieldView::new(solenoidal.grid(), solenoidal.array().permuted_axes([0, 3, 2, 1])).unwrap();
    write(&path, &Output::new(looks_turned)).unwrap();
    for options in [ReadOptions::default(), ReadOptions::default().axes(AxisOrder::Zyx)] {
        assert_eq!(read(&path, &options).unwrap().into_field(), looks_turned.to_field().unwrap());
    }
}

#[test]
fn a_failed_write_leaves_the_older_file() {
    let (folder, field, other) = (tempfile::tempdir().unwrap(), sample(OBLONG), sample([5; 3]));
    let path = folder.path().join("b.npz");
    std::fs::write(&path, "older").unwrap();
    assert_refused(write(&path, &Output::new(&field).potential(other.view().components()[0])), &["shape"]);
    assert_refused(write(&path, &Output::new(&field).vector_potential(&other, "coulomb")), &["grid"]);
    assert_refused(check_output("b.h5"), &[".npz"]);
    assert!(matches!(write(folder.path().join("absent/b.nc"), &Output::new(&field)), Err(Error::Io(_))));
    assert_eq!(std::fs::read(&path).unwrap(), b"older");
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}
