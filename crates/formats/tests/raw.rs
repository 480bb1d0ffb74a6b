//! Files with no header.

mod common;

use std::fs;

use common::*;
use ndarray::{ArrayView, Dimension};
use potbox_formats::{AxisOrder, ReadOptions, read, read_components};

fn bytes<D: Dimension>(values: ArrayView<f64, D>, dtype: &str) -> Vec<u8> {
    let encode = |&value: &f64| match dtype {
        "float32" => (value as f32).to_le_bytes().to_vec(),
        ">f4" => (value as f32).to_be_bytes().to_vec(),
        ">f8" => value.to_be_bytes().to_vec(),
        _ => value.to_le_bytes().to_vec(),
    };
    values.iter().flat_map(encode).collect()
}

#[test]
fn any_type_and_order_reads_from_one_file_or_three() {
    let folder = tempfile::tempdir().unwrap();
    let (whole, parts) = (folder.path().join("b.dat"), ["x", "y", "z"].map(|name| folder.path().join(name)));
    for shape in [OBLONG, [5; 3], [7, 6, 3]] {
        let field = sample(shape);
        for dtype in ["float32", "<f8", ">f4", ">f8"] {
            for (order, axes) in [(AxisOrder::Xyz, [0, 1, 2, 3]), (AxisOrder::Zyx, [0, 3, 2, 1])] {
                let stored = field.array().permuted_axes(axes);
                fs::write(&whole, bytes(stored, dtype)).unwrap();
                for (path, component) in parts.iter().zip(stored.outer_iter()) {
                    fs::write(path, bytes(component, dtype)).unwrap();
                }
                let measured = ReadOptions::default().shape(shape).dtype(dtype.parse().unwrap());
                for options in [measured.clone().axes(order), measured] {
                    for cube in [read(&whole, &options).unwrap(), read_components(parts.each_ref(), &options).unwrap()]
                    {
                        assert_close(cube.field(), &field, &format!("{shape:?} {dtype} {order}"));
                        assert_eq!(cube.axis_order(), order);
                    }
                }
            }
        }
    }
    fs::write(&parts[1], [0; 10]).unwrap();
    assert_refused(read_components(parts.each_ref(), &ReadOptions::default().shape([7, 6, 3])), &["y: ", "10 bytes"]);
}

#[test]
fn the_size_shows_the_type_and_a_fortran_record() {
    let (file, field) = (tempfile::NamedTempFile::new().unwrap(), sample(OBLONG));
    let data = bytes(field.array(), "float32");
    let marker = (data.len() as u32).to_le_bytes();
    fs::write(&file, [&marker[..], &data, &marker].concat()).unwrap();
    let cube = read(&file, &ReadOptions::default().shape(OBLONG)).unwrap();
    assert_close(cube.field(), &field, "record");
    assert!(cube.warnings()[0].contains("--dtype"));
    assert_refused(
        read(&file, &ReadOptions::default().shape([7, 6, 4])),
        &["2528 bytes", "2016 as float32", "--shape"],
    );
}

#[test]
fn grid_files_must_give_one_shape_that_fits() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("Bout.bin");
    let attempt = || read(&path, &ReadOptions::default());
    let grid_file = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    fs::write(&path, [bytes(sample(OBLONG).array(), "<f8"), vec![0; 10 << 10]].concat()).unwrap();
    assert_refused(attempt(), &["no grid.ini", "--shape"]);
    grid_file("grid.ini", "nx 70 ny 6 nz 5");
    assert_refused(attempt(), &["grid.ini gives [70, 6, 5]", "truncated"]);
    grid_file("GRID1.INI", "\u{feff}nx\r\n\t7\r\nny\r\n\t6\r\nnz\r\n\t5\r\nmu\r\n\t0.1\r\nnd\r\n\t0\r\n");
    assert_close(attempt().unwrap().field(), &sample(OBLONG), "Bout.bin");
    grid_file("grid2.ini", "nx 6 ny 7 nz 5");
    assert_refused(attempt(), &["both", "--shape"]);
    assert_close(read(&path, &ReadOptions::default().shape(OBLONG)).unwrap().field(), &sample(OBLONG), "with a shape");
}
