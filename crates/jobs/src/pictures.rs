//! What every picture of an input has in common.

use potbox::ndarray::ArrayView2;
use potbox::{Axis, FieldView, field_lines};
use potbox_figures::{BudgetFigure, Map};

use crate::about::About;
use crate::failure::Result;

/// An input's name without its folders. Of three component files, each keeps its own name.
pub fn title(name: &str) -> String {
    let parts: Vec<&str> = name.split(',').collect();
    let parts = if parts.len() == 3 && !std::path::Path::new(name).exists() { parts } else { vec![name] };
    Vec::from_iter(parts.into_iter().filter_map(|part| part.rsplit(std::path::is_separator).next())).join(",")
}

/// The picture of a budget, from B and its potential field.
pub fn budget(about: &About, field: FieldView, potential: FieldView) -> Result<BudgetFigure> {
    let lines = field_lines::overview(field, potential)?;
    Ok(BudgetFigure::with_lines(field, potential, about.units, lines)?.title(title(&about.name)))
}

/// A map on the horizontal nodes, with its axes labelled.
pub fn horizontal_map<'a>(about: &About, values: ArrayView2<'a, f64>) -> Map<'a> {
    map(about, Axis::Z, [Axis::X, Axis::Y].map(|axis| about.grid.coordinates(axis)), values)
}

pub(crate) fn map<'a>(about: &About, normal: Axis, [u, v]: [Vec<f64>; 2], values: ArrayView2<'a, f64>) -> Map<'a> {
    let [x, y] = normal.others().map(|axis| format!("{axis} ({})", length_unit(about)));
    Map::new(values).coordinates(u, v).x_label(x).y_label(y)
}

pub(crate) fn length_unit(about: &About) -> String {
    about.units.length().map_or("grid units".into(), |unit| unit.to_string())
}

/// The label of a component of B.
pub fn field_label(about: &About, axis: Axis) -> String {
    about.units.field().map_or(format!("B{axis}"), |unit| format!("B{axis} ({unit})"))
}
