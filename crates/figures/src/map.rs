//! A 2D array in colour.

use std::path::Path;

use ndarray::ArrayView2;

use crate::contour::Crossing;
use crate::frame::{self, Edge};
use crate::scale::{Kind, LARGEST, Scale};
use crate::scene::{Rect, Scene};
use crate::text::TITLE_SIZE;
use crate::{Colour, Error, Format, Palette, contour, output};

const BAR_GAP: f64 = 14.0;
const BAR_WIDTH: f64 = 16.0;
/// The bar beside a thin map is still long enough to read.
const LEAST_BAR_HEIGHT: f64 = 170.0;
/// The pointed end that shows values beyond the bar's range.
const BAR_TIP: f64 = 12.0;
/// An inversion line is drawn in full where the field beside it is this share of the strongest beside any.
const STRONG_INVERSION: f64 = 0.08;
const FAINT: Colour = Colour::rgb(125, 125, 125);
/// Weak lines that would cover more than this share of the pixels are noise, and would hide the map.
const NOISY_INK: f64 = 0.08;
/// The room that a titled panel usually takes around its map: at the sides, and above and below.
const SURROUND: [f64; 2] = [246.0, 2.0 * TITLE_SIZE + 14.0 + frame::BOTTOM_ROOM];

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
    /// The nodes' places as fractions of the extent, along each axis where they were given.
    places: [Vec<f64>; 2],
    inversion_line: Vec<Vec<Crossing>>,
    fading: Option<ArrayView2<'a, f64>>,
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
        let (places, inversion_line, title, labels, bar_label) = Default::default();
        Self {
            values,
            extent,
            places,
            inversion_line,
            fading: None,
            palette: Palette::Sequential,
            limits: None,
            title,
            labels,
            bar_label,
        }
    }

    /// Sets the coordinates of the first and last node along x and along y.
    pub fn extent(self, x: [f64; 2], y: [f64; 2]) -> Self {
        Self { extent: [x, y], places: Default::default(), ..self }
    }

    /// Sets the coordinates of every node, which may be uneven. If those of an axis are not one for each node and
    /// strictly monotonic, the nodes are spread evenly from the first to the last.
    pub fn coordinates(mut self, x: Vec<f64>, y: Vec<f64>) -> Self {
        for (a, nodes) in [x, y].into_iter().enumerate() {
            let (Some(&first), Some(&last)) = (nodes.first(), nodes.last()) else { continue };
            let places: Vec<f64> = nodes.iter().map(|node| (node - first) / (last - first)).collect();
            let usable =
                places.len() == self.values.shape()[a] && places.len() > 2 && places.is_sorted_by(|a, b| a < b);
            (self.extent[a], self.places[a]) = ([first, last], if usable { places } else { Vec::new() });
        }
        self
    }

    /// Draws the line on which `normal` changes sign: faintly where that is weak, and not where it is noise. The array
    /// has the map's shape, or is left out.
    pub fn inversion_line(self, normal: ArrayView2<f64>) -> Self {
        let inversion_line = if normal.dim() == self.values.dim() { contour::zero_lines(normal) } else { Vec::new() };
        Self { inversion_line, ..self }
    }

    /// Fades each node towards white by a share from 0 to 1, as where the data are noise. The array has the map's
    /// shape, or is left out.
    pub fn fading(self, shares: ArrayView2<'a, f64>) -> Self {
        Self { fading: Some(shares).filter(|shares| shares.dim() == self.values.dim()), ..self }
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
        let [width, height] = self.size_within(1000.0, 680.0);
        let mut scene = Scene::new(width.max(400.0) + 230.0, height.max(LEAST_BAR_HEIGHT + 2.0 * BAR_TIP) + 130.0);
        let page = scene.page;
        self.draw(&mut scene, page);
        scene.render(format)
    }

    /// The height of a titled panel of this width that the map just fills.
    pub(crate) fn height_for(&self, width: f64) -> f64 {
        let [_, height] = self.size_within(width - SURROUND[0], f64::MAX);
        (height.max(LEAST_BAR_HEIGHT + 2.0 * BAR_TIP) + SURROUND[1]).ceil()
    }

    /// The width of a titled panel of this height that the map just fills.
    pub(crate) fn width_for(&self, height: f64) -> f64 {
        (self.size_within(f64::MAX, height - SURROUND[1])[0] + SURROUND[0]).ceil()
    }

    /// Draws in `area`, and returns the part of it that the picture itself takes.
    pub(crate) fn draw(&self, scene: &mut Scene, area: Rect) -> Rect {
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
        self.draw_inversion_line(scene, plot);
        scene.outline(plot);
        frame::horizontal_axis(scene, plot, &x.horizontal_ticks(plot.width), &self.labels[0]);
        frame::vertical_axis(scene, plot, Edge::Left, &y_ticks, &self.labels[1], inner.height + 40.0);

        let height = (plot.height - 2.0 * BAR_TIP).max(LEAST_BAR_HEIGHT);
        let bar =
            Rect { left: plot.right() + BAR_GAP, top: centre_y - height / 2.0, width: BAR_WIDTH, height }.snapped();
        self.draw_bar(scene, bar, colours);
        frame::vertical_axis(scene, bar, Edge::Right, &bar_ticks, &self.bar_label, inner.height + 40.0);
        plot
    }

    /// The colour of a pixel, from its centre and its size as fractions of the map.
    pub(crate) fn colours(&self) -> impl Fn([f64; 2], [f64; 2]) -> Colour {
        let scale = self.colour_scale();
        move |centre, size| {
            let mean = |values| self.mean_over(values, self.oriented(centre), size);
            let colour = self.palette.at(scale.fraction(mean(self.values)).unwrap_or(f64::NAN));
            self.fading
                .map(mean)
                .filter(|&share| share > 0.0)
                .map_or(colour, |share| colour.towards(Colour::WHITE, share.min(1.0)))
        }
    }

    /// Turns fractions of the extent into fractions of the axes, which always rise, or back.
    fn oriented(&self, fractions: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|a| if self.extent[a][0] > self.extent[a][1] { 1.0 - fractions[a] } else { fractions[a] })
    }

    /// The fractional index at a fraction of the extent.
    fn index_at(&self, axis: usize, place: f64) -> f64 {
        let (places, place) = (&self.places[axis], place.clamp(0.0, 1.0));
        if places.is_empty() {
            return place * (self.values.shape()[axis] - 1) as f64;
        }
        let cell = places.partition_point(|&node| node <= place).clamp(1, places.len() - 1) - 1;
        cell as f64 + (place - places[cell]) / (places[cell + 1] - places[cell])
    }

    /// The inverse of `index_at`.
    fn place_of(&self, axis: usize, index: f64) -> f64 {
        match self.places[axis].as_slice() {
            [] => index / (self.values.shape()[axis] - 1) as f64,
            places => places[index as usize] * (1.0 - index.fract()) + places[index.ceil() as usize] * index.fract(),
        }
    }

    /// The mean over a pixel, from about one sample for each cell in it, so that fine structure does not alias.
    fn mean_over(&self, values: ArrayView2<f64>, centre: [f64; 2], size: [f64; 2]) -> f64 {
        if values.is_empty() {
            return f64::NAN;
        }
        let ends = [0, 1].map(|a| [-0.5, 0.5].map(|side| self.index_at(a, centre[a] + side * size[a])));
        let samples = ends.map(|[low, high]| (high - low).ceil().clamp(1.0, 8.0));
        let along = |a: usize| {
            let [low, high] = ends[a];
            (0..samples[a] as usize).map(move |sample| low + (high - low) * (sample as f64 + 0.5) / samples[a])
        };
        let sum: f64 = along(0).flat_map(|x| along(1).map(move |y| bilinear(values, x, y))).sum();
        sum / (samples[0] * samples[1])
    }

    fn draw_inversion_line(&self, scene: &mut Scene, plot: Rect) {
        let strongest = self.inversion_line.iter().flatten().fold(0.0, |most, point| point.strength.max(most));
        let is_strong = |point: &Crossing| point.strength >= STRONG_INVERSION * strongest;
        let weak_points = self.inversion_line.iter().flatten().filter(|point| !is_strong(point)).count();
        let is_noisy = weak_points as f64 > NOISY_INK * (self.values.len() as f64 * plot.width * plot.height).sqrt();
        let place = |point: &Crossing| plot.at(self.oriented([0, 1].map(|a| self.place_of(a, point.at[a]))));
        for line in &self.inversion_line {
            let mut last = None;
            for run in line.chunk_by(|a, b| is_strong(a) == is_strong(b)) {
                if is_noisy && !is_strong(&run[0]) {
                    last = None;
                    continue;
                }
                let (colour, width) = if is_strong(&run[0]) { (self.palette.line_colour(), 1.3) } else { (FAINT, 0.7) };
                scene.line(Vec::from_iter(last.into_iter().chain(run).map(place)), colour, width);
                last = run.last();
            }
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
