//! Reading one axis's coordinates from a vector or a mesh, with their CF bounds and direction.

use ndarray::{Axis, Zip, s};
use potbox_grid::Centring;

use super::convention::{Description, Subject, Vector};
use crate::Error;
use crate::containers::catalogue::Variable;

/// The coordinates in `variable`, and for a mesh the stored axis along which they vary.
pub(super) fn read(
    subject: &Subject,
    variable: &Variable,
    description: &mut Description,
) -> Result<(Vector, Option<usize>), Error> {
    description.remarks.warnings.extend(variable.remarks.warnings.iter().cloned());
    let (mut values, along) = if variable.shape.len() == 3 {
        line_of_mesh(variable).map(|(values, along)| (values, Some(along)))?
    } else {
        (variable.read_all()?, None)
    };
    let mut source = variable.name.clone();
    if let Some(name) = variable.attributes.text("bounds") {
        match subject.catalogue.variable(variable.group(), name).filter(|bounds| bounds.shape == [values.len(), 2]) {
            Some(bounds) => {
                if let Some(edges) = edges(&values, bounds, description)? {
                    (values, source) = (edges, bounds.name.clone());
                    description.centring.get_or_insert((Centring::Cells, "the coordinates have bounds".into()));
                }
            }
            None => description.remarks.warn(format!(
                "ignored the bounds {name} of {source}, which are missing or not of shape (n, 2); --centring cells \
                 places the values in cells"
            )),
        }
    }
    let direction = variable.attributes.text("positive");
    if direction
        .map_or(variable.leaf().eq_ignore_ascii_case("depth"), |direction| direction.eq_ignore_ascii_case("down"))
    {
        values.iter_mut().for_each(|value| *value = -*value);
        description.remarks.warn(format!(
            "{} is positive downward, so z is its negative; the third component was taken to point up, and x, y, z to \
             be right-handed",
            variable.name
        ));
    }
    Ok((Vector { values, unit: variable.attributes.unit().map(String::from), source }, along))
}

/// A mesh stands for a vector if it varies along one axis alone.
fn line_of_mesh(variable: &Variable) -> Result<(Vec<f64>, usize), Error> {
    let mesh = variable.read_array()?.index_axis_move(Axis(0), 0);
    let lines = [mesh.slice(s![.., 0, 0]), mesh.slice(s![0, .., 0]), mesh.slice(s![0, 0, ..])];
    let span = |axis: usize| lines[axis].iter().fold(0.0, |span: f64, value| span.max((value - lines[axis][0]).abs()));
    let along = (0..3).max_by(|&a, &b| span(a).total_cmp(&span(b))).unwrap_or(0);
    let slack = 1e-3 * span(along) / lines[along].len() as f64;
    for (plane, &value) in mesh.axis_iter(Axis(along)).zip(lines[along]) {
        if !Zip::from(plane).all(|other| (other - value).abs() <= slack + 1e-6 * value.abs()) {
            return Err(Error::curved(format!("the coordinate {} differs from column to column", variable.name)));
        }
    }
    Ok((lines[along].to_vec(), along))
}

/// The edges of the cells around `centres`, or `None` if those are nodes, with half a cell at each end.
fn edges(centres: &[f64], bounds: &Variable, description: &mut Description) -> Result<Option<Vec<f64>>, Error> {
    let (ends, name) = (bounds.read_all()?, &bounds.name);
    let (Some(first), Some(last)) = (centres.first(), centres.last()) else { return Ok(None) };
    // Writers list the two ends in either order.
    let in_order = |&[a, b]: &[f64; 2]| if (a < b) == (first < last) { [a, b] } else { [b, a] };
    let cells: Vec<_> = ends.as_chunks().0.iter().map(in_order).collect();
    for (index, pair) in cells.windows(2).enumerate() {
        let (gap, width) = (pair[1][0] - pair[0][1], pair[0][1] - pair[0][0]);
        if gap.abs() > 1e-3 * width.abs() + 1e-6 * pair[0][1].abs() {
            let fault = if gap * width > 0.0 { "leave a hole" } else { "overlap" };
            return Err(Error::Unsupported(format!(
                "the cells in {name} {fault} after index {index}; give bounds that meet"
            )));
        }
    }
    let place = |cell: usize| (centres[cell] - cells[cell][0]) / (cells[cell][1] - cells[cell][0]);
    if place(0) < 1e-3 && place(cells.len() - 1) > 1.0 - 1e-3 {
        description
            .remarks
            .note(format!("passed over {name}, since the first and last values lie on the faces of the box"));
        return Ok(None);
    } else if (0..cells.len()).any(|cell| (place(cell) - 0.5).abs() > 0.05) {
        description.remarks.warn(format!(
            "took the values to be in the middle of the cells in {name}, though the coordinates are not"
        ));
    }
    Ok(Some(cells.iter().map(|cell| cell[0]).chain([cells[cells.len() - 1][1]]).collect()))
}

/// Refuses a grid over an angle, unless the user gives it a spacing.
pub(super) fn check_cartesian<'n>(
    subject: &Subject,
    names: impl IntoIterator<Item = &'n str>,
    description: &mut Description,
) -> Result<(), Error> {
    const ANGLES: [&str; 10] =
        ["theta", "th", "phi", "ph", "lon", "longitude", "lat", "latitude", "colatitude", "azimuth"];
    match names.into_iter().find(|name| ANGLES.contains(&name.to_lowercase().as_str())) {
        Some(angle) if subject.options.spacing.is_none() => Err(Error::curved(format!("one of its axes is {angle}"))),
        Some(angle) => {
            description.remarks.warn(format!(
                "took the grid for a Cartesian box, as --spacing implies, though one of its axes is {angle}"
            ));
            Ok(())
        }
        None => Ok(()),
    }
}
