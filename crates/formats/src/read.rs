//! The ways in: one file, a file for each component, or arrays in memory.

use std::path::Path;

use ndarray::ArrayView3;
use potbox_grid::Units;

use crate::containers::catalogue::{Catalogue, Layout, Variable};
use crate::containers::folder::Folder;
use crate::containers::format::Format;
use crate::containers::input::Input;
use crate::containers::number::Kind;
use crate::containers::{foreign, raw};
use crate::conventions::wiegelmann;
use crate::error::without_panics;
use crate::interpret::assemble;
use crate::{Cube, Error, ReadOptions, background, component_files};

/// Reads the magnetic field in a file of any known format, which may be gzipped.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Cube, Error> {
    let path = path.as_ref();
    without_panics(|| {
        let input = Input::open(path)?;
        let folder = Folder::of(path, !options.read_outside);
        let mut catalogue = match Format::of(&input)? {
            Some(format) => format.open(&input, &folder)?,
            None => open_raw(path, &input, &folder, options)?,
        };
        if let Some(paths) = component_files::companions(path, &catalogue) {
            catalogue = component_files::catalogue(paths.each_ref().map(AsRef::as_ref), options)?;
            catalogue.remarks.note("read the other two components from the files beside it");
        }
        with_background(catalogue, options)
    })
}

/// Reads Bx, By and Bz from three files that each hold one 3D array. Raw files need [`ReadOptions::shape`].
pub fn read_components<P: AsRef<Path>>(paths: [P; 3], options: &ReadOptions) -> Result<Cube, Error> {
    without_panics(|| {
        let catalogue = component_files::catalogue(paths.each_ref().map(AsRef::as_ref), options)?;
        with_background(catalogue, &ReadOptions { field: None, ..options.clone() })
    })
}

/// The cube in a catalogue, with any background that the options name.
pub(crate) fn with_background(catalogue: Catalogue, options: &ReadOptions) -> Result<Cube, Error> {
    let mut cube = assemble::cube(catalogue, options)?;
    if let Some(paths) = &options.background {
        let name = paths.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>().join(",");
        let read = |options: &ReadOptions| match &paths[..] {
            [path] => read(path, options),
            [x, y, z] => read_components([x, y, z], options),
            _ => Err(Error::BadOption("give one file, or three as BX,BY,BZ".into())),
        };
        background::add(&mut cube, &name, options, read)
            .map_err(|error| error.in_file(format!("--background {name}")))?;
    }
    Ok(cube)
}

impl Cube {
    /// Copies Bx, By and Bz from memory, and treats them as it would the `bx`, `by` and `bz` of an `.npz` file.
    ///
    /// `coordinates` are the vectors x, y and z: the nodes, or the edges of the cells. `units` are theirs and the
    /// field's. Where the axis order is known, as from an xarray dataset's dimensions, give it in `options`.
    pub fn from_components(
        components: [ArrayView3<f64>; 3],
        coordinates: Option<[&[f64]; 3]>,
        units: Units,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        let mut catalogue = Catalogue::new("arrays", Layout::Customary);
        for (name, component) in component_files::FIELD.into_iter().zip(components) {
            if component.shape().iter().any(|&length| length < 2) {
                potbox_grid::Grid::new(component.dim().into(), [1.0; 3])?;
            }
            catalogue.variables.push(Variable::new(name, component.shape(), Kind::F64, component));
        }
        for (name, values) in ["x", "y", "z"].into_iter().zip(coordinates.into_iter().flatten()) {
            let mut vector = Variable::from_vec(name, values.to_vec());
            // A single coordinate is a mismatch to report, not a scalar to pass over.
            vector.shape = vec![values.len()];
            catalogue.variables.push(vector);
        }
        if let Some(unit) = units.length() {
            catalogue.attributes.add_text("length_unit", &unit.to_string());
        }
        if let Some(unit) = units.field() {
            catalogue.attributes.add_text("field_unit", &unit.to_string());
        }
        with_background(catalogue, &ReadOptions { field: None, ..options.clone() })
    }
}

fn open_raw(path: &Path, input: &Input, folder: &Folder, options: &ReadOptions) -> Result<Catalogue<'static>, Error> {
    foreign::check_content(input)?;
    match options.shape {
        Some(shape) if !wiegelmann::is_its_name(path) => return raw::catalogue(input, shape, 0, options),
        Some(_) => {}
        None => foreign::check_name(path)?,
    }
    wiegelmann::catalogue(input, folder, options)
}
