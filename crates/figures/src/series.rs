//! One curve or set of points in a chart.

use std::collections::HashSet;
use std::f64::consts::TAU;

use crate::Colour;
use crate::scene::{Point, Scene};

const LINE_WIDTH: f64 = 2.3;
const MARKER_RADIUS: f64 = 5.0;

/// How a [`Series`] is drawn: as a line through its points, or as a marker on each.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Style {
    /// An unbroken line.
    Solid,
    /// A dashed line.
    Dashed,
    /// A dotted line.
    Dotted,
    /// Markers like +.
    Crosses,
    /// Markers like ✳.
    Asterisks,
    /// Markers like ◇.
    Diamonds,
    /// Markers like ○.
    Circles,
}

/// Points for a [`Chart`](crate::Chart). A point that is not finite, or not positive on a log axis, leaves a gap.
#[derive(Debug, Clone)]
#[must_use]
pub struct Series {
    pub(crate) label: String,
    pub(crate) points: Vec<[f64; 2]>,
    pub(crate) colour: Colour,
    pub(crate) style: Style,
    /// The lower and upper edge of a band at each point, or nothing.
    band: Vec<[f64; 2]>,
    /// The width of the bar that stands for the band at a lone point.
    bar_width: f64,
}

impl Series {
    /// A solid black line through the `[x, y]` points, in order. An empty label keeps it out of the legend.
    pub fn new(label: impl Into<String>, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let points = points.into_iter().collect();
        Self {
            label: label.into(),
            points,
            colour: Colour::BLACK,
            style: Style::Solid,
            band: Vec::new(),
            bar_width: 0.0,
        }
    }

    /// Sets the colour.
    pub fn colour(self, colour: Colour) -> Self {
        Self { colour, ..self }
    }

    /// Sets the kind of line or marker.
    pub fn style(self, style: Style) -> Self {
        Self { style, ..self }
    }

    pub(crate) fn with_band(self, band: Vec<[f64; 2]>, bar_width: f64) -> Self {
        Self { band, bar_width, ..self }
    }

    /// The lower and upper edge of the band at each point.
    pub(crate) fn band(&self) -> impl Iterator<Item = [[f64; 2]; 2]> {
        self.points.iter().zip(&self.band).map(|(&[x, _], edges)| edges.map(|y| [x, y]))
    }

    fn band_colour(&self) -> Colour {
        self.colour.towards(Colour::WHITE, 0.75)
    }

    pub(crate) fn legend_entry(&self) -> (&str, Colour, Option<Style>) {
        let is_band_alone = !self.band.is_empty() && self.points.iter().all(|point| point[1].is_nan());
        if is_band_alone {
            (&self.label, self.band_colour(), None)
        } else {
            (&self.label, self.colour, Some(self.style))
        }
    }

    pub(crate) fn draw_band(&self, scene: &mut Scene, place: impl Fn([f64; 2]) -> Option<Point>) {
        let colour = self.band_colour();
        for run in runs(self.band().map(|[low, high]| Some([place(low)?, place(high)?]))) {
            let [lower, upper] = [0, 1].map(|edge| thinned(&run.iter().map(|edges| edges[edge]).collect::<Vec<_>>()));
            if run[run.len() - 1][0][0] - run[0][0][0] < 1.0 {
                // A band with no width becomes a bar.
                let heights = lower.iter().chain(&upper).map(|point| point[1]);
                let (top, bottom) = (heights.clone().fold(f64::MAX, f64::min), heights.fold(f64::MIN, f64::max));
                let [left, right] = [-0.5, 0.5].map(|side| lower[0][0] + side * self.bar_width);
                scene.polygon([[left, top], [right, top], [right, bottom], [left, bottom]], colour);
            } else {
                scene.polygon(lower.into_iter().chain(upper.into_iter().rev()).collect::<Vec<_>>(), colour);
            }
        }
    }

    pub(crate) fn draw(&self, scene: &mut Scene, place: impl Fn([f64; 2]) -> Option<Point>) {
        let mut marked = HashSet::new();
        for run in runs(self.points.iter().map(|&point| place(point))) {
            if self.style.is_line() {
                self.style.draw_line(scene, &thinned(&run), self.colour);
            } else {
                let unseen = run.into_iter().filter(|point| marked.insert(point.map(|along| along as i32)));
                unseen.for_each(|point| self.style.draw_marker(scene, point, self.colour));
            }
        }
    }
}

impl Style {
    fn is_line(self) -> bool {
        matches!(self, Self::Solid | Self::Dashed | Self::Dotted)
    }

    /// The legend's sample, between two points.
    pub(crate) fn draw_sample(self, scene: &mut Scene, [left, right]: [Point; 2], colour: Colour) {
        if self.is_line() {
            self.draw_line(scene, &[left, right], colour);
        } else {
            self.draw_marker(scene, [(left[0] + right[0]) / 2.0, left[1]], colour);
        }
    }

    fn draw_line(self, scene: &mut Scene, points: &[Point], colour: Colour) {
        // A line that goes nowhere would be invisible.
        if points.iter().all(|&point| distance(point, points[0]) < 1.0) {
            return scene.polygon(ring(points[0], 3.5, 12), colour);
        }
        let pieces = match self {
            Self::Dashed => dashes(points, 9.0, 7.0),
            Self::Dotted => dashes(points, 1.0, 5.5),
            _ => vec![points.to_vec()],
        };
        pieces.into_iter().for_each(|piece| scene.line(piece, colour, LINE_WIDTH));
    }

    fn draw_marker(self, scene: &mut Scene, centre: Point, colour: Colour) {
        let spokes = |count: usize| {
            let tips = ring(centre, MARKER_RADIUS, count);
            (0..count / 2).map(|tip| vec![tips[tip], tips[tip + count / 2]]).collect()
        };
        let strokes: Vec<Vec<Point>> = match self {
            Self::Crosses => spokes(4),
            Self::Asterisks => spokes(8),
            Self::Diamonds => vec![ring(centre, 1.1 * MARKER_RADIUS, 4)],
            _ => vec![ring(centre, 0.85 * MARKER_RADIUS, 16)],
        };
        strokes.into_iter().for_each(|stroke| scene.line(stroke, colour, 1.6));
    }
}

/// The stretches between gaps. None is empty.
fn runs<T: Copy>(items: impl Iterator<Item = Option<T>>) -> Vec<Vec<T>> {
    let items: Vec<_> = items.collect();
    items
        .split(Option::is_none)
        .filter(|run| !run.is_empty())
        .map(|run| run.iter().flatten().copied().collect())
        .collect()
}

/// Keeps the first, highest, lowest and last of the points that follow each other in one column of pixels.
fn thinned(points: &[Point]) -> Vec<Point> {
    let columns = points.chunk_by(|a, b| a[0].floor() == b[0].floor());
    let extremes = |column: &[Point]| {
        let by_height = |&a: &usize, &b: &usize| column[a][1].total_cmp(&column[b][1]);
        let all = 0..column.len();
        let mut kept =
            Vec::from_iter([Some(0), all.clone().min_by(by_height), all.clone().max_by(by_height), all.last()]);
        kept.sort();
        kept.dedup();
        kept.into_iter().flatten().map(|index| column[index]).collect::<Vec<_>>()
    };
    columns.flat_map(extremes).collect()
}

/// Cuts a line into pieces of length `ink`, with `gap` between them.
fn dashes(points: &[Point], ink: f64, gap: f64) -> Vec<Vec<Point>> {
    let (mut pieces, mut piece) = (Vec::new(), vec![points[0]]);
    let (mut inking, mut next_change) = (true, ink);
    for pair in points.windows(2) {
        let length = distance(pair[0], pair[1]);
        while next_change < length {
            let change = [0, 1].map(|a| pair[0][a] + (pair[1][a] - pair[0][a]) * next_change / length);
            piece.push(change);
            let finished = std::mem::replace(&mut piece, vec![change]);
            pieces.extend(inking.then_some(finished));
            inking = !inking;
            next_change += if inking { ink } else { gap };
        }
        next_change -= length;
        piece.push(pair[1]);
    }
    pieces.extend(inking.then_some(piece));
    pieces
}

/// A closed regular polygon.
fn ring([x, y]: Point, radius: f64, sides: usize) -> Vec<Point> {
    let corners = (0..=sides).map(|corner| (TAU * corner as f64 / sides as f64).sin_cos());
    corners.map(|(sin, cos)| [x + radius * cos, y + radius * sin]).collect()
}

fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}
