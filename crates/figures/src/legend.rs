//! The key to a plot. It sits outside the frame, so it never hides data.

use plotters_backend::text_anchor::HPos;

use crate::scene::{Rect, Scene};
use crate::text::{self, TICK_SIZE, TextStyle};
use crate::{Colour, Style};

const ROW_HEIGHT: f64 = 24.0;
const SAMPLE_WIDTH: f64 = 40.0;
/// A column's width apart from its text.
const COLUMN_EXTRA: f64 = SAMPLE_WIDTH + 30.0;
/// The page grows with the legend, so the legend must end somewhere.
const MAX_ENTRIES: usize = 100;

/// Entries run down each column in turn, so that neighbours in the list stay together.
pub(crate) struct Legend<'a> {
    /// An entry with no style is a band.
    entries: Vec<(&'a str, Colour, Option<Style>)>,
    rows: usize,
    column_width: f64,
}

impl<'a> Legend<'a> {
    pub(crate) fn new(entries: impl IntoIterator<Item = (&'a str, Colour, Option<Style>)>, width: f64) -> Self {
        let entries: Vec<_> = entries.into_iter().filter(|(label, ..)| !label.is_empty()).take(MAX_ENTRIES).collect();
        let widest = entries.iter().map(|(label, ..)| text::width(label, TICK_SIZE)).fold(0.0, f64::max);
        let column_width = (widest.ceil() + COLUMN_EXTRA).min(width);
        let rows = entries.len().div_ceil(((width / column_width) as usize).max(1));
        Self { entries, rows, column_width }
    }

    pub(crate) fn height(&self) -> f64 {
        if self.rows == 0 { 0.0 } else { self.rows as f64 * ROW_HEIGHT + 12.0 }
    }

    /// Draws the legend across the bottom of `area`.
    pub(crate) fn draw(&self, scene: &mut Scene, area: Rect) {
        let columns = self.entries.chunks(self.rows.max(1));
        let left = area.centre()[0] - columns.len() as f64 * self.column_width / 2.0 + 10.0;
        for (column, entries) in columns.enumerate() {
            for (row, &(label, colour, style)) in entries.iter().enumerate() {
                let x = left + column as f64 * self.column_width;
                let y = area.bottom() - self.height() + (row as f64 + 0.5) * ROW_HEIGHT;
                let right = x + SAMPLE_WIDTH;
                match style {
                    Some(style) => style.draw_sample(scene, [[x, y], [right, y]], colour),
                    None => scene.polygon([[x, y - 7.0], [right, y - 7.0], [right, y + 7.0], [x, y + 7.0]], colour),
                }
                let text_style = TextStyle::new(TICK_SIZE, HPos::Left);
                scene.text(label, [x + SAMPLE_WIDTH + 9.0, y], text_style, self.column_width - COLUMN_EXTRA);
            }
        }
    }
}
