//! The ways in: one file, a file for each component, or arrays in memory.

use std::path::Path;

use ndarray::ArrayView3;
use potbox_grid::Units;

use crate::containers::catalogue::{Catalogue, Layout, Variable};
use crate::containers::folder::Folder;
use crate::containers::format::Format;
use crate::containers::input::Input;
use crate::containers::number::Kind;
use crate::containers::{numpy, raw};
use crate::conventions::{bifrost, wiegelmann};
use crate::error::without_panics;
use crate::interpret::assemble;
use crate::{Cube, Error, ReadOptions};

const HEADED_EXTENSIONS: [&str; 16] =
    ["npy", "npz", "fits", "fit", "fts", "h5", "hdf5", "athdf", "nc", "nc4", "cdf", "vtk", "vti", "vtr", "vts", "sav"];
const COMPONENTS: [&str; 3] = ["bx", "by", "bz"];

/// Reads the magnetic field in a file of any known format, which may be gzipped.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Cube, Error> {
    let path = path.as_ref();
    without_panics(|| {
        let input = Input::open(path)?;
        let folder = Folder::of(path, !options.read_outside);
        let mut catalogue = match Format::of(&input)? {
            Some(format) => open(format, &input, &folder)?,
            None => open_raw(path, &input, &folder, options)?,
        };
        if let Some(paths) = bifrost::companions(path, &catalogue) {
            catalogue = open_components(paths.each_ref().map(AsRef::as_ref), options)?;
            catalogue.remarks.note("read By and Bz from the files beside it, with _by_ and _bz_ in their names");
        }
        assemble::cube(catalogue, options)
    })
}

/// Reads Bx, By and Bz from three FITS images, three `.npy` files, or three raw files, which need
/// [`ReadOptions::shape`].
pub fn read_components<P: AsRef<Path>>(paths: [P; 3], options: &ReadOptions) -> Result<Cube, Error> {
    without_panics(|| {
        let catalogue = open_components(paths.each_ref().map(AsRef::as_ref), options)?;
        assemble::cube(catalogue, &ReadOptions { field: None, ..options.clone() })
    })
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
        for (name, component) in COMPONENTS.into_iter().zip(components) {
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
        assemble::cube(catalogue, &ReadOptions { field: None, ..options.clone() })
    }
}

#[cfg_attr(not(any(feature = "hdf5", feature = "vtk")), allow(unused_variables))]
fn open(format: Format, input: &Input, folder: &Folder) -> Result<Catalogue<'static>, Error> {
    match format {
        Format::Npy => numpy::npy_catalogue(input),
        Format::Npz => numpy::npz_catalogue(input),
        #[cfg(feature = "fits")]
        Format::Fits => crate::containers::fits::catalogue(input),
        #[cfg(feature = "hdf5")]
        Format::Hdf5 => crate::containers::hdf5::catalogue(input, folder),
        #[cfg(feature = "netcdf")]
        Format::Netcdf => crate::containers::netcdf::catalogue(input),
        #[cfg(feature = "vtk")]
        Format::VtkLegacy => crate::containers::vtk::legacy::catalogue(input),
        #[cfg(feature = "vtk")]
        Format::VtkXml => crate::containers::vtk::xml::catalogue(input, folder),
        Format::IdlSave => Err(Error::Unsupported(
            "the file is an IDL save file; read it with `potbox.read` in the Python package".into(),
        )),
        #[allow(unreachable_patterns, reason = "reached when a feature is off")]
        format => {
            let feature = match format {
                Format::Fits => "fits",
                Format::Hdf5 => "hdf5",
                Format::Netcdf => "netcdf",
                _ => "vtk",
            };
            Err(Error::Unsupported(format!("this build cannot read the file; turn on the Cargo feature `{feature}`")))
        }
    }
}

fn open_raw(path: &Path, input: &Input, folder: &Folder, options: &ReadOptions) -> Result<Catalogue<'static>, Error> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    match options.shape {
        Some(shape) if !wiegelmann::is_its_name(path) => raw::catalogue(input, shape, 0, options),
        None if HEADED_EXTENSIONS.contains(&extension.as_str()) => {
            Err(Error::damaged(format!("it does not start as a .{extension} file does")))
        }
        _ => wiegelmann::catalogue(input, folder, options),
    }
}

fn open_components(paths: [&Path; 3], options: &ReadOptions) -> Result<Catalogue<'static>, Error> {
    let mut catalogue = Catalogue::new("three component files", Layout::Customary);
    for (name, path) in COMPONENTS.into_iter().zip(paths) {
        add_component(&mut catalogue, name, path, options).map_err(|error| error.in_file(path.display()))?;
    }
    Ok(catalogue)
}

fn add_component(
    catalogue: &mut Catalogue<'static>,
    name: &str,
    path: &Path,
    options: &ReadOptions,
) -> Result<(), Error> {
    let input = Input::open(path)?;
    match Format::of(&input)? {
        Some(Format::Npy) => catalogue.variables.push(numpy::npy_variable(&input, name)?),
        Some(Format::Fits) => add_image(catalogue, name, open(Format::Fits, &input, &Folder::of(path, true))?)?,
        Some(_) => {
            return Err(Error::Unsupported(
                "a component must be a FITS, .npy or raw file; read this file alone".into(),
            ));
        }
        None => {
            catalogue.layout = Layout::Raw;
            catalogue.variables.push(raw::component(&input, name, options)?);
        }
    }
    Ok(())
}

/// The first file's header and coordinates stand for all, so the others must agree with them.
fn add_image(catalogue: &mut Catalogue<'static>, name: &str, file: Catalogue<'static>) -> Result<(), Error> {
    let (images, others): (Vec<_>, Vec<_>) = file.variables.into_iter().partition(|variable| variable.shape.len() > 1);
    let mut image = images.into_iter().next().filter(|image| image.shape.len() == 3).ok_or_else(|| {
        Error::Unsupported(
            "the file holds no 3D image; for a map, use `potbox extrapolate` or `potbox force-free`".into(),
        )
    })?;
    let kind = image.attributes.text("btype").map(str::to_lowercase);
    if let Some(kind) = kind.filter(|kind| kind != name && COMPONENTS.contains(&kind.as_str())) {
        return Err(Error::BadOption(format!("BTYPE is {kind}, where {name} is expected; give the files as BX,BY,BZ")));
    }
    image.name = name.into();
    match catalogue.variable("", COMPONENTS[0]) {
        None => {
            (catalogue.format, catalogue.layout) = ("FITS, a file for each component", Layout::Open);
            catalogue.attributes = file.attributes;
            catalogue.variables.extend(others);
        }
        Some(first) => {
            let differs = |what: &str| {
                Error::Unsupported(format!("{what} differs from that of Bx; give the three files of one snapshot"))
            };
            let starts =
                ["cdelt", "crval", "crpix", "cunit", "pc", "cd1", "cd2", "cd3", "elapsed", "date-obs", "t_rec"];
            for keyword in
                image.attributes.names().filter(|keyword| starts.iter().any(|start| keyword.starts_with(start)))
            {
                let [ours, theirs] =
                    [&image.attributes, &first.attributes].map(|header| (header.number(keyword), header.text(keyword)));
                if first.attributes.has(keyword) && ours != theirs {
                    return Err(differs(&keyword.to_uppercase()));
                }
            }
            for (vector, known) in
                others.iter().filter_map(|vector| Some((vector, catalogue.variable("", &vector.name)?)))
            {
                if vector.read_all()? != known.read_all()? {
                    return Err(differs(&format!("the extension {}", vector.name)));
                }
            }
        }
    }
    catalogue.variables.push(image);
    Ok(())
}
