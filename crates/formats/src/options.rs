//! What the caller knows about a file.

use std::ops::Range;
use std::path::PathBuf;
use std::str::FromStr;

use potbox_grid::{Centring, FieldUnit, LengthUnit};

use crate::containers::number::{Kind, NumberType};
use crate::{AxisOrder, Bounds, Error, Scale};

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
    pub(crate) crop: Option<[Range<usize>; 3]>,
    pub(crate) bounds: Option<Bounds>,
    pub(crate) background: Option<Vec<PathBuf>>,
    pub(crate) periodic: crate::Periodic,
    pub(crate) velocity: bool,
    pub(crate) centring: Option<Centring>,
    pub(crate) level: Option<u32>,
    pub(crate) length_scale: Option<Scale<LengthUnit>>,
    pub(crate) field_scale: Option<Scale<FieldUnit>>,
    pub(crate) read_outside: bool,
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

    /// Keeps only these nodes or, for values in cells or on faces, these cells (`--crop`). They are counted along
    /// ascending x, y and z, and `usize::MAX - n` is n before the end of the axis. Values outside may be missing.
    pub fn crop(self, ranges: [Range<usize>; 3]) -> Self {
        Self { crop: Some(ranges), ..self }
    }

    /// Keeps only the nodes, or the cells with their centres, between these coordinates (`--box`).
    pub fn bounds(self, bounds: Bounds) -> Self {
        Self { bounds: Some(bounds), ..self }
    }

    /// Adds the field in one file, or in the three of its components, which is on the same grid and is read with the
    /// same options (`--background`).
    pub fn background(self, paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self { background: Some(paths.into_iter().map(Into::into).collect()), ..self }
    }

    /// Resamples values in cells or on faces around these axes, and refuses to cut them (`--periodic`). Values on nodes
    /// stay as they are, for [`FieldView::to_periodic`](potbox_grid::FieldView::to_periodic).
    pub fn periodic(self, periodic: crate::Periodic) -> Self {
        Self { periodic, ..self }
    }

    /// Reads the velocity too, or the momentum over the density. A file that has neither is then an error.
    pub fn with_velocity(self) -> Self {
        Self { velocity: true, ..self }
    }

    /// Where the values sit, in place of what the file shows (`--centring`).
    pub fn centring(self, centring: Centring) -> Self {
        Self { centring: Some(centring), ..self }
    }

    /// The level at which to read a refined mesh, from 0 for its root grid (`--level`). The default is the finest that
    /// covers the whole box.
    pub fn level(self, level: u32) -> Self {
        Self { level: Some(level), ..self }
    }

    /// The length that 1 in the file stands for (`--length-scale`). The coordinates are multiplied by it.
    pub fn length_scale(self, scale: Scale<LengthUnit>) -> Self {
        Self { length_scale: Some(scale), ..self }
    }

    /// The field that 1 in the file stands for (`--field-scale`). The values are multiplied by it and by nothing else,
    /// so it must hold any factor of √(4π).
    pub fn field_scale(self, scale: Scale<FieldUnit>) -> Self {
        Self { field_scale: Some(scale), ..self }
    }

    /// Lets the file name other files outside its own folder, as HDF5 and parallel VTK files can (`--read-outside`).
    pub fn read_outside(self) -> Self {
        Self { read_outside: true, ..self }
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

    pub(crate) fn cuts(&self) -> bool {
        self.crop.is_some() || self.bounds.is_some()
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
