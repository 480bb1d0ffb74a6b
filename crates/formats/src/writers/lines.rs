//! Field lines as VTK polygonal data, for ParaView.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use potbox_grid::Units;
use potbox_runtime::output::write_atomically;

use super::contents::Labels;
use super::format::{check_names, extension};
use super::vtk::{Document, END};
use crate::{Error, Surface};

/// Lines to write, each with the same named values.
#[derive(Debug, Clone)]
#[must_use]
pub struct LinesOutput<'a> {
    lines: Vec<&'a [[f64; 3]]>,
    values: Vec<(String, Vec<f64>)>,
    labels: Labels,
}

impl<'a> LinesOutput<'a> {
    /// Takes the points of each line.
    pub fn new(lines: Vec<&'a [[f64; 3]]>) -> Self {
        Self { lines, values: Vec::new(), labels: Labels::default() }
    }

    /// Adds one value for each line, by which a viewer can colour it.
    pub fn values(mut self, name: &str, values: Vec<f64>) -> Self {
        self.values.push((name.into(), values));
        self
    }

    /// Records the units of the points and the field.
    pub fn units(mut self, units: Units) -> Self {
        self.labels.units = units;
        self
    }

    /// Records where on the Sun the box lies.
    pub fn surface(mut self, surface: &Surface) -> Self {
        self.labels.surface = Some(surface.clone());
        self
    }

    /// Records the observation time, as ISO 8601 where it parses.
    pub fn time(mut self, time: impl AsRef<str>) -> Self {
        self.labels.set_time(time.as_ref());
        self
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        // VTK refuses a line of fewer than two points, so a lone point is joined to itself.
        let count_of = |line: &&[[f64; 3]]| line.len().max(2);
        let (lines, points) = (self.lines.len(), self.lines.iter().map(count_of).sum::<usize>());
        let mut document = Document::new("PolyData", "", &self.labels);
        document.push(format!("<Piece NumberOfPoints=\"{points}\" NumberOfLines=\"{lines}\">\n<CellData>"));
        self.values.iter().for_each(|(name, _)| document.array("Float64", name, 1, 8 * lines));
        document.push("</CellData>\n<Points>");
        document.array("Float64", "points", 3, 24 * points);
        document.push("</Points>\n<Lines>");
        document.array("Int64", "connectivity", 1, 8 * points);
        document.array("Int64", "offsets", 1, 8 * lines);
        document.push("</Lines>");
        document.start_data(out)?;

        let mut block = |count: usize, words: &mut dyn Iterator<Item = u64>| {
            [8 * count as u64].into_iter().chain(words).try_for_each(|word| out.write_all(&word.to_le_bytes()))
        };
        self.values.iter().try_for_each(|(_, values)| block(lines, &mut values.iter().map(|value| value.to_bits())))?;
        let all_points = self.lines.iter().flat_map(|line| line.iter().cycle().take(count_of(line)));
        block(3 * points, &mut all_points.flatten().map(|coordinate| coordinate.to_bits()))?;
        block(points, &mut (0..points as u64))?;
        let mut end = 0;
        block(
            lines,
            &mut self.lines.iter().map(|line| {
                end += count_of(line) as u64;
                end
            }),
        )?;
        out.write_all(END).and_then(|()| out.flush())
    }
}

/// `Ok` if `path` ends in `.vtp`, as [`write_lines`] needs. Call it before long work.
pub fn check_lines_output(path: impl AsRef<Path>) -> Result<(), Error> {
    if extension(path.as_ref()) == "vtp" {
        return Ok(());
    }
    Err(Error::BadOption("lines are written as VTK polygonal data; end the name in .vtp".into()))
}

/// Writes a `.vtp` file. One at `path` is replaced only once the new one is whole.
pub fn write_lines(path: impl AsRef<Path>, output: &LinesOutput) -> Result<(), Error> {
    check_lines_output(&path)?;
    check_names(output.values.iter().map(|(name, _)| name.clone()))?;
    for (name, values) in &output.values {
        potbox_grid::Error::check_shape(name, &[output.lines.len()], &[values.len()])?;
    }
    if let Some(index) = output.lines.iter().position(|line| line.is_empty()) {
        return Err(Error::BadOption(format!("line {index} has no points; give at least one for each")));
    }
    write_atomically(path.as_ref(), |file| output.write(&mut BufWriter::new(file))).map_err(Error::Io)
}
