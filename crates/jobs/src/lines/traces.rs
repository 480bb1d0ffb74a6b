//! Whole lines from the caller's seeds.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use potbox::field_lines::{Line, Status, Tracer};
use potbox_formats::LinesOutput;

use crate::about::About;
use crate::failure::{Failure, Naming, Result};
use crate::outputs;

/// The most text in a file of seeds: about a million of them.
const MAX_SEED_BYTES: u64 = 64 << 20;

/// Lines with their points, and any helicity that is known of them.
#[derive(Debug)]
pub struct Traces {
    lines: Vec<Line>,
    helicity: Option<Vec<f64>>,
}

impl Traces {
    /// Traces one line through each seed.
    pub fn new(tracer: &Tracer, seeds: &[[f64; 3]]) -> Result<Self> {
        // Lines about as long as an edge of the box, at two points a cell, and one copy of them.
        let points = 2 * tracer.grid().shape().iter().sum::<usize>() / 3;
        potbox::grid::memory::require((48 * points as u64).saturating_mul(seeds.len() as u64))?;
        Ok(Self { lines: tracer.trace(seeds)?, helicity: None })
    }

    pub(super) fn with_helicity(self, helicity: Vec<f64>) -> Self {
        Self { helicity: Some(helicity), ..self }
    }

    /// The lines, in the order of their seeds.
    pub fn lines(&self) -> &[Line] {
        &self.lines
    }

    /// The values that each line has, by name.
    pub fn values(&self) -> Vec<(&'static str, Vec<f64>)> {
        let each = |value: fn(&Line) -> f64| self.lines.iter().map(value).collect();
        let status = ("status", each(|line| (line.status() as u8).into()));
        let values = [
            ("twist", each(Line::twist)),
            ("squashing", each(Line::squashing)),
            ("length", each(Line::length)),
            status,
        ];
        values.into_iter().chain(self.helicity.clone().map(|helicity| ("helicity", helicity))).collect()
    }

    /// A warning if some lines do not reach the boundary.
    pub fn warning(&self) -> Option<String> {
        unfinished(&|status| self.lines.iter().filter(|line| line.status() == status).count())
    }

    /// Writes the points of any lines, and their values, for ParaView.
    pub fn write(path: &Path, about: &About, lines: Vec<&[[f64; 3]]>, values: Vec<(&str, Vec<f64>)>) -> Result<()> {
        let output = LinesOutput::new(lines).units(about.units);
        let output = values.into_iter().fold(output, |output, (name, values)| output.values(name, values));
        potbox_formats::write_lines(path, &about.time.iter().fold(output, LinesOutput::time))
            .naming(&outputs::cannot_write(path))
    }
}

pub(super) fn unfinished(count: &dyn Fn(Status) -> usize) -> Option<String> {
    let fates = [
        (Status::Closed, "close on themselves"),
        (Status::Null, "meet a null"),
        (Status::Endless, "are still in the box at --max-length"),
    ];
    let fates = Vec::from_iter(
        fates
            .iter()
            .filter(|(status, _)| count(*status) > 0)
            .map(|(status, fate)| format!("{} {fate}", count(*status))),
    );
    let all: usize = Status::all().map(count).sum();
    (!fates.is_empty())
        .then(|| format!("of {all} lines, {}; their values are NaN, and `status` marks them", fates.join(", ")))
}

/// Reads three numbers that commas or spaces part.
pub fn parse_seed(text: &str) -> Result<[f64; 3], String> {
    let words = text.split(|letter: char| letter == ',' || letter.is_whitespace()).filter(|word| !word.is_empty());
    let numbers: Option<Vec<f64>> =
        words.map(|word| word.parse().ok().filter(|number: &f64| number.is_finite())).collect();
    numbers.and_then(|numbers| numbers.try_into().ok()).ok_or_else(|| "give a seed as three numbers, X,Y,Z".into())
}

/// Reads a text file with one seed a line. It may start with the heading x,y,z, and a # starts a comment.
pub fn read_seeds(path: &Path) -> Result<Vec<[f64; 3]>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_SEED_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_SEED_BYTES {
        return Err(Failure::data("a file of seeds may hold up to 64 MiB; give fewer, or refine the maps instead"));
    }
    let text = String::from_utf8_lossy(&bytes);
    let rows =
        text.trim_start_matches('\u{feff}').lines().map(|line| line.split('#').next().unwrap_or_default().trim());
    let is_heading = |row: &str| row.to_lowercase().replace([',', ' ', '\t', '"'], "") == "xyz";
    let rows = rows.zip(1..).filter(|(row, _)| !row.is_empty()).skip_while(|(row, _)| is_heading(row));
    let seed =
        |(row, number): (&str, u64)| parse_seed(row).map_err(|cause| Failure::data(format!("line {number}: {cause}")));
    match rows.map(seed).collect::<Result<Vec<_>>>()? {
        seeds if seeds.is_empty() => Err(Failure::data("the file holds no seeds; give X,Y,Z on each line")),
        seeds => Ok(seeds),
    }
}
