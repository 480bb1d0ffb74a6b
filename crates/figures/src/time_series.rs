//! The picture of many budgets against time.

use std::path::Path;

use crate::heading::Heading;
use crate::scale::Kind;
use crate::scene::Rect;
use crate::{Chart, Colour, Error, Format, Series, Style, output, time};

const WIDTH: f64 = 1200.0;
const PANEL_HEIGHT: f64 = 420.0;
/// With more than two panels.
const LOW_PANEL_HEIGHT: f64 = 330.0;
const BAR_WIDTH: f64 = 6.0;
const RANGE_COLOUR: Colour = Colour::rgb(110, 110, 110);
/// With more rows than this, markers would hide the line.
const MAX_MARKED_ROWS: usize = 80;

/// Free energy and relative helicity against time, with their errors as bands.
///
/// Rows are sorted by time. Times are dates or, as simulations give them, plain numbers. If a row with results has no
/// readable time, or the two kinds are mixed, all are plotted by row number instead.
///
/// ```
/// use potbox_figures::{Format, SeriesFigure};
///
/// let mut figure = SeriesFigure::new("erg", "Mx²").title("AR 11158");
/// figure.push(Some("2011-02-15T01:36:00"), (2.6e32, 1e31), (1.9e43, 2e42));
/// figure.push_failed(Some("2011-02-15T01:48:00"));
/// figure.push(Some("2011-02-15T02:00:00"), (2.2e32, 1e31), (1.7e43, 2e42));
/// let svg = String::from_utf8(figure.render(Format::Svg)?)?;
/// assert!(svg.contains("Relative helicity (10⁴³ Mx²)"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct SeriesFigure {
    heading: Heading,
    panels: Vec<Panel>,
    range_label: String,
    rows: Vec<Row>,
    marks: Vec<(f64, String)>,
}

#[derive(Debug, Clone)]
struct Panel {
    quantity: String,
    unit: String,
}

#[derive(Debug, Clone)]
struct Row {
    /// Seconds since 1970 or a plain number, with the kind of axis that it belongs on.
    time: Option<(Kind, f64)>,
    /// One for each panel, or none if the row failed.
    points: Vec<Point>,
}

#[derive(Debug, Clone, Copy)]
struct Point {
    value: f64,
    error: f64,
    /// The least and the greatest, or NaN.
    range: [f64; 2],
}

const NO_RANGE: [f64; 2] = [f64::NAN; 2];

impl SeriesFigure {
    /// A figure with no rows yet, whose axes name these units.
    pub fn new(energy_unit: &str, helicity_unit: &str) -> Self {
        let (heading, panels, rows, marks) = Default::default();
        let empty = Self { heading, panels, range_label: "range".into(), rows, marks };
        empty.panel("Free energy", energy_unit).panel("Relative helicity", helicity_unit)
    }

    /// Adds a panel below the others, which [`push_more`](Self::push_more) fills.
    pub fn panel(mut self, quantity: impl Into<String>, unit: impl Into<String>) -> Self {
        self.panels.push(Panel { quantity: quantity.into(), unit: unit.into() });
        self
    }

    /// Sets the text above the panels.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.heading.title = title.into();
        self
    }

    /// Sets a line of text under the title, such as what the values are of. A long one is wrapped.
    pub fn caption(mut self, caption: impl Into<String>) -> Self {
        self.heading.paragraphs = vec![caption.into()];
        self
    }

    /// Names the two quantities, in place of "Free energy" and "Relative helicity".
    pub fn quantities(mut self, energy: impl Into<String>, helicity: impl Into<String>) -> Self {
        (self.panels[0].quantity, self.panels[1].quantity) = (energy.into(), helicity.into());
        self
    }

    /// Says in the legend what the ranges of [`set_range`](Self::set_range) are.
    pub fn range_label(self, label: impl Into<String>) -> Self {
        Self { range_label: label.into(), ..self }
    }

    /// Gives the row that was added last a `[low, high]` range of each quantity, such as a spread between models. It is
    /// drawn as a grey band, apart from the errors.
    pub fn set_range(&mut self, free_energy: [f64; 2], helicity: [f64; 2]) {
        let points = self.rows.last_mut().into_iter().flat_map(|row| &mut row.points);
        points.zip([free_energy, helicity]).for_each(|(point, range)| point.range = range);
    }

    /// Adds a row: its time, if known, as ISO 8601 or a number, and each quantity as (value, error).
    pub fn push(&mut self, time: Option<&str>, free_energy: (f64, f64), helicity: (f64, f64)) {
        self.rows.push(Row { time: time.and_then(read_time), points: Vec::new() });
        [free_energy, helicity].into_iter().for_each(|point| self.push_more(point, NO_RANGE));
    }

    /// Gives the row that was added last its (value, error) in the next panel, with a range that may be NaN.
    pub fn push_more(&mut self, (value, error): (f64, f64), range: [f64; 2]) {
        self.rows.last_mut().into_iter().for_each(|row| row.points.push(Point { value, error, range }));
    }

    /// Draws a labelled line at a time, once all rows are in. It is false if their times are not of that kind.
    pub fn mark(&mut self, time: &str, label: &str) -> bool {
        let place = read_time(time).filter(|&(kind, _)| Some(kind) == self.time_kind());
        self.marks.extend(place.map(|(_, time)| (time, label.into())));
        place.is_some()
    }

    /// Adds a row with no results, which leaves a gap. Without a time, the gap follows the row added before it.
    pub fn push_failed(&mut self, time: Option<&str>) {
        let time = time.and_then(read_time).or_else(|| self.rows.last()?.time);
        self.rows.push(Row { time, points: Vec::new() });
    }

    /// Writes a `.png` or `.svg` file, replacing any older one only when the new one is complete.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        output::save(path.as_ref(), |format| self.render(format))
    }

    /// The bytes of such a file.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        let height = if self.panels.len() > 2 { LOW_PANEL_HEIGHT } else { PANEL_HEIGHT };
        let (mut scene, body) = self.heading.page(WIDTH, self.panels.len() as f64 * height);
        let colours = [Colour::RED, Colour::BLUE, Colour::GREEN, Colour::BLACK].into_iter().cycle();
        let charts =
            Vec::from_iter((0..self.panels.len()).zip(colours).map(|(panel, colour)| self.chart(panel, colour)));
        let left_room = charts.iter().map(|chart| chart.left_room(height)).fold(0.0, f64::max);
        for (place, chart) in charts.iter().enumerate() {
            chart.draw(&mut scene, Rect { top: body.top + place as f64 * height, height, ..body }, left_room);
        }
        scene.render(format)
    }

    fn time_kind(&self) -> Option<Kind> {
        let kind = self.rows.iter().find_map(|row| Some(row.time?.0))?;
        self.rows.iter().all(|row| row.time.map_or(row.points.is_empty(), |(own, _)| own == kind)).then_some(kind)
    }

    fn chart(&self, panel: usize, colour: Colour) -> Chart {
        let time_kind = self.time_kind();
        let x_of =
            |row: &Row, number| time_kind.map_or(f64::from(number), |_| row.time.map_or(f64::NAN, |(_, time)| time));
        let mut rows: Vec<_> = self.rows.iter().zip(1u32..).map(|(row, number)| (x_of(row, number), row)).collect();
        rows.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        let missing = Point { value: f64::NAN, error: f64::NAN, range: NO_RANGE };
        let points = rows.iter().map(|(_, row)| row.points.get(panel).copied().unwrap_or(missing));
        let bars =
            points.clone().map(|Point { value, error, .. }| [value - error.abs(), value + error.abs()]).collect();
        let line =
            Series::new("", rows.iter().zip(points.clone()).map(|(&(x, _), point)| [x, point.value])).colour(colour);

        let (kind, x_label) = time_kind.map_or((Kind::Count, "Row"), |kind| (kind, "Time"));
        let Panel { quantity: name, unit } = &self.panels[panel];
        let y_label = if unit.is_empty() { name.clone() } else { format!("{name} ({unit})") };
        let mut chart = Chart::new().x_kind(kind).x_label(x_label).y_label(y_label);
        for (time, label) in &self.marks {
            chart = chart.mark(*time, if panel == 0 { label } else { "" });
        }
        let mut with_bars = line.clone().with_band(bars, BAR_WIDTH);
        if points.clone().any(|point| point.range[0].is_finite()) {
            let ranges = points.map(|point| point.range);
            let band = Series::new(&self.range_label, rows.iter().map(|&(x, _)| [x, f64::NAN])).colour(RANGE_COLOUR);
            chart = chart.series(band.with_band(ranges.collect(), 3.0 * BAR_WIDTH));
            with_bars.label = "value, with its numerical error".into();
        }
        let chart = chart.series(with_bars);
        if self.rows.len() <= MAX_MARKED_ROWS { chart.series(line.style(Style::Circles)) } else { chart }
    }
}

fn read_time(text: &str) -> Option<(Kind, f64)> {
    let number = text.trim().parse().ok().filter(|number: &f64| number.is_finite());
    number.map(|number| (Kind::Linear, number)).or_else(|| Some((Kind::Time, time::parse(text)?)))
}
