//! What is known of a field, apart from its values.

use potbox::{Axis, Budget, Centring, Field, FieldView, Grid, Solver, Units};
use potbox_formats::{LinesOutput, MapsOutput, Output, Periodic, Surface};
use serde_json::{Value, json};

use crate::failure::Failure;

/// The description that every result starts from.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct About {
    /// The name in reports, which is empty for arrays.
    pub name: String,
    /// The nodes that the work is done on.
    pub grid: Grid,
    /// Where the input's own values sat. Unless on the nodes, `grid` is that of the cells' corners.
    pub centring: Centring,
    /// The relative RMS error of moving the values from there to the nodes.
    pub resampling_error: f64,
    /// Whether the input or the caller gave a spacing.
    pub spacing_known: bool,
    /// The units, as far as they are known.
    pub units: Units,
    /// The observation time.
    pub time: Option<String>,
    /// Which of x, y and z the input or its producer says are periodic.
    pub declared_periodic: [bool; 3],
    /// Where on the Sun x and y lie, for a field that was made from a magnetogram.
    pub surface: Option<Surface>,
    /// What was chosen on good evidence.
    pub notes: Vec<String>,
    /// What was assumed, and reasons to distrust a result.
    pub warnings: Vec<String>,
}

impl About {
    /// A field on nodes of a known spacing, with nothing to remark.
    pub fn new(name: String, grid: Grid, units: Units) -> Self {
        Self {
            name,
            grid,
            centring: Centring::Nodes,
            resampling_error: 0.0,
            spacing_known: true,
            units,
            time: None,
            surface: None,
            declared_periodic: [false; 3],
            notes: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Adds to the warnings.
    pub fn warn(&mut self, warnings: impl IntoIterator<Item = impl ToString>) {
        self.warnings.extend(warnings.into_iter().map(|warning| warning.to_string()));
    }

    /// Call this before reporting anything in erg or Mx.
    pub fn admit_assumed_gauss(&mut self) {
        if self.units.length().is_some() && self.units.field().is_none() {
            self.warn(["assumed that the field is in gauss, since its unit is not given; --field-unit settles it"]);
        }
    }

    /// Call this before reporting anything that depends on the faces, unless the data's own warning names the flag.
    pub fn admit_declared_periodic(&mut self) {
        let (own, all) = (self.grid.periodic(), Periodic(self.declared_periodic).names());
        let walled = Periodic([0, 1, 2].map(|a| self.declared_periodic[a] && !own[a])).names();
        // With two axes periodic already, the third must keep its faces.
        if !walled.is_empty() && self.grid.faces().count() > 2 {
            self.warn([format!(
                "the run is periodic along {}, but these are the results for a box with faces there, which depend on \
                 where it is cut; give --periodic {}",
                walled.join(" and "),
                all[..all.len().min(2)].join(",")
            )]);
        }
    }

    /// The field on nodes that this describes, on a periodic grid. It notes any plane that had to be added.
    pub fn wrap(&mut self, field: FieldView, periodic: Periodic) -> Result<Field, potbox::Error> {
        let field = field.to_periodic(periodic.0)?;
        let grown = Periodic([0, 1, 2].map(|a| field.grid().shape()[a] > self.grid.shape()[a])).names();
        if !grown.is_empty() {
            let axes = grown.join(" and ");
            self.notes
                .push(format!("the last plane along {axes} does not repeat the first, so one that does was added"));
        }
        self.grid = *field.grid();
        Ok(field)
    }

    /// Refuses a periodic box for `work` that needs six faces.
    pub fn refuse_periodic(&self, work: &str) -> Result<(), Failure> {
        match self.grid.periodic() {
            [false, false, false] => Ok(()),
            _ => Err(Failure::call(format!("{work} needs a box with six faces; leave out --periodic"))),
        }
    }

    /// The factor that turns a quantity of B^`field` L^`length` into Gaussian units, and the name to show for it.
    pub fn gaussian(&self, [field, length]: [i32; 2], name: &'static str) -> (f64, &'static str) {
        (self.units.to_gaussian(field, length), self.units.length().map_or("grid units", |_| name))
    }

    /// The JSON object of a result: what every command says, around the entries of the objects in `results`.
    pub fn record(&self, results: impl IntoIterator<Item = Value>) -> Value {
        let head = json!({
            "input": self.name, "shape": self.grid.shape(), "spacing": self.grid.spacing(),
            "length_unit": self.units.length().map(|unit| unit.to_string()),
            "field_unit": self.units.field().map(|unit| unit.to_string()),
            "time": self.time,
        });
        let (stretched, in_cells) = (!self.grid.is_uniform(), self.centring != Centring::Nodes);
        let layout = json!({
            "centring": self.centring.to_string(),
            "cells": in_cells.then(|| self.grid.shape().map(|nodes| nodes - 1)),
            "coordinates": stretched.then(|| Axis::ALL.map(|axis| self.grid.coordinates(axis))),
            "periodic": Periodic(self.grid.periodic()).names(),
        });
        let tail = json!({ "notes": self.notes, "warnings": self.warnings });
        let objects = [head, layout].into_iter().chain(results).chain([tail]);
        objects.flat_map(|mut object| object.as_object_mut().map(std::mem::take).unwrap_or_default()).collect()
    }

    /// The budget of the field that this describes, with the error of any resampling in its bars.
    pub fn budget(&self, solver: &Solver, field: FieldView) -> Result<Budget, potbox::Error> {
        solver.budget_resampled(field, self.units, self.centring, self.resampling_error)
    }

    /// Adds the units, the time and the place on the Sun to a file's contents.
    pub fn label<'a>(&self, output: Output<'a>) -> Output<'a> {
        let output = self.surface.iter().fold(output.units(self.units).centring(self.centring), Output::surface);
        self.time.iter().fold(output, Output::time)
    }

    /// The same for a file of maps.
    pub fn label_maps<'a>(&self, output: MapsOutput<'a>) -> MapsOutput<'a> {
        self.time.iter().fold(self.surface.iter().fold(output.units(self.units), MapsOutput::surface), MapsOutput::time)
    }

    /// The same for a file of lines.
    pub fn label_lines<'a>(&self, output: LinesOutput<'a>) -> LinesOutput<'a> {
        self.time
            .iter()
            .fold(self.surface.iter().fold(output.units(self.units), LinesOutput::surface), LinesOutput::time)
    }
}
