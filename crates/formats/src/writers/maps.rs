//! Maps on a plane through the box.

use std::path::Path;

use ndarray::ArrayView2;
use potbox_grid::{Axis, Units};

use super::contents::{Array, Contents, Labels};
use super::format::Format;
use crate::{Error, Surface};

/// Maps of field lines to write. They are indexed by the plane's two axes, in the order x, y, z, and may hold NaN.
#[derive(Debug, Clone)]
#[must_use]
pub struct MapsOutput<'a> {
    normal: Axis,
    nodes: [Vec<f64>; 3],
    arrays: Vec<Array<'a>>,
    labels: Labels,
}

impl<'a> MapsOutput<'a> {
    /// No maps yet, on the plane at `position` along `normal`, with the coordinates of its points along the other axes.
    pub fn new(normal: Axis, position: f64, coordinates: [&[f64]; 2]) -> Self {
        let mut nodes = [0; 3].map(|_| vec![position]);
        normal.others().into_iter().zip(coordinates).for_each(|(axis, along)| nodes[axis.index()] = along.into());
        let others = vec![("content", "field-line maps".into()), ("plane", format!("{normal}={position}"))];
        Self { normal, nodes, arrays: Vec::new(), labels: Labels { others, ..Labels::default() } }
    }

    /// Adds a map.
    pub fn map(self, name: &str, description: &str, unit: Option<&str>, values: ArrayView2<'a, f64>) -> Self {
        let array = Array::on_plane(name, description, unit, self.normal, &[values]);
        self.with(array)
    }

    /// Adds a map of vectors, from its x, y and z components.
    pub fn vectors(self, name: &str, description: &str, unit: Option<&str>, values: [ArrayView2<'a, f64>; 3]) -> Self {
        let array = Array::on_plane(name, description, unit, self.normal, &values);
        self.with(array)
    }

    /// Adds a map of whole numbers, which is stored as int32.
    pub fn codes(self, name: &str, description: &str, values: ArrayView2<'a, f64>) -> Self {
        let array = Array::on_plane(name, description, None, self.normal, &[values]);
        self.with(Array { is_whole: true, ..array })
    }

    /// Records the settings that made the maps, as any text.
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

    fn with(mut self, array: Array<'a>) -> Self {
        self.arrays.push(array);
        self
    }
}

fn format_of(path: &Path) -> Result<Format, Error> {
    Format::of(path).filter(|&format| format != Format::Npy).ok_or_else(|| {
        Error::BadOption(
            "the output's name does not give a format for maps; end it in .npz, .nc, .vti, .vtr or .fits".into(),
        )
    })
}

/// `Ok` if [`write_maps`] knows the extension of `path`. Call it before long work.
pub fn check_maps_output(path: impl AsRef<Path>) -> Result<(), Error> {
    format_of(path.as_ref()).map(drop)
}

/// Writes `.npz`, `.nc`, `.fits`, `.vti` or `.vtr`. A file at `path` is replaced only once the new one is whole.
pub fn write_maps(path: impl AsRef<Path>, output: &MapsOutput) -> Result<(), Error> {
    let (format, shape) = (format_of(path.as_ref())?, output.nodes.each_ref().map(Vec::len));
    if shape.contains(&0) {
        return Err(Error::BadOption("the plane has no points; give coordinates along both of its axes".into()));
    }
    for array in &output.arrays {
        array
            .components
            .iter()
            .try_for_each(|map| potbox_grid::Error::check_shape(&array.name, &shape, map.shape()))?;
    }
    let [dx, dy, dz] = output.nodes.each_ref().map(|nodes| even_spacing(nodes));
    let contents = Contents {
        nodes: output.nodes.clone(),
        // Only a .vti file has a use for it.
        spacing: dx.zip(dy).zip(dz).map(|((dx, dy), dz)| [dx, dy, dz]).filter(|_| format == Format::Vti),
        arrays: output.arrays.iter().map(Array::reborrow).collect(),
        labels: output.labels.clone(),
    };
    format.write(path.as_ref(), &contents)
}

pub(super) fn even_spacing(nodes: &[f64]) -> Option<f64> {
    let &[first, .., last] = nodes else { return Some(1.0) };
    potbox_grid::is_even(nodes, 1e-6).then(|| (last - first) / (nodes.len() - 1) as f64)
}
