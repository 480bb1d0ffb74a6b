//! Vector magnetograms in FITS files, and the records of HMI's SHARP series (Bobra et al. 2014) in particular.

use std::path::{Path, PathBuf};

use ndarray::{Array2, ArrayView2, Zip};

use super::magnetogram::{Magnetogram, image_of, images, read_image, read_magnetogram, read_map};
use super::placement::Placement;
use super::region::Region;
use super::segment::{ANGLES, CARTESIAN, LINE_OF_SIGHT, LOCAL, Name, STRENGTH};
use crate::containers::catalogue::Catalogue;
use crate::error::{Error, without_panics};

/// `conf_disambig` is 90 where the azimuth was annealed in strong field, and 50 or less where it is a guess.
const CONFIDENCE_RANGE: [f64; 2] = [50.0, 90.0];
/// The maps of one record agree on these.
const SHARED_KEYWORDS: [&str; 5] = ["HARPNUM", "CRVAL1", "CRVAL2", "CRPIX1", "CRPIX2"];
const GET_CEA: &str = "give a record of hmi.sharp_cea_720s, which has Br, Bp and Bt";

/// The three components of the field on the photosphere. Maps are indexed `[x, y]`, and missing pixels are NaN.
#[derive(Debug, Clone)]
pub struct VectorMagnetogram {
    horizontal: [Array2<f64>; 2],
    vertical: Magnetogram,
    errors: Option<[Array2<f64>; 2]>,
    confidence: Option<Array2<f64>>,
    notes: Vec<String>,
    warnings: Vec<String>,
}

impl VectorMagnetogram {
    /// Bx, By and Bz, along the axes of the map.
    pub fn components(&self) -> [ArrayView2<'_, f64>; 3] {
        [self.horizontal[0].view(), self.horizontal[1].view(), self.vertical.values()]
    }

    /// The map of Bz, with the pixel size, the unit and the time that the three share.
    pub fn vertical(&self) -> &Magnetogram {
        &self.vertical
    }

    /// The region's numbers, its place on the disc, and the quality of the observation.
    pub fn region(&self) -> Region {
        self.vertical.region()
    }

    /// The errors of Bx and By, if the record has them.
    pub fn errors(&self) -> Option<[ArrayView2<'_, f64>; 2]> {
        self.errors.as_ref().map(|errors| errors.each_ref().map(|map| map.view()))
    }

    /// The confidence in the direction of the horizontal field, from 0 to 1, if the record has it.
    pub fn confidence(&self) -> Option<ArrayView2<'_, f64>> {
        self.confidence.as_ref().map(|map| map.view())
    }

    /// What the reader chose and applied, one line each.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// What the reader assumed or passed over, one line each.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// A map, with the name of its file or its extension.
type Named = (String, Result<Magnetogram, Error>);

/// Reads the SHARP CEA record that this file is a segment of, from the files beside it, or from the file's own
/// extensions if those are named Br, Bp and Bt. Maps that are named Bx, By and Bz are found in the same ways.
///
/// It gives `None` if the file is not a 2D FITS image, and so may be a cube.
pub fn read_sharp(path: impl AsRef<Path>) -> Result<Option<VectorMagnetogram>, Error> {
    let path = path.as_ref();
    if let Some(map) = without_panics(|| in_one_file(path))? {
        return Ok(Some(map));
    }
    let name = Name::of(path);
    // Another segment says where the record is, even if its own file cannot be read.
    let is_other_segment = name.as_ref().is_some_and(|name| name.sibling("Br").is_file()) && path.is_file();
    if !is_other_segment && !is_map(path)? {
        return Ok(None);
    }
    let Some(name) = name else {
        return Err(Error::Unsupported(format!(
            "this is one map, such as the line-of-sight field, but a force-free field needs three components; \
             {GET_CEA}, or three files as BX,BY,BZ. `potbox extrapolate` takes one map"
        )));
    };
    let segments = if CARTESIAN.contains(&name.segment) { CARTESIAN } else { LOCAL };
    let paths = segments.map(|segment| name.sibling(segment));
    let missing: Vec<String> = paths.iter().filter(|path| !path.exists()).map(|path| file_name(path)).collect();
    let cause = match name.segment {
        _ if missing.is_empty() => return record(segments, paths.map(component_in), &beside(Some(&name))).map(Some),
        segment if segment == STRENGTH || ANGLES.contains(&segment) => {
            format!("this record has the field strength and angles in CCD coordinates, not CEA components; {GET_CEA}")
        }
        LINE_OF_SIGHT if missing.len() == 3 => format!(
            "this is a line-of-sight map, and there is no vector field beside it; {GET_CEA}, or use `potbox extrapolate`"
        ),
        _ => format!("a component is missing: there is no {}; put all three in one folder", missing.join(" or ")),
    };
    Err(Error::Unsupported(cause))
}

/// Reads three files: those of Bx, By and Bz, or in any order those whose names or headers say which they are.
///
/// It gives `None` if the first is not a 2D FITS image, and so may be part of a cube.
pub fn read_vector_magnetogram(paths: [impl AsRef<Path>; 3]) -> Result<Option<VectorMagnetogram>, Error> {
    let paths = paths.each_ref().map(|path| path.as_ref().to_owned());
    if !is_map(&paths[0])? {
        return Ok(None);
    }
    let label = |path: &PathBuf| read_map(path).map_or_else(|_| Some(Name::of(path)?.segment), |map| map.segment());
    let labels = paths.each_ref().map(label);
    for segments in [LOCAL, CARTESIAN] {
        if let [Some(x), Some(y), Some(z)] = segments.map(|segment| labels.iter().position(|&l| l == Some(segment))) {
            let maps = [x, y, z].map(|index| component_in(paths[index].clone()));
            return record(segments, maps, &beside(Name::of(&paths[z]).as_ref())).map(Some);
        }
    }
    let said: Vec<&str> = labels.into_iter().flatten().collect();
    if said.iter().any(|segment| ANGLES.contains(segment)) {
        return Err(Error::Unsupported(format!("these are the field strength and angles, not components; {GET_CEA}")));
    }
    // Br may stand for Bz, but Bt for By would have the wrong sign.
    let fits = |(label, own): (Option<&str>, &str)| label.is_none_or(|label| [own, "Br", STRENGTH].contains(&label));
    if !labels.into_iter().zip(CARTESIAN).all(fits) {
        return Err(Error::Unsupported(format!(
            "a component is missing: the names of the files say {}; give Br, Bp and Bt, or files of Bx, By and Bz",
            said.join(", ")
        )));
    }
    let mut map = record(CARTESIAN, paths.map(component_in), &|_| None)?;
    map.notes.push("took the three maps as Bx, By and Bz, in that order".into());
    Ok(Some(map))
}

/// The record in a file that has an extension for each component.
fn in_one_file(path: &Path) -> Result<Option<VectorMagnetogram>, Error> {
    // potbox's own cubes come with the maps of their bottom plane.
    let is_a_cube = |catalogue: &Catalogue| catalogue.attributes.has("potbox_version");
    let Some(catalogue) = images(path).ok().filter(|catalogue| !is_a_cube(catalogue)) else { return Ok(None) };
    let read = |segment: &str, is_component| {
        let image = image_of(&catalogue, segment)?;
        Some((format!("the extension {}", image.name), read_image(&catalogue, image, "", is_component)))
    };
    for segments in [LOCAL, CARTESIAN] {
        if segments.iter().all(|segment| image_of(&catalogue, segment).is_some())
            && let [Some(x), Some(y), Some(z)] = segments.map(|segment| read(segment, true))
        {
            return record(segments, [x, y, z], &|segment| read(segment, false)).map(Some);
        }
    }
    let unlabelled = match catalogue.variables.iter().map(|image| &image.shape[..]).collect::<Vec<_>>()[..] {
        [[3, _, _] | [_, _, 3]] => "the image has 3 layers",
        [first @ [_, _], second, third] if first == second && first == third && Name::of(path).is_none() => {
            "the file has 3 images"
        }
        _ => return Ok(None),
    };
    Err(Error::Unsupported(format!(
        "{unlabelled}, and does not say which component each is; split it into three files, or into extensions, that \
         are named Br, Bp and Bt, or Bx, By and Bz"
    )))
}

fn component_in(path: PathBuf) -> Named {
    (file_name(&path), read_magnetogram(&path))
}

/// Finds the other segments of the record that a file of this name belongs to.
fn beside(name: Option<&Name>) -> impl Fn(&str) -> Option<Named> {
    move |segment| {
        Some(name?.sibling(segment)).filter(|path| path.exists()).map(|path| (file_name(&path), read_map(&path)))
    }
}

fn is_map(path: &Path) -> Result<bool, Error> {
    match read_map(path) {
        Ok(_) => Ok(true),
        Err(Error::Unsupported(_) | Error::Io(_)) => Ok(false),
        Err(error) => Err(error),
    }
}

fn is_in_ccd_coordinates(map: &Magnetogram) -> bool {
    map.text("CTYPE1")
        .map(str::to_ascii_uppercase)
        .is_some_and(|kind| kind.starts_with("HP") || kind.starts_with("SOLAR"))
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

/// Takes the maps of `segments`, and any errors and confidence that `find` gives.
fn record(
    segments: [&str; 3],
    maps: [Named; 3],
    find: &dyn Fn(&str) -> Option<Named>,
) -> Result<VectorMagnetogram, Error> {
    let mut map = components(maps)?;
    if is_in_ccd_coordinates(&map.vertical) {
        if segments == LOCAL {
            return Err(Error::Unsupported(format!("the maps are in CCD coordinates, not on a CEA grid; {GET_CEA}")));
        }
        map.warnings.push(
            "the maps are in CCD coordinates, which foreshorten them and mix their components away from the centre \
             of the disc; remap them to CEA"
                .into(),
        );
    }

    let mut extra = |segment: &str| {
        let (name, read) = find(segment)?;
        let read = read.map_err(|error| error.to_string());
        match read.and_then(|extra| mismatch(&extra, &map.vertical).map_or(Ok(extra), Err)) {
            Ok(extra) => Some(extra.into_values()),
            Err(cause) => {
                map.warnings.push(format!("left {name} out of the weights: {cause}"));
                None
            }
        }
    };
    let [first, second] = [0, 1].map(|axis| format!("{}_err", segments[axis]));
    let (of_x, of_y, confidence) = (extra(&first), extra(&second), extra("conf_disambig"));
    if of_x.is_some() != of_y.is_some() {
        map.warnings
            .push(format!("only one of {first} and {second} can be used, so errors are left out of the weights"));
    }
    map.errors = of_x.zip(of_y).map(Into::into);
    let [guessed, sure] = CONFIDENCE_RANGE;
    map.confidence = confidence.map(|map| map.mapv_into(|code| ((code - guessed) / (sure - guessed)).clamp(0.0, 1.0)));

    if segments == LOCAL {
        let placement = &map.vertical.placement;
        let angle = turn(placement, &mut map.horizontal, |[west, north], [bp, bt]| west * bp - north * bt);
        if let Some(errors) = &mut map.errors {
            turn(placement, errors, |[west, north], [of_bp, of_bt]| (west * of_bp).hypot(north * of_bt));
        }
        let turned = format!(", and turned them from west and north to the axes of the map, by up to {angle:.1}°");
        map.notes.push(format!("took (Bx, By, Bz) = (Bp, -Bt, Br){}", if angle > 0.05 { &turned } else { "" }));
    }
    Ok(map)
}

/// Replaces the maps of Bp and Bt, or of their errors, by those along x and y. `along` takes the westward and
/// northward parts of an axis, and the two values. It gives the largest angle between y and north, in degrees.
fn turn(placement: &Placement, [bp, bt]: &mut [Array2<f64>; 2], along: fn([f64; 2], [f64; 2]) -> f64) -> f64 {
    let largest_sine = Zip::indexed(bp).and(bt).fold(0.0, |largest: f64, (i, j), bp, bt| {
        let [x, y] = placement.directions([i as f64, j as f64]);
        (*bp, *bt) = (along(x, [*bp, *bt]), along(y, [*bp, *bt]));
        largest.max(y[0].abs())
    });
    largest_sine.asin().to_degrees()
}

/// Takes the maps along x, y and z, and checks that they belong together.
fn components(maps: [Named; 3]) -> Result<VectorMagnetogram, Error> {
    let names = maps.each_ref().map(|(name, _)| name.clone());
    let [x, y, z] = maps.map(|(name, map)| map.map_err(|error| error.in_file(name)));
    let maps = [x?, y?, z?];
    for (first, second) in [(0, 2), (1, 2), (0, 1)] {
        let (one, other) = (&maps[first], &maps[second]);
        let is_copy = one.values() == other.values() && one.values().iter().any(|&value| value != 0.0);
        let cause = mismatch(one, other)
            .or_else(|| differ("units", one.field_unit(), other.field_unit()))
            .or_else(|| is_copy.then(|| "they hold the same values".into()));
        if let Some(cause) = cause {
            let [one, other] = [first, second].map(|index| &names[index]);
            return Err(Error::Unsupported(format!(
                "{one} and {other} do not belong together: {cause}; give the three components of one record"
            )));
        }
    }
    let remarks = |of: fn(&Magnetogram) -> &[String]| {
        let all: Vec<&String> = maps.iter().flat_map(of).collect();
        all.iter()
            .enumerate()
            .filter(|(index, line)| !all[..*index].contains(line))
            .map(|(_, &line)| line.clone())
            .collect()
    };
    let (notes, warnings) = (remarks(Magnetogram::notes), remarks(Magnetogram::warnings));
    let [x, y, vertical] = maps;
    let horizontal = [x.into_values(), y.into_values()];
    Ok(VectorMagnetogram { horizontal, vertical, errors: None, confidence: None, notes, warnings })
}

/// Why two maps are not of one place and time. What only one of them states is no reason.
fn mismatch(one: &Magnetogram, other: &Magnetogram) -> Option<String> {
    let shape = |map: &Magnetogram| Some(format!("{} x {}", map.values().nrows(), map.values().ncols()));
    let pixel = |map: &Magnetogram| map.pixel_size().map(|([dx, dy], unit)| format!("{dx:.4e} x {dy:.4e} {unit}"));
    let keyword = |name: &&str| differ(&format!("values of {name}"), one.number(name), other.number(name));
    differ("shapes", shape(one), shape(other))
        .or_else(|| differ("times", one.time(), other.time()))
        .or_else(|| differ("pixel sizes", pixel(one), pixel(other)))
        .or_else(|| SHARED_KEYWORDS.iter().find_map(keyword))
}

fn differ<T: ToString>(what: &str, one: Option<T>, other: Option<T>) -> Option<String> {
    let (one, other) = (one?.to_string(), other?.to_string());
    (one != other).then(|| format!("the {what} differ, {one} and {other}"))
}
