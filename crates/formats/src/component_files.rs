//! A snapshot that has a file for each variable.

use std::path::{Path, PathBuf};

use crate::containers::catalogue::{Catalogue, Layout, Variable};
use crate::containers::folder::Folder;
use crate::containers::format::Format;
use crate::containers::input::Input;
use crate::containers::{foreign, raw};
use crate::conventions::wiegelmann;
use crate::{Error, ReadOptions};

pub(crate) const FIELD: [&str; 3] = ["bx", "by", "bz"];

/// The files of all three components, if the catalogue of `path` holds one of them and the others lie beside it.
pub(crate) fn companions(path: &Path, catalogue: &Catalogue) -> Option<[PathBuf; 3]> {
    let is_component =
        match catalogue.variables.iter().filter(|variable| variable.shape.len() > 2).collect::<Vec<_>>()[..] {
            [_] if catalogue.is_fits() => catalogue.attributes.text("btype") == Some("bx"),
            [only] => only.name.starts_with("Bx"),
            _ => false,
        };
    named_alike(path).filter(|_| is_component)
}

/// The three files that exist under the names that Bifrost or PLUTO gives the components, if `path` is one of them.
fn named_alike(path: &Path) -> Option<[PathBuf; 3]> {
    let name = path.file_name()?.to_str()?;
    [["_bx_", "_by_", "_bz_"], ["Bx1.", "Bx2.", "Bx3."]].into_iter().find_map(|marks| {
        let (before, after) = marks.into_iter().find_map(|mark| name.rsplit_once(mark))?;
        let paths = marks.map(|mark| path.with_file_name(format!("{before}{mark}{after}")));
        paths.iter().all(|path| path.is_file()).then_some(paths)
    })
}

/// The other files that reading these may open: a record's segments, a snapshot's other variables, the pieces of a
/// parallel VTK file, and Wiegelmann's `grid.ini`. The files that an HDF5 file links to are not listed.
pub fn related_files(paths: &[PathBuf]) -> Vec<PathBuf> {
    let components = <[PathBuf; 3]>::try_from(paths.to_vec()).ok().or_else(|| named_alike(paths.first()?));
    let velocity = components.as_ref().and_then(|paths| velocity_beside(paths.each_ref().map(AsRef::as_ref)));
    let mut found: Vec<_> = components.into_iter().chain(velocity).flatten().collect();
    for path in paths {
        #[cfg(feature = "fits")]
        found.extend(crate::maps::other_segments(path));
        let Ok(input) = Input::open_as_it_is(path) else { continue };
        match Format::of(&input) {
            #[cfg(feature = "vtk")]
            Ok(Some(Format::VtkXml))
                if path.extension().is_some_and(|end| end.as_encoded_bytes().starts_with(b"p")) =>
            {
                found.extend(crate::containers::vtk::xml::pieces(&input).iter().map(|name| path.with_file_name(name)));
            }
            Ok(None) if wiegelmann::is_its_name(path) => found.extend(wiegelmann::grid_paths(path)),
            _ => {}
        }
    }
    found.retain(|path| !paths.contains(path) && path.is_file());
    found.sort();
    found.dedup();
    found
}

/// The files of Bx, By and Bz as one catalogue, with those of any velocity that is wanted.
pub(crate) fn catalogue(paths: [&Path; 3], options: &ReadOptions) -> Result<Catalogue<'static>, Error> {
    let mut catalogue = Catalogue::new("three component files", Layout::Customary);
    let mut files: Vec<_> = FIELD.into_iter().zip(paths.map(PathBuf::from)).collect();
    files.extend(
        velocity_beside(paths)
            .filter(|_| options.velocity)
            .into_iter()
            .flat_map(|paths| ["vx", "vy", "vz"].into_iter().zip(paths)),
    );
    // PLUTO's density shows whether it wrote in cgs.
    let density = paths[0].file_name().and_then(|name| name.to_str()?.strip_prefix("Bx1.")?.strip_suffix(".vtk"));
    let density = density.map(|number| paths[0].with_file_name(format!("rho.{number}.vtk")));
    files.extend(density.filter(|path| path.is_file()).map(|path| ("rho", path)));
    for (name, path) in files {
        add(&mut catalogue, name, &path, options).map_err(|error| error.in_file(path.display()))?;
    }
    Ok(catalogue)
}

/// The files whose names have a v or a u for one b of these, as in `vx1.0003.vtk` or `run_ux_385.fits`.
fn velocity_beside(paths: [&Path; 3]) -> Option<[PathBuf; 3]> {
    let names = paths.map(|path| path.file_name().unwrap_or_default().to_string_lossy());
    let places =
        names[0].rmatch_indices(['b', 'B']).flat_map(|(at, _)| ['v', 'u', 'V', 'U'].map(|letter| (at, letter)));
    places.into_iter().find_map(|(at, letter)| {
        let [x, y, z] = [0, 1, 2].map(|c| {
            let name = format!("{}{letter}{}", names[c].get(..at)?, names[c].get(at..)?.strip_prefix(['b', 'B'])?);
            Some(paths[c].with_file_name(name)).filter(|path| path.is_file())
        });
        Some([x?, y?, z?])
    })
}

fn add(catalogue: &mut Catalogue<'static>, name: &str, path: &Path, options: &ReadOptions) -> Result<(), Error> {
    let input = Input::open(path)?;
    let Some(format) = Format::of(&input)? else {
        foreign::check_content(&input)?;
        if options.shape.is_none() {
            foreign::check_name(path)?;
        }
        catalogue.layout = Layout::Raw;
        catalogue.variables.push(raw::component(&input, name, options)?);
        return Ok(());
    };
    let file = format.open(&input, &Folder::of(path, !options.read_outside))?;
    let is_fits = file.is_fits();
    let is_values = |variable: &Variable| variable.shape.len() > 1 && !["x", "y", "z"].contains(&variable.leaf());
    let (mut arrays, others): (Vec<_>, Vec<_>) = file.variables.into_iter().partition(is_values);
    let mut array = match arrays.first().map(|array| array.shape.len()) {
        Some(3) if is_fits || arrays.len() == 1 => arrays.swap_remove(0),
        _ if is_fits => {
            return Err(Error::Unsupported(
                "the file holds no 3D image; for a map, use `potbox extrapolate` or `potbox force-free`".into(),
            ));
        }
        _ => return Err(Error::Unsupported("a component's file must hold one 3D array; read this file alone".into())),
    };
    let (source, label) = array.attributes.text("btype").map_or(("its array", array.leaf()), |label| ("BTYPE", label));
    let axis = |names: [&str; 3]| names.iter().position(|own| label.replace('_', "").eq_ignore_ascii_case(own));
    let labelled = [FIELD, ["bx1", "bx2", "bx3"], ["b1", "b2", "b3"]].into_iter().find_map(axis);
    if labelled.is_some_and(|axis| FIELD[axis] != name) {
        return Err(Error::BadOption(format!(
            "{source} is {label}, where {name} is expected; give the files as BX,BY,BZ"
        )));
    }
    array.name = name.into();
    match catalogue.variable("", FIELD[0]) {
        Some(first) => check_alike(catalogue, first, &array, &others)?,
        None if format == Format::Npy => {}
        // The first file's header and coordinates stand for all.
        None => {
            catalogue.format = if is_fits { "FITS, a file for each component" } else { file.format };
            (catalogue.layout, catalogue.attributes, catalogue.remarks) = (file.layout, file.attributes, file.remarks);
            catalogue.variables.extend(others);
        }
    }
    catalogue.variables.push(array);
    Ok(())
}

/// `Ok` if the header of `array`, and the `others` beside it, give the place and the time that those of Bx do.
fn check_alike(catalogue: &Catalogue, first: &Variable, array: &Variable, others: &[Variable]) -> Result<(), Error> {
    let differs = |what: &str| {
        Error::Unsupported(format!("{what} differs from that of Bx; give the three files of one snapshot"))
    };
    let starts = ["cdelt", "crval", "crpix", "cunit", "pc", "cd1", "cd2", "cd3", "elapsed", "date-obs", "t_rec"];
    for keyword in array.attributes.names().filter(|keyword| starts.iter().any(|start| keyword.starts_with(start))) {
        let [ours, theirs] = [array, first].map(|own| (own.attributes.number(keyword), own.attributes.text(keyword)));
        if first.attributes.has(keyword) && ours != theirs {
            return Err(differs(&keyword.to_uppercase()));
        }
    }
    for (other, known) in
        others.iter().filter_map(|other| Some((other, catalogue.variable(other.group(), other.leaf())?)))
    {
        if other.read_all()? != known.read_all()? {
            return Err(differs(&format!(
                "the {} {}",
                if catalogue.is_fits() { "extension" } else { "array" },
                other.name
            )));
        }
    }
    Ok(())
}
