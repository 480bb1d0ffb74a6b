//! Maps along field lines, and the lines themselves.

use std::path::PathBuf;

use potbox::Axis;
use potbox::field_lines::{Limits, Tracer, check_seeds};
use potbox::ndarray::{Array1, Array2, Array3, Ix2};
use potbox_figures::Format;
use potbox_jobs::failure::{Failure, Result};
use potbox_jobs::lines::{self, Place, Stored, Survey, Traces, Zoom};
use potbox_jobs::needs::Need;
use potbox_jobs::outputs::{self, Content};
use pyo3::prelude::*;

use crate::arrays::{Components, Lent, field_view, give};
use crate::errors::{parse, parse_if_given, raise};
use crate::frame::{Frame, Rows};
use crate::pictures::Drawn;
use crate::work;

/// The plane's axis, its position, the coordinates of its points, the maps, and the ends of a vertical cut.
type Given = (usize, f64, [Vec<f64>; 2], [Lent<Ix2>; 12], Option<[[f64; 2]; 2]>);

/// `potbox._lines._Wanted`.
#[derive(FromPyObject)]
pub struct Wanted {
    plane: String,
    refine: usize,
    zoom: Option<String>,
    /// The threshold, if ropes are wanted.
    ropes: Option<f64>,
    is_cropped: bool,
}

/// The record as JSON, the report, the plane's coordinates, the maps, and as text the picture's headline, the
/// settings and H. Then any picture of a rope.
type Surveyed = (String, Rows, [Vec<f64>; 2], Py<PyAny>, [String; 3], Option<Drawn>);

#[pyfunction]
pub fn survey(
    py: Python<'_>,
    frame: Frame,
    components: Components,
    wanted: Wanted,
    limits: (f64, f64),
    threads: Option<i64>,
) -> PyResult<Surveyed> {
    let (mut about, limits) = (frame.about()?, Limits::new(limits.0, limits.1).map_err(raise)?);
    let plane = parse::<Place>(&wanted.plane)?.plane(&about.grid, wanted.refine).map_err(raise)?;
    let zoom: Option<Zoom> = parse_if_given(&wanted.zoom)?;
    let plane = zoom.into_iter().try_fold(plane, |plane, zoom| plane.zoomed(zoom.0)).map_err(raise)?;
    let coordinates = plane.coordinates().map(Vec::from);
    let ((record, report), layers, texts, drawn) = work::run(py, threads, move || {
        lines::NEED.require(&about.grid)?;
        let (field, [rows, columns]) = (field_view(&about.grid, &components)?, plane.shape());
        let survey = Survey::new(&mut about, field, plane, limits, &|_| ())?;
        about.warn(survey.cut_short(&about).filter(|_| wanted.is_cropped));
        let ropes = wanted.ropes.map(|threshold| survey.ropes(&about, field, threshold)).transpose()?;
        let drawn = ropes.as_ref().map(|ropes| survey.draw_rope(ropes, &about, field, &[Format::Png, Format::Svg]));
        let mut layers: Array3<f64> = potbox::grid::memory::zeros([lines::LAYERS.len(), rows, columns])?;
        layers.outer_iter_mut().zip(survey.stored().layers()).for_each(|(mut copy, layer)| copy.assign(&layer));
        Ok((
            ropes.iter().fold(survey.summary(&about), |summary, ropes| ropes.add_to(&about, summary)),
            layers,
            [survey.headline(), survey.settings(), survey.relative_helicity().to_string()],
            drawn.transpose()?.flatten().map(|mut drawn| (drawn.remove(0), drawn.remove(0))),
        ))
    })?;
    Ok((record.to_string(), report.0, coordinates, give(py, layers), texts, drawn))
}

fn stored((axis, position, [u, v], layers, ends): &Given) -> Result<Stored<'_>> {
    Stored::new(Axis::ALL[axis % 3], *position, [u, v], layers.each_ref().map(Lent::view))
        .map(|maps| maps.between(*ends))
}

#[pyfunction]
pub fn write_maps(
    py: Python<'_>,
    path: PathBuf,
    frame: Frame,
    maps: Given,
    settings: String,
    force: bool,
) -> PyResult<()> {
    outputs::check(&path, Content::Maps, &[], force).map_err(raise)?;
    let about = frame.about()?;
    work::run_small(py, move || stored(&maps)?.write(&path, &about, &settings))
}

#[pyfunction]
pub fn draw_maps(py: Python<'_>, frame: Frame, maps: Given, headline: String) -> PyResult<Drawn> {
    let about = frame.about()?;
    let mut drawn =
        work::run_small(py, move || lines::draw(&stored(&maps)?, &about, &headline, &[Format::Png, Format::Svg]))?;
    Ok((drawn.remove(0), drawn.remove(0)))
}

/// All points, the number in each line, the lines' values by name, and any warnings.
type Traced = (Py<PyAny>, Vec<usize>, Vec<(&'static str, Py<PyAny>)>, [Option<String>; 2]);

#[pyfunction]
pub fn trace(
    py: Python<'_>,
    frame: Frame,
    components: Components,
    seeds: Lent<Ix2>,
    is_cropped: bool,
    limits: (f64, f64),
    threads: Option<i64>,
) -> PyResult<Traced> {
    let about = frame.about()?;
    about.refuse_periodic("tracing").map_err(raise)?;
    let (grid, limits) = (about.grid, Limits::new(limits.0, limits.1).map_err(raise)?);
    let traces = work::run(py, threads, move || {
        let seeds = points(&seeds)?;
        check_seeds(&grid, &seeds)?;
        Need(16).require(&grid)?;
        Traces::new(&Tracer::new(field_view(&grid, &components)?, limits)?, &seeds)
    })?;
    let counts: Vec<usize> = traces.lines().iter().map(|line| line.points().len()).collect();
    let all: Vec<[f64; 3]> = traces.lines().iter().flat_map(|line| line.points()).copied().collect();
    let values = traces.values().into_iter().map(|(name, values)| (name, give(py, Array1::from(values)))).collect();
    let ends = traces.lines().iter().map(|line| (line.status(), line.ends().map(|[_, _, z]| z)));
    Ok((
        give(py, Array2::from(all)),
        counts,
        values,
        [traces.warning(), lines::cut_short(&about, ends).filter(|_| is_cropped)],
    ))
}

#[pyfunction]
pub fn write_lines(
    py: Python<'_>,
    path: PathBuf,
    frame: Frame,
    lines: Vec<Lent<Ix2>>,
    values: Vec<(String, Vec<f64>)>,
    force: bool,
) -> PyResult<()> {
    outputs::check(&path, Content::Lines, &[], force).map_err(raise)?;
    let about = frame.about()?;
    let lines = lines.iter().map(points).collect::<Result<Vec<_>>>().map_err(raise)?;
    work::run_small(py, move || {
        let values = values.iter().map(|(name, values)| (name.as_str(), values.clone())).collect();
        Traces::write(&path, &about, lines.iter().map(Vec::as_slice).collect(), values)
    })
}

fn points(array: &Lent<Ix2>) -> Result<Vec<[f64; 3]>> {
    let array = array.view();
    if array.ncols() != 3 {
        return Err(Failure::call(format!("the points have shape {:?}; give (n, 3)", array.dim())));
    }
    Ok(array.rows().into_iter().map(|row| [row[0], row[1], row[2]]).collect())
}
