//! Arrows of a horizontal vector, over a map.

use ndarray::ArrayView2;

use crate::Colour;
use crate::scene::{Rect, Scene};

/// The distance between arrows, and the length of the longest, in pixels of the picture.
const SPACING: f64 = 13.0;
const LONGEST: f64 = 24.0;
const HEAD: f64 = 5.0;

/// Draws on a map whose even nodes fill `plot`. A vector of `full` size or more gets the longest arrow.
pub(crate) fn draw(scene: &mut Scene, plot: Rect, [along_x, along_y]: [ArrayView2<f64>; 2], full: f64) {
    let (nx, ny) = along_x.dim();
    let steps = [(nx, plot.width), (ny, plot.height)]
        .map(|(count, room)| ((count as f64 * SPACING / room).ceil() as usize).max(1));
    for i in (steps[0] / 2..nx).step_by(steps[0]) {
        for j in (steps[1] / 2..ny).step_by(steps[1]) {
            let (x, y) = (along_x[[i, j]], along_y.get([i, j]).copied().unwrap_or(f64::NAN));
            let length = LONGEST * (x.hypot(y) / full).clamp(0.0, 1.0);
            if !(x.hypot(y).is_finite() && length >= 1.0) {
                continue;
            }
            let tail = plot.at([i as f64 / (nx.max(2) - 1) as f64, j as f64 / (ny.max(2) - 1) as f64]);
            // The page's y points down.
            let from = |start: [f64; 2], turn: f64, length: f64| {
                let (sin, cos) = (y.atan2(x) + turn).sin_cos();
                [start[0] + length * cos, start[1] - length * sin]
            };
            let (tip, head) = (from(tail, 0.0, length), HEAD.min(length / 2.0));
            scene.line([tail, tip], Colour::ORANGE, 1.5);
            scene.line([from(tip, 2.7, head), tip, from(tip, -2.7, head)], Colour::ORANGE, 1.5);
        }
    }
}
