//! Text in the built-in font: cleaning, measuring and drawing it.

use std::convert::Infallible;
use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, PxScaleFont, ScaleFont, point};
use plotters_backend::text_anchor::{HPos, Pos, VPos};
use plotters_backend::{BackendColor, BackendCoord, BackendTextStyle, FontFamily, FontTransform};

use crate::Colour;

/// Sizes in pixels to the em.
pub(crate) const TICK_SIZE: f64 = 16.0;
pub(crate) const LABEL_SIZE: f64 = 18.0;
pub(crate) const TITLE_SIZE: f64 = 21.0;
pub(crate) const HEADING_SIZE: f64 = 27.0;

/// The layout is measured in DejaVu Sans, a wide font, so text still fits where a viewer falls back to another.
const SVG_FAMILIES: &str = "DejaVu Sans, Helvetica, Arial, sans-serif";
/// Plotters divides a size by this to get the em.
const PLOTTERS_SIZE_PER_EM: f64 = 1.24;

static FONT: LazyLock<FontRef> =
    LazyLock::new(|| FontRef::try_from_slice(dejavu::sans::regular()).expect("the built-in font is valid"));

fn font(size: f64) -> PxScaleFont<&'static FontRef<'static>> {
    FONT.as_scaled(size as f32 * FONT.height_unscaled() / FONT.units_per_em().unwrap_or(1.0))
}

pub(crate) fn width(text: &str, size: f64) -> f64 {
    let font = font(size);
    text.chars().map(|letter| f64::from(font.h_advance(font.glyph_id(letter)))).sum()
}

/// `text` without the characters that XML forbids or that control layout, and no wider than `room`.
///
/// What does not fit is cut from the middle, since file names differ most at their ends.
pub(crate) fn fitted(text: &str, size: f64, room: f64) -> String {
    let is_hidden = |letter: &char| {
        letter.is_control()
            || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    let letters: Vec<char> = text.chars().filter(|letter| !is_hidden(letter)).collect();
    let whole = String::from_iter(&letters);
    if width(&whole, size) <= room {
        return whole;
    }
    // No visible letter is narrower than a pixel, which bounds the search.
    let most = (letters.len() / 2).min(room as usize / 2);
    let ends =
        |kept: usize| String::from_iter(letters[..kept].iter().chain(&['…']).chain(&letters[letters.len() - kept..]));
    (0..=most).map(ends).take_while(|short| width(short, size) <= room).last().unwrap_or_default()
}

/// `text` broken at spaces into lines no wider than `room`. The last line takes all that is left.
pub(crate) fn wrapped(text: &str, size: f64, room: f64) -> Vec<String> {
    const MAX_LINES: usize = 4;
    let mut lines: Vec<String> = Vec::new();
    // A viewer of SVG would close up a run of spaces, but not wide ones.
    for word in text.replace("  ", "\u{2003}").split([' ', '\t', '\n']).filter(|word| !word.is_empty()) {
        let is_last = lines.len() == MAX_LINES;
        match lines.last_mut() {
            Some(line) if is_last || width(&format!("{line} {word}"), size) <= room => line.extend([" ", word]),
            _ => lines.push(word.into()),
        }
    }
    lines
}

#[derive(Clone, Copy)]
pub(crate) struct TextStyle {
    pub(crate) size: f64,
    align: HPos,
    upright: bool,
}

impl TextStyle {
    pub(crate) fn new(size: f64, align: HPos) -> Self {
        Self { size, align, upright: false }
    }

    /// Centred, and reading from bottom to top.
    pub(crate) fn upright(size: f64) -> Self {
        Self { size, align: HPos::Center, upright: true }
    }

    pub(crate) fn magnified(self, factor: f64) -> Self {
        Self { size: self.size * factor, ..self }
    }
}

/// Plotters' own text styles read a process-wide table of fonts, which a library should leave to its user.
impl BackendTextStyle for TextStyle {
    type FontError = Infallible;

    fn color(&self) -> BackendColor {
        Colour::BLACK.into()
    }

    fn size(&self) -> f64 {
        self.size * PLOTTERS_SIZE_PER_EM
    }

    fn transform(&self) -> FontTransform {
        if self.upright { FontTransform::Rotate270 } else { FontTransform::None }
    }

    fn anchor(&self) -> Pos {
        Pos::new(self.align, VPos::Center)
    }

    fn family(&self) -> FontFamily<'_> {
        FontFamily::Name(SVG_FAMILIES)
    }

    /// From the baseline up to about the height of a digit.
    fn layout_box(&self, text: &str) -> Result<(BackendCoord, BackendCoord), Infallible> {
        Ok(((0, (-0.66 * self.size) as i32), (width(text, self.size) as i32, 0)))
    }

    fn draw<E, Pixel: FnMut(i32, i32, BackendColor) -> Result<(), E>>(
        &self,
        text: &str,
        (x, y): BackendCoord,
        mut pixel: Pixel,
    ) -> Result<Result<(), E>, Infallible> {
        let (font, mut pen, mut result) = (font(self.size), x as f32, Ok(()));
        for letter in text.chars() {
            let glyph = font.glyph_id(letter).with_scale_and_position(font.scale(), point(pen, y as f32));
            pen += font.h_advance(glyph.id);
            let Some(outline) = font.outline_glyph(glyph) else { continue };
            let corner = outline.px_bounds().min;
            outline.draw(|column, row, cover| {
                if cover > 0.01 && result.is_ok() {
                    let ink = self.color().mix(cover.min(1.0).into());
                    result = pixel(corner.x as i32 + column as i32, corner.y as i32 + row as i32, ink);
                }
            });
        }
        Ok(result)
    }
}
