//! Every layout, as NumPy, h5py, netCDF4, astropy and VTK write it, reads as the analytic field.
#![cfg(all(feature = "fits", feature = "hdf5", feature = "netcdf", feature = "vtk"))]

mod common;

use common::*;
use potbox_formats::{AxisOrder, Error, ReadOptions, read};
use potbox_grid::{Field, FieldUnit, LengthUnit, Units};

#[test]
fn every_fixture_holds_the_analytic_field() {
    for (folder, shape, count) in [("oblong", OBLONG, 16), ("cubic", [5; 3], 16), ("variations", OBLONG, 25)] {
        let paths = fixtures_in(folder);
        assert_eq!(paths.len(), count, "{folder}");
        for path in paths {
            let name = path.display().to_string();
            let cube = open(&name);
            assert_close(cube.field(), &sample(shape), &name);
            let per_mm = cube.units().length().map_or(1.0, |unit| 1e8 / unit.in_cm());
            let step = if cube.spacing_known() { PIXEL * per_mm } else { 1.0 };
            assert_eq!(cube.field().grid().spacing(), [step; 3], "{name}");
            let against_custom = name.ends_with("zyx.npy") || name.ends_with("transposed.npy");
            assert_eq!(cube.warnings().len(), usize::from(against_custom), "{name}: {:?}", cube.warnings());
        }
    }
}

#[test]
fn units_are_stated_or_absent() {
    let nf2 = Units::new(Some(LengthUnit::Megametre), Some(FieldUnit::Gauss));
    for name in ["nf2.npz", "nf2.hdf5", "nf2.fits", "nf2.vtk", "isee.nc"] {
        assert_eq!(open(&format!("oblong/{name}")).units(), nf2, "{name}");
    }
    for name in ["numpy.npy", "numpy.npz", "flhtools.nc", "image.vti", "pynlfff.h5", "wiegelmann/Bout.bin"] {
        assert_eq!(open(&format!("oblong/{name}")).units(), Units::default(), "{name}");
    }
    assert_eq!(open("oblong/pyampp_zyx.h5").units().length(), Some(LengthUnit::Kilometre));
    assert!(!open("oblong/numpy.npy").spacing_known());
}

#[test]
fn coordinates_give_the_origin() {
    let oblong = ["numpy.npz", "nf2.npz", "nf2.vtk", "isee.nc", "image.vti"].map(|name| format!("oblong/{name}"));
    let varied = ["descending.nc", "descending.npz", "fortran_upper_case.npz", "image_ascii.vtk", "structured.vts"];
    for name in oblong.into_iter().chain(varied.map(|name| format!("variations/{name}"))) {
        let origin = open(&name).field().grid().origin();
        assert!((0..3).all(|axis| (origin[axis] - ORIGIN[axis]).abs() < 1e-6), "{name}: {origin:?}");
    }
}

#[test]
fn times_are_found() {
    let oblong = ["nf2.hdf5", "nf2.fits", "pyampp_zyx.h5", "image.vti"].map(|name| format!("oblong/{name}"));
    let varied = ["packed_time.nc", "fortran_upper_case.npz", "ascii.vti", "image_ascii.vtk", "structured_binary.vtk"];
    for name in oblong.into_iter().chain(varied.map(|name| format!("variations/{name}"))) {
        assert_eq!(open(&name).time(), Some(TIME), "{name}");
    }
    assert_eq!(open("oblong/numpy.npz").time(), None);
}

#[test]
fn the_non_potential_field_is_preferred_and_others_can_be_chosen() {
    let potential = Field::from_fn(&grid(OBLONG), potential_part).unwrap();
    for (name, first, other, spelling) in
        [("oblong/isee.nc", "B", "B_pot", "bx_POT"), ("oblong/pyampp_zyx.h5", "nlfff", "potential", "Potential")]
    {
        let cube = open(name);
        assert_eq!((cube.field_name(), cube.other_fields()), (first, &[other.to_owned()][..]));
        for choice in [other, spelling] {
            let cube = read(fixture(name), &ReadOptions::default().field(choice)).unwrap();
            assert_close(cube.field(), &potential, name);
        }
        assert_refused(read(fixture(name), &ReadOptions::default().field("b2")), &["--field", first, other]);
    }
    let listed = read(fixture("oblong/isee.nc"), &ReadOptions::default().field("Bx_pot, By_pot,Bz_pot")).unwrap();
    assert_close(listed.field(), &potential, "three names");
}

#[test]
fn options_override_the_file() {
    let options =
        ReadOptions::default().spacing([1.0, 2.0, 3.0], Some(LengthUnit::Kilometre)).field_unit(FieldUnit::Tesla);
    for name in ["oblong/nf2.hdf5", "oblong/numpy.npy", "cubic/pyampp_zyx.h5", "variations/descending.nc"] {
        let cube = read(fixture(name), &options).unwrap();
        assert_close(cube.field(), &sample(cube.field().grid().shape()), name);
        assert_eq!(cube.field().grid().spacing(), [1.0, 2.0, 3.0]);
        assert_eq!(cube.units(), Units::new(Some(LengthUnit::Kilometre), Some(FieldUnit::Tesla)));
    }
    let zyx = ReadOptions::default().axes(AxisOrder::Zyx);
    let turned = read(fixture("oblong/numpy.npy"), &zyx).unwrap();
    assert_eq!(turned.field().array(), open("oblong/numpy.npy").field().array().permuted_axes([0, 3, 2, 1]));
    assert_refused(read(fixture("oblong/numpy.npz"), &zyx), &["[7, 6, 5]", "--axes"]);
    assert_refused(read(fixture("oblong/numpy.npy"), &ReadOptions::default().shape([7, 6, 4])), &["--shape"]);
}

#[test]
fn sound_files_that_cannot_be_used_are_refused_by_name() {
    for (name, words) in [
        ("faults/curved.vts", &["curved", "[1, 1, 1]"][..]),
        ("faults/two_fields.npz", &["--field", "b_early, b_late"]),
        ("faults/two_times.npy", &["several times"]),
        ("faults/noise.h5", &["--axes"]),
        ("faults/newer.npz", &["format version 2", "9.0.0", "upgrade"]),
        ("faults/complex.npy", &["<c8", "float64"]),
        ("faults/unwritten.h5", &["96000000000 bytes"]),
        ("faults/half_written.h5", &["Bz has 210 NaN"]),
        ("faults/fill_value.nc", &["By has 2 NaN", "[2, 3, 1]"]),
        ("faults/default_fill.nc", &["By has 2 NaN", "[2, 3, 1]"]),
        ("magnetograms/sharp.fits", &["potbox extrapolate"]),
    ] {
        assert_refused(read(fixture(name), &ReadOptions::default()), words);
    }
    assert!(read(fixture("faults/noise.h5"), &ReadOptions::default().axes(AxisOrder::Xyz)).is_ok());
}

#[test]
fn content_counts_for_more_than_the_name() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["numpy.npy", "nf2.npz", "nf2.hdf5", "nf2.fits", "nf2.vtk", "flhtools.nc", "image.vti"] {
        let path = folder.path().join("région active.nc");
        std::fs::copy(fixture("oblong").join(name), &path).unwrap();
        assert_close(read(&path, &ReadOptions::default()).unwrap().field(), &sample(OBLONG), name);
    }
    let path = folder.path().join("box.sav");
    std::fs::write(&path, b"SR\0\x04\0\0\0\x0a").unwrap();
    assert_refused(read(&path, &ReadOptions::default()), &["IDL", "Python"]);
}

#[test]
fn text_files_survive_other_editors() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["oblong/nf2.vtk", "variations/image_ascii.vtk", "variations/ascii.vti"] {
        let text = format!("\u{feff}{}", std::fs::read_to_string(fixture(name)).unwrap().replace('\n', " \r\n"));
        for bytes in [text.clone().into_bytes(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
            let path = folder.path().join("edited");
            std::fs::write(&path, bytes).unwrap();
            assert_eq!(read(&path, &ReadOptions::default()).unwrap().field(), open(name).field(), "{name}");
        }
    }
}

#[test]
fn system_errors_and_lack_of_memory_differ_from_bad_data() {
    let missing = read(fixture("absent.npy"), &ReadOptions::default());
    assert!(matches!(missing, Err(Error::Io(error)) if error.kind() == std::io::ErrorKind::NotFound));
    assert!(matches!(read(fixture("oblong"), &ReadOptions::default()), Err(Error::Io(_))));
    if cfg!(target_os = "linux") {
        let refused = read(fixture("oblong/numpy.npy"), &ReadOptions::default().reserve(1 << 50));
        assert!(refused.unwrap_err().is_out_of_memory());
    }
}
