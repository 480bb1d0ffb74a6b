//! The fixtures, and the field that `make_fixtures.py` puts in them.
#![allow(dead_code, reason = "each test file uses its own part")]

use std::path::{Path, PathBuf};

use potbox_formats::{Cube, Error, ReadOptions, read};
use potbox_grid::{Field, Grid};

pub const PIXEL: f64 = 0.36;
pub const ORIGIN: [f64; 3] = [-1.08, 0.72, 0.0];
pub const OBLONG: [usize; 3] = [7, 6, 5];
pub const TIME: &str = "2011-02-15T02:00:00";

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

/// The cubes and magnetograms in a folder of fixtures, sorted.
pub fn fixtures_in(folder: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(fixture(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> = entries.map(|path| if path.is_dir() { path.join("Bout.bin") } else { path }).collect();
    paths.sort();
    paths
}

pub fn open(name: &str) -> Cube {
    read(fixture(name), &ReadOptions::default()).unwrap_or_else(|error| panic!("{name}: {error}"))
}

pub fn potential_part([x, y, z]: [f64; 3]) -> [f64; 3] {
    let (u, v, decay) = (0.8 * x + 0.3, 0.6 * y - 0.2, 100.0 * (-z).exp());
    [0.8 * u.sin() * v.cos(), 0.6 * u.cos() * v.sin(), u.cos() * v.cos()].map(|b| decay * b)
}

pub fn field_at([x, y, z]: [f64; 3]) -> [f64; 3] {
    let [bx, by, bz] = potential_part([x, y, z]);
    [bx + 3.0 * y * z, by - 5.0 * z * x * x, bz + 2.0 * x * y + 7.0]
}

pub fn grid(shape: [usize; 3]) -> Grid {
    Grid::new(shape, [PIXEL; 3]).unwrap().with_origin(ORIGIN).unwrap()
}

pub fn sample(shape: [usize; 3]) -> Field {
    Field::from_fn(&grid(shape), field_at).unwrap()
}

/// The values agree to the rounding of float32.
#[track_caller]
pub fn assert_close(found: &Field, expected: &Field, what: &str) {
    assert_eq!(found.grid().shape(), expected.grid().shape(), "{what}");
    assert!(found.array().is_standard_layout(), "{what}");
    for (found, expected) in found.array().iter().zip(expected.array()) {
        assert!((found - expected).abs() <= 1e-6 + 1e-7 * expected.abs(), "{what}: {found} for {expected}");
    }
}

#[track_caller]
pub fn assert_refused<T>(result: Result<T, Error>, words: &[&str]) {
    let message = result.err().expect("an error").to_string();
    assert!(words.iter().all(|word| message.contains(word)) && !message.contains('\n'), "{message}");
}
