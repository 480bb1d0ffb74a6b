//! A figure as a list of things to draw, in pixels from the top left, whatever the format.

use plotters_backend::text_anchor::HPos;

use crate::Colour;
use crate::text::{self, TextStyle};

pub(crate) type Point = [f64; 2];

#[derive(Debug, Clone, Copy)]
pub(crate) struct Rect {
    pub(crate) left: f64,
    pub(crate) top: f64,
    pub(crate) width: f64,
    pub(crate) height: f64,
}

impl Rect {
    pub(crate) fn right(self) -> f64 {
        self.left + self.width
    }

    pub(crate) fn bottom(self) -> f64 {
        self.top + self.height
    }

    pub(crate) fn centre(self) -> Point {
        [self.left + self.width / 2.0, self.top + self.height / 2.0]
    }

    pub(crate) fn inset(self, left: f64, top: f64, right: f64, bottom: f64) -> Self {
        let (width, height) = (self.width - left - right, self.height - top - bottom);
        Self { left: self.left + left, top: self.top + top, width, height }
    }

    /// The point at these fractions of the width and height, from the bottom left.
    pub(crate) fn at(self, [x, y]: [f64; 2]) -> Point {
        [self.left + x * self.width, self.bottom() - y * self.height]
    }

    /// The nearest rectangle of whole pixels.
    pub(crate) fn snapped(self) -> Self {
        let [width, height] = [self.width, self.height].map(|length| length.round().max(1.0));
        Self { left: self.left.round(), top: self.top.round(), width, height }
    }
}

pub(crate) enum Shape {
    Line { points: Vec<Point>, colour: Colour, width: f64 },
    Polygon { points: Vec<Point>, colour: Colour },
    Text { text: String, at: Point, style: TextStyle },
}

/// One colour for each pixel of `area`, row by row from the top.
pub(crate) struct Raster {
    pub(crate) area: Rect,
    pub(crate) pixels: Vec<[u8; 3]>,
}

/// Rasters lie on a white page, and shapes lie over them in the order they were added.
pub(crate) struct Scene {
    pub(crate) page: Rect,
    pub(crate) rasters: Vec<Raster>,
    pub(crate) shapes: Vec<Shape>,
}

impl Scene {
    pub(crate) fn new(width: f64, height: f64) -> Self {
        Self { page: Rect { left: 0.0, top: 0.0, width, height }.snapped(), rasters: Vec::new(), shapes: Vec::new() }
    }

    pub(crate) fn line(&mut self, points: impl Into<Vec<Point>>, colour: Colour, width: f64) {
        self.shapes.push(Shape::Line { points: points.into(), colour, width });
    }

    pub(crate) fn outline(&mut self, area: Rect) {
        let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.0, 0.0]];
        self.line(corners.map(|corner| area.at(corner)), Colour::BLACK, 1.0);
    }

    pub(crate) fn polygon(&mut self, points: impl Into<Vec<Point>>, colour: Colour) {
        self.shapes.push(Shape::Polygon { points: points.into(), colour });
    }

    /// One line of text, centred vertically on `at`, and shortened if it is longer than `room`.
    pub(crate) fn text(&mut self, text: &str, at: Point, style: TextStyle, room: f64) {
        let text = text::fitted(text, style.size, room);
        if !text.is_empty() {
            self.shapes.push(Shape::Text { text, at, style });
        }
    }

    /// Writes a title across the top of `area`, and returns the rest. An empty title takes no room.
    pub(crate) fn title(&mut self, title: &str, size: f64, area: Rect) -> Rect {
        if title.is_empty() {
            return area;
        }
        let at = [area.centre()[0], area.top + 1.2 * size];
        self.text(title, at, TextStyle::new(size, HPos::Center), area.width - 2.0 * size);
        area.inset(0.0, 2.0 * size, 0.0, 0.0)
    }

    /// Colours each pixel of `area` by the position of its centre on the page.
    pub(crate) fn raster(&mut self, area: Rect, colour_at: impl Fn(Point) -> Colour) {
        let area = area.snapped();
        let (columns, rows) = (area.width as usize, area.height as usize);
        let centre =
            |index: usize| [area.left + (index % columns) as f64 + 0.5, area.top + (index / columns) as f64 + 0.5];
        self.rasters
            .push(Raster { area, pixels: (0..columns * rows).map(|index| colour_at(centre(index)).0).collect() });
    }
}
