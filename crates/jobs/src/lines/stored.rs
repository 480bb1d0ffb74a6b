//! Finished maps, wherever their memory is kept, and their files.

use std::path::Path;

use potbox::Axis;
use potbox::field_lines::Status;
use potbox::ndarray::ArrayView2;
use potbox_formats::MapsOutput;

use crate::about::About;
use crate::failure::{Failure, Naming, Result};
use crate::outputs;
use crate::report::lengths;

/// The names of the maps, in order. The starts and the ends of the lines each have three coordinates.
pub const LAYERS: [&str; 12] = [
    "twist",
    "squashing",
    "helicity",
    "length",
    "normal_field",
    "status",
    "start",
    "start",
    "start",
    "end",
    "end",
    "end",
];

/// The maps on one plane, borrowed.
#[derive(Debug, Clone)]
pub struct Stored<'a> {
    pub(super) axis: Axis,
    pub(super) position: f64,
    pub(super) coordinates: [&'a [f64]; 2],
    pub(super) layers: [ArrayView2<'a, f64>; 12],
    /// The x and y of the ends of a vertical cut, along which the first coordinate then runs.
    pub(super) ends: Option<[[f64; 2]; 2]>,
}

impl<'a> Stored<'a> {
    /// Takes the plane's normal, its position, the coordinates of its points, and the maps in the order of [`LAYERS`].
    pub fn new(
        axis: Axis,
        position: f64,
        coordinates: [&'a [f64]; 2],
        layers: [ArrayView2<'a, f64>; 12],
    ) -> Result<Self> {
        if layers.iter().any(|layer| layer.is_empty() || layer.shape() != coordinates.map(<[f64]>::len)) {
            return Err(Failure::data("the maps do not have the shape of their plane; give one value for each point"));
        }
        Ok(Self { axis, position, coordinates, layers, ends: None })
    }

    /// Says whether the plane is a vertical cut between two points.
    #[must_use]
    pub fn between(self, ends: Option<[[f64; 2]; 2]>) -> Self {
        Self { ends, ..self }
    }

    /// Where the plane is.
    pub(super) fn place(&self, about: &About) -> String {
        self.ends.map_or_else(
            || format!("{} = {}", self.axis, lengths(&[self.position], about.units)),
            |[from, to]| format!("from {} to {}", lengths(&from, about.units), lengths(&to, about.units)),
        )
    }

    /// The maps, in the order of [`LAYERS`].
    pub fn layers(&self) -> [ArrayView2<'a, f64>; 12] {
        self.layers
    }

    /// Writes the maps, with a record of the `settings` that made them.
    pub fn write(&self, path: &Path, about: &About, settings: &str) -> Result<()> {
        let [twist, squashing, helicity, length, normal, status, x0, y0, z0, x1, y1, z1] = self.layers;
        let (length_unit, field_unit) = (about.units.length().map(|unit| unit.to_string()), about.units.field());
        let (length_unit, field_unit) = (length_unit.as_deref(), field_unit.map(|unit| unit.to_string()));
        let codes = Vec::from_iter(Status::all().map(|status| format!("{} {status}", status as u8))).join(", ");
        // The coordinates of a cut are not the box's, so they have no place on the Sun.
        let about = &About { surface: about.surface.clone().filter(|_| self.ends.is_none()), ..about.clone() };
        let normal_axis = self.ends.map_or(self.axis.to_string(), |_| "the normal of the cut".into());
        let output = MapsOutput::new(self.axis, self.position, self.coordinates)
            .map("twist", "twist number, in turns", Some("1"), twist)
            .map("squashing", "squashing factor Q", Some("1"), squashing)
            .map("helicity", "relative field-line helicity", length_unit.map(|_| "Mx"), helicity)
            .map("length", "length of the line", length_unit, length)
            .map("normal_field", &format!("magnetic field along {normal_axis}"), field_unit.as_deref(), normal)
            .codes("status", &format!("how the line ends: {codes}"), status)
            .vectors("start", "start of the line", length_unit, [x0, y0, z0])
            .vectors("end", "end of the line", length_unit, [x1, y1, z1])
            .settings(settings);
        potbox_formats::write_maps(path, &about.label_maps(output)).naming(&outputs::cannot_write(path))
    }

    pub(super) fn layer(&self, name: &str) -> ArrayView2<'a, f64> {
        self.layers[LAYERS.iter().position(|known| *known == name).expect("the name is that of a layer")]
    }

    /// The least size of `values` that holds `share` of the plane's flux, or 0 if it has none.
    pub(super) fn size_holding(&self, values: ArrayView2<f64>, share: f64) -> f64 {
        // A sample is enough for a scale, and keeps the memory of refined maps down.
        let stride = values.len().div_ceil(200_000).isqrt();
        let width = |side: usize, node: usize| {
            let nodes = self.coordinates[side];
            nodes[(node + 1).min(nodes.len() - 1)] - nodes[node.saturating_sub(1)]
        };
        let normal = self.layer("normal_field");
        let sample =
            values.indexed_iter().filter(|((i, j), value)| i % stride == 0 && j % stride == 0 && value.is_finite());
        let mut sizes = Vec::from_iter(
            sample.map(|((i, j), value)| (value.abs(), normal[[i, j]].abs() * width(0, i) * width(1, j))),
        );
        sizes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut left = share * sizes.iter().map(|(_, flux)| flux).sum::<f64>();
        let is_enough = |(_, flux): &(f64, f64)| {
            left -= flux;
            *flux > 0.0 && left <= 0.0
        };
        sizes.into_iter().find(is_enough).map_or(0.0, |(size, _)| size)
    }
}
