//! The largest rope over the magnetogram, a cut across its apex, and the decay index above that.

use potbox::field_lines::{Line, Maps, Plane, Tracer};
use potbox::{Axis, FieldView};
use potbox_figures::{Chart, Colour, Format, Map, Palette, RopeFigure, Series, Style};
use potbox_models::DecayIndex;

use super::ropes::Ropes;
use crate::about::About;
use crate::failure::Result;
use crate::pictures::{field_label, horizontal_map, length_unit, title};

/// The cut has about this many points along its width.
const CUT_POINTS: f64 = 160.0;
const DRAWN_LINES: usize = 24;
const DRAWN_AXES: usize = 5;

/// The picture in each of `formats`, or `None` if no line is twisted.
pub(super) fn draw(
    ropes: &Ropes,
    about: &About,
    field: FieldView,
    tracer: &Tracer,
    formats: &[Format],
) -> Result<Option<Vec<Vec<u8>>>> {
    let Some(rope) = ropes.listed.first().or(ropes.most_twisted.as_ref()) else { return Ok(None) };
    let (grid, unit, [from, to]) = (&about.grid, length_unit(about), rope.cut);
    let (width, floor) = ((to[0] - from[0]).hypot(to[1] - from[1]), grid.origin()[2]);
    let refine = (CUT_POINTS * grid.spacing()[0] / width).clamp(1.0, 16.0) as usize;
    let top = (2.0 * rope.apex_height).max(0.6 * width).min(grid.lengths()[2]);
    let plane = Plane::vertical(grid, from, to, refine)?.zoomed([[0.0, width], [floor, floor + top]])?;
    let (maps, [along, up]) = (Maps::new(tracer, &plane)?, plane.coordinates());
    let most = rope.bundle.largest_twist().abs().min(2.0 * rope.bundle.twist().abs());
    let cut =
        Map::new(maps.twist()).coordinates(along.into(), up.into()).palette(Palette::Diverging).limits(-most, most);
    let cut = cut
        .title("Twist in the cut")
        .bar_label("Tw (turns)")
        .x_label(format!("along the cut ({unit})"))
        .y_label(format!("z ({unit})"));

    let bz = field.components()[2].index_axis_move(Axis::Z.into(), 0);
    let magnetogram = horizontal_map(about, bz).palette(Palette::Magnetogram).bar_label(field_label(about, Axis::Z));
    let highest = rope.decay_profile.last().map_or(0.0, |&[height, _]| height);
    let chart = Chart::new()
        .title("Decay index above the apex")
        .x_label(format!("height ({unit})"))
        .y_label("n")
        .series(Series::new("open potential field", rope.decay_profile.iter().copied()).colour(Colour::BLUE))
        .series(
            Series::new("n = 1.5", [0.0, highest].map(|height| [height, DecayIndex::CRITICAL])).style(Style::Dashed),
        )
        .mark(rope.apex_height, "apex");

    let name = if ropes.listed.is_empty() { "There is no rope. The most twisted bundle" } else { "The largest rope" };
    let key =
        "Its lines are orange, its axis red, and the cut green, from its thick end. The next ropes' axes are blue.";
    let mut figure = RopeFigure::new(magnetogram, cut, chart)
        .title(title(&about.name), [format!("{name}: {}.", rope.text(about).join("; ")), key.into()]);
    let placed = |point: &[f64]| [0, 1].map(|a| (point[a] - grid.origin()[a]) / grid.lengths()[a]);
    let path = |line: &Line| Vec::from_iter(line.points().iter().map(|point| placed(point)));
    for line in tracer.trace(&rope.bundle.seeds(DRAWN_LINES))? {
        figure = figure.line(path(&line), Colour::ORANGE, 1.0);
    }
    for other in ropes.listed.iter().take(DRAWN_AXES).skip(1) {
        figure = figure.line(path(&other.axis), Colour::BLUE, 2.0);
    }
    let near_start = [0, 1].map(|a| from[a] + 0.1 * (to[a] - from[a]));
    let at =
        [(rope.apex[0] - from[0]).hypot(rope.apex[1] - from[1]) / width, rope.apex_height / (up[up.len() - 1] - floor)];
    let figure = figure
        .line(path(&rope.axis), Colour::RED, 3.5)
        .line([placed(&from), placed(&to)], Colour::GREEN, 2.5)
        .line([placed(&from), placed(&near_start)], Colour::GREEN, 6.0)
        .cross(at, Colour::GREEN);
    formats.iter().map(|&format| Ok(figure.render(format)?)).collect::<Result<_>>().map(Some)
}
