//! Writing a field and its potentials, in the format that the file's name asks for.

mod netcdf;
mod numpy;
mod values;
mod vti;

use std::fs::File;
use std::io;
use std::path::Path;

use ndarray::ArrayView3;
use potbox_grid::output::write_atomically;
use potbox_grid::{FieldView, Units};

use crate::{Error, time};

/// What to write: a field, and whatever else is known of it. Nothing is copied.
#[derive(Debug, Clone)]
#[must_use]
pub struct Output<'a> {
    field: FieldView<'a>,
    potential: Option<ArrayView3<'a, f64>>,
    vector_potential: Option<(FieldView<'a>, String)>,
    method: Option<String>,
    units: Units,
    time: Option<String>,
}

impl<'a> Output<'a> {
    /// The field alone, with no units.
    pub fn new(field: impl Into<FieldView<'a>>) -> Self {
        Self {
            field: field.into(),
            potential: None,
            vector_potential: None,
            method: None,
            units: Units::default(),
            time: None,
        }
    }

    /// Adds the scalar potential, of shape (nx, ny, nz).
    pub fn potential(self, potential: ArrayView3<'a, f64>) -> Self {
        Self { potential: Some(potential), ..self }
    }

    /// Adds the vector potential and the name of its gauge.
    pub fn vector_potential(self, vector_potential: impl Into<FieldView<'a>>, gauge: impl Into<String>) -> Self {
        Self { vector_potential: Some((vector_potential.into(), gauge.into())), ..self }
    }

    /// Records the method that made the field.
    pub fn method(self, method: impl Into<String>) -> Self {
        Self { method: Some(method.into()), ..self }
    }

    /// Records the units of the grid and the field.
    pub fn units(self, units: Units) -> Self {
        Self { units, ..self }
    }

    /// Records the observation time, as ISO 8601 where it parses.
    pub fn time(self, time: impl AsRef<str>) -> Self {
        Self { time: time::normalise(time.as_ref()), ..self }
    }

    /// The text that every format but `.npy` records, by name.
    fn records(&self) -> Vec<(&'static str, String)> {
        let records = [
            ("potbox_version", Some(env!("CARGO_PKG_VERSION").into())),
            ("method", self.method.clone()),
            ("gauge", self.vector_potential.as_ref().map(|(_, gauge)| gauge.clone())),
            ("length_unit", self.units.length().map(|unit| unit.to_string())),
            ("field_unit", self.units.field().map(|unit| unit.to_string())),
            ("time", self.time.clone()),
        ];
        records.into_iter().filter_map(|(name, text)| Some((name, text.filter(|text| !text.is_empty())?))).collect()
    }

    /// The arrays by name, each with its one or three components.
    fn arrays(&self) -> Vec<(&'static str, Vec<ArrayView3<'a, f64>>)> {
        let mut arrays = vec![("b", self.field.components().to_vec())];
        arrays.extend(self.potential.map(|potential| ("phi", vec![potential])));
        arrays.extend(self.vector_potential.as_ref().map(|(a, _)| ("a", a.components().to_vec())));
        arrays
    }
}

type Writer = fn(&mut File, &Output) -> io::Result<()>;

fn writer_for(path: &Path) -> Result<Writer, Error> {
    match path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase().as_str() {
        "npz" => Ok(numpy::write_npz),
        "npy" => Ok(numpy::write_npy),
        "nc" => Ok(netcdf::write),
        "vti" => Ok(vti::write),
        _ => Err(Error::BadOption(
            "the output's name does not give a known format; end it in .npz, .nc, .vti or, for B alone, .npy".into(),
        )),
    }
}

/// `Ok` if [`write()`] knows the extension of `path`. Call it before long work.
pub fn check_output(path: impl AsRef<Path>) -> Result<(), Error> {
    writer_for(path.as_ref()).map(drop)
}

/// Writes `.npz`, `.nc` or `.vti` with everything in `output`, or `.npy` with the field's values alone.
///
/// A file at `path` is replaced once the new one is whole, and is left as it was on any failure.
pub fn write(path: impl AsRef<Path>, output: &Output) -> Result<(), Error> {
    let writer = writer_for(path.as_ref())?;
    let grid = output.field.grid();
    if let Some(potential) = output.potential {
        potbox_grid::Error::check_shape("the potential", &grid.shape(), potential.shape())?;
        potbox_grid::Error::check_values("the potential", potential)?;
    }
    if let Some((vector_potential, _)) = &output.vector_potential {
        grid.check_matches(vector_potential.grid())?;
    }
    write_atomically(path.as_ref(), |file| writer(file, output)).map_err(Error::Io)
}
