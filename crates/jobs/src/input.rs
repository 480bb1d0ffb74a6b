//! Loading a field from any source, with the flags that settle what a file leaves open.

use potbox::grid::Samples;
use potbox::ndarray::{Array3, ArrayView3, s};
use potbox::{Centring, Field, FieldUnit, Grid, LengthUnit, Units};
use potbox_formats::{AxisOrder, Cube, RawType, ReadOptions, Scale, Spacing};
use potbox_models::Model;
use serde_json::{Value, json};

use crate::about::About;
use crate::failure::{Failure, Result};
use crate::lists::Ranges;
use crate::needs::Need;
use crate::source::Source;

/// What the caller says of an input. The default trusts the file.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Reading {
    /// The distance between nodes, in place of the file's, as in 0.36Mm. Units: cm, m, km, Mm, Rsun
    pub spacing: Option<Spacing>,
    /// The unit of the values, in place of the file's: G, kG, mT, T and so on
    pub field_unit: Option<FieldUnit>,
    /// The order of the stored array's axes, as NumPy shows them
    pub axes: Option<AxisOrder>,
    /// The field to read from a file that holds several
    pub field: Option<String>,
    /// The node counts of a raw file or a model
    pub shape: Option<[usize; 3]>,
    /// The numbers in a raw file: float32, float64 or, if big-endian, '>f4' or '>f8'
    pub dtype: Option<RawType>,
    /// Use only these nodes or cells, counted from 0. Each end is excluded, and may be left out
    pub crop: Option<Ranges<3>>,
    /// Where the values sit, in place of what the file shows
    pub centring: Option<Centring>,
    /// The level at which to read a refined mesh
    pub level: Option<u32>,
    /// The length that 1 in the file stands for
    pub length_scale: Option<Scale<LengthUnit>>,
    /// The field that 1 in the file stands for, with any factor of √(4π)
    pub field_scale: Option<Scale<FieldUnit>>,
    /// Let the file name other files outside its own folder
    pub read_outside: bool,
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
    /// How the file is laid out and who wrote it, as `potbox info` reports.
    pub layout: Value,
}

impl Reading {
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
        Ok(Input::of_cube(name, Cube::from_components(components, coordinates, units, &self.options())?))
    }

    /// The options for simulations that change a result, by the names of their flags, each as text if it is given.
    pub fn simulation_settings(&self) -> [(&'static str, Option<String>); 4] {
        [
            ("centring", self.centring.map(|centring| centring.to_string())),
            ("level", self.level.map(|level| level.to_string())),
            ("length-scale", self.length_scale.map(|scale| scale.to_string())),
            ("field-scale", self.field_scale.map(|scale| scale.to_string())),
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
                let reserve = if self.crop.is_some() { Need::NOTHING } else { need };
                self.cropped(self.model(*model, reserve, with_potentials)?)?
            }
        };
        need.require(&input.about.grid)?;
        Ok(input)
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
        options = if self.read_outside { options.read_outside() } else { options };
        self.dtype.into_iter().fold(options, ReadOptions::dtype)
    }

    fn model(&self, model: Model, need: Need, with_potential: bool) -> Result<Input> {
        let changes_it = |(_, value): &(&str, Option<String>)| value.as_ref().is_some_and(|value| value != "nodes");
        if let Some((flag, _)) = self.simulation_settings().into_iter().find(changes_it) {
            return Err(Failure::call(format!("a model is on nodes, in its own units; leave out --{flag}")));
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
        Ok(Input { about, field, samples: None, potential, vector_potential: None, layout })
    }

    fn cropped(&self, input: Input) -> Result<Input> {
        let Some(crop) = self.crop else { return Ok(input) };
        let ranges = crop.within(input.about.grid.shape());
        let part = |field: Field| field.view().crop(&ranges)?.to_field();
        let field = part(input.field)?;
        let [x, y, z] = ranges.clone();
        Ok(Input {
            about: About { grid: *field.grid(), ..input.about },
            field,
            samples: input.samples,
            potential: input.potential.map(|potential| potential.slice(s![x, y, z]).to_owned()),
            vector_potential: input.vector_potential.map(part).transpose()?,
            layout: input.layout,
        })
    }
}

impl Input {
    fn of_cube(name: String, mut cube: Cube) -> Self {
        let about = About {
            centring: cube.centring(),
            resampling_error: cube.resampling_error(),
            spacing_known: cube.spacing_known(),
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
        let samples = cube.take_samples();
        let (field, potential, vector_potential) = cube.into_parts();
        Self { about, field, samples, potential, vector_potential, layout }
    }
}
