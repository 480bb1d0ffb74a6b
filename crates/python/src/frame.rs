//! The description of a field on its way to and from Python, and the parsers that Python borrows.

use potbox::{Axis, Centring, FieldUnit, Gauge, Grid, Units};
use potbox_formats::{Spacing, Surface};
use potbox_jobs::about::About;
use potbox_jobs::report::Report;
use pyo3::prelude::*;
use serde_json::{Value, json};

use crate::errors::{parse, parse_if_given, raise};
use crate::reading::GivenReading;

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
    periodic: Vec<String>,
    declared_periodic: [bool; 3],
    surface: Option<String>,
    notes: Vec<String>,
    warnings: Vec<String>,
}

impl Frame {
    pub fn about(self) -> PyResult<About> {
        let grid = match &self.in_cells {
            Some(nodes) => Grid::from_coordinates(nodes.each_ref().map(Vec::as_slice)),
            None => Grid::new(self.shape, self.spacing),
        };
        let periodic = Axis::ALL.map(|axis| self.periodic.contains(&axis.to_string()));
        let grid = grid
            .and_then(|grid| grid.with_spacing(self.spacing)?.with_origin(self.origin)?.with_periodic(periodic))
            .map_err(raise)?;
        let units = Units::new(parse_if_given(&self.length_unit)?, parse_if_given(&self.field_unit)?);
        let mut about = About::new(self.name, grid, units);
        (about.spacing_known, about.time) = (self.spacing_known, self.time);
        (about.centring, about.resampling_error) = (parse(&self.centring)?, self.resampling_error);
        (about.notes, about.warnings) = (self.notes, self.warnings);
        (about.declared_periodic, about.surface) = (self.declared_periodic, parse_if_given(&self.surface)?);
        Ok(about)
    }
}

/// The JSON from which Python makes a frame.
pub fn to_json(about: &About, more: Value) -> String {
    let in_cells = (!about.grid.is_uniform()).then(|| Axis::ALL.map(|axis| about.grid.in_cells(axis)));
    let own = json!({
        "origin": about.grid.origin(), "spacing_known": about.spacing_known, "in_cells": in_cells,
        "resampling_error": about.resampling_error, "declared_periodic": about.declared_periodic,
        "surface": about.surface.as_ref().map(Surface::to_string),
    });
    about.record([own, more]).to_string()
}

/// The first rows of a report. It also checks the frame.
#[pyfunction]
pub fn describe(frame: Frame) -> PyResult<Rows> {
    Ok(Report::about(&frame.about()?).0)
}

/// The frame of a sub-box, and its ranges of nodes. Values in cells become periodic here, and those on nodes in `wrap`.
#[pyfunction]
pub fn crop(frame: Frame, reading: GivenReading) -> PyResult<(String, [(usize, usize); 3])> {
    let mut about = frame.about()?;
    let (shape, reading) = (about.grid.shape(), reading.reading()?);
    let periodic =
        reading.periodic.filter(|_| about.centring != Centring::Nodes).map_or(about.grid.periodic(), |given| given.0);
    let ranges = reading.kept(&about).map_err(raise)?.unwrap_or(shape.map(|nodes| 0..nodes));
    about.declared_periodic = [0, 1, 2].map(|a| about.declared_periodic[a] && ranges[a].len() == shape[a]);
    about.grid = about.grid.crop(&ranges).and_then(|grid| grid.with_periodic(periodic)).map_err(raise)?;
    Ok((to_json(&about, Value::Null), ranges.map(|range| (range.start, range.end))))
}

/// The frame's warnings, with any of periodic axes that it declares and does not have.
#[pyfunction]
pub fn admit_declared_periodic(frame: Frame) -> PyResult<Vec<String>> {
    let mut about = frame.about()?;
    about.admit_declared_periodic();
    Ok(about.warnings)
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
pub fn parse_gauge(text: &str) -> PyResult<String> {
    parse(text).map(|gauge: Gauge| gauge.to_string())
}

#[pyfunction]
pub fn tidy_time(text: &str) -> Option<String> {
    potbox_formats::tidy_time(text)
}

/// The FITS header of an image with this first pixel and this step, on a frame's surface.
#[pyfunction]
pub fn header(surface: &str, origin: [f64; 2], step: [f64; 2]) -> PyResult<String> {
    parse(surface).map(|surface: Surface| surface.header(origin, step))
}
