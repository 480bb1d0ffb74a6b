//! Several maps of one region on a page.

use std::path::Path;

use ndarray::ArrayView2;

use crate::arrows;
use crate::error::Error;
use crate::heading::Heading;
use crate::map::Map;
use crate::output::{self, Format};
use crate::scene::Rect;

const WIDTH: f64 = 1800.0;
/// The least width that leaves room for a map's title.
const LEAST_PANEL_WIDTH: f64 = 450.0;
const MAX_PANEL_HEIGHT: f64 = 640.0;
/// Rows are added until the panels would be lower than this.
const LEAST_PANEL_HEIGHT: f64 = 340.0;

/// Maps side by side, in as many columns as suit the shape of the first.
///
/// ```
/// use potbox_figures::{Format, Map, MapsFigure, Palette};
///
/// let bz = ndarray::Array2::from_shape_fn([41, 21], |(i, j)| (i as f64 - 20.5) * (1.0 + j as f64));
/// let map = Map::new(bz.view()).inversion_line(bz.view());
/// let figure = MapsFigure::new([map.clone().title("Sequential"), map.palette(Palette::Diverging).title("Diverging")]);
/// assert!(figure.title("One map twice").render(Format::Svg)?.starts_with(b"<svg"));
/// # Ok::<(), potbox_figures::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct MapsFigure<'a> {
    heading: Heading,
    maps: Vec<Map<'a>>,
    arrows: Option<([ArrayView2<'a, f64>; 2], f64)>,
}

impl<'a> MapsFigure<'a> {
    /// Takes the maps in reading order.
    pub fn new(maps: impl IntoIterator<Item = Map<'a>>) -> Self {
        Self { heading: Heading::default(), maps: maps.into_iter().collect(), arrows: None }
    }

    /// Draws arrows of a vector's x and y components over the first map, whose nodes must be even. A vector of `full`
    /// size or more gets the longest.
    pub fn arrows(self, components: [ArrayView2<'a, f64>; 2], full: f64) -> Self {
        Self { arrows: Some((components, full)), ..self }
    }

    /// Sets the text above the panels.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.heading.title = title.into();
        self
    }

    /// Sets up to 12 lines of text under the title. A long line is wrapped.
    pub fn headline(mut self, lines: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.heading.paragraphs = lines.into_iter().map(Into::into).collect();
        self
    }

    /// Writes a `.png` or `.svg` file, replacing any older one only when the new one is complete.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        output::save(path.as_ref(), |format| self.render(format))
    }

    /// The bytes of such a file.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        let (columns, width, height) = self.maps.first().map_or((1, WIDTH, 0.0), |first| {
            let fits = |&columns: &usize| first.height_for(WIDTH / columns as f64) >= LEAST_PANEL_HEIGHT;
            // Four maps make a square.
            let most = if self.maps.len() == 4 { 2 } else { self.maps.len().min(3) };
            let columns = (2..=most).rev().find(fits).unwrap_or(1);
            let width = (WIDTH / columns as f64).min(first.width_for(MAX_PANEL_HEIGHT)).max(LEAST_PANEL_WIDTH);
            (columns, width, first.height_for(width).min(MAX_PANEL_HEIGHT))
        });
        let rows = self.maps.len().div_ceil(columns);
        let (mut scene, body) = self.heading.page(columns as f64 * width, rows as f64 * height);
        for (index, map) in self.maps.iter().enumerate() {
            let (left, top) = ((index % columns) as f64 * width, body.top + (index / columns) as f64 * height);
            let plot = map.draw(&mut scene, Rect { left, top, width, height });
            if let Some((components, full)) = self.arrows.filter(|_| index == 0) {
                arrows::draw(&mut scene, plot, components, full);
            }
        }
        scene.render(format)
    }
}
