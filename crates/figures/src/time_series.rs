//! The picture of many budgets against time.

use std::path::Path;

use crate::scale::Kind;
use crate::scene::{Rect, Scene};
use crate::text::HEADING_SIZE;
use crate::{Chart, Colour, Error, Format, Series, Style, output, time};

const WIDTH: f64 = 1200.0;
const PANEL_HEIGHT: f64 = 420.0;
/// With more rows than this, markers would hide the line.
const MAX_MARKED_ROWS: usize = 80;

/// Free energy and relative helicity against time, with their errors as bands.
///
/// Rows are sorted by time. If a row with results has no readable time, all are plotted by row number instead.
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
    title: String,
    labels: [String; 2],
    rows: Vec<Row>,
}

#[derive(Debug, Clone)]
struct Row {
    seconds: Option<f64>,
    /// The value and error of the free energy and of the helicity, unless the row failed.
    results: Option<[(f64, f64); 2]>,
}

impl SeriesFigure {
    /// A figure with no rows yet, whose axes name these units.
    pub fn new(energy_unit: &str, helicity_unit: &str) -> Self {
        let labels = [("Free energy", energy_unit), ("Relative helicity", helicity_unit)]
            .map(|(quantity, unit)| if unit.is_empty() { quantity.into() } else { format!("{quantity} ({unit})") });
        Self { title: String::new(), labels, rows: Vec::new() }
    }

    /// Sets the text above the panels.
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Adds a row: its ISO 8601 time, if known, and each quantity as (value, error).
    pub fn push(&mut self, time: Option<&str>, free_energy: (f64, f64), helicity: (f64, f64)) {
        self.rows.push(Row { seconds: time.and_then(time::parse), results: Some([free_energy, helicity]) });
    }

    /// Adds a row with no results, which leaves a gap. Without a time, the gap follows the row added before it.
    pub fn push_failed(&mut self, time: Option<&str>) {
        let seconds = time.and_then(time::parse).or_else(|| self.rows.last()?.seconds);
        self.rows.push(Row { seconds, results: None });
    }

    /// Writes a `.png` or `.svg` file, replacing any older one only when the new one is complete.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        output::save(path.as_ref(), |format| self.render(format))
    }

    /// The bytes of such a file.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        let heading = if self.title.is_empty() { 0.0 } else { 2.0 * HEADING_SIZE };
        let mut scene = Scene::new(WIDTH, heading + 2.0 * PANEL_HEIGHT);
        let body = scene.title(&self.title, HEADING_SIZE, scene.page);
        let charts = [self.chart(0, Colour::RED), self.chart(1, Colour::BLUE)];
        let left_room = charts[0].left_room(PANEL_HEIGHT).max(charts[1].left_room(PANEL_HEIGHT));
        for (chart, top) in charts.iter().zip([body.top, body.top + PANEL_HEIGHT]) {
            chart.draw(&mut scene, Rect { top, height: PANEL_HEIGHT, ..body }, left_room);
        }
        scene.render(format)
    }

    fn chart(&self, quantity: usize, colour: Colour) -> Chart {
        let by_time = self.rows.iter().any(|row| row.seconds.is_some())
            && self.rows.iter().all(|row| row.seconds.is_some() || row.results.is_none());
        let rows = self.rows.iter().zip(1u32..).map(|(row, number)| {
            let x = if by_time { row.seconds.unwrap_or(f64::NAN) } else { f64::from(number) };
            let (value, error) = row.results.map_or((f64::NAN, f64::NAN), |results| results[quantity]);
            ([x, value], error)
        });
        let mut rows: Vec<_> = rows.collect();
        rows.sort_by(|(a, _), (b, _)| a[0].total_cmp(&b[0]));
        let (points, errors): (Vec<_>, Vec<_>) = rows.into_iter().unzip();

        let line = Series::new("", points).colour(colour);
        let (kind, label) = if by_time { (Kind::Time, "Time") } else { (Kind::Count, "Row") };
        let chart = Chart::new().x_kind(kind).x_label(label).y_label(&self.labels[quantity]);
        let chart = chart.series(line.clone().with_errors(errors));
        if self.rows.len() <= MAX_MARKED_ROWS { chart.series(line.style(Style::Circles)) } else { chart }
    }
}
