//! The potential field above a magnetogram: its report, its file and its picture.

use std::path::Path;

use potbox::ndarray::{Array2, Array3, ArrayView2, ArrayView3};
use potbox::{Axis, Field, FieldView};
use potbox_figures::{MapsFigure, Palette};
use potbox_formats::Output;
use potbox_models::DecayIndex;
use serde_json::{Value, json};

use crate::about::About;
use crate::failure::Result;
use crate::report::{Report, lengths};
use crate::{outputs, pictures};

/// The method that an extrapolated field's file records.
pub const METHOD: &str = "fft-extrapolation";

/// What an extrapolation gives.
#[derive(Debug)]
#[non_exhaustive]
pub struct Extrapolated {
    /// The grid, the units and the remarks.
    pub about: About,
    /// B.
    pub field: Field,
    /// φ.
    pub potential: Array3<f64>,
    /// If asked for, the decay index and the height at which it first reaches 1.5.
    pub decay: Option<(Array3<f64>, Array2<f64>)>,
}

/// The arrays of an extrapolation, wherever their memory is kept.
#[derive(Debug, Clone, Copy)]
pub struct Arrays<'a> {
    field: FieldView<'a>,
    potential: ArrayView3<'a, f64>,
    decay: Option<(ArrayView3<'a, f64>, ArrayView2<'a, f64>)>,
}

impl Extrapolated {
    /// Borrows the arrays.
    pub fn arrays(&self) -> Arrays<'_> {
        let decay = self.decay.as_ref().map(|(index, height)| (index.view(), height.view()));
        Arrays::new(self.field.view(), self.potential.view(), decay)
    }

    /// The JSON object and the table.
    pub fn summary(&self) -> (Value, Report) {
        let (about, report) = (&self.about, Report::about(&self.about));
        let Some((_, heights)) = &self.decay else { return (about.record([]), report) };
        let mut reached: Vec<f64> = heights.iter().copied().filter(|height| height.is_finite()).collect();
        reached.sort_by(f64::total_cmp);
        let (median, share) = (reached.get(reached.len() / 2).copied(), reached.len() as f64 / heights.len() as f64);
        let text = median.map_or("not reached in the box; give a greater --height".into(), |median| {
            format!(
                "reached above {:.0}% of the map, at a median height of {}",
                (100.0 * share).floor(),
                lengths(&[median], about.units)
            )
        });
        let record =
            json!({ "critical_height": { "decay_index": DecayIndex::CRITICAL, "reached": share, "median": median } });
        (about.record([record]), report.row(&format!("Decay index {}", DecayIndex::CRITICAL), text))
    }
}

impl<'a> Arrays<'a> {
    /// Takes what [`Extrapolated`] holds.
    pub fn new(
        field: FieldView<'a>,
        potential: ArrayView3<'a, f64>,
        decay: Option<(ArrayView3<'a, f64>, ArrayView2<'a, f64>)>,
    ) -> Self {
        Self { field, potential, decay }
    }

    /// Writes all of them to one file.
    pub fn write(&self, path: &Path, about: &About) -> Result<()> {
        let mut output = about.label(Output::new(self.field)).potential(self.potential).method(METHOD);
        if let Some((index, height)) = self.decay {
            let unit = about.units.length().map(|unit| unit.to_string());
            output = output.scalar("decay_index", "decay index of the horizontal field", Some("1"), index).map(
                "critical_height",
                "height at which the decay index first reaches 1.5",
                unit.as_deref(),
                height,
            );
        }
        outputs::write_cube(path, &output)
    }

    /// The magnetogram, and beside it any critical height.
    pub fn figure(&self, about: &About) -> MapsFigure<'a> {
        let bz = self.field.components()[2].index_axis_move(Axis::Z.into(), 0);
        let magnetogram = pictures::horizontal_map(about, bz).palette(Palette::Magnetogram).title("Magnetogram");
        let critical = self.decay.map(|(_, height)| {
            let map = pictures::horizontal_map(about, height).title("Height of a decay index of 1.5");
            map.bar_label(format!("z ({})", pictures::length_unit(about))).inversion_line(bz)
        });
        let has_gaps = self.decay.is_some_and(|(_, height)| height.iter().any(|height| height.is_nan()));
        MapsFigure::new([magnetogram.bar_label(pictures::field_label(about, Axis::Z))].into_iter().chain(critical))
            .title(pictures::title(&about.name))
            .headline(has_gaps.then_some("Grey marks where the decay index stays below 1.5 up to the top of the box."))
    }
}
