//! A 2D array in colour.

use std::path::Path;

use ndarray::ArrayView2;

use crate::frame::{self, Edge};
use crate::scale::{Kind, LARGEST, Scale};
use crate::scene::{Rect, Scene};
use crate::text::TITLE_SIZE;
use crate::{Colour, Error, Format, Palette, output};

const BAR_GAP: f64 = 14.0;
const BAR_WIDTH: f64 = 16.0;
/// The bar beside a thin map is still long enough to read.
const LEAST_BAR_HEIGHT: f64 = 220.0;
/// The pointed end that shows values beyond the bar's range.
const BAR_TIP: f64 = 12.0;

/// A 2D array as a picture in true proportions, with a colour bar. Values between nodes are interpolated.
///
/// ```
/// use potbox_figures::{Format, Map, Palette};
///
/// let bz = ndarray::Array2::from_shape_fn([41, 21], |(i, j)| (i as f64 - 20.0) * j as f64);
/// let map = Map::new(bz.view()).extent([-1.0, 1.0], [0.0, 1.0]).palette(Palette::Diverging).bar_label("Bz (G)");
/// assert!(map.render(Format::Svg)?.starts_with(b"<svg"));
/// # Ok::<(), potbox_figures::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Map<'a> {
    values: ArrayView2<'a, f64>,
    extent: [[f64; 2]; 2],
    palette: Palette,
    limits: Option<[f64; 2]>,
    title: String,
    labels: [String; 2],
    bar_label: String,
}

impl<'a> Map<'a> {
    /// Takes values indexed `[x, y]`. By default the axes count nodes and the palette is [`Palette::Sequential`].
    pub fn new(values: ArrayView2<'a, f64>) -> Self {
        let extent = [values.nrows(), values.ncols()].map(|nodes| [0.0, nodes.saturating_sub(1) as f64]);
        let (title, labels, bar_label) = Default::default();
        Self { values, extent, palette: Palette::Sequential, limits: None, title, labels, bar_label }
    }

    /// Sets the coordinates of the first and last node along x and along y.
    pub fn extent(self, x: [f64; 2], y: [f64; 2]) -> Self {
        Self { extent: [x, y], ..self }
    }

    /// Sets the colours.
    pub fn palette(self, palette: Palette) -> Self {
        Self { palette, ..self }
    }

    /// Sets the values at the ends of the colour bar. By default it holds every finite value.
    ///
    /// A palette that has a colour for zero widens the range to keep zero in the middle.
    pub fn limits(self, low: f64, high: f64) -> Self {
        Self { limits: Some([low, high]), ..self }
    }

    /// Sets the text above the map.
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Sets the label of the horizontal axis.
    pub fn x_label(mut self, label: impl Into<String>) -> Self {
        self.labels[0] = label.into();
        self
    }

    /// Sets the label of the vertical axis.
    pub fn y_label(mut self, label: impl Into<String>) -> Self {
        self.labels[1] = label.into();
        self
    }

    /// Sets the label of the colour bar.
    pub fn bar_label(self, label: impl Into<String>) -> Self {
        Self { bar_label: label.into(), ..self }
    }

    /// Writes a `.png` or `.svg` file, replacing any older one only when the new one is complete.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        output::save(path.as_ref(), |format| self.render(format))
    }

    /// The bytes of such a file.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        // The page follows the map's proportions, with room for the axes and the bar.
        let [width, height] = self.size_within(800.0, 680.0);
        let mut scene = Scene::new(width.max(400.0) + 230.0, height.max(320.0) + 130.0);
        let page = scene.page;
        self.draw(&mut scene, page);
        scene.render(format)
    }

    pub(crate) fn draw(&self, scene: &mut Scene, area: Rect) {
        let ([x, y], colours) = (self.axis_scales(), self.colour_scale());
        let inner = scene.title(&self.title, TITLE_SIZE, area).inset(0.0, 14.0, 0.0, frame::BOTTOM_ROOM);
        // Tick labels and margins depend on each other, so settle the ticks on a first guess at the height.
        let [_, rough_height] = self.size_within(inner.width - 200.0, inner.height);
        let y_ticks = y.vertical_ticks(rough_height);
        let bar_ticks = colours.vertical_ticks(rough_height.max(LEAST_BAR_HEIGHT));
        let room =
            inner.inset(frame::side_room(&y_ticks), 0.0, BAR_GAP + BAR_WIDTH + frame::side_room(&bar_ticks), 0.0);
        let [width, height] = self.size_within(room.width, room.height);
        let [centre_x, centre_y] = room.centre();
        let plot = Rect { left: centre_x - width / 2.0, top: centre_y - height / 2.0, width, height }.snapped();

        let (colour_at, pixel) = (self.colours(), [1.0 / plot.width, 1.0 / plot.height]);
        scene.raster(plot, |[x, y]| colour_at([(x - plot.left) * pixel[0], (plot.bottom() - y) * pixel[1]], pixel));
        scene.outline(plot);
        frame::horizontal_axis(scene, plot, &x.horizontal_ticks(plot.width), &self.labels[0]);
        frame::vertical_axis(scene, plot, Edge::Left, &y_ticks, &self.labels[1], inner.height + 40.0);

        let height = (plot.height - 2.0 * BAR_TIP).max(LEAST_BAR_HEIGHT);
        let bar =
            Rect { left: plot.right() + BAR_GAP, top: centre_y - height / 2.0, width: BAR_WIDTH, height }.snapped();
        self.draw_bar(scene, bar, colours);
        frame::vertical_axis(scene, bar, Edge::Right, &bar_ticks, &self.bar_label, inner.height + 40.0);
    }

    /// The colour of a pixel, from its centre and its size as fractions of the map.
    pub(crate) fn colours(&self) -> impl Fn([f64; 2], [f64; 2]) -> Colour {
        let scale = self.colour_scale();
        move |centre, size| {
            let centre =
                [0, 1].map(|a| if self.extent[a][0] > self.extent[a][1] { 1.0 - centre[a] } else { centre[a] });
            self.palette.at(scale.fraction(mean_over(self.values, centre, size)).unwrap_or(f64::NAN))
        }
    }

    fn draw_bar(&self, scene: &mut Scene, bar: Rect, scale: Scale) {
        scene.raster(bar, |[_, y]| self.palette.at((bar.bottom() - y) / bar.height));
        for (end, outward) in [(0.0, -1.0), (1.0, 1.0)] {
            if self.values.iter().filter_map(|&value| scale.fraction(value)).any(|at| (at - end) * outward > 1e-9) {
                let tip = [[0.0, end], [0.5, end + outward * BAR_TIP / bar.height], [1.0, end]].map(|at| bar.at(at));
                scene.polygon(tip, self.palette.at(end));
                scene.line(tip, Colour::BLACK, 1.0);
            }
        }
        scene.outline(bar);
    }

    fn colour_scale(&self) -> Scale {
        let limits = self.limits.map(Vec::from).unwrap_or_else(|| self.values.iter().copied().collect());
        let mirror = if self.palette.is_centred_on_zero() { -1.0 } else { 1.0 };
        Scale::holding(Kind::Linear, limits.into_iter().flat_map(|value| [value, mirror * value]))
    }

    fn axis_scales(&self) -> [Scale; 2] {
        self.extent.map(|ends| Scale::holding(Kind::Linear, ends))
    }

    /// The largest width and height in true proportion, except that a sliver stays visible.
    fn size_within(&self, width: f64, height: f64) -> [f64; 2] {
        let [x, y] = self.axis_scales();
        let aspect = (x.span() / y.span()).clamp(0.01, 100.0);
        [width.min(height * aspect), height.min(width / aspect)]
    }
}

/// The mean over a pixel, from about one sample for each cell in it, so that fine structure does not alias.
fn mean_over(values: ArrayView2<f64>, centre: [f64; 2], size: [f64; 2]) -> f64 {
    if values.is_empty() {
        return f64::NAN;
    }
    let cells = [values.nrows() - 1, values.ncols() - 1].map(|cells| cells as f64);
    let samples = [0, 1].map(|a| (size[a] * cells[a]).ceil().clamp(1.0, 8.0));
    let along = |a: usize| {
        let offsets = (0..samples[a] as usize).map(move |sample| (sample as f64 + 0.5) / samples[a] - 0.5);
        offsets.map(move |offset| (centre[a] + offset * size[a]).clamp(0.0, 1.0) * cells[a])
    };
    along(0).flat_map(|x| along(1).map(move |y| bilinear(values, x, y))).sum::<f64>() / (samples[0] * samples[1])
}

/// The value at fractional indices. Beside a missing value it is the nearest node's, so holes keep their size.
fn bilinear(values: ArrayView2<f64>, x: f64, y: f64) -> f64 {
    let at = |x: f64, y: f64| match values[[x as usize, y as usize]] {
        value if value.is_finite() => value.clamp(-LARGEST, LARGEST),
        _ => f64::NAN,
    };
    let across = |y: f64| at(x.floor(), y) * (1.0 - x.fract()) + at(x.ceil(), y) * x.fract();
    let value = across(y.floor()) * (1.0 - y.fract()) + across(y.ceil()) * y.fract();
    if value.is_nan() { at(x.round(), y.round()) } else { value }
}
