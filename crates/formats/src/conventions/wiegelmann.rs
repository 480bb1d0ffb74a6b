//! Wiegelmann's code: a raw cube, `Bout.bin`, with its shape and buffer zone in a `grid.ini` beside it.

use std::fs;
use std::path::{Path, PathBuf};

use crate::containers::catalogue::{Catalogue, Layout, Variable};
use crate::containers::folder::Folder;
use crate::containers::input::Input;
use crate::containers::number::{Kind, NumberType};
use crate::containers::raw::{self, SHAPE_HINT};
use crate::containers::source::Flat;
use crate::remarks::Remarks;
use crate::{Error, ReadOptions, text};

const MAX_BYTES: u64 = 1 << 16;
/// The code may leave this much after the cube.
const TRAILING_BYTES: u64 = 10 << 10;

/// A grid file's name, and its shape and `nd` or what is wrong with it.
type GridFile = (String, Result<([usize; 3], Option<usize>), String>);

/// Whether a raw file whose shape the caller gives is the code's.
pub(crate) fn is_its_name(path: &Path) -> bool {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase().starts_with("bout")
}

/// The grid files beside a cube.
pub(crate) fn grid_paths(cube: &Path) -> impl Iterator<Item = PathBuf> {
    grid_files(Folder::of(cube, true).path()).into_iter().flatten().map(|(name, _)| cube.with_file_name(name))
}

pub(crate) fn catalogue(input: &Input, folder: &Folder, options: &ReadOptions) -> Result<Catalogue<'static>, Error> {
    let files = grid_files(folder.path());
    let (mut catalogue, shape, files) = if let Some(shape) = options.shape {
        (raw::catalogue(input, shape, TRAILING_BYTES, options)?, shape, files.unwrap_or_default())
    } else {
        let (mut catalogue, files) = (Catalogue::new("Wiegelmann binary", Layout::Raw), files?);
        let number = options.dtype.map_or(NumberType { kind: Kind::F64, big_endian: false }, |dtype| dtype.0);
        let shape = shape_from_grid_files(&files, input, number.kind, &mut catalogue.remarks)?;
        let [a, b, c] = raw::stored_shape(shape, options)?;
        catalogue.variables.push(Variable::new("b", &[3, a, b, c], number.kind, Flat::new(input, 0, number)));
        (catalogue, shape, files)
    };
    let buffer = |(name, grid): &GridFile| Some((name.clone(), grid.as_ref().ok().filter(|grid| grid.0 == shape)?.1?));
    if let Some((name, nd @ 1..)) = files.iter().find_map(buffer) {
        let [x, y, z] = shape.map(|nodes| nodes.saturating_sub(nd));
        let zone = format!(
            "nd in {name} puts a buffer zone of {nd} nodes at the sides and the top, where the field is not force-free"
        );
        let left_out = options.crop.as_ref().is_some_and(|crop| {
            let crop = [0, 1, 2].map(|a| crate::counted_from_start(&crop[a], shape[a]));
            crop[0].start >= nd
                && crop[1].start >= nd
                && crop.iter().zip([x, y, z]).all(|(range, end)| range.end <= end)
        });
        if left_out {
            catalogue.remarks.note(format!("{zone}; the crop leaves it out"));
        } else {
            catalogue.remarks.warn(format!("{zone}; --crop {nd}:{x},{nd}:{y},0:{z} leaves it out"));
        }
    }
    Ok(catalogue)
}

fn shape_from_grid_files(
    files: &[GridFile],
    input: &Input,
    kind: Kind,
    remarks: &mut Remarks,
) -> Result<[usize; 3], Error> {
    if files.is_empty() {
        return Err(Error::Ambiguous(format!(
            "the file is in no known format and has no grid.ini beside it; if it is raw binary, {SHAPE_HINT}"
        )));
    }
    let bytes = |shape: &[usize; 3]| kind.bytes(shape).saturating_mul(3);
    let spare = |shape| input.length().checked_sub(bytes(shape)).filter(|&spare| spare <= TRAILING_BYTES);
    let shapes = files.iter().filter_map(|(name, shape)| Some((name, &shape.as_ref().ok()?.0)));
    let mut fitting: Vec<_> = shapes.filter_map(|(name, shape)| Some((spare(shape)?, name, *shape))).collect();
    fitting.sort();
    if let Some(&(spare, name, shape)) = fitting.first() {
        if let Some((_, rival, other)) = fitting.iter().find(|fit| fit.0 == spare && fit.2 != shape) {
            return Err(Error::Ambiguous(format!(
                "both {shape:?} in {name} and {other:?} in {rival} fit the file's size; give --shape NX,NY,NZ"
            )));
        }
        let ignored = if spare > 0 { format!(", and ignored {spare} trailing bytes") } else { String::new() };
        remarks.note(format!("took the shape from {name}{ignored}"));
        return Ok(shape);
    }
    let describe = |(name, shape): &GridFile| match shape {
        Ok((shape, _)) => format!("{name} gives {shape:?}, which takes {} bytes", bytes(shape)),
        Err(fault) => format!("{name} {fault}"),
    };
    Err(Error::Ambiguous(format!(
        "the file has {} bytes, but {}; check that it is not truncated, or {SHAPE_HINT}",
        input.length(),
        files.iter().map(describe).collect::<Vec<_>>().join(", and ")
    )))
}

/// Each `grid.ini`, `grid1.ini` and so on.
fn grid_files(folder: &Path) -> Result<Vec<GridFile>, Error> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).map_err(Error::Io)?.flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let lower = name.to_ascii_lowercase();
        let level = lower.strip_prefix("grid").and_then(|rest| rest.strip_suffix(".ini"));
        let small = || fs::metadata(entry.path()).is_ok_and(|file| file.is_file() && file.len() <= MAX_BYTES);
        if level.is_some_and(|level| level.bytes().all(|c| c.is_ascii_digit())) && small() {
            let bytes = fs::read(entry.path()).map_err(|error| error.to_string());
            found.push((name, bytes.and_then(|bytes| parse(&bytes))));
        }
    }
    found.sort();
    Ok(found)
}

/// Each of `nx`, `ny`, `nz` and `nd` is followed by its value.
fn parse(bytes: &[u8]) -> Result<([usize; 3], Option<usize>), String> {
    let text = text::decode(bytes);
    let lines = text.split(['\n', '\r']).filter_map(|line| line.split('#').next());
    let is_separator = |c: char| c.is_whitespace() || c.is_control() || "=:\u{feff}".contains(c);
    let words: Vec<_> = lines.flat_map(|line| line.split(is_separator)).filter(|word| !word.is_empty()).collect();
    let value = |key: &str| {
        let mut values = words.windows(2).filter(|pair| pair[0].eq_ignore_ascii_case(key)).map(|pair| pair[1]);
        let word = values.next().ok_or(format!("has no {key}"))?;
        if values.any(|other| other != word) {
            return Err(format!("gives two values for {key}"));
        }
        let count = word.parse::<f64>().ok().filter(|count| count.fract() == 0.0 && (1.0..1e9).contains(count));
        count.map(|count| count as usize).ok_or(format!("gives {word:?} for {key}"))
    };
    Ok(([value("nx")?, value("ny")?, value("nz")?], value("nd").ok()))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    #[test]
    fn marks_and_encodings_are_passed_over() {
        let text = "\u{feff}nx\r\n\t12\r\nNY\r\n\t10\r\nnz = 8 # levels\r\nmu\r\n\t0.1\r\nnd\r\n\t0";
        let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(parse(text.as_bytes()), Ok(([12, 10, 8], None)));
        assert_eq!(parse(&utf16), Ok(([12, 10, 8], None)));
    }

    #[test]
    fn faults_are_named() {
        assert_eq!(parse(b"nx 4 ny 5"), Err("has no nz".into()));
        assert_eq!(parse(b"nx 4.5 ny 5 nz 6"), Err("gives \"4.5\" for nx".into()));
        assert_eq!(parse(b"nx 4 ny 5 nz 6 nx 7"), Err("gives two values for nx".into()));
    }

    fn seeded() -> Config {
        Config { cases: 5000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn any_white_space_separates(shape in [1..9999_usize, 1..9999, 1..9999], gap in "[ \t\r\n\u{a0}]{1,4}") {
            let [nx, ny, nz] = shape;
            let text = format!("nz {nz} mu 0.1 nx {nx} ny {ny} nd 4").replace(' ', &gap);
            prop_assert_eq!(parse(text.as_bytes()), Ok((shape, Some(4))));
        }

        #[test]
        fn any_text_gives_a_positive_shape_or_an_error(
            text in "(n[xyz] ([0-9]{1,2}|[-0-9e.]{1,22}|inf|.) ){0,5}",
            tail in any::<Vec<u8>>(),
        ) {
            if let Ok((shape, _)) = parse(&[text.as_bytes(), &tail].concat()) {
                prop_assert!(!shape.contains(&0));
            }
        }
    }
}
