//! Loading a field from any source, with the flags that settle what a file leaves open.

use std::error::Error;
use std::ffi::OsString;
use std::ops::Range;
use std::path::PathBuf;

use clap::builder::{OsStringValueParser, TypedValueParser};
use clap::{Args, FromArgMatches};
use potbox::grid::Samples;
use potbox::ndarray::{Array3, ArrayView3, s};
use potbox::{Centring, Field, FieldUnit, Grid, LengthUnit, Units};
use potbox_formats::{
    AxisOrder, Bounds, Cube, Dataset, InPlace, Periodic, RawType, ReadOptions, Scale, Spacing, Velocity,
};
use potbox_models::Model;
use serde_json::{Value, json};

use crate::about::About;
use crate::failure::{Failure, Result};
use crate::lists::{Ranges, counts};
use crate::needs::Need;
use crate::source::Source;

/// What the caller says of an input. The default trusts the file.
///
/// These are the command's flags. Python's keywords become the same flags, so that one parser checks both.
#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Reading", about = None, long_about = None)]
#[non_exhaustive]
pub struct Reading {
    /// The distance between nodes, in place of the file's, as in 0.36Mm. Units: cm, m, km, Mm, Rsun
    #[arg(long, value_name = "DX[,DY,DZ]", allow_hyphen_values = true)]
    pub spacing: Option<Spacing>,

    /// The unit of the values, in place of the file's: G, kG, mT, T and so on
    #[arg(long, value_name = "UNIT")]
    pub field_unit: Option<FieldUnit>,

    /// The order of the stored array's axes, as NumPy shows them
    #[arg(long, value_name = "xyz|zyx")]
    pub axes: Option<AxisOrder>,

    /// The field to read from a file that holds several
    #[arg(long, value_name = "NAME")]
    pub field: Option<String>,

    /// The node counts of a raw file or a model
    #[arg(long, value_name = "NX,NY,NZ", value_parser = counts::<3>)]
    pub shape: Option<[usize; 3]>,

    /// The numbers in a raw file: float32, float64 or, if big-endian, '>f4' or '>f8'
    #[arg(long, value_name = "TYPE")]
    pub dtype: Option<RawType>,

    /// Use only these nodes or cells, counted from 0 or, if negative, from the end. Each end is excluded, and may be
    /// left out
    #[arg(long, value_name = "X0:X1,Y0:Y1,Z0:Z1", allow_hyphen_values = true)]
    pub crop: Option<Ranges<3>>,

    /// Use only the nodes or cells between these coordinates. Each end may have a unit, or be left out
    #[arg(long = "box", value_name = "X0:X1,Y0:Y1,Z0:Z1", conflicts_with = "crop", allow_hyphen_values = true)]
    pub bounds: Option<Bounds>,

    /// The one or two axes along which the box repeats. They have no faces. The repeated plane may be there or not
    #[arg(long, value_name = "x,y")]
    pub periodic: Option<Periodic>,

    /// Add this field on the same grid, as for a run that splits off its background: a file, or BX,BY,BZ
    #[arg(long, value_name = "FILE", value_parser = OsStringValueParser::new().try_map(|text| Source::parse(&text)))]
    pub background: Option<Source>,

    /// Where the values sit, in place of what the file shows
    #[arg(long, value_name = "nodes|cells|cell-means|faces|face-averages")]
    pub centring: Option<Centring>,

    /// The level at which to read a refined mesh, from 0. The default is the finest that covers the box
    #[arg(long, value_name = "N")]
    pub level: Option<u32>,

    /// The length that 1 in a simulation's file stands for, as in 10Mm
    #[arg(long, value_name = "LENGTH", conflicts_with = "spacing", allow_hyphen_values = true)]
    pub length_scale: Option<Scale<LengthUnit>>,

    /// The field that 1 stands for, as in 2.5G. Include any factor of sqrt(4 pi): none is added
    #[arg(long, value_name = "FIELD", conflicts_with = "field_unit", allow_hyphen_values = true)]
    pub field_scale: Option<Scale<FieldUnit>>,

    /// Let an HDF5 or parallel VTK file name other files outside its own folder
    #[arg(long)]
    pub read_outside: bool,

    /// Read the velocity too
    #[arg(skip)]
    pub velocity: bool,
}

/// A loaded field.
#[derive(Debug)]
#[non_exhaustive]
pub struct Input {
    /// Its description.
    pub about: About,
    /// B on the nodes.
    pub field: Field,
    /// The samples as the source holds them, unless they are on the nodes.
    pub samples: Option<Samples>,
    /// φ, if the source has it and it was asked for.
    pub potential: Option<Array3<f64>>,
    /// A, likewise.
    pub vector_potential: Option<Field>,
    /// The velocity on the same nodes, if [`Reading::velocity`] asked for it.
    pub velocity: Option<Velocity>,
    /// How the file is laid out and who wrote it, as `potbox info` reports.
    pub layout: Value,
}

impl Reading {
    /// Parses flags such as `--crop=1:,:,:`.
    pub fn from_flags(flags: Vec<OsString>) -> Result<Self> {
        let matches = Self::augment_args(clap::Command::new("").no_binary_name(true)).try_get_matches_from(flags);
        matches.and_then(|matches| Self::from_arg_matches(&matches)).map_err(|error| {
            let text = error.source().map_or(error.to_string(), ToString::to_string);
            Failure::call(text.lines().next().unwrap_or_default().trim_start_matches("error: "))
        })
    }

    /// Loads B alone, if there is also room for `need`.
    pub fn field(&self, source: &Source, need: Need) -> Result<Input> {
        self.load(source, need, false)
    }

    /// Loads B with any potentials that the source has.
    pub fn everything(&self, source: &Source, need: Need) -> Result<Input> {
        self.load(source, need, true)
    }

    /// Copies Bx, By and Bz from memory, and treats them as it would a file's. `coordinates` are the nodes, or the
    /// edges of the cells.
    pub fn arrays(
        &self,
        name: String,
        components: [ArrayView3<f64>; 3],
        coordinates: Option<[&[f64]; 3]>,
        units: Units,
    ) -> Result<Input> {
        self.wrapped(Input::of_cube(name, Cube::from_components(components, coordinates, units, &self.options())?))
    }

    /// Copies the field in a dataset of another library.
    pub fn dataset(&self, name: String, dataset: &Dataset) -> Result<Input> {
        self.wrapped(Input::of_cube(name, dataset.read(&self.options())?))
    }

    /// Where that field lies, with its description, if it needs no copy.
    pub fn locate(&self, name: String, dataset: &Dataset) -> Result<Option<(About, InPlace)>> {
        Ok(dataset.locate(&self.options())?.map(|found| {
            let InPlace { spacing_known, time, periodic: declared_periodic, surface, notes, warnings, .. } =
                found.clone();
            (
                About {
                    spacing_known,
                    time,
                    declared_periodic,
                    surface,
                    notes,
                    warnings,
                    ..About::new(name, found.grid, found.units)
                },
                found,
            )
        }))
    }

    /// These inputs and any background, none of which an output may replace.
    pub fn with_background<'a>(&'a self, inputs: impl IntoIterator<Item = &'a Source>) -> Vec<Source> {
        inputs.into_iter().chain(&self.background).cloned().collect()
    }

    /// Every file whose bytes can change what is read from `source`: those named, those beside them, and any background.
    pub fn files(&self, source: &Source) -> Vec<PathBuf> {
        let named = [Some(source), self.background.as_ref()].into_iter().flatten().map(Source::paths);
        named.flat_map(|paths| [paths.to_vec(), potbox_formats::related_files(paths)].concat()).collect()
    }

    /// The nodes of a loaded field that `--crop` or `--box` keeps, if either is given. In cells they are the corners.
    pub fn kept(&self, about: &About) -> Result<Option<[Range<usize>; 3]>> {
        let corner = usize::from(about.centring != Centring::Nodes);
        let counts = about.grid.shape().map(|nodes| nodes - corner);
        let ranges = match (self.crop, self.bounds) {
            (Some(crop), _) => crop.within(counts),
            (None, Some(bounds)) => bounds.ranges(&about.grid, about.centring, about.units.length())?,
            (None, None) => return Ok(None),
        };
        let known = [0, 1, 2].map(|a| about.declared_periodic[a] || about.grid.periodic()[a]);
        self.periodic.unwrap_or(Periodic(about.grid.periodic())).check_cut(&ranges, counts, known)?;
        Ok(Some(ranges.map(|range| range.start..range.end + corner)))
    }

    /// The options for simulations that change a result, by the names of their flags, each as text if it is given.
    pub fn simulation_settings(&self) -> [(&'static str, Option<String>); 7] {
        [
            ("centring", self.centring.map(|centring| centring.to_string())),
            ("level", self.level.map(|level| level.to_string())),
            ("length-scale", self.length_scale.map(|scale| scale.to_string())),
            ("field-scale", self.field_scale.map(|scale| scale.to_string())),
            ("box", self.bounds.map(|bounds| bounds.to_string())),
            ("background", self.background.as_ref().map(Source::name)),
            ("periodic", self.periodic.map(|periodic| periodic.to_string())),
        ]
    }

    fn load(&self, source: &Source, need: Need, with_potentials: bool) -> Result<Input> {
        let options = self.options().reserve(need.0);
        let options = if with_potentials { options } else { options.skip_potentials() };
        let input = match source {
            Source::File(path) => Input::of_cube(source.name(), potbox_formats::read(path, &options)?),
            Source::Components(paths) => {
                Input::of_cube(source.name(), potbox_formats::read_components(paths.each_ref(), &options)?)
            }
            Source::Model(model) => {
                // A cropped box needs less, which is checked once its size is known.
                let reserve = if self.crop.is_some() || self.bounds.is_some() { Need::NOTHING } else { need };
                self.cropped(self.model(*model, reserve, with_potentials)?)?
            }
        };
        let input = self.wrapped(input)?;
        need.require(&input.about.grid)?;
        Ok(input)
    }

    /// Moves values on nodes to the periodic grid. The reader has put any others there.
    fn wrapped(&self, mut input: Input) -> Result<Input> {
        let Some(periodic) = self.periodic.filter(|_| input.samples.is_none()) else { return Ok(input) };
        let shape = input.about.grid.shape();
        input.field = input.about.wrap(input.field.view(), periodic)?;
        let grid = input.about.grid;
        input.velocity = input.velocity.map(|velocity| velocity.to_periodic(&grid)).transpose()?;
        // A potential need not repeat, so it has no plane to gain.
        input.potential = input.potential.filter(|_| grid.shape() == shape);
        let kept = input.vector_potential.filter(|_| grid.shape() == shape);
        Ok(Input { vector_potential: kept.map(|own| Field::new(&grid, own.into_array())).transpose()?, ..input })
    }

    fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options = self.spacing.iter().fold(options, |options, given| options.spacing(given.values(), given.unit()));
        options = self.field_unit.into_iter().fold(options, ReadOptions::field_unit);
        options = self.axes.into_iter().fold(options, ReadOptions::axes);
        options = self.field.iter().fold(options, ReadOptions::field);
        options = self.shape.into_iter().fold(options, ReadOptions::shape);
        let ranges = self.crop.map(|crop| crop.within([usize::MAX; 3]));
        options = ranges.into_iter().fold(options, ReadOptions::crop);
        options = self.centring.into_iter().fold(options, ReadOptions::centring);
        options = self.level.into_iter().fold(options, ReadOptions::level);
        options = self.length_scale.into_iter().fold(options, ReadOptions::length_scale);
        options = self.field_scale.into_iter().fold(options, ReadOptions::field_scale);
        options = self.bounds.into_iter().fold(options, ReadOptions::bounds);
        options = self.periodic.into_iter().fold(options, ReadOptions::periodic);
        options = self.background.iter().map(Source::paths).fold(options, ReadOptions::background);
        options = if self.velocity { options.with_velocity() } else { options };
        options = if self.read_outside { options.read_outside() } else { options };
        self.dtype.into_iter().fold(options, ReadOptions::dtype)
    }

    fn model(&self, model: Model, need: Need, with_potential: bool) -> Result<Input> {
        let changes_it = |(flag, value): &(&str, Option<String>)| {
            !["box", "periodic"].contains(flag) && value.as_ref().is_some_and(|value| value != "nodes")
        };
        if let Some((flag, _)) = self.simulation_settings().into_iter().find(changes_it) {
            return Err(Failure::call(format!("a model is on nodes, in its own units; leave out --{flag}")));
        }
        if self.velocity {
            return Err(Failure::data("a model has no velocity; give snapshots that hold one"));
        }
        let shape = self.shape.unwrap_or(model.default_shape());
        let own = model.grid(shape)?;
        need.and(if with_potential { Need::FIELD_AND_POTENTIAL } else { Need::FIELD }).require(&own)?;
        let mut field = model.field(shape)?;
        let mut length_unit = model.units().length();
        if let Some(spacing) = self.spacing {
            field = Field::new(&Grid::new(shape, spacing.values())?, field.into_array())?;
            length_unit = spacing.unit();
        }
        // The model's φ belongs to the model's own spacing.
        let potential = if with_potential && self.spacing.is_none() { model.potential(shape)? } else { None };
        let units = Units::new(length_unit, self.field_unit.or(model.units().field()));
        let layout = json!({
            "format": "built-in model", "field": model.to_string(), "other_fields": [], "axes": null,
            "axes_reason": null, "method": null, "gauge": null, "potbox_version": null, "settings": null, "applied": [],
        });
        let mut about = About::new(Source::Model(model).name(), *field.grid(), units);
        let stretch = [0, 1, 2].map(|axis| about.grid.spacing()[axis] / own.spacing()[axis]);
        if stretch.iter().any(|factor| (factor / stretch[0] - 1.0).abs() > 1e-6) {
            about.warn([format!(
                "this spacing stretches the model unevenly, which gives it a divergence; keep the proportions of {}",
                crate::report::lengths(&own.spacing(), model.units())
            )]);
        }
        Ok(Input { about, field, samples: None, potential, vector_potential: None, velocity: None, layout })
    }

    fn cropped(&self, input: Input) -> Result<Input> {
        let Some(ranges) = self.kept(&input.about)? else { return Ok(input) };
        let part = |field: Field| field.view().crop(&ranges)?.to_field();
        let field = part(input.field)?;
        let [x, y, z] = ranges.clone();
        Ok(Input {
            about: About { grid: *field.grid(), ..input.about },
            field,
            potential: input.potential.map(|potential| potential.slice(s![x, y, z]).to_owned()),
            vector_potential: input.vector_potential.map(part).transpose()?,
            ..input
        })
    }
}

impl Input {
    fn of_cube(name: String, mut cube: Cube) -> Self {
        let about = About {
            centring: cube.centring(),
            resampling_error: cube.resampling_error(),
            spacing_known: cube.spacing_known(),
            declared_periodic: cube.periodic(),
            surface: cube.surface().cloned(),
            time: cube.time().map(String::from),
            notes: cube.notes().to_vec(),
            warnings: cube.warnings().to_vec(),
            ..About::new(name, *cube.field().grid(), cube.units())
        };
        let layout = json!({
            "format": cube.format(), "field": cube.field_name(), "other_fields": cube.other_fields(),
            "axes": cube.axis_order().to_string(), "axes_reason": cube.axis_reason(),
            "method": cube.method(), "gauge": cube.gauge(), "potbox_version": cube.potbox_version(),
            "settings": cube.settings(), "applied": cube.applied(),
        });
        let (samples, velocity) = (cube.take_samples(), cube.take_velocity());
        let (field, potential, vector_potential) = cube.into_parts();
        Self { about, field, samples, potential, vector_potential, velocity, layout }
    }
}
