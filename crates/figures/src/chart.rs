//! Curves and points on two axes.

use std::path::Path;

use plotters_backend::text_anchor::HPos;

use crate::frame::{self, Edge};
use crate::legend::Legend;
use crate::scale::{Kind, Scale, Ticks};
use crate::scene::{Rect, Scene};
use crate::text::{LABEL_SIZE, TICK_SIZE, TITLE_SIZE, TextStyle};
use crate::{Colour, Error, Format, Series, output};

const WIDTH: f64 = 1000.0;
/// Without the legend.
const HEIGHT: f64 = 640.0;

/// Any number of [`Series`] on axes that fit them, with a legend below. The crate's front page has an example.
///
/// Tick labels leave out a large power of ten, which joins the axis label: `E (erg)` becomes `E (10³² erg)`.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Chart {
    title: String,
    labels: [String; 2],
    kinds: [Kind; 2],
    series: Vec<Series>,
    marks: Vec<(f64, String)>,
}

impl Chart {
    /// An empty chart with linear axes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the text above the plot.
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Sets the label of the horizontal axis.
    pub fn x_label(mut self, label: impl Into<String>) -> Self {
        self.labels[0] = label.into();
        self
    }

    /// Sets the label of the vertical axis.
    pub fn y_label(mut self, label: impl Into<String>) -> Self {
        self.labels[1] = label.into();
        self
    }

    /// Makes the horizontal axis logarithmic.
    pub fn log_x(self) -> Self {
        self.x_kind(Kind::Log)
    }

    /// Makes the vertical axis logarithmic.
    pub fn log_y(mut self) -> Self {
        self.kinds[1] = Kind::Log;
        self
    }

    /// Adds a series, drawn over the earlier ones.
    pub fn series(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// Adds a labelled vertical line at `x`, as for a flare. The axis grows to hold it.
    pub fn mark(mut self, x: f64, label: impl Into<String>) -> Self {
        self.marks.push((x, label.into()));
        self
    }

    /// Writes a `.png` or `.svg` file, replacing any older one only when the new one is complete.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        output::save(path.as_ref(), |format| self.render(format))
    }

    /// The bytes of such a file.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        let mut scene = Scene::new(WIDTH, HEIGHT + self.legend(WIDTH).height());
        let page = scene.page;
        self.draw(&mut scene, page, 0.0);
        scene.render(format)
    }

    pub(crate) fn x_kind(mut self, kind: Kind) -> Self {
        self.kinds[0] = kind;
        self
    }

    /// The room left of the plot, in an area of this height.
    pub(crate) fn left_room(&self, height: f64) -> f64 {
        frame::side_room(&self.y_ticks(height))
    }

    /// Draws in `area`. Charts above each other line up if they share `least_left_room`.
    pub(crate) fn draw(&self, scene: &mut Scene, area: Rect, least_left_room: f64) {
        let y_ticks = self.y_ticks(area.height);
        let left_room = frame::side_room(&y_ticks).max(least_left_room);
        let legend = self.legend(area.width);
        legend.draw(scene, area);
        let is_time = self.kinds[0] == Kind::Time;
        let below = legend.height() + frame::BOTTOM_ROOM + if is_time { frame::NOTE_ROOM } else { 0.0 };
        let beside_axis = area.inset(left_room, 0.0, if is_time { 52.0 } else { 34.0 }, below);
        let plot = scene.title(&self.title, TITLE_SIZE, beside_axis).inset(0.0, 14.0, 0.0, 0.0).snapped();

        let [x, y] = [0, 1].map(|axis| self.scale(axis));
        let x_ticks = x.horizontal_ticks(plot.width);
        let place = |point: [f64; 2]| Some(plot.at([x.fraction(point[0])?, y.fraction(point[1])?]));
        frame::grid_lines(scene, plot, &x_ticks, &y_ticks);
        self.series.iter().for_each(|series| series.draw_band(scene, place));
        let marks = self.marks.iter().filter_map(|(place, label)| Some((x.fraction(*place)?, label)));
        for (index, (fraction, label)) in marks.enumerate() {
            scene.line([0.0, 1.0].map(|end| plot.at([fraction, end])), Colour::BLACK, 1.0);
            let ([line, top], is_left) = (plot.at([fraction, 1.0]), fraction < 0.6);
            let at = [line + if is_left { 6.0 } else { -6.0 }, top + (1 + index % 3) as f64 * 1.2 * TICK_SIZE];
            scene.text(
                label,
                at,
                TextStyle::new(TICK_SIZE, if is_left { HPos::Left } else { HPos::Right }),
                0.4 * plot.width,
            );
        }
        self.series.iter().for_each(|series| series.draw(scene, place));
        if !self.series.iter().flat_map(|series| &series.points).any(|&point| place(point).is_some()) {
            scene.text("nothing to show", plot.centre(), TextStyle::new(LABEL_SIZE, HPos::Center), plot.width);
        }
        scene.outline(plot);
        frame::horizontal_axis(scene, plot, &x_ticks, &self.labels[0]);
        frame::vertical_axis(scene, plot, Edge::Left, &y_ticks, &self.labels[1], plot.height + 60.0);
    }

    fn scale(&self, axis: usize) -> Scale {
        let points = self.series.iter().flat_map(|series| series.points.iter().copied().chain(series.band().flatten()));
        let marks = self.marks.iter().map(|mark| mark.0).filter(|_| axis == 0);
        Scale::holding(self.kinds[axis], points.map(|point| point[axis]).chain(marks)).padded()
    }

    fn y_ticks(&self, area_height: f64) -> Ticks {
        self.scale(1).vertical_ticks(0.75 * area_height)
    }

    fn legend(&self, width: f64) -> Legend<'_> {
        Legend::new(self.series.iter().map(Series::legend_entry), width)
    }
}
