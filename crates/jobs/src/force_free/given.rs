//! The data that a fit starts from.

use potbox::ndarray::{Array2, ArrayView2};
use potbox::{Field, Samples, Units};
use potbox_formats::VectorMagnetogram;

use crate::about::About;
use crate::failure::{Failure, Result};
use crate::input::Reading;
use crate::needs::Need;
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
    /// What was chosen on good evidence.
    pub notes: Vec<String>,
    /// What was assumed.
    pub warnings: Vec<String>,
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
        VectorMap::of_files(source.name(), &read).given(reading)
    }
}

impl VectorMap {
    fn of_files(name: String, read: &VectorMagnetogram) -> Self {
        let (vertical, owned) = (read.vertical(), |map: ArrayView2<f64>| map.to_owned());
        let (pixel, length_unit) = vertical.pixel_size().unzip();
        Self {
            name,
            field: read.components().map(owned),
            errors: read.errors().map(|errors| errors.map(owned)),
            confidence: read.confidence().map(owned),
            pixel,
            units: Units::new(length_unit, vertical.field_unit()),
            time: vertical.time().map(String::from),
            notes: read.notes().to_vec(),
            warnings: read.warnings().to_vec(),
        }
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
        let Reading { axes, field, shape, dtype, crop, .. } = reading;
        let for_cubes = [axes.is_some(), field.is_some(), shape.is_some(), dtype.is_some(), crop.is_some()];
        if for_cubes.contains(&true) || reading.simulation_settings().iter().any(|(_, value)| value.is_some()) {
            return Err(Failure::call(
                "of the flags for reading, a magnetogram takes --spacing and --field-unit alone; --window cuts it",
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
        Ok(Given::Map(Box::new(self)))
    }
}
