//! The picture of many budgets against time.

use std::path::Path;

use crate::heading::Heading;
use crate::scale::Kind;
use crate::scene::Rect;
use crate::{Chart, Colour, Error, Format, Series, Style, output, time};

const WIDTH: f64 = 1200.0;
const PANEL_HEIGHT: f64 = 420.0;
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
    quantities: [String; 2],
    units: [String; 2],
    range_label: String,
    rows: Vec<Row>,
}

#[derive(Debug, Clone)]
struct Row {
    /// Seconds since 1970 or a plain number, with the kind of axis that it belongs on.
    time: Option<(Kind, f64)>,
    /// The value and error of the free energy and of the helicity, unless the row failed.
    results: Option<[(f64, f64); 2]>,
    /// The least and the greatest of each.
    ranges: Option<[[f64; 2]; 2]>,
}

impl SeriesFigure {
    /// A figure with no rows yet, whose axes name these units.
    pub fn new(energy_unit: &str, helicity_unit: &str) -> Self {
        Self {
            heading: Heading::default(),
            quantities: ["Free energy", "Relative helicity"].map(String::from),
            units: [energy_unit, helicity_unit].map(String::from),
            range_label: "range".into(),
            rows: Vec::new(),
        }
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
    pub fn quantities(self, energy: impl Into<String>, helicity: impl Into<String>) -> Self {
        Self { quantities: [energy.into(), helicity.into()], ..self }
    }

    /// Says in the legend what the ranges of [`set_range`](Self::set_range) are.
    pub fn range_label(self, label: impl Into<String>) -> Self {
        Self { range_label: label.into(), ..self }
    }

    /// Gives the row that was added last a `[low, high]` range of each quantity, such as a spread between models. It is
    /// drawn as a grey band, apart from the errors.
    pub fn set_range(&mut self, free_energy: [f64; 2], helicity: [f64; 2]) {
        if let Some(row) = self.rows.last_mut() {
            row.ranges = Some([free_energy, helicity]);
        }
    }

    /// Adds a row: its time, if known, as ISO 8601 or a number, and each quantity as (value, error).
    pub fn push(&mut self, time: Option<&str>, free_energy: (f64, f64), helicity: (f64, f64)) {
        self.rows.push(Row { time: time.and_then(read_time), results: Some([free_energy, helicity]), ranges: None });
    }

    /// Adds a row with no results, which leaves a gap. Without a time, the gap follows the row added before it.
    pub fn push_failed(&mut self, time: Option<&str>) {
        let time = time.and_then(read_time).or_else(|| self.rows.last()?.time);
        self.rows.push(Row { time, results: None, ranges: None });
    }

    /// Writes a `.png` or `.svg` file, replacing any older one only when the new one is complete.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        output::save(path.as_ref(), |format| self.render(format))
    }

    /// The bytes of such a file.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        let (mut scene, body) = self.heading.page(WIDTH, 2.0 * PANEL_HEIGHT);
        let charts = [self.chart(0, Colour::RED), self.chart(1, Colour::BLUE)];
        let left_room = charts[0].left_room(PANEL_HEIGHT).max(charts[1].left_room(PANEL_HEIGHT));
        for (chart, top) in charts.iter().zip([body.top, body.top + PANEL_HEIGHT]) {
            chart.draw(&mut scene, Rect { top, height: PANEL_HEIGHT, ..body }, left_room);
        }
        scene.render(format)
    }

    fn chart(&self, quantity: usize, colour: Colour) -> Chart {
        let time_kind =
            self.rows.iter().find_map(|row| Some(row.time?.0)).filter(|&kind| {
                self.rows.iter().all(|row| row.time.map_or(row.results.is_none(), |(own, _)| own == kind))
            });
        let x_of =
            |row: &Row, number| time_kind.map_or(f64::from(number), |_| row.time.map_or(f64::NAN, |(_, time)| time));
        let mut rows: Vec<_> = self.rows.iter().zip(1u32..).map(|(row, number)| (x_of(row, number), row)).collect();
        rows.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        let results = rows.iter().map(|(_, row)| row.results.map_or((f64::NAN, f64::NAN), |results| results[quantity]));
        let bars = results.clone().map(|(value, error)| [value - error.abs(), value + error.abs()]).collect();
        let line = Series::new("", rows.iter().zip(results).map(|(&(x, _), (value, _))| [x, value])).colour(colour);

        let (kind, x_label) = time_kind.map_or((Kind::Count, "Row"), |kind| (kind, "Time"));
        let (name, unit) = (&self.quantities[quantity], &self.units[quantity]);
        let y_label = if unit.is_empty() { name.clone() } else { format!("{name} ({unit})") };
        let mut chart = Chart::new().x_kind(kind).x_label(x_label).y_label(y_label);
        let mut with_bars = line.clone().with_band(bars, BAR_WIDTH);
        if rows.iter().any(|(_, row)| row.ranges.is_some()) {
            let ranges = rows.iter().map(|(_, row)| row.ranges.map_or([f64::NAN; 2], |ranges| ranges[quantity]));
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
