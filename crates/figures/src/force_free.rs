//! The picture of a force-free field and the magnetogram that it was fitted to.

use std::ops::Range;
use std::path::Path;

use ndarray::{Array2, ArrayView2, Zip, s};
use potbox_grid::{Axis, FieldUnit, FieldView, Units};

use crate::budget::{saturation, with_unit};
use crate::colour::{Colour, Palette};
use crate::error::Error;
use crate::heading::Heading;
use crate::legend::Legend;
use crate::map::Map;
use crate::oblique;
use crate::output::{self, Format};
use crate::scene::{Rect, Scene};
use crate::series::Style;
use crate::text::TITLE_SIZE;

const PANEL_WIDTH: f64 = 940.0;
const PANEL_HEIGHTS: [f64; 2] = [380.0, 700.0];
/// The view leaves out this share of ∫B⁴ on the bottom on each side, and then adds this share of its size.
const ZOOM: [f64; 2] = [0.004, 0.15];
/// Lines are shown up to this share of the view's longer side.
const VIEW_HEIGHT: f64 = 0.35;
/// The distance between arrows on the page.
const ARROW_STEP: f64 = 15.0;
/// Arrows are left out below this share of the colour bar.
const WEAKEST_ARROW: f64 = 0.12;
const LINES: [(&str, Colour, f64); 2] = [
    ("from places drawn by flux", oblique::OPEN_COLOUR, 1.0),
    ("from the strongest currents", oblique::CLOSED_COLOUR, 1.5),
];

/// A force-free field in four panels, which show the part of the box that has the strong field.
///
/// Above are field lines over the magnetogram, from above and from the side. Below, the observed horizontal field lies
/// beside the fitted one.
#[derive(Debug, Clone)]
#[must_use]
pub struct ForceFreeFigure {
    heading: Heading,
    units: Units,
    /// The coordinates of the nodes in view.
    nodes: [Vec<f64>; 2],
    /// The lengths of the edges of the view.
    view: [f64; 3],
    bz: Array2<f64>,
    /// Bx and By as observed, then as fitted.
    horizontal: [[Array2<f64>; 2]; 2],
    /// The pieces in view, in fractions of its edges.
    lines: [Vec<Vec<[f64; 3]>>; 2],
}

impl ForceFreeFigure {
    /// Takes the field, the observed Bx and By on its bottom face, and the points of two groups of lines: those that
    /// show the whole field, and those that carry the strongest currents.
    pub fn new<'a>(
        field: impl Into<FieldView<'a>>,
        observed: [ArrayView2<f64>; 2],
        units: Units,
        lines: [Vec<Vec<[f64; 3]>>; 2],
    ) -> Result<Self, Error> {
        let field = field.into();
        let [bx, by, bz] = field.components().map(|component| component.index_axis_move(Axis::Z.into(), 0));
        observed
            .iter()
            .try_for_each(|map| potbox_grid::Error::check_shape("the observed field", bz.shape(), map.shape()))?;
        let strength = Zip::from(bx).and(by).and(bz).map_collect(|x, y, z| (x * x + y * y + z * z).powi(2));
        let [x, y] = [1, 0].map(|other| strong_part(&strength.sum_axis(ndarray::Axis(other)).to_vec()));
        let grid = field.grid().crop(&[x.clone(), y.clone(), 0..field.grid().shape()[2]])?;
        let [lx, ly, lz] = grid.lengths();
        let view = [lx, ly, lz.min(VIEW_HEIGHT * lx.max(ly))];
        let shown = |map: ArrayView2<f64>| map.slice(s![x.clone(), y.clone()]).to_owned();
        Ok(Self {
            heading: Heading::default(),
            units,
            nodes: [Axis::X, Axis::Y].map(|axis| grid.coordinates(axis)),
            view,
            bz: shown(bz),
            horizontal: [observed.map(shown), [bx, by].map(shown)],
            lines: lines.map(|lines| lines.iter().flat_map(|line| rising_pieces(line, grid.origin(), view)).collect()),
        })
    }

    /// Sets the text above the panels, such as the input's name.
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
        let limit = saturation(self.bz.view());
        let magnetogram = self.map(self.bz.view(), "Bz").palette(Palette::Magnetogram).limits(-limit, limit);
        let height = magnetogram.height_for(PANEL_WIDTH).clamp(PANEL_HEIGHTS[0], PANEL_HEIGHTS[1]);
        let legend = Legend::new(LINES.map(|(label, colour, _)| (label, colour, Some(Style::Solid))), PANEL_WIDTH);
        let (mut scene, body) = self.heading.page(2.0 * PANEL_WIDTH, 2.0 * height + legend.height());
        let upper = Rect { width: PANEL_WIDTH, height: height + legend.height(), ..body };

        legend.draw(&mut scene, upper);
        let plot = magnetogram.clone().title("Field lines from above").draw(&mut scene, Rect { height, ..upper });
        for (lines, (_, colour, width)) in self.lines.iter().zip(LINES) {
            for line in lines {
                scene.line(line.iter().map(|&[x, y, _]| plot.at([x, y])).collect::<Vec<_>>(), colour, width);
            }
        }
        let side = scene.title(
            "The closed lines from the strongest currents",
            TITLE_SIZE,
            Rect { left: PANEL_WIDTH, ..upper },
        );
        let closed: Vec<_> = self.lines[1].iter().filter(|line| is_back_down(line)).cloned().collect();
        oblique::draw(&mut scene, side, self.view, &magnetogram, &closed);

        let strengths = self.horizontal.each_ref().map(|[x, y]| Zip::from(x).and(y).map_collect(|x, y| x.hypot(*y)));
        let limit = saturation(strengths[0].view()).max(saturation(strengths[1].view()));
        for (index, title) in ["Observed horizontal field", "Fitted horizontal field"].into_iter().enumerate() {
            let area = Rect { left: index as f64 * PANEL_WIDTH, top: upper.bottom(), width: PANEL_WIDTH, height };
            let plot =
                self.map(strengths[index].view(), "Strength").limits(0.0, limit).title(title).draw(&mut scene, area);
            self.draw_arrows(&mut scene, plot, &self.horizontal[index], limit);
        }
        scene.render(format)
    }

    fn map<'a>(&self, values: ArrayView2<'a, f64>, quantity: &str) -> Map<'a> {
        let unit = self.units.field().or(self.units.length().map(|_| FieldUnit::Gauss));
        Map::new(values)
            .coordinates(self.nodes[0].clone(), self.nodes[1].clone())
            .x_label(with_unit("x", self.units.length()))
            .y_label(with_unit("y", self.units.length()))
            .bar_label(with_unit(quantity, unit))
    }

    /// Arrows of one length, dark on a strong field and light on a weak one, against the colours under them.
    fn draw_arrows(&self, scene: &mut Scene, plot: Rect, [bx, by]: &[Array2<f64>; 2], limit: f64) {
        let along = |axis: usize, length: f64| {
            let (nodes, count) = (&self.nodes[axis], (length / ARROW_STEP) as usize);
            (0..count).map(move |arrow| {
                let place = (arrow as f64 + 0.5) / count as f64;
                let distance = |node: &usize| (nodes[*node] - nodes[0] - place * self.view[axis]).abs();
                (place, (0..nodes.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0))
            })
        };
        let rows: Vec<_> = along(1, plot.height).collect();
        for ((x, i), &(y, j)) in along(0, plot.width).flat_map(|column| rows.iter().map(move |row| (column, row))) {
            let strength = bx[[i, j]].hypot(by[[i, j]]);
            if strength > WEAKEST_ARROW * limit {
                let ([right, down], centre) =
                    ([bx[[i, j]], -by[[i, j]]].map(|b| ARROW_STEP * b / strength), plot.at([x, y]));
                let at = |ahead: f64, aside: f64| {
                    [centre[0] + ahead * right - aside * down, centre[1] + ahead * down + aside * right]
                };
                let colour = if strength > 0.55 * limit { Colour::BLACK } else { Colour::WHITE };
                scene.line([at(-0.45, 0.0), at(0.2, 0.0)], colour, 1.0);
                scene.polygon([at(0.5, 0.0), at(0.1, 0.17), at(0.1, -0.17)], colour);
            }
        }
        scene.outline(plot);
    }
}

/// The nodes along an axis that hold nearly all of `weights`, with a margin.
fn strong_part(weights: &[f64]) -> Range<usize> {
    let spare = ZOOM[0] * weights.iter().sum::<f64>();
    let skipped = |weights: &mut dyn Iterator<Item = &f64>| {
        let sums = weights.scan(0.0, |sum, weight| {
            *sum += weight;
            Some(*sum)
        });
        sums.take_while(|&sum| sum < spare).count()
    };
    let (start, end) = (skipped(&mut weights.iter()), weights.len() - skipped(&mut weights.iter().rev()));
    let margin = (ZOOM[1] * end.saturating_sub(start) as f64) as usize + 8;
    start.saturating_sub(margin)..(end + margin).min(weights.len())
}

fn is_back_down(piece: &[[f64; 3]]) -> bool {
    piece.last().is_some_and(|end| end[2] < 1e-6)
}

/// A line from each end that is on the bottom, until it leaves the view.
fn rising_pieces(line: &[[f64; 3]], origin: [f64; 3], view: [f64; 3]) -> Vec<Vec<[f64; 3]>> {
    let forwards = oblique::in_view(line, origin, view);
    let reversed: Vec<_> = line.iter().rev().copied().collect();
    let backwards = (!is_back_down(&forwards)).then(|| oblique::in_view(&reversed, origin, view));
    [forwards].into_iter().chain(backwards).filter(|piece| piece.len() > 1 && piece[0][2] < 1e-6).collect()
}
