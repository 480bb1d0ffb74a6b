//! Adding the background that a simulation has split off its field.

use ndarray::Zip;
use potbox_grid::{Axis, Centring, Field, Samples};

use crate::{Cube, Error, ReadOptions};

/// Nodes count as the same within this share of a cell, which leaves room for float32.
const SLACK: f64 = 0.02;

/// Adds what `read` gives under the same options, cut as `cube` was.
pub(crate) fn add(
    cube: &mut Cube,
    name: &str,
    options: &ReadOptions,
    read: impl Fn(&ReadOptions) -> Result<Cube, Error>,
) -> Result<(), Error> {
    let mut options = ReadOptions { crop: None, bounds: None, field: None, background: None, ..options.clone() };
    (options.velocity, options.skip_potentials, options.reserve) = (false, true, 0);
    let (whole, kept) = cube.cut_from.clone();
    let in_cells = cube.centring != Centring::Nodes;
    let mut background = read(&options)?;
    // Bare arrays do not say that they are in the field's cells.
    if in_cells
        && background.field.grid().shape().map(|count| count + 1) == whole.shape()
        && background.samples.is_none()
    {
        background = read(&options.centring(Centring::Cells))?;
    }
    let grid = *background.field.grid();
    let scale =
        background.units.length().zip(cube.units.length()).map_or(1.0, |(own, unit)| own.in_cm() / unit.in_cm());
    let is_alike = |axis: Axis| {
        let (ours, theirs) = (whole.coordinates(axis), grid.coordinates(axis));
        let slack = SLACK * whole.widths(axis).into_iter().fold(f64::INFINITY, f64::min);
        // A spacing alone does not say where the box starts.
        let shift = if theirs[0] == 0.0 { ours[0] } else { 0.0 };
        ours.iter().zip(theirs).all(|(ours, theirs)| (scale * theirs + shift - ours).abs() <= slack)
    };
    let are_placed = background.spacing_known && cube.spacing_known;
    if grid.shape() != whole.shape() || (are_placed && !Axis::ALL.into_iter().all(is_alike)) {
        return Err(Error::BadOption(format!(
            "the background has {grid} from {:?}, and the field {whole} from {:?}; give one on the same grid",
            grid.origin(),
            whole.origin()
        )));
    }
    let factor =
        background.units.field().zip(cube.units.field()).map_or(1.0, |(own, unit)| own.in_gauss() / unit.in_gauss());
    if background.units.field().is_some() != cube.units.field().is_some() {
        cube.remarks.warn("only one of the field and its background has a unit, so both were taken to be in the same");
    }

    let nodes = kept.clone().map(|range| range.start..range.end + usize::from(in_cells));
    let mut part = background.field.view().crop(&nodes)?.to_field()?;
    part.array_mut().par_mapv_inplace(|value| factor * value);
    let part = Field::new(cube.field.grid(), part.into_array())?;
    let squares = |field: &Field| field.array().fold(0.0, |sum, value| sum + value * value);
    let error = (cube.resampling_error * squares(&cube.field).sqrt())
        .hypot(background.resampling_error * squares(&part).sqrt());
    Zip::from(cube.field.array_mut()).and(part.array()).par_for_each(|sum, value| *sum += value);
    cube.resampling_error = if error == 0.0 { 0.0 } else { error / squares(&cube.field).sqrt() };
    if let Some(samples) = cube.samples.take() {
        let (added, factor) = match background.samples.filter(|own| own.centring() == cube.centring) {
            Some(own) => (own.crop(&kept)?, factor),
            None => (Samples::of(part.view(), cube.centring)?, 1.0),
        };
        let mut sums = samples.into_components();
        sums.iter_mut().zip(added.components()).for_each(|(sum, added)| sum.scaled_add(factor, &added));
        cube.samples = Some(Samples::new(cube.field.grid(), cube.centring, sums)?);
    }
    // They belong to the field without its background.
    (cube.potential, cube.vector_potential) = (None, None);
    cube.remarks.note(format!("added the background field in {name}"));
    background.remarks.warnings.iter().for_each(|warning| cube.remarks.warn(format!("in the background, {warning}")));
    Ok(())
}
