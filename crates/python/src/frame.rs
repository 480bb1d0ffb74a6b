//! The description of a field on its way to and from Python, and the parsers that Python borrows.

use potbox::ndarray::Array3;
use potbox::{Axis, Centring, FieldUnit, Gauge, Grid, Units};
use potbox_formats::{AxisOrder, Cube, ReadOptions, Spacing};
use potbox_jobs::about::About;
use potbox_jobs::failure::Result;
use potbox_jobs::lists::Ranges;
use potbox_jobs::report::Report;
use pyo3::prelude::*;
use serde_json::{Value, json};

use crate::errors::{parse, parse_if_given, raise};
use crate::work;

/// The labels and values of a report.
pub type Rows = Vec<(String, String)>;

/// `potbox._frame.Frame`.
#[derive(FromPyObject)]
pub struct Frame {
    name: String,
    shape: [usize; 3],
    spacing: [f64; 3],
    origin: [f64; 3],
    in_cells: Option<[Vec<f64>; 3]>,
    centring: String,
    resampling_error: f64,
    spacing_known: bool,
    length_unit: Option<String>,
    field_unit: Option<String>,
    time: Option<String>,
    notes: Vec<String>,
    warnings: Vec<String>,
}

impl Frame {
    pub fn about(self) -> PyResult<About> {
        let grid = match &self.in_cells {
            Some(nodes) => Grid::from_coordinates(nodes.each_ref().map(Vec::as_slice)),
            None => Grid::new(self.shape, self.spacing),
        };
        let grid = grid.and_then(|grid| grid.with_spacing(self.spacing)?.with_origin(self.origin)).map_err(raise)?;
        let units = Units::new(parse_if_given(&self.length_unit)?, parse_if_given(&self.field_unit)?);
        let mut about = About::new(self.name, grid, units);
        (about.spacing_known, about.time) = (self.spacing_known, self.time);
        (about.centring, about.resampling_error) = (parse(&self.centring)?, self.resampling_error);
        (about.notes, about.warnings) = (self.notes, self.warnings);
        Ok(about)
    }
}

/// The JSON from which Python makes a frame.
pub fn to_json(about: &About, more: Value) -> String {
    let in_cells = (!about.grid.is_uniform()).then(|| Axis::ALL.map(|axis| about.grid.in_cells(axis)));
    let own = json!({
        "origin": about.grid.origin(), "spacing_known": about.spacing_known, "in_cells": in_cells,
        "resampling_error": about.resampling_error,
    });
    about.record([own, more]).to_string()
}

/// The first rows of a report. It also checks the frame.
#[pyfunction]
pub fn describe(frame: Frame) -> PyResult<Rows> {
    Ok(Report::about(&frame.about()?).0)
}

/// The frame of a sub-box, and its ranges of nodes.
#[pyfunction]
pub fn crop(frame: Frame, text: &str) -> PyResult<(String, [(usize, usize); 3])> {
    let mut about = frame.about()?;
    // The ranges count cells if the values sit in them, and the nodes are their corners.
    let corner = usize::from(about.centring != Centring::Nodes);
    let ranges = parse::<Ranges<3>>(text)?.within(about.grid.shape().map(|nodes| nodes - corner));
    let ranges = ranges.map(|range| range.start..range.end + corner);
    about.grid = about.grid.crop(&ranges).map_err(raise)?;
    Ok((to_json(&about, Value::Null), ranges.map(|range| (range.start, range.end))))
}

#[pyfunction]
pub fn parse_spacing(text: &str) -> PyResult<([f64; 3], Option<String>)> {
    parse(text).map(|spacing: Spacing| (spacing.values(), spacing.unit().map(|unit| unit.to_string())))
}

#[pyfunction]
pub fn parse_field_unit(text: &str) -> PyResult<String> {
    parse(text).map(|unit: FieldUnit| unit.to_string())
}

#[pyfunction]
pub fn parse_centring(text: &str) -> PyResult<String> {
    parse(text).map(|centring: Centring| centring.to_string())
}

#[pyfunction]
pub fn parse_gauge(text: &str) -> PyResult<String> {
    parse(text).map(|gauge: Gauge| gauge.to_string())
}

/// The least coordinate and the spacing along one axis, by the rules for files.
#[pyfunction]
pub fn axis_geometry(py: Python<'_>, axis: usize, values: Vec<f64>) -> PyResult<(f64, f64)> {
    work::run_small(py, move || {
        let mut coordinates = [&[0.0, 1.0, 2.0][..]; 3];
        coordinates[axis] = &values;
        let grid = *stand_in(coordinates)?.field().grid();
        Ok((grid.origin()[axis], grid.spacing()[axis]))
    })
}

#[pyfunction]
pub fn tidy_time(py: Python<'_>, text: String) -> PyResult<Option<String>> {
    work::run_small(py, move || Ok(stand_in([&[0.0, 1.0, 2.0]; 3])?.with_time(&text).time().map(String::from)))
}

/// A thin cube of zeros. Through it the file reader's rules apply to metadata, with no copy of the real field.
fn stand_in(coordinates: [&[f64]; 3]) -> Result<Cube> {
    let zeros = Array3::zeros(coordinates.map(<[f64]>::len));
    let options = ReadOptions::default().axes(AxisOrder::Xyz);
    Ok(Cube::from_components([zeros.view(); 3], Some(coordinates), Units::default(), &options)?)
}
