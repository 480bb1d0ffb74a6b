//! Drawing a scene's shapes on a plotters backend.

use plotters_backend::{BackendColor, BackendCoord, BackendStyle, DrawingBackend};

use crate::scene::{Point, Shape};
use crate::{Colour, Error, Format};

/// Plotters has whole-number coordinates and no smoothing of wide lines, so it draws this many times too large.
pub(crate) const MAGNIFICATION: usize = 3;

impl From<Colour> for BackendColor {
    fn from(Colour(rgb): Colour) -> Self {
        Self { alpha: 1.0, rgb: rgb.into() }
    }
}

struct Pen {
    colour: Colour,
    width: u32,
}

impl BackendStyle for Pen {
    fn color(&self) -> BackendColor {
        self.colour.into()
    }

    fn stroke_width(&self) -> u32 {
        self.width
    }
}

pub(crate) fn paint(shapes: &[Shape], mut backend: impl DrawingBackend, format: Format) -> Result<(), Error> {
    let factor = MAGNIFICATION as f64;
    let place = |point: &Point| BackendCoord::from(point.map(|along| (along * factor).round() as i32));
    for shape in shapes {
        match shape {
            Shape::Line { points, colour, width } => {
                let mut path: Vec<_> = points.iter().map(place).collect();
                path.dedup();
                let width = (width * factor).round() as u32;
                match format {
                    Format::Svg => backend.draw_path(path, &Pen { colour: *colour, width }),
                    // On a bitmap, plotters' own wide paths grow spikes at sharp turns.
                    Format::Png => path.windows(2).try_for_each(|ends| {
                        backend.fill_polygon(segment_outline(ends[0], ends[1], width), &BackendColor::from(*colour))
                    }),
                }
            }
            Shape::Polygon { points, colour } => {
                backend.fill_polygon(points.iter().map(place), &BackendColor::from(*colour))
            }
            Shape::Text { text, at, style } => backend.draw_text(text, &style.magnified(factor), place(at)),
        }
        .map_err(Error::draw)?;
    }
    backend.present().map_err(Error::draw)
}

/// A straight stroke with rounded ends, so that strokes join smoothly.
fn segment_outline(from: BackendCoord, to: BackendCoord, width: u32) -> impl Iterator<Item = BackendCoord> {
    // A filled polygon includes its edge pixels, which adds one to the width.
    let radius = (f64::from(width) - 1.0) / 2.0;
    let heading = f64::from(to.1 - from.1).atan2(f64::from(to.0 - from.0));
    let cap = move |(x, y): BackendCoord, turns: [f64; 4]| {
        turns.map(|degrees| {
            let (sin, cos) = (heading + degrees.to_radians()).sin_cos();
            (x + (radius * cos + 0.499).floor() as i32, y + (radius * sin + 0.499).floor() as i32)
        })
    };
    cap(to, [-90.0, -30.0, 30.0, 90.0]).into_iter().chain(cap(from, [90.0, 150.0, 210.0, 270.0]))
}
