//! Field lines over their magnetogram, seen from above one corner.

use plotters_backend::text_anchor::HPos;

use crate::frame::{self, Edge};
use crate::scale::{Kind, Scale};
use crate::scene::{Point, Rect, Scene};
use crate::text::{LABEL_SIZE, TextStyle};
use crate::{Colour, Map};

/// In degrees. The viewer stands on the low-y side, towards high x.
const AZIMUTH: f64 = 22.0;
const ELEVATION: f64 = 30.0;
const SIDE_MARGIN: f64 = 36.0;
/// The further room on the left, for the scale of height.
const SCALE_ROOM: f64 = 64.0;
const TOP_MARGIN: f64 = 10.0;
const BOTTOM_MARGIN: f64 = 20.0;

pub(crate) const CLOSED_COLOUR: Colour = Colour::rgb(240, 105, 10);
pub(crate) const OPEN_COLOUR: Colour = Colour::rgb(60, 140, 225);

/// A parallel projection from fractions of the box's edges to the page.
struct Projection {
    corner: Point,
    edges: [Point; 3],
}

impl Projection {
    /// The largest view of a box with these edge lengths that fits in `area`.
    fn new(lengths: [f64; 3], area: Rect) -> Self {
        let (directions, size) = (directions(), projected_size(lengths));
        let zoom = (area.width / size[0]).min(area.height / size[1]);
        let edges = [0, 1, 2].map(|a| directions[a].map(|along| along * lengths[a] * zoom));
        Self { corner: [0, 1].map(|p| area.centre()[p] - edges.iter().map(|edge| edge[p]).sum::<f64>() / 2.0), edges }
    }

    fn place(&self, fractions: [f64; 3]) -> Point {
        [0, 1].map(|p| self.corner[p] + (0..3).map(|a| fractions[a] * self.edges[a][p]).sum::<f64>())
    }

    /// The inverse of `place` on the plane of the bottom face.
    fn on_floor(&self, point: Point) -> [f64; 2] {
        let cross = |a: Point, b: Point| a[0] * b[1] - a[1] * b[0];
        let ([x, y, _], offset) = (self.edges, [0, 1].map(|p| point[p] - self.corner[p]));
        [cross(offset, y) / cross(x, y), cross(x, offset) / cross(x, y)]
    }
}

/// Where a unit step along each axis goes on the page.
fn directions() -> [Point; 3] {
    let ((sin, cos), (tilt, upright)) = (AZIMUTH.to_radians().sin_cos(), ELEVATION.to_radians().sin_cos());
    [[cos, sin * tilt], [sin, -cos * tilt], [0.0, -upright]]
}

fn projected_size(lengths: [f64; 3]) -> [f64; 2] {
    [0, 1].map(|p| lengths.iter().zip(directions()).map(|(length, direction)| length * direction[p].abs()).sum())
}

/// The height of an area of this width that a box with these edges just fills.
pub(crate) fn height_for(lengths: [f64; 3], width: f64) -> f64 {
    let [across, down] = projected_size(lengths);
    ((width - 2.0 * SIDE_MARGIN - SCALE_ROOM) * down / across + TOP_MARGIN + BOTTOM_MARGIN).ceil()
}

/// The part of a line before it leaves a box, in fractions of the box's edges.
pub(crate) fn in_view(line: &[[f64; 3]], origin: [f64; 3], lengths: [f64; 3]) -> Vec<[f64; 3]> {
    let mut kept: Vec<[f64; 3]> = Vec::new();
    for next in line.iter().map(|point| [0, 1, 2].map(|a| (point[a] - origin[a]) / lengths[a])) {
        let is_outside = |a: &usize| !(-1e-6..=1.0 + 1e-6).contains(&next[*a]);
        if !(0..3).any(|a| is_outside(&a)) {
            kept.push(next);
            continue;
        }
        if let Some(&last) = kept.last().filter(|_| next.iter().all(|fraction| fraction.is_finite())) {
            let inside = |a: usize| (next[a].clamp(0.0, 1.0) - last[a]) / (next[a] - last[a]);
            let share = (0..3).filter(is_outside).map(inside).fold(1.0, f64::min);
            kept.push([0, 1, 2].map(|a| last[a] + share * (next[a] - last[a])));
        }
        break;
    }
    kept
}

/// Draws `lines`, in fractions of the edges of a box, with `floor` on its bottom face.
pub(crate) fn draw(scene: &mut Scene, area: Rect, lengths: [f64; 3], floor: &Map, lines: &[Vec<[f64; 3]>]) {
    let view = Projection::new(lengths, area.inset(SIDE_MARGIN + SCALE_ROOM, TOP_MARGIN, SIDE_MARGIN, BOTTOM_MARGIN));
    let colour_at = floor.colours();
    let pixel = [0, 1].map(|a| 1.0 / view.edges[a][0].hypot(view.edges[a][1]));
    scene.raster(area, |point| match view.on_floor(point) {
        at if at.iter().all(|fraction| (0.0..=1.0).contains(fraction)) => colour_at(at, pixel),
        _ => Colour::WHITE,
    });

    // Only the two far walls are outlined, since nearer edges would cross the lines.
    let (left, back, right) = ([0.0, 0.0], [0.0, 1.0], [1.0, 1.0]);
    for [x, y] in [left, back, right] {
        scene.line([0.0, 1.0].map(|z| view.place([x, y, z])), Colour::GREY, 1.0);
    }
    scene.line([left, back, right].map(|[x, y]| view.place([x, y, 1.0])), Colour::GREY, 1.0);
    scene.line([left, back, right, [1.0, 0.0], left].map(|[x, y]| view.place([x, y, 0.0])), Colour::BLACK, 1.4);
    let ([left, bottom], height) = (view.corner, -view.edges[2][1]);
    let (edge, heights) =
        (Rect { left, top: bottom - height, width: 0.0, height }, Scale::holding(Kind::Linear, [0.0, lengths[2]]));
    frame::vertical_axis(scene, edge, Edge::Left, &heights.vertical_ticks(height), "height", area.height);
    let names = [("x", [0.5, 0.0, 0.0], [-8.0, 16.0]), ("y", [1.0, 0.5, 0.0], [16.0, 8.0])];
    for (name, edge_middle, [right, down]) in names {
        let [x, y] = view.place(edge_middle);
        scene.text(name, [x + right, y + down], TextStyle::new(LABEL_SIZE, HPos::Center), f64::MAX);
    }

    // Closed lines go on top: they show shear and twist best.
    let is_closed = |line: &&Vec<[f64; 3]>| line.last().is_some_and(|end| end[2] < 1e-6);
    let (closed, open): (Vec<_>, Vec<_>) = lines.iter().partition(is_closed);
    for (lines, colour, width) in [(open, OPEN_COLOUR, 1.0), (closed, CLOSED_COLOUR, 1.6)] {
        for line in lines {
            let mut points: Vec<_> = line.iter().map(|&point| view.place(point)).collect();
            let end = points.pop();
            // Steps of a few pixels look smooth, and keep an SVG small.
            points.dedup_by(|next, kept| (next[0] - kept[0]).hypot(next[1] - kept[1]) < 4.0);
            points.extend(end);
            scene.line(points, colour, width);
        }
    }
}
