//! The picture of a flux rope.

use std::path::Path;

use crate::heading::Heading;
use crate::scene::Rect;
use crate::{Chart, Colour, Error, Format, Map, output};

const WIDTH: f64 = 1500.0;
const MAX_UPPER_HEIGHT: f64 = 760.0;
const LOWER_HEIGHT: f64 = 560.0;

/// Lines over a magnetogram, above a cut across them and a chart against height.
#[derive(Debug, Clone)]
#[must_use]
pub struct RopeFigure<'a> {
    heading: Heading,
    maps: [Map<'a>; 2],
    chart: Chart,
    lines: Vec<Overlay>,
}

#[derive(Debug, Clone)]
struct Overlay {
    on_cut: bool,
    points: Vec<[f64; 2]>,
    colour: Colour,
    width: f64,
}

impl<'a> RopeFigure<'a> {
    /// A figure with no lines yet.
    pub fn new(magnetogram: Map<'a>, cut: Map<'a>, chart: Chart) -> Self {
        Self { heading: Heading::default(), maps: [magnetogram, cut], chart, lines: Vec::new() }
    }

    /// Sets the text above the panels, and the lines under that.
    pub fn title(self, title: impl Into<String>, lines: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            heading: Heading { title: title.into(), paragraphs: lines.into_iter().map(Into::into).collect() },
            ..self
        }
    }

    /// Draws a line over the magnetogram. Its points are fractions of that map's width and height.
    pub fn line(mut self, points: impl IntoIterator<Item = [f64; 2]>, colour: Colour, width: f64) -> Self {
        self.lines.push(Overlay { on_cut: false, points: points.into_iter().collect(), colour, width });
        self
    }

    /// Draws a cross on the cut, at fractions of its width and height.
    pub fn cross(mut self, [x, y]: [f64; 2], colour: Colour) -> Self {
        let strokes = [[0.02, 0.0], [0.0, 0.03]].map(|[dx, dy]| vec![[x - dx, y - dy], [x + dx, y + dy]]);
        self.lines.extend(strokes.map(|points| Overlay { on_cut: true, points, colour, width: 3.0 }));
        self
    }

    /// Writes a `.png` or `.svg` file, replacing any older one only when the new one is complete.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        output::save(path.as_ref(), |format| self.render(format))
    }

    /// The bytes of such a file.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        let height = self.maps[0].height_for(WIDTH).min(MAX_UPPER_HEIGHT);
        let (mut scene, body) = self.heading.page(WIDTH, height + LOWER_HEIGHT);
        let lower = Rect { top: body.top + height, height: LOWER_HEIGHT, width: 0.55 * WIDTH, ..body };
        let plots = [self.maps[0].draw(&mut scene, Rect { height, ..body }), self.maps[1].draw(&mut scene, lower)];
        self.chart.draw(&mut scene, Rect { left: lower.right(), width: WIDTH - lower.width, ..lower }, 0.0);
        for Overlay { on_cut, points, colour, width } in &self.lines {
            let points = points.iter().filter(|point| point.iter().all(|fraction| fraction.is_finite()));
            let placed =
                points.map(|point| plots[usize::from(*on_cut)].at(point.map(|fraction| fraction.clamp(0.0, 1.0))));
            scene.line(Vec::from_iter(placed), *colour, *width);
        }
        scene.render(format)
    }
}
