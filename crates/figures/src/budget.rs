//! The picture of one cube's energy budget.

use std::path::Path;

use ndarray::{Array1, Array2, ArrayView2};
use potbox_grid::{Axis, FieldUnit, FieldView, Grid, Units};

use crate::energy::EnergyDistribution;
use crate::heading::Heading;
use crate::legend::Legend;
use crate::scene::{Rect, Scene};
use crate::text::TITLE_SIZE;
use crate::{Chart, Colour, Error, Format, Map, Palette, Series, Style, oblique, output};

const WIDTH: f64 = 1680.0;
/// A map is wide if its sides are in a greater ratio than this.
const WIDE: f64 = 1.35;
const STACKED_HEIGHT: f64 = 440.0;
const MAX_MAP_HEIGHT: f64 = 600.0;
/// Room for the longer of the maps' titles.
const LEAST_MAP_WIDTH: f64 = 460.0;
const MAX_VIEW_HEIGHT: f64 = 562.0;
/// The titles and the legend of the field lines.
const LOWER_TEXT_HEIGHT: f64 = 78.0;
/// Field lines are shown up to this fraction of the longer side. A taller view would shrink the loops.
const VIEW_HEIGHT: f64 = 0.5;
/// A smaller share of a plane's energy is below the solvers' error, and would only stretch the log axis.
const LEAST_FREE_FRACTION: f64 = 1e-6;

/// Where one cube's free energy lies, in five panels.
///
/// Above are the magnetogram, the free energy (B² − Bp²)/8π integrated over height, and the height profiles of the
/// energies. Below are field lines of B and of Bp, from the same places on the bottom face.
///
/// Energies are in erg if the length unit is known, taking gauss if the field's is not, and otherwise in grid units.
///
/// ```
/// use potbox_figures::{BudgetFigure, Format};
/// use potbox_grid::{Field, Grid, Units};
///
/// let grid = Grid::new([21, 21, 11], [0.1; 3])?;
/// let sheared = Field::from_fn(&grid, |[x, _, z]| [z, 0.5, 1.0 - x])?;
/// let potential = Field::from_fn(&grid, |[x, _, z]| [-z, 0.5, 1.0 - x])?;
/// let png = BudgetFigure::new(&sheared, &potential, Units::default())?.title("An arcade").render(Format::Png)?;
/// assert_eq!(&png[1..4], b"PNG");
/// # Ok::<(), potbox_figures::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct BudgetFigure {
    heading: Heading,
    units: Units,
    grid: Grid,
    magnetogram: Array2<f64>,
    energy: EnergyDistribution,
    /// The edges of the lower part of the box, in which the lines are shown.
    view: [f64; 3],
    /// Of B, then of Bp, in fractions of those edges.
    lines: [Vec<Vec<[f64; 3]>>; 2],
}

impl BudgetFigure {
    /// Takes B and its potential field Bp, which must lie on one grid, and traces lines of both. It keeps nothing of
    /// their size.
    pub fn new<'a, 'b>(
        field: impl Into<FieldView<'a>>,
        potential: impl Into<FieldView<'b>>,
        units: Units,
    ) -> Result<Self, Error> {
        let (field, potential) = (field.into(), potential.into());
        let lines = potbox_field_lines::overview(field, potential).map_err(|error| match error {
            potbox_field_lines::Error::Grid(error) => Error::Grid(error),
            other => Error::draw(other),
        })?;
        Self::with_lines(field, potential, units, lines)
    }

    /// The same with the caller's lines of B and of Bp. Each is a list of points, and is drawn from its first until it
    /// leaves the view.
    pub fn with_lines<'a, 'b>(
        field: impl Into<FieldView<'a>>,
        potential: impl Into<FieldView<'b>>,
        units: Units,
        lines: [Vec<Vec<[f64; 3]>>; 2],
    ) -> Result<Self, Error> {
        let (field, potential) = (field.into(), potential.into());
        let grid = *field.grid();
        grid.check_matches(potential.grid())?;
        let magnetogram = field.components()[2].index_axis(Axis::Z.into(), 0).to_owned();
        let [lx, ly, lz] = grid.lengths();
        let view = [lx, ly, lz.min(VIEW_HEIGHT * lx.max(ly))];
        let lines = lines.map(|lines| lines.iter().map(|line| oblique::in_view(line, grid.origin(), view)).collect());
        let energy = EnergyDistribution::new(field, potential, units);
        Ok(Self { heading: Heading::default(), units, grid, magnetogram, energy, view, lines })
    }

    /// Sets the text above the panels, such as the input's name.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.heading.title = title.into();
        self
    }

    /// Sets up to 12 lines of text under the title, such as the values to quote. A long line is wrapped.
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
        let maps = [self.magnetogram_map(), self.free_energy_map()];
        let [map_areas @ .., profile_area] = self.upper_panels(&maps[0]);
        let lower_height = oblique::height_for(self.view, WIDTH / 2.0).min(MAX_VIEW_HEIGHT) + LOWER_TEXT_HEIGHT;
        let (mut scene, body) = self.heading.page(WIDTH, profile_area.height + lower_height);
        for (map, area) in maps.iter().zip(map_areas) {
            map.draw(&mut scene, Rect { top: body.top + area.top, ..area });
        }
        self.profiles().draw(&mut scene, Rect { top: body.top, ..profile_area }, 0.0);
        self.draw_field_lines(&mut scene, body.inset(0.0, profile_area.height, 0.0, 0.0), &maps[0]);
        scene.render(format)
    }

    /// The areas of the two maps and of the profiles. Wide maps lie above each other, and others side by side.
    fn upper_panels(&self, map: &Map) -> [Rect; 3] {
        let [lx, ly, _] = self.grid.lengths();
        let is_wide = lx > WIDE * ly;
        let width = if is_wide { map.width_for(STACKED_HEIGHT).min(0.68 * WIDTH) } else { WIDTH / 3.0 };
        let width = width.min(map.width_for(MAX_MAP_HEIGHT)).max(LEAST_MAP_WIDTH).round();
        let height = map.height_for(width).min(if is_wide { STACKED_HEIGHT } else { MAX_MAP_HEIGHT });
        let first = Rect { left: 0.0, top: 0.0, width, height };
        let second = if is_wide { Rect { top: height, ..first } } else { Rect { left: width, ..first } };
        let rest = Rect { left: second.right(), top: 0.0, width: WIDTH - second.right(), height: second.bottom() };
        [first, second, rest]
    }

    fn magnetogram_map(&self) -> Map<'_> {
        let assumed = self.units.length().map(|_| FieldUnit::Gauss);
        let label = with_unit("Bz", self.units.field().or(assumed));
        self.map(self.magnetogram.view()).palette(Palette::Magnetogram).title("Magnetogram").bar_label(label)
    }

    fn free_energy_map(&self) -> Map<'_> {
        let label = with_unit("∫(B² − Bp²)/8π dz", self.units.length().map(|_| "erg/cm²"));
        let map = self.map(self.energy.free_map.view()).palette(Palette::Diverging);
        map.title("Free energy, integrated over height").bar_label(label)
    }

    fn map<'a>(&self, values: ArrayView2<'a, f64>) -> Map<'a> {
        let limit = saturation(values);
        Map::new(values)
            .coordinates(self.grid.coordinates(Axis::X), self.grid.coordinates(Axis::Y))
            .limits(-limit, limit)
            .x_label(self.length_label("x"))
            .y_label(self.length_label("y"))
    }

    fn profiles(&self) -> Chart {
        let heights = self.grid.coordinates(Axis::Z);
        let curve = |label, values: &Array1<f64>| Series::new(label, heights.iter().zip(values).map(|(&z, &e)| [z, e]));
        let mut free = &self.energy.total_profile - &self.energy.potential_profile;
        free.zip_mut_with(&self.energy.total_profile, |free, total| {
            if free.abs() < LEAST_FREE_FRACTION * total {
                *free = 0.0;
            }
        });
        let chart = Chart::new()
            .title("Energy against height")
            .x_label(self.length_label("z"))
            .y_label(with_unit("dE/dz", self.units.length().map(|length| format!("erg/{length}"))))
            .log_y()
            .series(curve("E", &self.energy.total_profile))
            .series(curve("Ep", &self.energy.potential_profile).colour(Colour::BLUE).style(Style::Dashed))
            .series(curve("free, E − Ep", &free).colour(Colour::RED));
        // Only the whole box's free energy must be positive, and a log axis would hide the planes where it is not.
        if free.iter().any(|&energy| energy < 0.0) {
            return chart.series(curve("Ep − E, where E < Ep", &-free).colour(Colour::RED).style(Style::Dotted));
        }
        chart
    }

    fn draw_field_lines(&self, scene: &mut Scene, area: Rect, magnetogram: &Map) {
        let leaves = if self.view == self.grid.lengths() {
            "leaves the box"
        } else {
            "leaves the part of the box that is shown"
        };
        let kinds = [("returns to the bottom face", oblique::CLOSED_COLOUR), (leaves, oblique::OPEN_COLOUR)];
        let legend = Legend::new(kinds.map(|(label, colour)| (label, colour, Some(Style::Solid))), area.width);
        legend.draw(scene, area);
        let titles = ["Field lines of B", "Field lines of the potential field Bp"];
        for ((title, lines), left) in titles.into_iter().zip(&self.lines).zip([0.0, area.width / 2.0]) {
            let half = Rect { left, width: area.width / 2.0, height: area.height - legend.height(), ..area };
            let panel = scene.title(title, TITLE_SIZE, half);
            oblique::draw(scene, panel, self.view, magnetogram, lines);
        }
    }

    fn length_label(&self, axis: &str) -> String {
        with_unit(axis, self.units.length())
    }
}

pub(crate) fn with_unit(quantity: &str, unit: Option<impl ToString>) -> String {
    format!("{quantity} ({})", unit.map_or("grid units".into(), |unit| unit.to_string()))
}

/// A colour limit that lets the strongest 0.2% of a map saturate, so that a few peaks do not wash out the rest.
pub(crate) fn saturation(values: ArrayView2<f64>) -> f64 {
    let mut sizes: Vec<f64> = values.iter().map(|value| value.abs()).collect();
    let rank = sizes.len() - 1 - sizes.len() / 500;
    let (_, &mut limit, above) = sizes.select_nth_unstable_by(rank, f64::total_cmp);
    limit.max(above.iter().fold(0.0, |peak: f64, &size| peak.max(size)) / 20.0)
}
