//! Vector magnetograms in FITS files, and the records of HMI's SHARP series (Bobra et al. 2014) in particular.
//!
//! A record has one file for each segment, named `….Br.fits` and so on. Only the name tells which segment a file is.

use std::path::{Path, PathBuf};

use ndarray::{Array2, ArrayView2};

use crate::error::Error;
use crate::magnetogram::{Magnetogram, read_magnetogram, read_map};

/// Westward, southward and outward: (Bx, By, Bz) = (Bp, −Bt, Br).
const COMPONENTS: [&str; 3] = ["Bp", "Bt", "Br"];
const ERRORS: [&str; 2] = ["Bp_err", "Bt_err"];
const CONFIDENCE: &str = "conf_disambig";
const LINE_OF_SIGHT: &str = "magnetogram";
const OTHERS: [&str; 4] = ["Br_err", "bitmap", "continuum", "Dopplergram"];
/// The inversion's own results, which only the series in CCD coordinates have.
const ANGLES: [&str; 4] = ["field", "inclination", "azimuth", "disambig"];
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
    /// Bx, By and Bz.
    pub fn components(&self) -> [ArrayView2<'_, f64>; 3] {
        [self.horizontal[0].view(), self.horizontal[1].view(), self.vertical.values()]
    }

    /// The map of Bz, with the pixel size, the unit and the time that the three share.
    pub fn vertical(&self) -> &Magnetogram {
        &self.vertical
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

/// Reads the SHARP CEA record that this file is a segment of, from the files beside it.
///
/// It gives `None` if the file is not a 2D FITS image, and so may be a cube.
pub fn read_sharp(path: impl AsRef<Path>) -> Result<Option<VectorMagnetogram>, Error> {
    let path = path.as_ref();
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
    let paths = COMPONENTS.map(|segment| name.sibling(segment));
    let missing: Vec<String> = paths.iter().filter(|path| !path.exists()).map(|path| file_name(path)).collect();
    let cause = match name.segment {
        _ if missing.is_empty() => return record(&name, paths).map(Some),
        segment if ANGLES.contains(&segment) => {
            format!("this record has the field strength and angles in CCD coordinates, not CEA components; {GET_CEA}")
        }
        LINE_OF_SIGHT if missing.len() == 3 => format!(
            "this is a line-of-sight map, and there is no vector field beside it; {GET_CEA}, or use `potbox extrapolate`"
        ),
        _ => format!("a component is missing: there is no {}; put Br, Bp and Bt in one folder", missing.join(" or ")),
    };
    Err(Error::Unsupported(cause))
}

/// Reads three files: those of Bx, By and Bz, or in any order those that are named as a record's Br, Bp and Bt.
///
/// It gives `None` if the first is not a 2D FITS image, and so may be part of a cube.
pub fn read_vector_magnetogram(paths: [impl AsRef<Path>; 3]) -> Result<Option<VectorMagnetogram>, Error> {
    let paths = paths.each_ref().map(|path| path.as_ref().to_owned());
    if !is_map(&paths[0])? {
        return Ok(None);
    }
    let names: Vec<Name> = paths.iter().filter_map(|path| Name::of(path)).collect();
    let named = |segment| paths.iter().find(|path| Name::of(path).is_some_and(|name| name.segment == segment));
    if let [Some(bp), Some(bt), Some(br)] = COMPONENTS.map(named) {
        return record(&names[0], [bp, bt, br].map(PathBuf::clone)).map(Some);
    }
    let segments: Vec<&str> = names.iter().map(|name| name.segment).collect();
    if segments.iter().any(|segment| ANGLES[1..].contains(segment)) {
        return Err(Error::Unsupported(format!("these are the field strength and angles, not components; {GET_CEA}")));
    }
    // Br may stand for Bz, but Bt for By would have the wrong sign.
    if segments.iter().any(|segment| !["Br", "field"].contains(segment)) {
        return Err(Error::Unsupported(format!(
            "a component is missing: the names of the files say {}; give Br, Bp and Bt, or files of Bx, By and Bz",
            segments.join(", ")
        )));
    }
    let mut map = components(&paths)?;
    map.notes.push("took the three maps as Bx, By and Bz, in that order".into());
    if is_in_ccd_coordinates(&map.vertical) {
        map.warnings.push(
            "the maps are in CCD coordinates, which foreshorten them and mix their components away from the centre \
             of the disc; remap them to CEA"
                .into(),
        );
    }
    Ok(Some(map))
}

/// A file's name, split around its segment.
struct Name {
    path: PathBuf,
    before: String,
    segment: &'static str,
    /// Whether the segment is spelt in lower case.
    lowered: bool,
    after: String,
}

impl Name {
    /// The segment is the last word before the extension.
    fn of(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_str()?;
        let lower = name.to_ascii_lowercase();
        let packed = lower.strip_suffix(".gz").or(lower.strip_suffix(".fz")).unwrap_or(&lower);
        let stem = [".fits", ".fts", ".fit"].into_iter().find_map(|extension| packed.strip_suffix(extension))?;
        let mut segments =
            [&COMPONENTS[..], &ERRORS, &[CONFIDENCE, LINE_OF_SIGHT], &OTHERS, &ANGLES].into_iter().flatten();
        segments.find_map(|&segment| {
            let start = stem.strip_suffix(&segment.to_ascii_lowercase())?.len();
            (start == 0 || stem[..start].ends_with(['.', '_', '-'])).then(|| Self {
                path: path.to_owned(),
                before: name[..start].into(),
                segment,
                lowered: !name[start..].starts_with(segment),
                after: name[stem.len()..].into(),
            })
        })
    }

    /// The file of another segment: one that exists, if any spelling does.
    fn sibling(&self, segment: &str) -> PathBuf {
        let spelt = |segment: &str| self.path.with_file_name(format!("{}{segment}{}", self.before, self.after));
        let spellings = [segment, &segment.to_ascii_lowercase(), &segment.to_ascii_uppercase()].map(spelt);
        spellings.iter().find(|path| path.exists()).unwrap_or(&spellings[usize::from(self.lowered)]).clone()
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

/// Takes the files of Bp, Bt and Br.
fn record(name: &Name, paths: [PathBuf; 3]) -> Result<VectorMagnetogram, Error> {
    let mut map = components(&paths)?;
    if is_in_ccd_coordinates(&map.vertical) {
        return Err(Error::Unsupported(format!("the maps are in CCD coordinates, not on a CEA grid; {GET_CEA}")));
    }
    map.horizontal[1].mapv_inplace(|southward| -southward);
    map.notes.push("took (Bx, By, Bz) = (Bp, -Bt, Br)".into());

    let mut extra = |segment: &str| {
        let path = Some(name.sibling(segment)).filter(|path| path.exists())?;
        let read = read_map(&path).map_err(|error| error.to_string());
        match read.and_then(|extra| mismatch(&extra, &map.vertical).map_or(Ok(extra), Err)) {
            Ok(extra) => Some(extra.into_values()),
            Err(cause) => {
                map.warnings.push(format!("left {} out of the weights: {cause}", file_name(&path)));
                None
            }
        }
    };
    let ([of_x, of_y], confidence) = (ERRORS.map(&mut extra), extra(CONFIDENCE));
    if of_x.is_some() != of_y.is_some() {
        map.warnings.push("only one of Bp_err and Bt_err can be used, so errors are left out of the weights".into());
    }
    map.errors = of_x.zip(of_y).map(Into::into);
    let [guessed, sure] = CONFIDENCE_RANGE;
    map.confidence = confidence.map(|map| map.mapv_into(|code| ((code - guessed) / (sure - guessed)).clamp(0.0, 1.0)));
    Ok(map)
}

/// Reads the maps along x, y and z, and checks that they belong together.
fn components(paths: &[PathBuf; 3]) -> Result<VectorMagnetogram, Error> {
    let read = |path: &PathBuf| {
        read_magnetogram(path).map_err(|error| match error {
            Error::Io(error) => Error::Io(std::io::Error::new(error.kind(), format!("{}: {error}", file_name(path)))),
            Error::Grid(error) => Error::Grid(error),
            other => Error::Unsupported(format!("{}: {other}", file_name(path))),
        })
    };
    let maps = [read(&paths[0])?, read(&paths[1])?, read(&paths[2])?];
    for (first, second) in [(0, 2), (1, 2), (0, 1)] {
        let (one, other) = (&maps[first], &maps[second]);
        let is_copy = one.values() == other.values() && one.values().iter().any(|&value| value != 0.0);
        let cause = mismatch(one, other)
            .or_else(|| differ("units", one.field_unit(), other.field_unit()))
            .or_else(|| is_copy.then(|| "they hold the same values".into()));
        if let Some(cause) = cause {
            let [one, other] = [first, second].map(|index| file_name(&paths[index]));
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
