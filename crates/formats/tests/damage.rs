//! Truncated and corrupted fixtures give an error or a valid read: no panic, not even a caught one, and no hang.
//!
//! Set `POTBOX_DAMAGE_ROUNDS` for a longer search.
#![cfg(all(feature = "fits", feature = "hdf5", feature = "netcdf", feature = "vtk"))]

mod common;

use std::fs;
use std::path::Path;

use common::*;
use potbox_formats::{Error, ReadOptions, read, read_magnetogram};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use rayon::prelude::*;

/// The bits of every value, or `None` if a warning casts doubt on them.
fn read_any(path: &Path, magnetogram: bool) -> Result<Option<Vec<u64>>, Error> {
    let bits = |value: &f64| value.to_bits();
    Ok(match magnetogram {
        true => Some(read_magnetogram(path)?.values().iter().map(bits).collect()),
        false => {
            let cube = read(path, &ReadOptions::default())?;
            cube.warnings().is_empty().then(|| cube.field().array().iter().map(bits).collect())
        }
    })
}

fn corrupt(bytes: &mut [u8], below: &mut impl FnMut(usize) -> usize) {
    for _ in 0..=below(3) {
        // Headers are mostly at the start, and a ZIP file's is at the end.
        let within = [200, 3000, 6000, bytes.len(), bytes.len()][below(5)].min(bytes.len());
        let mut at = if below(6) == 0 { bytes.len() - 1 - below(within.min(600)) } else { below(within) };
        match below(6) {
            0 => bytes[at] ^= 1 << below(8),
            1 => bytes[at] = below(256) as u8,
            2 => bytes.iter_mut().skip(at).take(1 + below(8)).for_each(|byte| *byte = 0xFF),
            3 => bytes.iter_mut().skip(at).take(1 + below(8)).for_each(|byte| *byte = 0),
            // The next number in text becomes another, perhaps a far longer one.
            kind => {
                at += bytes[at..].iter().position(u8::is_ascii_digit).unwrap_or(0);
                let start = if kind == 4 { at } else { at.saturating_sub(below(19)) };
                bytes[start..=at].iter_mut().for_each(|byte| *byte = b'0' + below(10) as u8);
            }
        }
    }
}

/// What went wrong with damaged copies of one fixture.
fn faults_of(original: &Path, rounds: usize) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(original.file_name().unwrap());
    fs::copy(fixture("oblong/wiegelmann/grid2.ini"), folder.path().join("grid.ini")).unwrap();
    let magnetogram = original.parent().unwrap().ends_with("magnetograms");
    let (bytes, intact) = (fs::read(original).unwrap(), read_any(original, magnetogram).ok().flatten());
    let checksummed = ["npz", "gz"].iter().any(|&extension| original.extension().unwrap() == extension);
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[7; 32]);
    let mut below = |limit: usize| random.next_u32() as usize % limit;
    let mut faults = Vec::new();
    for round in 0..rounds {
        let (mut damaged, truncated) = (bytes.clone(), round % 5 == 0);
        if truncated {
            damaged.truncate(below(bytes.len()));
        } else {
            corrupt(&mut damaged, &mut below);
        }
        fs::write(&path, &damaged).unwrap();
        // A legacy VTK file cut between arrays is a whole one with fewer, and one cut in a number gets a warning.
        let must_match = (truncated && original.extension().unwrap() != "vtk") || checksummed;
        let fault = match read_any(&path, magnetogram) {
            Ok(Some(values)) if must_match && intact.as_ref().is_some_and(|intact| *intact != values) => {
                "other values".into()
            }
            Err(Error::Io(error)) => format!("bad data passed for a system error: {error}"),
            Err(error) if error.to_string().contains("panicked") || error.to_string().contains('\n') => {
                error.to_string()
            }
            _ => continue,
        };
        faults.push(format!("{}, round {round}: {fault}", original.display()));
    }
    faults
}

#[test]
fn damaged_files_are_refused_or_read() {
    let rounds = std::env::var("POTBOX_DAMAGE_ROUNDS").map_or(150, |rounds| rounds.parse().unwrap());
    let paths = ["oblong", "cubic", "variations", "faults", "magnetograms", "format-1"].map(fixtures_in).concat();
    let faults: Vec<_> = paths.par_iter().flat_map(|path| faults_of(path, rounds)).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_header_that_claims_too_much_is_refused_with_the_figures() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for (name, true_text, false_text, figure) in [
        ("oblong/numpy.npy", "7, 6, 5), }         ", "7000, 6000, 5000), }", "5040000000000 bytes"),
        ("oblong/nf2.fits", "        7  ", "700000000  ", "252000000000 bytes"),
        ("oblong/nf2.vtk", "DIMENSIONS 7 6 5\nPOINTS 210", "DIMENSIONS 700 600 500\nPOINTS 210000000", "630000000"),
    ] {
        let mut bytes = fs::read(fixture(name)).unwrap();
        let at = bytes.windows(true_text.len()).position(|text| text == true_text.as_bytes()).unwrap();
        bytes.splice(at..at + true_text.len(), false_text.bytes());
        fs::write(&file, bytes).unwrap();
        assert_refused(read(&file, &ReadOptions::default()), &["truncated", figure]);
    }
}

#[test]
fn findings_of_longer_searches_stay_fixed() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut fits = fs::read(fixture("magnetograms/sharp.fits")).unwrap();
    // The table of tiles starts the last block. Its first length and offset become negative.
    let table = fits.len() - 2880;
    fits[table..table + 8].fill(0xFF);
    fs::write(&file, fits).unwrap();
    assert_refused(read_magnetogram(&file), &["tile lies outside"]);

    let mut npz = fs::read(fixture("variations/descending.npz")).unwrap();
    let name = npz.windows(5).rposition(|text| text == b"z.npy").unwrap();
    npz[name] = b'w';
    fs::write(&file, npz).unwrap();
    assert_refused(read(&file, &ReadOptions::default()), &["name differ"]);
}
