//! A field read from a file, with what the file says about it.

use ndarray::{Array3, ArrayView3};
use potbox_grid::{Field, Units};

use crate::containers::catalogue::{Catalogue, Layout, Remarks, Variable};
use crate::containers::number::Kind;
use crate::interpret::assemble;
use crate::{AxisOrder, Error, ReadOptions, time};

/// A magnetic field with its units, and an account of how it was read.
#[derive(Debug, Clone)]
pub struct Cube {
    pub(crate) field: Field,
    pub(crate) potential: Option<Array3<f64>>,
    pub(crate) vector_potential: Option<Field>,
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
    pub(crate) gauge: Option<String>,
    pub(crate) potbox_version: Option<String>,
    pub(crate) format_version: Option<u32>,
}

impl Cube {
    /// Copies Bx, By and Bz from memory, and treats them as it would the `bx`, `by` and `bz` of an `.npz` file.
    ///
    /// `coordinates` are the vectors x, y and z. `units` are theirs and the field's. Where the axis order is known,
    /// as from an xarray dataset's dimensions, give it in `options`.
    pub fn from_components(
        components: [ArrayView3<f64>; 3],
        coordinates: Option<[&[f64]; 3]>,
        units: Units,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        let mut catalogue = Catalogue::new("arrays", Layout::Customary);
        for (name, component) in ["bx", "by", "bz"].into_iter().zip(components) {
            potbox_grid::Grid::new(component.dim().into(), [1.0; 3])?;
            catalogue.variables.push(Variable::new(name, component.shape(), Kind::F64, component));
        }
        for (name, values) in ["x", "y", "z"].into_iter().zip(coordinates.into_iter().flatten()) {
            let mut vector = Variable::from_vec(name, values.to_vec());
            // A single coordinate is a mismatch to report, not a scalar to pass over.
            vector.shape = vec![values.len()];
            catalogue.variables.push(vector);
        }
        if let Some(unit) = units.length() {
            catalogue.attributes.add_text("length_unit", &unit.to_string());
        }
        if let Some(unit) = units.field() {
            catalogue.attributes.add_text("field_unit", &unit.to_string());
        }
        assemble::cube(&catalogue, &ReadOptions { field: None, ..options.clone() })
    }

    /// The same cube with an observation time, tidied as a file's would be.
    #[must_use]
    pub fn with_time(self, time: &str) -> Self {
        Self { time: time::normalise(time), ..self }
    }

    /// The field, in C order with shape (3, nx, ny, nz) and ascending coordinates.
    pub fn field(&self) -> &Field {
        &self.field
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
    pub fn time(&self) -> Option<&str> {
        self.time.as_deref()
    }

    /// The name of the file's format, for people to read.
    pub fn format(&self) -> &str {
        self.format
    }

    /// The name of the field that was read, as [`ReadOptions::field`] takes it.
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
