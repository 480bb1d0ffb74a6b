//! Pictures, drawn in both formats at once so that Python holds nothing but bytes.

use std::path::PathBuf;

use potbox::Axis;
use potbox::ndarray::Ix2;
use potbox_figures::{Chart, Colour, Format, Palette, Series};
use potbox_jobs::failure::Result;
use potbox_jobs::outputs::{self, Content};
use potbox_jobs::pictures;
use pyo3::prelude::*;

use crate::arrays::{Components, Lent, field_view};
use crate::errors::raise;
use crate::frame::Frame;
use crate::work;

/// PNG, then SVG.
pub type Drawn = (Vec<u8>, Vec<u8>);

const COLOURS: [Colour; 4] = [Colour::BLACK, Colour::BLUE, Colour::RED, Colour::GREEN];

pub fn both(render: impl Fn(Format) -> Result<Vec<u8>, potbox_figures::Error>) -> Result<Drawn> {
    Ok((render(Format::Png)?, render(Format::Svg)?))
}

#[pyfunction]
pub fn draw_budget(
    py: Python<'_>,
    frame: Frame,
    field: Components,
    potential: Components,
    headline: Vec<String>,
    threads: Option<i64>,
) -> PyResult<Drawn> {
    let about = frame.about()?;
    work::run(py, threads, move || {
        let (field, potential) = (field_view(&about.grid, &field)?, field_view(&about.grid, &potential)?);
        let figure = pictures::budget(&about, field, potential)?.headline(headline);
        both(|format| figure.render(format))
    })
}

/// Bz on one horizontal plane.
#[pyfunction]
pub fn draw_map(py: Python<'_>, frame: Frame, values: Lent<Ix2>, title: String) -> PyResult<Drawn> {
    let about = frame.about()?;
    work::run_small(py, move || {
        let map = pictures::horizontal_map(&about, values.view()).palette(Palette::Magnetogram);
        let map = map.title(title).bar_label(pictures::field_label(&about, Axis::Z));
        both(|format| map.render(format))
    })
}

/// Named curves over `x`, on a logarithmic scale if any value can be shown on one. `labels` are the title, x and y.
#[pyfunction]
pub fn draw_chart(
    py: Python<'_>,
    labels: [String; 3],
    x: Vec<f64>,
    curves: Vec<(String, Vec<f64>)>,
) -> PyResult<Drawn> {
    work::run_small(py, move || {
        let [title, x_label, y_label] = labels;
        let mut chart = Chart::new().title(title).x_label(x_label).y_label(y_label);
        if curves.iter().flat_map(|(_, values)| values).any(|&value| value > 0.0) {
            chart = chart.log_y();
        }
        for ((label, values), &colour) in curves.into_iter().zip(COLOURS.iter().cycle()) {
            chart = chart.series(Series::new(label, x.iter().zip(values).map(|(&x, y)| [x, y])).colour(colour));
        }
        both(|format| chart.render(format))
    })
}

#[pyfunction]
pub fn save_picture(path: PathBuf, png: &[u8], svg: &[u8], force: bool) -> PyResult<()> {
    outputs::check(&path, Content::Picture, &[], force).map_err(raise)?;
    let bytes = if potbox_figures::check_output(&path).map_err(raise)? == Format::Png { png } else { svg };
    outputs::write_bytes(&path, bytes).map_err(raise)
}
