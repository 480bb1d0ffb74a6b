//! The data that a fit starts from.

use std::path::Path;

use potbox::grid::memory;
use potbox::ndarray::{Array2, ArrayView2};
use potbox::{Field, Grid, Samples, Units};
use potbox_formats::{Region, Surface, VectorMagnetogram};

use crate::about::About;
use crate::failure::{Failure, Result};
use crate::input::Reading;
use crate::needs::Need;
use crate::outputs;
use crate::source::Source;

/// A vector magnetogram from files or memory. Maps are indexed `[x, y]`.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct VectorMap {
    /// The name in reports, which is empty for arrays.
    pub name: String,
    /// Bx, By and Bz.
    pub field: [Array2<f64>; 3],
    /// The errors of Bx and By.
    pub errors: Option<[Array2<f64>; 2]>,
    /// The confidence in the direction of the horizontal field, from 0 to 1.
    pub confidence: Option<Array2<f64>>,
    /// The size of a pixel along x and y.
    pub pixel: Option<[f64; 2]>,
    /// The units, as far as they are known.
    pub units: Units,
    /// The observation time.
    pub time: Option<String>,
    /// Where on the Sun the pixels lie.
    pub surface: Option<Surface>,
    /// What was chosen on good evidence.
    pub notes: Vec<String>,
    /// What was assumed.
    pub warnings: Vec<String>,
    /// What a SHARP's header says of the region.
    pub region: Region,
    /// The choice of a part of the fitted field, if there is one.
    part: Option<Reading>,
}

/// A cube, for the sake of its boundary.
#[derive(Debug)]
#[non_exhaustive]
pub struct Boundary {
    /// Its description.
    pub about: About,
    /// B on the nodes.
    pub field: Field,
    /// The samples as the source holds them, unless they are on the nodes.
    pub samples: Option<Samples>,
}

/// The input of a fit.
#[derive(Debug)]
#[non_exhaustive]
pub enum Given {
    /// A vector magnetogram, with empty space above it.
    Map(Box<VectorMap>),
    /// A cube, of which B·n on the six faces and the horizontal field on the bottom count.
    Cube(Box<Boundary>),
}

impl Given {
    /// A field on nodes.
    pub fn cube(about: About, field: Field) -> Self {
        Self::Cube(Box::new(Boundary { about, field, samples: None }))
    }

    /// Reads any one file of a SHARP CEA record, three maps, or a cube.
    pub fn load(source: &Source, reading: &Reading) -> Result<Self> {
        let read = match source {
            Source::File(path) => potbox_formats::read_sharp(path)?,
            Source::Components(paths) => potbox_formats::read_vector_magnetogram(paths.each_ref())?,
            Source::Model(_) => None,
        };
        let Some(read) = read else {
            let input = reading.field(source, Need::FIELD.and(Need::BUDGET))?;
            return Ok(Self::Cube(Box::new(Boundary {
                about: input.about,
                field: input.field,
                samples: input.samples,
            })));
        };
        VectorMap::of_files(source.name(), &read)?.given(reading)
    }

    /// Refuses, before the fit, a file whose format cannot hold this grid.
    pub fn check_output(&mut self, path: &Path) -> Result<()> {
        if let Self::Cube(cube) = self { outputs::check_holds_grid(path, &mut cube.about) } else { Ok(()) }
    }

    /// The pixels of a magnetogram along x and y.
    pub fn map_shape(&self) -> Option<[usize; 2]> {
        if let Self::Map(map) = self { Some(map.field[2].dim().into()) } else { None }
    }

    /// Whether a part of the fit was asked for. A cube is cropped before it is fitted.
    pub(super) fn is_cropped_later(&self) -> bool {
        matches!(self, Self::Map(map) if map.part.is_some())
    }

    /// That part, of a fit with this description.
    pub(super) fn part_of(&self, whole: &About) -> Result<Option<Grid>> {
        let Self::Map(map) = self else { return Ok(None) };
        let nodes = map.part.as_ref().map(|reading| reading.kept(whole)).transpose()?.flatten();
        Ok(nodes.map(|nodes| whole.grid.crop(&nodes)).transpose()?)
    }
}

impl VectorMap {
    fn of_files(name: String, read: &VectorMagnetogram) -> Result<Self> {
        // The three components, two errors and the confidence.
        memory::require(6 * (read.vertical().values().len() * size_of::<f64>()) as u64)?;
        let (vertical, owned) = (read.vertical(), |map: ArrayView2<f64>| map.to_owned());
        let (pixel, length_unit) = vertical.pixel_size().unzip();
        Ok(Self {
            name,
            field: read.components().map(owned),
            errors: read.errors().map(|errors| errors.map(owned)),
            confidence: read.confidence().map(owned),
            pixel,
            units: Units::new(length_unit, vertical.field_unit()),
            time: vertical.time().map(String::from),
            surface: vertical.surface(),
            notes: read.notes().to_vec(),
            warnings: read.warnings().to_vec(),
            region: read.region(),
            part: None,
        })
    }

    /// Checks the shapes, and puts the spacing and the unit that the caller gives in the place of the map's.
    pub fn given(mut self, reading: &Reading) -> Result<Given> {
        let (nx, ny) = self.field[2].dim();
        let names = ["Bx", "By", "Bz", "the error of Bx", "the error of By"];
        let maps = self.field.iter().chain(self.errors.iter().flatten()).zip(names);
        let mut maps = maps.chain(self.confidence.iter().zip(["the confidence"]));
        if let Some((map, name)) = maps.find(|(map, _)| map.dim() != (nx, ny)) {
            let (mx, my) = map.dim();
            return Err(Failure::data(format!(
                "the shapes differ: {name} has {mx} x {my} pixels and Bz has {nx} x {ny}; give maps of one shape"
            )));
        }
        let Reading { axes, field, shape, dtype, crop, bounds, .. } = reading;
        let for_cubes = [axes.is_some(), field.is_some(), shape.is_some(), dtype.is_some()];
        let for_runs = reading.simulation_settings().into_iter().any(|(flag, value)| flag != "box" && value.is_some());
        if for_cubes.contains(&true) || for_runs {
            return Err(Failure::call(
                "of the flags for reading, a magnetogram takes --spacing, --field-unit, --crop and --box alone",
            ));
        }
        if let Some(spacing) = reading.spacing {
            let [dx, dy, dz] = spacing.values();
            if (dz - dx).abs() > 1e-12 * dx {
                return Err(Failure::call("the box is spaced along z as along x; give --spacing DX or DX,DY,DX"));
            }
            (self.pixel, self.units) = (Some([dx, dy]), Units::new(spacing.unit(), self.units.field()));
        }
        self.units = Units::new(self.units.length(), reading.field_unit.or(self.units.field()));
        self.part = (crop.is_some() || bounds.is_some()).then(|| reading.clone());
        Ok(Given::Map(Box::new(self)))
    }
}
