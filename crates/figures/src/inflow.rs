//! The picture of what flows in: rates against time, beside their sums.

use std::path::Path;

use crate::heading::Heading;
use crate::scale::Kind;
use crate::scene::Rect;
use crate::{Chart, Colour, Error, Format, Series, Style, output};

const PANEL: [f64; 2] = [900.0, 500.0];
const BAR_WIDTH: f64 = 6.0;
/// With more points than this, markers would hide the line.
const MAX_MARKED_POINTS: usize = 40;

/// Values against time, in a band.
#[derive(Debug, Clone)]
#[must_use]
pub struct Curve(Series);

impl Curve {
    /// Each point is its time, its value, and the low and high edge of the band, which may be NaN.
    pub fn new(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64, [f64; 2])>) -> Self {
        let (points, band): (Vec<_>, _) = points.into_iter().map(|(time, value, band)| ([time, value], band)).unzip();
        Self(Series::new(label, points).with_band(band, BAR_WIDTH))
    }

    /// Sets the colour.
    pub fn colour(self, colour: Colour) -> Self {
        Self(self.0.colour(colour))
    }

    /// Sets the kind of line.
    pub fn style(self, style: Style) -> Self {
        Self(self.0.style(style))
    }
}

/// For each quantity, a chart of its rates beside one of the amounts since the start.
///
/// ```
/// use potbox_figures::{Curve, Format, InflowFigure};
///
/// let curve = |value: fn(f64) -> f64| vec![Curve::new("inflow", [0.0, 1.0, 2.0].map(|t| (t, value(t), [f64::NAN; 2])))];
/// let figure = InflowFigure::new(false).row(("Power".into(), curve(|_| 3.0)), ("Energy".into(), curve(|t| 3.0 * t)));
/// assert!(String::from_utf8(figure.mark(1.5, "flare").render(Format::Svg)?)?.contains("flare"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct InflowFigure {
    heading: Heading,
    kind: Kind,
    rows: Vec<[Chart; 2]>,
    marks: Vec<(f64, String)>,
}

impl InflowFigure {
    /// A figure with no rows yet. Times are seconds since 1970 if it `is_dated`, and otherwise plain numbers.
    pub fn new(is_dated: bool) -> Self {
        let kind = if is_dated { Kind::Time } else { Kind::Linear };
        Self { heading: Heading::default(), kind, rows: Vec::new(), marks: Vec::new() }
    }

    /// Sets the text above the panels.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.heading.title = title.into();
        self
    }

    /// Sets a line of text under the title. A long one is wrapped.
    pub fn caption(mut self, caption: impl Into<String>) -> Self {
        self.heading.paragraphs = vec![caption.into()];
        self
    }

    /// Adds a quantity. Each of its charts is the label of the vertical axis, and the curves.
    pub fn row(mut self, rates: (String, Vec<Curve>), amounts: (String, Vec<Curve>)) -> Self {
        let chart = |title: &str, (label, curves): (String, Vec<Curve>)| {
            let chart = Chart::new().title(title).x_kind(self.kind).x_label("Time").y_label(label);
            curves.into_iter().fold(chart, |chart, Curve(line)| {
                let is_marked = line.style == Style::Solid && line.points.len() <= MAX_MARKED_POINTS;
                let markers = Series::new("", line.points.clone()).colour(line.colour).style(Style::Circles);
                [line].into_iter().chain(is_marked.then_some(markers)).fold(chart, Chart::series)
            })
        };
        self.rows.push([chart("Rate", rates), chart("Since the start", amounts)]);
        self
    }

    /// Adds a labelled line to every chart, as for a flare.
    pub fn mark(mut self, time: f64, label: impl Into<String>) -> Self {
        self.marks.push((time, label.into()));
        self
    }

    /// Writes a `.png` or `.svg` file, replacing any older one only when the new one is complete.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        output::save(path.as_ref(), |format| self.render(format))
    }

    /// The bytes of such a file.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        let [width, height] = PANEL;
        let (mut scene, body) = self.heading.page(2.0 * width, self.rows.len().max(1) as f64 * height);
        let left_room = self.rows.iter().flatten().map(|chart| chart.left_room(height)).fold(0.0, f64::max);
        for (index, chart) in self.rows.iter().flatten().enumerate() {
            let chart = self.marks.iter().fold(chart.clone(), |chart, (time, label)| chart.mark(*time, label));
            let (left, top) = ((index % 2) as f64 * width, body.top + (index / 2) as f64 * height);
            chart.draw(&mut scene, Rect { left, top, width, height }, left_room);
        }
        scene.render(format)
    }
}
