//! Files that are not read, known by their first bytes or their names, with the way in for each.

use std::path::Path;

use crate::containers::input::Input;
use crate::{Error, text};

pub(crate) const THROUGH_YT: &str = "open it with yt, and give the dataset to potbox in Python";
const UNPACK: &str = "unpack it, and give the files in it";
const AGAIN: &str = "download it again";

/// Extensions of formats that have a header.
const HEADED: [&str; 18] = [
    "npy", "npz", "fits", "fit", "fts", "fz", "h5", "hdf5", "athdf", "nc", "nc4", "cdf", "vtk", "vti", "vtr", "vts",
    "vtu", "sav",
];

/// `Ok` unless a file that is in no format of potbox's shows by its content what it is.
pub(crate) fn check_content(input: &Input) -> Result<(), Error> {
    let head = input.head(4096)?;
    let start = text::decode(&head).trim_start().to_lowercase();
    let word =
        |at: usize| head.get(4 * at..).and_then(<[u8]>::first_chunk).map_or(0, |bytes| u32::from_le_bytes(*bytes));
    // Its version, where its tree and its blocks start, and its counts of variables, components and axes.
    let is_amrvac = (1..=9).contains(&word(0))
        && (28..word(2)).contains(&word(1))
        && (1..1000).contains(&word(3))
        && (1..=word(4).min(3)).contains(&word(5));
    let (what, fix) = match &head[..] {
        _ if head.get(257..262) == Some(b"ustar") => ("a tar archive", UNPACK),
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', ..]
        | [0xFD, b'7', b'z', b'X', b'Z', ..]
        | [0x28, 0xB5, 0x2F, 0xFD, ..] => ("compressed with bzip2, xz or Zstandard", "unpack it first"),
        [b'7', b'z', 0xBC, 0xAF, ..] | [b'R', b'a', b'r', b'!', 0x1A, ..] => ("a 7-Zip or RAR archive", UNPACK),
        [b'S', b'D', b'F', b'1', ..] => (
            "an SDF file, as Lare3d writes",
            "read it with the code's own Python module sdf, and give bx, by and bz, which are on faces, to potbox.Cube",
        ),
        _ if start.starts_with("athena binary output") => {
            ("AthenaK's own binary output", "convert it to .athdf with AthenaK's bin_convert.py")
        }
        _ if is_amrvac => ("an MPI-AMRVAC .dat snapshot", "give the run's .vtu output, or open it with yt in Python"),
        _ if start.starts_with("matlab 5.0 mat-file") => ("a MATLAB file of version 5", "save it with -v7.3"),
        _ if start.starts_with("version https://git-lfs") => ("a Git LFS pointer, not the data", "run git lfs pull"),
        _ if ["<!doctype", "<html", "<?xml", "<head", "{\"", "http/1"].iter().any(|mark| start.starts_with(mark)) => {
            ("a web page or a server's message, as a failed download leaves", AGAIN)
        }
        _ if head.windows(11).any(|bytes| bytes == b"SIMPLE  =  ") => {
            ("a FITS file with other bytes before it, as a damaged download leaves", AGAIN)
        }
        _ => return Ok(()),
    };
    Err(Error::Unsupported(format!("the file is {what}; {fix}")))
}

/// `Ok` unless the name of such a file, whose shape is not given, shows that it is not a plain array.
pub(crate) fn check_name(path: &Path) -> Result<(), Error> {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    // Downloads add to a name, as in `.fits.1` and `.fits.part`.
    let is_added = |word: &&str| word.parse::<u32>().is_ok() || ["gz", "part", "crdownload", "tmp"].contains(word);
    let extension = name.split('.').skip(1).filter(|word| !is_added(word)).last().unwrap_or_default();
    let beside = |other: &str| path.with_file_name(other).is_file();
    let (what, fix) = match extension {
        _ if HEADED.contains(&extension) => {
            return Err(Error::damaged(format!("it does not start as a .{extension} file does")));
        }
        "dbl" | "flt" if beside("grid.out") => ("PLUTO's raw output", "give its .vtk, .dbl.h5 or .flt.h5 output"),
        _ if beside("dim.dat") || name == "var.dat" => (
            "a snapshot of the Pencil Code in Fortran records",
            "give its HDF5 output, or read it with pencil.read.var and give the arrays to potbox in Python",
        ),
        _ => return Ok(()),
    };
    Err(Error::Unsupported(format!("the file is {what}; {fix}")))
}

/// The error for a ZIP archive that holds these files and no NumPy array.
pub(crate) fn archive(names: &[String]) -> Error {
    Error::Unsupported(if names.iter().any(|name| name.ends_with("/data.pkl")) {
        "the file is a PyTorch checkpoint, such as NF2's own .nf2; export its field as .npz, .hdf5 or .vtk".into()
    } else {
        format!("the file is a ZIP archive of {}; {UNPACK}", text::list(names.iter().map(String::as_str)))
    })
}
