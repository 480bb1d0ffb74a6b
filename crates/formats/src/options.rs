//! What the caller knows about a file.

use std::str::FromStr;

use potbox_grid::{FieldUnit, LengthUnit};

use crate::containers::number::{Kind, NumberType};
use crate::{AxisOrder, Error};

/// Settles what a file leaves open, or overrides what it says. The default trusts the file.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct ReadOptions {
    pub(crate) spacing: Option<([f64; 3], Option<LengthUnit>)>,
    pub(crate) field_unit: Option<FieldUnit>,
    pub(crate) axes: Option<AxisOrder>,
    pub(crate) field: Option<String>,
    pub(crate) shape: Option<[usize; 3]>,
    pub(crate) dtype: Option<RawType>,
    pub(crate) skip_potentials: bool,
    pub(crate) reserve: u64,
}

impl ReadOptions {
    /// The spacing along x, y and z and its unit, in place of the file's (`--spacing`).
    pub fn spacing(self, spacing: [f64; 3], unit: Option<LengthUnit>) -> Self {
        Self { spacing: Some((spacing, unit)), ..self }
    }

    /// The unit of the field's values, in place of the file's (`--field-unit`). The values are not converted.
    pub fn field_unit(self, unit: FieldUnit) -> Self {
        Self { field_unit: Some(unit), ..self }
    }

    /// The order of the stored array's axes (`--axes`).
    pub fn axes(self, order: AxisOrder) -> Self {
        Self { axes: Some(order), ..self }
    }

    /// The field to read from a file that holds several (`--field`), or its three components with commas between.
    pub fn field(self, name: impl Into<String>) -> Self {
        Self { field: Some(name.into()), ..self }
    }

    /// The node counts along x, y and z of a raw file (`--shape`). Any other file must agree with them.
    pub fn shape(self, shape: [usize; 3]) -> Self {
        Self { shape: Some(shape), ..self }
    }

    /// The type of a raw file's numbers (`--dtype`).
    pub fn dtype(self, dtype: RawType) -> Self {
        Self { dtype: Some(dtype), ..self }
    }

    /// Leaves the scalar and vector potentials of potbox's own files unread.
    pub fn skip_potentials(self) -> Self {
        Self { skip_potentials: true, ..self }
    }

    /// The memory that the caller will need beside the cube. A job that cannot have both is refused before any
    /// large allocation.
    pub fn reserve(self, extra_bytes_per_node: u64) -> Self {
        Self { reserve: extra_bytes_per_node, ..self }
    }
}

/// The type of the numbers in a raw file, parsed from NumPy's names.
///
/// These are `float32`, `float64`, `f4` and `f8`. They are little-endian, or big-endian after `>`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RawType(pub(crate) NumberType);

impl FromStr for RawType {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let name = text.trim().to_ascii_lowercase();
        let big_endian = name.starts_with('>') || (name.starts_with('=') && cfg!(target_endian = "big"));
        let kind = match name.strip_prefix(['<', '>', '=']).unwrap_or(&name) {
            "float32" | "f4" | "f32" | "single" => Kind::F32,
            "float64" | "f8" | "f64" | "double" => Kind::F64,
            _ => {
                return Err(Error::BadOption(format!(
                    "{text:?} is not a known type; give --dtype float32 or float64, or '>f4' or '>f8' if big-endian"
                )));
            }
        };
        Ok(Self(NumberType { kind, big_endian }))
    }
}
