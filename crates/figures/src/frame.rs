//! The box around a plot, with its ticks and axis labels.

use plotters_backend::text_anchor::HPos;

use crate::Colour;
use crate::scale::Ticks;
use crate::scene::{Rect, Scene};
use crate::text::{self, LABEL_SIZE, TICK_SIZE, TextStyle};

const LEAST_LABEL_SIZE: f64 = 12.0;
const TICK_LENGTH: f64 = 6.0;
/// From the frame to the near edge of a tick label.
const LABEL_GAP: f64 = TICK_LENGTH + 4.0;

#[derive(Clone, Copy)]
pub(crate) enum Edge {
    Left,
    Right,
}

/// The room that a vertical axis takes beside its plot.
pub(crate) fn side_room(ticks: &Ticks) -> f64 {
    // The least width makes neighbouring plots the same size, unless their labels are unusually long.
    LABEL_GAP + ticks.widest().max(3.5 * TICK_SIZE) + 2.2 * LABEL_SIZE
}

/// The room that a horizontal axis takes under its plot, with one line of tick labels.
pub(crate) const BOTTOM_ROOM: f64 = LABEL_GAP + TICK_SIZE + 2.2 * LABEL_SIZE;
/// The extra room for a second line.
pub(crate) const NOTE_ROOM: f64 = 1.3 * TICK_SIZE;

pub(crate) fn grid_lines(scene: &mut Scene, plot: Rect, x: &Ticks, y: &Ticks) {
    for tick in x.marks.iter().filter(|tick| !tick.label.is_empty()) {
        scene.line([0.0, 1.0].map(|end| plot.at([tick.fraction, end])), Colour::LIGHT_GREY, 1.0);
    }
    for tick in y.marks.iter().filter(|tick| !tick.label.is_empty()) {
        scene.line([0.0, 1.0].map(|end| plot.at([end, tick.fraction])), Colour::LIGHT_GREY, 1.0);
    }
}

pub(crate) fn horizontal_axis(scene: &mut Scene, plot: Rect, ticks: &Ticks, label: &str) {
    let style = TextStyle::new(TICK_SIZE, HPos::Center);
    let line = plot.bottom() + LABEL_GAP + TICK_SIZE / 2.0;
    for tick in &ticks.marks {
        let [x, y] = plot.at([tick.fraction, 0.0]);
        scene.line([[x, y], [x, y + tick_length(&tick.label)]], Colour::BLACK, 1.0);
        scene.text(&tick.label, [x, line], style, f64::MAX);
        scene.text(&tick.note, [x, line + NOTE_ROOM], style, f64::MAX);
    }
    let notes = if ticks.marks.iter().any(|tick| !tick.note.is_empty()) { NOTE_ROOM } else { 0.0 };
    let at = [plot.centre()[0], line + notes + 1.5 * LABEL_SIZE];
    scene.text(&ticks.axis_label(label), at, TextStyle::new(LABEL_SIZE, HPos::Center), plot.width + 120.0);
}

/// The label may be as long as `room`, which can exceed the height of a thin plot.
pub(crate) fn vertical_axis(scene: &mut Scene, plot: Rect, edge: Edge, ticks: &Ticks, label: &str, room: f64) {
    let (x, outward, align) = match edge {
        Edge::Left => (plot.left, -1.0, HPos::Right),
        Edge::Right => (plot.right(), 1.0, HPos::Left),
    };
    for tick in &ticks.marks {
        let [_, y] = plot.at([0.0, tick.fraction]);
        scene.line([[x, y], [x + outward * tick_length(&tick.label), y]], Colour::BLACK, 1.0);
        scene.text(&tick.label, [x + outward * LABEL_GAP, y], TextStyle::new(TICK_SIZE, align), f64::MAX);
    }
    let at = [x + outward * (LABEL_GAP + ticks.widest() + LABEL_SIZE), plot.centre()[1]];
    // Beside a low plot, smaller letters are better than a cut label.
    let label = ticks.axis_label(label);
    let size = (LABEL_SIZE * room / text::width(&label, LABEL_SIZE)).floor().clamp(LEAST_LABEL_SIZE, LABEL_SIZE);
    scene.text(&label, at, TextStyle::upright(size), room);
}

fn tick_length(label: &str) -> f64 {
    if label.is_empty() { TICK_LENGTH / 2.0 } else { TICK_LENGTH }
}
