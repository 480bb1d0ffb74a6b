//! The `grid.ini` files of Wiegelmann's code, which give the shape of the raw cube beside them.

use std::fs;
use std::path::Path;

use crate::{Error, text};

const MAX_BYTES: u64 = 1 << 16;

/// A grid file's name, and its shape or what is wrong with it.
pub(crate) type GridFile = (String, Result<[usize; 3], String>);

/// Each `grid.ini`, `grid1.ini` and so on in the folder of `cube`.
pub(crate) fn beside(cube: &Path) -> Result<Vec<GridFile>, Error> {
    let folder = cube.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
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

/// Each of `nx`, `ny` and `nz` is followed by its value.
fn parse(bytes: &[u8]) -> Result<[usize; 3], String> {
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
    Ok([value("nx")?, value("ny")?, value("nz")?])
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
        assert_eq!(parse(text.as_bytes()), Ok([12, 10, 8]));
        assert_eq!(parse(&utf16), Ok([12, 10, 8]));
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
            let text = format!("nz {nz} mu 0.1 nx {nx} ny {ny} nd 0").replace(' ', &gap);
            prop_assert_eq!(parse(text.as_bytes()), Ok(shape));
        }

        #[test]
        fn any_text_gives_a_positive_shape_or_an_error(
            text in "(n[xyz] ([0-9]{1,2}|[-0-9e.]{1,22}|inf|.) ){0,5}",
            tail in any::<Vec<u8>>(),
        ) {
            if let Ok(shape) = parse(&[text.as_bytes(), &tail].concat()) {
                prop_assert!(!shape.contains(&0));
            }
        }
    }
}
