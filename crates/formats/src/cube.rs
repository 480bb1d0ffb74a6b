//! A field read from a file, with what the file says about it.

use std::ops::Range;

use ndarray::{Array3, ArrayView3, Zip};
use potbox_grid::{Centring, Field, Grid, Samples, Units};

use crate::remarks::Remarks;
use crate::{AxisOrder, Surface, time};

/// A magnetic field with its units, and an account of how it was read.
#[derive(Debug, Clone)]
pub struct Cube {
    pub(crate) field: Field,
    pub(crate) samples: Option<Samples>,
    pub(crate) centring: Centring,
    pub(crate) resampling_error: f64,
    pub(crate) potential: Option<Array3<f64>>,
    pub(crate) vector_potential: Option<Field>,
    pub(crate) velocity: Option<Velocity>,
    pub(crate) periodic: [bool; 3],
    pub(crate) surface: Option<Surface>,
    /// The file's whole grid, and the nodes or cells of it that were kept.
    pub(crate) cut_from: (Grid, [Range<usize>; 3]),
    pub(crate) units: Units,
    pub(crate) time: Option<String>,
    pub(crate) format: &'static str,
    pub(crate) field_name: String,
    pub(crate) other_fields: Vec<String>,
    pub(crate) axis_order: AxisOrder,
    pub(crate) axis_reason: String,
    pub(crate) spacing_known: bool,
    pub(crate) remarks: Remarks,
    pub(crate) method: Option<String>,
    pub(crate) settings: Option<String>,
    pub(crate) gauge: Option<String>,
    pub(crate) potbox_version: Option<String>,
    pub(crate) format_version: Option<u32>,
}

impl Cube {
    /// The same cube with an observation time, tidied as a file's would be.
    #[must_use]
    pub fn with_time(self, time: &str) -> Self {
        Self { time: time::normalise(time), ..self }
    }

    /// The field on the nodes, in C order with shape (3, nx, ny, nz) and ascending coordinates.
    ///
    /// Values in cells or on faces have been resampled to the corners of the cells.
    pub fn field(&self) -> &Field {
        &self.field
    }

    /// Where the file's own values sit.
    pub fn centring(&self) -> Centring {
        self.centring
    }

    /// The estimated RMS error of the resampling to the nodes, as a share of the RMS field. It is 0 without one.
    pub fn resampling_error(&self) -> f64 {
        self.resampling_error
    }

    /// The file's own values, unless they are on the nodes or have been taken.
    pub fn samples(&self) -> Option<&Samples> {
        self.samples.as_ref()
    }

    /// Gives up the file's own values.
    pub fn take_samples(&mut self) -> Option<Samples> {
        self.samples.take()
    }

    /// Gives up the velocity, which is there if [`ReadOptions::with_velocity`](crate::ReadOptions::with_velocity) asked.
    pub fn take_velocity(&mut self) -> Option<Velocity> {
        self.velocity.take()
    }

    /// Which of x, y and z the file or its producer declares periodic. An axis that was cut is not.
    pub fn periodic(&self) -> [bool; 3] {
        self.periodic
    }

    /// Where on the Sun the box lies, if potbox made the field from a magnetogram.
    pub fn surface(&self) -> Option<&Surface> {
        self.surface.as_ref()
    }

    /// Gives up the field.
    pub fn into_field(self) -> Field {
        self.field
    }

    /// Gives up the field, the scalar potential and the vector potential.
    pub fn into_parts(self) -> (Field, Option<Array3<f64>>, Option<Field>) {
        (self.field, self.potential, self.vector_potential)
    }

    /// The units of the grid and the field, as far as the file, its producer or the caller states them.
    pub fn units(&self) -> Units {
        self.units
    }

    /// The observation time: `YYYY-MM-DDThh:mm:ss` in the file's own time scale where it parses, else as written.
    ///
    /// A simulation's time is its number, as text.
    pub fn time(&self) -> Option<&str> {
        self.time.as_deref()
    }

    /// The name of the file's format, for people to read.
    pub fn format(&self) -> &str {
        self.format
    }

    /// The name of the field that was read, as [`ReadOptions::field`](crate::ReadOptions::field) takes it.
    pub fn field_name(&self) -> &str {
        &self.field_name
    }

    /// The names of the file's other fields that may be magnetic.
    pub fn other_fields(&self) -> &[String] {
        &self.other_fields
    }

    /// The order of the axes in the file.
    pub fn axis_order(&self) -> AxisOrder {
        self.axis_order
    }

    /// Why that order was taken, as a clause that can follow "because".
    pub fn axis_reason(&self) -> &str {
        &self.axis_reason
    }

    /// Whether the file or the caller gave a spacing. If not, it is 1 with no unit.
    pub fn spacing_known(&self) -> bool {
        self.spacing_known
    }

    /// What the reader took from the file, each with the keyword or array that it came from.
    pub fn applied(&self) -> &[String] {
        &self.remarks.applied
    }

    /// What the reader chose on good evidence, one line each.
    pub fn notes(&self) -> &[String] {
        &self.remarks.notes
    }

    /// What the reader assumed, one line each, with the flag that settles it.
    pub fn warnings(&self) -> &[String] {
        &self.remarks.warnings
    }

    /// The scalar potential in a file that potbox wrote.
    pub fn potential(&self) -> Option<ArrayView3<'_, f64>> {
        self.potential.as_ref().map(|potential| potential.view())
    }

    /// The vector potential in a file that potbox wrote.
    pub fn vector_potential(&self) -> Option<&Field> {
        self.vector_potential.as_ref()
    }

    /// The method recorded in a file that potbox wrote.
    pub fn method(&self) -> Option<&str> {
        self.method.as_deref()
    }

    /// The settings of that method, where the file records them.
    pub fn settings(&self) -> Option<&str> {
        self.settings.as_deref()
    }

    /// The gauge of the vector potential in a file that potbox wrote.
    pub fn gauge(&self) -> Option<&str> {
        self.gauge.as_deref()
    }

    /// The version of potbox that wrote the file.
    pub fn potbox_version(&self) -> Option<&str> {
        self.potbox_version.as_deref()
    }

    /// The format version of a file that potbox wrote.
    pub fn format_version(&self) -> Option<u32> {
        self.format_version
    }
}

/// The velocity of a snapshot.
#[derive(Debug, Clone)]
pub struct Velocity {
    pub(crate) field: Field,
    pub(crate) resampling_error: f64,
    pub(crate) seconds_per_time_unit: Option<f64>,
}

impl Velocity {
    /// The velocity on the nodes of the magnetic field, in the grid's unit of length. It is per second if
    /// [`Velocity::seconds_per_time_unit`] is known, and else per unit of [`Cube::time`].
    pub fn field(&self) -> &Field {
        &self.field
    }

    /// The same on the periodic grid that the magnetic field has moved to, which may have gained the repeated planes.
    pub fn to_periodic(&self, grid: &Grid) -> Result<Self, potbox_grid::Error> {
        let (mut field, own) = (Field::zeros(grid)?, self.field.array());
        let [nx, ny, nz] = potbox_grid::Axis::ALL.map(|axis| grid.distinct_nodes(axis));
        Zip::indexed(field.array_mut()).par_for_each(|(c, i, j, k), value| *value = own[[c, i % nx, j % ny, k % nz]]);
        Ok(Self { field, ..*self })
    }

    /// Gives up that field.
    pub fn into_field(self) -> Field {
        self.field
    }

    /// The estimated RMS error of the resampling to the nodes, as a share of the RMS velocity.
    pub fn resampling_error(&self) -> f64 {
        self.resampling_error
    }

    /// The seconds that a [`Cube::time`] of 1 stands for, unless it is in a code's own units. It is 1 for a date.
    pub fn seconds_per_time_unit(&self) -> Option<f64> {
        self.seconds_per_time_unit
    }
}

/// Where a field on nodes lies among the arrays of a [`Dataset`](crate::Dataset), with what [`Cube`] would say of it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct InPlace {
    /// For Bx, By and Bz: the array's name and, if it holds all three, the axis of the components and the index on it.
    pub arrays: [(String, Option<(usize, usize)>); 3],
    /// The order of the other axes.
    pub axis_order: AxisOrder,
    /// The stored indices that are kept along x, y and z.
    pub ranges: [Range<usize>; 3],
    /// The axes along which they are to be reversed.
    pub descending: [bool; 3],
    /// Their nodes.
    pub grid: Grid,
    /// As [`Cube::spacing_known`].
    pub spacing_known: bool,
    /// As [`Cube::units`].
    pub units: Units,
    /// As [`Cube::time`].
    pub time: Option<String>,
    /// As [`Cube::periodic`].
    pub periodic: [bool; 3],
    /// As [`Cube::surface`].
    pub surface: Option<Surface>,
    /// As [`Cube::notes`].
    pub notes: Vec<String>,
    /// As [`Cube::warnings`].
    pub warnings: Vec<String>,
}
