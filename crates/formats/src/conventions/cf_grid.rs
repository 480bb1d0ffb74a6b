//! Named dimensions and their coordinate variables, by the CF and netCDF conventions.

use potbox_grid::Centring;

use super::convention::{Convention, Coordinates, Description, Subject};
use super::coordinates;
use crate::axis_order::{VERTICAL_NAMES, axis_named};
use crate::containers::catalogue::{Variable, group_and_those_above};
use crate::{AxisOrder, Error};

pub(super) struct CfGrid;

impl Convention for CfGrid {
    fn describe(&self, subject: &Subject, description: &mut Description) -> Result<(), Error> {
        let Some(dimensions) = subject.dimensions else { return Ok(()) };
        coordinates::check_cartesian(subject, dimensions, description)?;
        cell_methods(subject, dimensions, description);
        let variables = dimensions.map(|dimension| coordinate_of(subject, dimension));
        let order =
            AxisOrder::from_axes([0, 1, 2].map(|s| variables[s].and_then(stated_axis).or(axis_named(dimensions[s]))));
        if let Some(order) = order {
            description.order.get_or_insert((order, format!("the dimensions are named {}", dimensions.join(", "))));
        }
        // A dimension that names no axis may only number the points, while `x`, `y` and `z` say where they are.
        let gives_way = order.is_none() && subject.catalogue.variable(subject.first().group(), "x").is_some();
        if let ([Some(a), Some(b), Some(c)], false) = (variables, gives_way) {
            let [a, b, c] = order.map_or([a, b, c], |order| order.to_xyz([a, b, c]));
            let mut read = |variable| coordinates::read(subject, variable, description).map(|found| found.0);
            let vectors = [read(a)?, read(b)?, read(c)?];
            description.coordinates = Some(Coordinates { vectors, by_stored_axis: order.is_none() });
        }
        Ok(())
    }
}

/// A vector along `dimension` that says which axis it is, or else the one of the same name.
fn coordinate_of<'c, 'a>(subject: &Subject<'c, 'a>, dimension: &str) -> Option<&'c Variable<'a>> {
    let (catalogue, group) = (subject.catalogue, subject.first().group());
    let vectors = || catalogue.variables.iter().filter(|variable| variable.shape.len() == 1);
    let namesake = catalogue.variable(group, dimension).filter(|variable| variable.shape.len() == 1);
    let auxiliary = || {
        let in_sight = |variable: &Variable| group_and_those_above(group).any(|group| group == variable.group());
        vectors().find(|variable| {
            variable.dimensions == [dimension] && in_sight(variable) && stated_axis(variable).is_some()
        })
    };
    // An HDF5 dimension scale may be in any group.
    let elsewhere = || match vectors().filter(|variable| variable.leaf() == dimension).collect::<Vec<_>>()[..] {
        [only] => Some(only),
        _ => None,
    };
    let is_a_length = |variable: &&Variable| variable.attributes.unit().is_some() && stated_axis(variable).is_some();
    let labelled = namesake.filter(|variable| is_a_length(variable) || ["x", "y", "z"].contains(&variable.leaf()));
    labelled.or_else(auxiliary).or(namesake).or_else(elsewhere)
}

fn stated_axis(variable: &Variable) -> Option<usize> {
    let letter = |text: &str| ["x", "y", "z"].into_iter().position(|letter| text.eq_ignore_ascii_case(letter));
    let by_name = |name: &str| {
        let name = name.to_lowercase();
        letter(name.trim_start_matches("projection_").trim_end_matches("_coordinate"))
            .or(VERTICAL_NAMES.contains(&name.as_str()).then_some(2))
    };
    let attributes = &variable.attributes;
    (attributes.text("axis").and_then(letter))
        .or_else(|| attributes.text("standard_name").and_then(by_name))
        .or_else(|| attributes.has("positive").then_some(2))
        .or_else(|| by_name(variable.leaf()))
}

/// Reads text such as `time: point x: y: z: mean`.
fn cell_methods(subject: &Subject, dimensions: [&str; 3], description: &mut Description) {
    let Some(text) = subject.first().attributes.text("cell_methods") else { return };
    let (mut methods, mut pending) = (["point"; 3], Vec::new());
    // Brackets hold comments.
    let outside_brackets = text.split('(').map(|part| part.rsplit(')').next().unwrap_or(part));
    for word in outside_brackets.flat_map(str::split_whitespace) {
        let Some(name) = word.strip_suffix(':') else {
            pending.drain(..).for_each(|stored: usize| methods[stored] = word);
            continue;
        };
        let covers = |dimension: &str| match name {
            "volume" => true,
            "area" => axis_named(dimension) != Some(2),
            _ => name == dimension,
        };
        pending.extend((0..3).filter(|&stored| covers(dimensions[stored])));
    }
    let on_faces = subject.parts.iter().any(|part| part.shape != subject.first().shape);
    match methods {
        ["mean", "mean", "mean"] => {
            _ = description.centring.get_or_insert((Centring::CellMeans, "cell_methods says so".into()))
        }
        ["point", "point", "point"] => {}
        _ if on_faces && methods.iter().all(|method| ["mean", "point"].contains(method)) => {}
        _ => description.remarks.warn(format!(
            "ignored cell_methods {text:?}, and took the values for those at points; --centring settles it"
        )),
    }
}
