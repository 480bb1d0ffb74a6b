//! What a file holds, whatever its format: named arrays on a grid, and text.

use ndarray::{ArrayView2, ArrayView3};
use potbox_grid::{Axis, Units};

use crate::Surface;

pub(super) const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];

/// Where an array's values sit along one axis.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Place {
    Node,
    Centre,
    Mean,
    /// The array does not depend on this axis, along which it has one value.
    Absent,
}

#[derive(Debug, Clone)]
pub(super) struct Array<'a> {
    pub(super) name: String,
    pub(super) description: String,
    pub(super) unit: Option<String>,
    /// One or three, each indexed [x, y, z].
    pub(super) components: Vec<ArrayView3<'a, f64>>,
    pub(super) places: [Place; 3],
    /// Whether the values are whole numbers, to be stored as int32.
    pub(super) is_whole: bool,
}

impl<'a> Array<'a> {
    pub(super) fn on_nodes(
        name: &str,
        description: &str,
        unit: Option<String>,
        components: &[ArrayView3<'a, f64>],
    ) -> Self {
        let (name, description, components) = (name.into(), description.into(), components.into());
        Self { name, description, unit, components, places: [Place::Node; 3], is_whole: false }
    }

    /// An array over the two axes other than `normal`.
    pub(super) fn on_plane(
        name: &str,
        description: &str,
        unit: Option<&str>,
        normal: Axis,
        maps: &[ArrayView2<'a, f64>],
    ) -> Self {
        let components: Vec<_> = maps.iter().map(|map| map.insert_axis(normal.into())).collect();
        let mut array = Self::on_nodes(name, description, unit.map(String::from), &components);
        array.places[normal.index()] = Place::Absent;
        array
    }

    /// The same array with a shorter lifetime, which ndarray's views do not take on by themselves.
    pub(super) fn reborrow(&self) -> Array<'_> {
        let Self { name, description, unit, places, is_whole, .. } = self.clone();
        Array {
            name,
            description,
            unit,
            places,
            is_whole,
            components: self.components.iter().map(|values| values.view()).collect(),
        }
    }

    /// The axes that it depends on.
    pub(super) fn axes(&self) -> impl DoubleEndedIterator<Item = usize> {
        let places = self.places;
        (0..3).filter(move |&axis| places[axis] != Place::Absent)
    }

    pub(super) fn is_in_cells(&self) -> bool {
        self.places.iter().any(|place| matches!(place, Place::Centre | Place::Mean))
    }

    pub(super) fn value_bytes(&self) -> usize {
        if self.is_whole { 4 } else { 8 }
    }
}

pub(super) struct Contents<'a> {
    /// A plane has one node along its normal.
    pub(super) nodes: [Vec<f64>; 3],
    /// Known if every axis is even.
    pub(super) spacing: Option<[f64; 3]>,
    pub(super) arrays: Vec<Array<'a>>,
    pub(super) labels: Labels,
}

/// The text that every format but `.npy` records.
#[derive(Debug, Clone, Default)]
pub(super) struct Labels {
    pub(super) units: Units,
    pub(super) time: Option<String>,
    pub(super) settings: Option<String>,
    pub(super) surface: Option<Surface>,
    /// Records that come before those.
    pub(super) others: Vec<(&'static str, String)>,
}

impl Labels {
    pub(super) fn set_time(&mut self, time: &str) {
        self.time = crate::time::normalise(time);
    }

    pub(super) fn length_unit(&self) -> Option<String> {
        self.units.length().map(|unit| unit.to_string())
    }

    pub(super) fn records(&self) -> Vec<(&'static str, String)> {
        let own = [
            ("length_unit", self.length_unit()),
            ("field_unit", self.units.field().map(|unit| unit.to_string())),
            ("time", self.time.clone()),
            ("settings", self.settings.clone()),
            ("solar_wcs", self.surface.as_ref().map(Surface::to_string)),
        ];
        let version = ("potbox_version", env!("CARGO_PKG_VERSION").into());
        let known = own.into_iter().filter_map(|(name, text)| Some((name, text?)));
        [version].into_iter().chain(self.others.clone()).chain(known).filter(|(_, text)| !text.is_empty()).collect()
    }
}
