//! The title of a page, and the lines of text under it.

use plotters_backend::text_anchor::HPos;

use crate::scene::{Rect, Scene};
use crate::text::{self, HEADING_SIZE, LABEL_SIZE, TextStyle};

const LINE_HEIGHT: f64 = 1.5 * LABEL_SIZE;
const MARGIN: f64 = 40.0;
/// The page grows with the text, so the text must end somewhere.
const MAX_PARAGRAPHS: usize = 12;

#[derive(Debug, Clone, Default)]
pub(crate) struct Heading {
    pub(crate) title: String,
    pub(crate) paragraphs: Vec<String>,
}

impl Heading {
    /// A page that starts with this heading, and the area of the given size below it.
    pub(crate) fn page(&self, width: f64, height: f64) -> (Scene, Rect) {
        let room = width - 2.0 * MARGIN;
        let paragraphs = self.paragraphs.iter().take(MAX_PARAGRAPHS);
        let lines: Vec<String> = paragraphs.flat_map(|paragraph| text::wrapped(paragraph, LABEL_SIZE, room)).collect();
        let title_height = if self.title.is_empty() { 0.0 } else { 2.0 * HEADING_SIZE };
        let text_height = if lines.is_empty() { 0.0 } else { lines.len() as f64 * LINE_HEIGHT + 12.0 };

        let mut scene = Scene::new(width, title_height + text_height + height);
        let rest = scene.title(&self.title, HEADING_SIZE, scene.page);
        for (row, line) in lines.iter().enumerate() {
            let at = [rest.centre()[0], rest.top + (row as f64 + 0.7) * LINE_HEIGHT];
            scene.text(line, at, TextStyle::new(LABEL_SIZE, HPos::Center), room);
        }
        (scene, rest.inset(0.0, text_height, 0.0, 0.0))
    }
}
