//! A field with its potentials, on its own grid.

use std::path::Path;

use ndarray::{ArrayView2, ArrayView3};
use potbox_grid::{Axis, Centring, FieldView, Grid, Samples, Units};

use super::contents::{Array, Contents, Labels, Place};
use super::format::Format;
use crate::{Error, Surface};

/// What to write: a field, and whatever else is known of it. Nothing is copied.
#[derive(Debug, Clone)]
#[must_use]
pub struct Output<'a> {
    field: FieldView<'a>,
    centring: Centring,
    samples: Option<&'a Samples>,
    potential: Option<ArrayView3<'a, f64>>,
    vector_potential: Option<(FieldView<'a>, String)>,
    extras: Vec<Array<'a>>,
    method: Option<String>,
    labels: Labels,
}

impl<'a> Output<'a> {
    /// The field alone, with no units.
    pub fn new(field: impl Into<FieldView<'a>>) -> Self {
        let (centring, samples, potential, vector_potential, extras, method, labels) = Default::default();
        Self { field: field.into(), centring, samples, potential, vector_potential, extras, method, labels }
    }

    /// Writes B in the cells between the nodes, or on their faces. The potentials stay on the nodes.
    ///
    /// VTK and `.npy` files have no place for means over faces, nor FITS files for any cells, and they get B on the
    /// nodes. [`check_output_grid`] says so.
    pub fn centring(self, centring: Centring) -> Self {
        Self { centring, samples: self.samples.filter(|samples| samples.centring() == centring), ..self }
    }

    /// The same with the values that are to be written, in place of those that interpolation would give.
    pub fn samples(self, samples: &'a Samples) -> Self {
        Self { centring: samples.centring(), samples: Some(samples), ..self }
    }

    /// Adds the scalar potential, of shape (nx, ny, nz).
    pub fn potential(self, potential: ArrayView3<'a, f64>) -> Self {
        Self { potential: Some(potential), ..self }
    }

    /// Adds the vector potential and the name of its gauge.
    pub fn vector_potential(self, vector_potential: impl Into<FieldView<'a>>, gauge: impl Into<String>) -> Self {
        Self { vector_potential: Some((vector_potential.into(), gauge.into())), ..self }
    }

    /// Adds another quantity on the nodes, of shape (nx, ny, nz). It may hold NaN.
    pub fn scalar(mut self, name: &str, description: &str, unit: Option<&str>, values: ArrayView3<'a, f64>) -> Self {
        self.extras.push(Array::on_nodes(name, description, unit.map(String::from), &[values]));
        self
    }

    /// Adds a quantity of shape (nx, ny), which may hold NaN. A VTK file repeats it at every height.
    pub fn map(mut self, name: &str, description: &str, unit: Option<&str>, values: ArrayView2<'a, f64>) -> Self {
        self.extras.push(Array::on_plane(name, description, unit, Axis::Z, &[values]));
        self
    }

    /// Records the method that made the field.
    pub fn method(self, method: impl Into<String>) -> Self {
        Self { method: Some(method.into()), ..self }
    }

    /// Records the settings of that method, as any text.
    pub fn settings(mut self, settings: impl Into<String>) -> Self {
        self.labels.settings = Some(settings.into());
        self
    }

    /// Records the units of the grid and the field.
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

    fn check(&self) -> Result<(), potbox_grid::Error> {
        let grid = self.field.grid();
        if let Some(potential) = self.potential {
            potbox_grid::Error::check_shape("the potential", &grid.shape(), potential.shape())?;
            potbox_grid::Error::check_values("the potential", potential)?;
        }
        for extra in &self.extras {
            let expected = [0, 1, 2].map(|a| if extra.places[a] == Place::Absent { 1 } else { grid.shape()[a] });
            potbox_grid::Error::check_shape(&extra.name, &expected, extra.components[0].shape())?;
        }
        let vector_grid = self.vector_potential.as_ref().map(|(values, _)| values.grid());
        vector_grid.into_iter().chain(self.samples.map(Samples::grid)).try_for_each(|other| grid.check_matches(other))
    }

    /// `b` holds the components of B in the given centring.
    fn contents<'b>(&'b self, b: [ArrayView3<'b, f64>; 3], centring: Centring) -> Contents<'b> {
        let (grid, units) = (self.field.grid(), self.labels.units);
        let field_unit = || units.field().map(|unit| unit.to_string());
        let mut arrays = match centring {
            Centring::Faces => Vec::from(Axis::ALL.map(|axis| Array {
                places: Axis::ALL.map(|along| if along == axis { Place::Node } else { Place::Mean }),
                ..Array::on_nodes(
                    &format!("b{axis}"),
                    &format!("magnetic field along {axis}"),
                    field_unit(),
                    &[b[axis.index()]],
                )
            })),
            _ => {
                let place = match centring {
                    Centring::Nodes => Place::Node,
                    Centring::CellMeans => Place::Mean,
                    _ => Place::Centre,
                };
                vec![Array { places: [place; 3], ..Array::on_nodes("b", "magnetic field", field_unit(), &b) }]
            }
        };
        let potential_unit = || units.field().zip(units.length()).map(|(field, length)| format!("{field} {length}"));
        let (phi, a) = (self.potential.as_ref(), self.vector_potential.as_ref());
        arrays.extend(phi.map(|phi| Array::on_nodes("phi", "scalar potential", potential_unit(), &[phi.view()])));
        arrays.extend(
            a.map(|(a, _)| Array::on_nodes("a", "vector potential", potential_unit(), &a.reborrow().components())),
        );
        arrays.extend(self.extras.iter().map(Array::reborrow));

        let records = [
            ("method", self.method.clone()),
            ("gauge", a.map(|(_, gauge)| gauge.clone())),
            ("centring", (centring != Centring::Nodes).then(|| centring.to_string())),
        ];
        let others = records.into_iter().filter_map(|(name, text)| Some((name, text?))).collect();
        Contents {
            nodes: Axis::ALL.map(|axis| grid.coordinates(axis)),
            spacing: grid.is_uniform().then(|| grid.spacing()),
            arrays,
            labels: Labels { others, ..self.labels.clone() },
        }
    }
}

fn format_of(path: &Path) -> Result<Format, Error> {
    Format::of(path).ok_or_else(|| {
        let cause =
            "the output's name does not give a known format; end it in .npz, .nc, .vti, .vtr, .fits or, for B alone, .npy";
        Error::BadOption(cause.into())
    })
}

fn centring_in(format: Format, wanted: Centring) -> Centring {
    match (format, wanted) {
        (Format::Fits, _) | (Format::Npy | Format::Vti | Format::Vtr, Centring::Faces) => Centring::Nodes,
        _ => wanted,
    }
}

/// `Ok` if [`write()`] knows the extension of `path`. Call it before long work.
pub fn check_output(path: impl AsRef<Path>) -> Result<(), Error> {
    format_of(path.as_ref()).map(drop)
}

/// `Ok` if [`write()`] can put a field of this grid and centring in `path`, with a warning if the file loses either.
pub fn check_output_grid(path: impl AsRef<Path>, grid: &Grid, centring: Centring) -> Result<Option<String>, Error> {
    let format = format_of(path.as_ref())?;
    format.check_spacing(grid.is_uniform())?;
    let loss = if centring_in(format, centring) != centring {
        "the output's format has no place for values that sit as these do, so it holds B on the corners of the cells"
    } else if format == Format::Npy && (centring != Centring::Nodes || !grid.is_uniform()) {
        "a .npy file holds values alone, and does not say where on this grid they sit"
    } else {
        return Ok(None);
    };
    Ok(Some(format!("{loss}; .npz and .nc files keep the grid as it is")))
}

/// Writes `.npz`, `.nc`, `.fits`, `.vti` or `.vtr` with everything in `output`, or `.npy` with the field's values alone.
///
/// A file at `path` is replaced once the new one is whole, and is left as it was on any failure.
pub fn write(path: impl AsRef<Path>, output: &Output) -> Result<(), Error> {
    let format = format_of(path.as_ref())?;
    output.check()?;
    let centring = centring_in(format, output.centring);
    let interpolated;
    let b = match output.samples {
        _ if centring == Centring::Nodes => output.field.reborrow().components(),
        Some(samples) => samples.components(),
        None => {
            interpolated = Samples::of(output.field, centring)?;
            interpolated.components()
        }
    };
    format.write(path.as_ref(), &output.contents(b, centring))
}
