//! Seeds for field lines, from a flag or from a table as a person or a spreadsheet saves it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::failure::{Failure, Result};

/// The most text in a file of seeds: about a million of them.
const MAX_BYTES: u64 = 64 << 20;
/// What spreadsheets put in a cell that has no value, after a `#`, in English, German, French and Spanish.
const ERROR_VALUES: [&str; 14] = [
    "N/A", "DIV/0", "VALUE!", "REF!", "NAME?", "NUM!", "NULL!", "SPILL!", "CALC!", "NV", "WERT!", "BEZUG!", "VALEUR!",
    "¡",
];

/// The cells of a row, and the number of its line.
type Row = (Vec<String>, u64);

/// Reads three numbers that commas or spaces part.
pub fn parse_seed(text: &str) -> Result<[f64; 3], String> {
    let words = text.split(|letter: char| letter == ',' || letter.is_whitespace()).filter(|word| !word.is_empty());
    let numbers: Option<Vec<f64>> = words.map(number).collect();
    numbers.and_then(|numbers| numbers.try_into().ok()).ok_or_else(|| "give a seed as three numbers, X,Y,Z".into())
}

/// Reads a table with a seed in each row: three columns, or any under a heading that names x, y and z.
///
/// Commas, semicolons, tabs, bars or spaces part the columns, and a `#` starts a comment.
pub fn read_seeds(path: &Path) -> Result<Vec<[f64; 3]>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(Failure::data("a file of seeds may hold up to 64 MiB; give fewer, or refine the maps instead"));
    }
    seeds_in(&potbox_formats::decode_text(&bytes)).map_err(Failure::data)
}

fn seeds_in(text: &str) -> Result<Vec<[f64; 3]>, String> {
    let rows = rows_in(text)?;
    let is_data =
        |(cells, _): &Row| cells.iter().any(|cell| number(&cell.replace(',', ".")).is_some() || is_error(cell));
    // A title may stand above the heading, but no seed.
    let first_seed = rows.iter().position(|row| is_data(row) && !is_comment(&row.0[0])).unwrap_or(rows.len());
    let heading = rows[..first_seed].iter().rposition(|(cells, _)| columns_of(cells).is_some());
    let columns = heading.and_then(|row| columns_of(&rows[row].0));
    let rows = rows[heading.map_or(0, |row| row + 1)..].iter();
    let rows = rows.filter(|(cells, _)| !is_comment(&cells[0]) && (columns.is_none() || columns_of(cells) != columns));

    let mut marks = Vec::new();
    let seed = |(cells, line): &Row| {
        let end = cells.iter().position(|cell| cell.contains('#') && !is_error(cell)).map_or(cells.len(), |at| at + 1);
        let chosen: Vec<&str> = match columns {
            Some(columns) if cells.len() > 1 => columns.map(|at| cells.get(at).map_or("", String::as_str)).into(),
            _ => cells[..end].iter().map(String::as_str).collect(),
        };
        let chosen = chosen.into_iter().map(|cell| if is_error(cell) { cell } else { without_comment(cell) });
        let mut chosen: Vec<&str> = chosen.skip_while(|cell| columns.is_none() && cell.is_empty()).collect();
        while chosen.len() > 3 && chosen.pop_if(|cell| cell.is_empty()).is_some() {}
        let [x, y, z] = chosen[..] else {
            let is_whole = !chosen.contains(&"") && columns.is_none_or(|columns| columns == [0, 1, 2]);
            return parse_seed(&chosen.join(",")).ok().filter(|_| is_whole).ok_or_else(|| {
                format!("line {line}: give a seed as three numbers, X,Y,Z, or name the columns x, y and z in a heading")
            });
        };
        let [x, y, z] = [x, y, z].map(|cell| {
            marks.extend(cell.chars().find(|mark| ".,".contains(*mark) && !marks.contains(mark)));
            match number(&cell.replace(',', ".")) {
                Some(_) if marks.len() > 1 => Err(format!(
                    "line {line}: the table has both points and commas in its numbers, as in {cell:?}; save it with one \
                     decimal mark and no separator of thousands"
                )),
                value => value.ok_or_else(|| format!("line {line}: {cell:?} is not a number; mend the row or delete it")),
            }
        });
        Ok([x?, y?, z?])
    };
    match rows.map(seed).collect::<Result<Vec<_>, _>>()? {
        seeds if seeds.is_empty() => Err("the file holds no seeds; give X,Y,Z on each line".into()),
        seeds => Ok(seeds),
    }
}

/// The rows that hold anything. Comments are left out, but for a heading in one, as `numpy.savetxt` writes it.
fn rows_in(text: &str) -> Result<Vec<Row>, String> {
    let text =
        text.replace("\r\n", "\n").replace('\r', "\n").replace(['\u{feff}', '\u{1a}'], "").replace('\u{a0}', " ");
    let lines = text.lines().map(|line| {
        let words: Vec<_> = line.split([',', ';', '\t', '|', ' ', '#']).map(String::from).collect();
        match line.trim_start() {
            comment if is_comment(comment) && words.iter().filter(|word| !word.is_empty()).count() == 3 => {
                columns_of(&words).map_or("", |_| comment.trim_start_matches(['#', ' ']))
            }
            other if is_comment(other) || other.trim_start_matches('"').starts_with("sep=") => "",
            _ => line,
        }
    });
    let lines: Vec<&str> = lines.collect();
    let separator = separator_of(&lines);
    let text = lines.join("\n");
    let mut reader = csv::ReaderBuilder::new();
    let reader = reader.has_headers(false).flexible(true).delimiter(separator as u8).from_reader(text.as_bytes());
    let (mut rows, mut line, mut counted) = (Vec::new(), 1, 0);
    for record in reader.into_records() {
        let record = record.map_err(|error| error.to_string())?;
        // The reader's own position is that of any empty lines before the row.
        let start = record.position().map_or(counted, |position| position.byte() as usize);
        let start = start + text.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n').count();
        line += text.as_bytes()[counted..start].iter().filter(|&&byte| byte == b'\n').count() as u64;
        counted = start;
        let cells = record.iter().map(|cell| cell.trim().trim_matches(['"', '\'', ',']).trim().to_owned());
        let cells: Vec<_> = cells.filter(|cell| separator != ' ' || !cell.is_empty()).collect();
        if cells.iter().any(|cell| !cell.is_empty()) {
            rows.push((cells, line));
        }
    }
    Ok(rows)
}

/// The mark that parts three columns in the most lines.
fn separator_of(lines: &[&str]) -> char {
    // In `1,5 2,5 3,5` the commas are decimal marks.
    let is_spaced = |line: &str| {
        let words: Vec<_> = without_comment(line).split_whitespace().collect();
        words.len() == 3 && words.iter().all(|word| number(&word.replace(',', ".")).is_some() && !word.ends_with(','))
    };
    let parted_by = |mark: char| {
        let unquoted = |line: &str| line.split('"').step_by(2).map(|part| part.matches(mark).count()).sum::<usize>();
        lines.iter().filter(|line| unquoted(line) >= 2 && !(mark == ',' && is_spaced(line))).count()
    };
    let (count, mark) = [',', '|', ';', '\t']
        .map(|mark| (parted_by(mark), mark))
        .into_iter()
        .max_by_key(|found| found.0)
        .unwrap_or_default();
    if count == 0 { ' ' } else { mark }
}

/// The places of x, y and z in a heading. A name may have more to it, as in `X (Mm)` or `seed_x`.
fn columns_of(cells: &[String]) -> Option<[usize; 3]> {
    let is_unit = |cell: &&String| cell.starts_with(['(', '[']);
    let names = cells.iter().filter(|cell| !is_unit(cell)).map(|cell| cell.to_lowercase());
    let names: Vec<_> = match cells {
        [only] => only.to_lowercase().split_whitespace().map(String::from).collect(),
        _ => names.collect(),
    };
    let [x, y, z] = ["x", "y", "z"].map(|axis| {
        let has_word = |name: &String| name.split(|c: char| !c.is_alphabetic()).any(|word| word == axis);
        let only =
            || names.iter().position(has_word).filter(|_| names.iter().filter(|name| has_word(name)).count() == 1);
        names.iter().position(|name| name == axis).or_else(only)
    });
    Some([x?, y?, z?]).filter(|[x, y, z]| x != y && y != z && x != z)
}

fn number(text: &str) -> Option<f64> {
    text.replace('−', "-").replace(['D', 'd'], "e").parse().ok().filter(|number: &f64| number.is_finite())
}

fn is_error(cell: &str) -> bool {
    cell.strip_prefix('#').is_some_and(|rest| ERROR_VALUES.iter().any(|value| rest.starts_with(value)))
}

fn is_comment(text: &str) -> bool {
    text.starts_with('#') && !is_error(text)
}

fn without_comment(text: &str) -> &str {
    text.split('#').next().unwrap_or_default().trim()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    #[test]
    fn tables_as_they_are_saved_give_their_seeds() {
        for text in [
            "x,y,z\n1.5,-2,30  # a foot\n\n4 5 6\n",
            "\u{feff}\"X\";\"Y\";\"Z\"\r1,5;-2;30\r;;\r4;5;6\r",
            "sep=;\r\nSeeds;;;\r\nname;z (Mm);x (Mm);y (Mm)\r\n\"a;b\nc\";30;1.5;\u{2212}2\r\nloop #2;6;4;5",
            "# z y x\n  3.0e1   -2   1.5\n  6 5 4\n",
            "# 5\" apart, \"roughly\n1,5 -2 30\n4 5,0 6\n",
            "\t1.5\t-2\t30\t\n\t4\t5\t6\t\n",
            ",y,x,z\n0,-2,\"1,5\",30\n1,5,4,6\n",
            "1.5 | -2 | 30\n4 | 5 | 6",
            "1.5, -2, 30\n4, 5, 6",
            "1,5 -2,0 30,0\n4,0 5,0 6,0",
            "1.5,\t-2,\t30\n4,\t5,\t6",
        ] {
            assert_eq!(seeds_in(text), Ok(vec![[1.5, -2.0, 30.0], [4.0, 5.0, 6.0]]), "{text:?}");
        }
    }

    #[test]
    fn a_row_that_is_not_a_seed_is_named() {
        for (text, words) in [
            ("1,2,3\n\n#N/A,2,3\n", "line 3: \"#N/A\" is not a number"),
            ("#DIV/0!;2;3\r1;2;3", "line 1: \"#DIV/0!\""),
            ("x,y,z\n1,,3\n", "line 2: \"\" is not a number"),
            ("1,,2,3\n", "line 1: give a seed"),
            ("1,2,3,4\n", "name the columns"),
            ("r,theta,phi\n1,2,3\n", "line 1: \"r\""),
            ("\"1,234\",2.5,3\n", "points and commas"),
            ("x,y,z\n", "no seeds"),
        ] {
            assert!(seeds_in(text).is_err_and(|message| message.contains(words)), "{text:?}: {:?}", seeds_in(text));
        }
    }

    proptest! {
        #![proptest_config(Config { cases: 5000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn any_text_gives_finite_seeds_or_one_line(text in "([-xyzé0-9.e\"#]{0,3}[,; \t|\r\n]){0,12}") {
            match seeds_in(&text) {
                Ok(seeds) => prop_assert!(seeds.as_flattened().iter().all(|number| number.is_finite())),
                Err(message) => prop_assert!(!message.contains('\n')),
            }
        }
    }
}
