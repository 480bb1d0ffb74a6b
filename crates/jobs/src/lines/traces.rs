//! Whole lines from the caller's seeds.

use std::path::Path;

use potbox::field_lines::{Line, Status, Tracer};
use potbox_formats::LinesOutput;

use crate::about::About;
use crate::failure::{Naming, Result};
use crate::outputs;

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
        let output = about.label_lines(LinesOutput::new(lines));
        let output = values.into_iter().fold(output, |output, (name, values)| output.values(name, values));
        potbox_formats::write_lines(path, &output).naming(&outputs::cannot_write(path))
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

/// For a box that was cropped: a warning if some of the lines with these ends stop above the bottom.
pub fn cut_short(about: &About, ends: impl Iterator<Item = (Status, [f64; 2])>) -> Option<String> {
    let floor = about.grid.origin()[2];
    let cut =
        ends.filter(|(status, heights)| *status == Status::Complete && heights.iter().any(|&z| z > floor)).count();
    (cut > 0).then(|| {
        format!(
            "{cut} lines stop on a side or the top of the cropped box, and count as complete, though their values cover \
             only the part inside it; to map part of a plane with whole lines, give --zoom and no --crop"
        )
    })
}
