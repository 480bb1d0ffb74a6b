//! Files with no header: Wiegelmann's `Bout.bin`, and any raw array whose shape the caller gives.

use std::io;
use std::path::Path;

use super::{Format, numpy};
use crate::containers::catalogue::{Catalogue, Layout, Remarks, Variable};
use crate::containers::input::Input;
use crate::containers::number::{Kind, NumberType};
use crate::containers::source::Flat;
use crate::conventions::wiegelmann;
use crate::{AxisOrder, Error, ReadOptions};

/// Wiegelmann's code may leave this much after the cube.
const TRAILING_BYTES: u64 = 10 << 10;
const HEADED_EXTENSIONS: [&str; 13] =
    ["npy", "npz", "fits", "fit", "fts", "h5", "hdf5", "nc", "nc4", "cdf", "vtk", "vti", "sav"];
const SHAPE_HINT: &str = "give --shape NX,NY,NZ and --dtype";

pub(super) fn catalogue(path: &Path, input: &Input, options: &ReadOptions) -> Result<Catalogue<'static>, Error> {
    let mut catalogue = Catalogue::new("raw binary", Layout::Raw);
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let (shape, number, offset) = if let Some(shape) = options.shape {
        let slack = if name.starts_with("bout") { TRAILING_BYTES } else { 0 };
        let (number, offset) = fit(input, shape, 3, slack, options, &mut catalogue.remarks)?;
        (shape, number, offset)
    } else if let Some(extension) = HEADED_EXTENSIONS.iter().find(|&end| name.ends_with(&format!(".{end}"))) {
        return Err(Error::damaged(format!("it does not start as a .{extension} file does")));
    } else {
        catalogue.format = "Wiegelmann binary";
        let number = options.dtype.map_or(NumberType { kind: Kind::F64, big_endian: false }, |dtype| dtype.0);
        (shape_from_grid_files(path, input, number.kind, &mut catalogue.remarks)?, number, 0)
    };
    let [a, b, c] = stored_shape(shape, options)?;
    catalogue.variables.push(Variable::new("b", &[3, a, b, c], number.kind, Flat::new(input, offset, number)));
    Ok(catalogue)
}

pub(super) fn components_catalogue(paths: [&Path; 3], options: &ReadOptions) -> Result<Catalogue<'static>, Error> {
    let mut catalogue = Catalogue::new("three component files", Layout::Customary);
    for (name, path) in ["bx", "by", "bz"].into_iter().zip(paths) {
        let variable = component(name, path, options, &mut catalogue).map_err(|error| in_file(path, error))?;
        catalogue.variables.push(variable);
    }
    catalogue.remarks.warnings.dedup();
    Ok(catalogue)
}

fn component(
    name: &str,
    path: &Path,
    options: &ReadOptions,
    catalogue: &mut Catalogue,
) -> Result<Variable<'static>, Error> {
    let input = Input::open(path)?;
    match (Format::of(&input)?, options.shape) {
        (Some(Format::Npy), _) => numpy::npy_variable(&input, name),
        (Some(_), _) => Err(Error::Unsupported("a component must be a raw or .npy file; read this file alone".into())),
        (None, None) => Err(Error::Ambiguous(format!("a raw file does not give its shape; {SHAPE_HINT}"))),
        (None, Some(shape)) => {
            let (number, offset) = fit(&input, shape, 1, 0, options, &mut catalogue.remarks)?;
            let stored = stored_shape(shape, options)?;
            catalogue.layout = Layout::Raw;
            Ok(Variable::new(name, &stored, number.kind, Flat::new(&input, offset, number)))
        }
    }
}

/// Says which of several files is at fault.
fn in_file(path: &Path, error: Error) -> Error {
    let named = |cause: &dyn std::fmt::Display| format!("{}: {cause}", path.display());
    match error {
        Error::Io(cause) => Error::Io(io::Error::new(cause.kind(), named(&cause))),
        Error::Damaged(cause) => Error::Damaged(named(&cause)),
        Error::Unsupported(cause) => Error::Unsupported(named(&cause)),
        Error::BadOption(cause) => Error::BadOption(named(&cause)),
        other => other,
    }
}

/// The shape of the stored array, which is that of the grid until the axis order is known.
fn stored_shape(shape: [usize; 3], options: &ReadOptions) -> Result<[usize; 3], Error> {
    potbox_grid::Grid::new(shape, [1.0; 3])?;
    Ok(options.axes.unwrap_or(AxisOrder::Xyz).axes().map(|axis| shape[axis]))
}

/// The type and offset of the numbers with which `components` arrays of `shape` fill the file.
fn fit(
    input: &Input,
    shape: [usize; 3],
    components: u64,
    slack: u64,
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<(NumberType, u64), Error> {
    let guesses = [Kind::F64, Kind::F32].map(|kind| NumberType { kind, big_endian: false });
    let numbers = options.dtype.map_or(guesses.to_vec(), |dtype| vec![dtype.0]);
    let bytes = |number: &NumberType| number.kind.bytes(&shape).saturating_mul(components);
    let head = input.head(4)?;
    for number in &numbers {
        let Some(spare) = input.length().checked_sub(bytes(number)) else { continue };
        // Fortran's unformatted output puts the length of the record before and after it.
        let marker = NumberType { kind: Kind::U32, ..*number }.to_vec(&head);
        let in_record = spare == 8 && marker == [bytes(number) as f64];
        if in_record || spare <= slack {
            if options.dtype.is_none() {
                let bits = 8 * number.kind.size();
                remarks.warn(format!("assumed little-endian float{bits}, which fits the size; --dtype settles it"));
            }
            return Ok((*number, if in_record { 4 } else { 0 }));
        }
    }
    let sizes: Vec<_> = numbers.iter().map(|n| format!("{} as float{}", bytes(n), 8 * n.kind.size())).collect();
    Err(Error::BadOption(format!(
        "the file has {} bytes, where {components} component(s) on {shape:?} nodes take {}; check --shape and --dtype, \
         and that the file is not truncated",
        input.length(),
        sizes.join(" or ")
    )))
}

fn shape_from_grid_files(path: &Path, input: &Input, kind: Kind, remarks: &mut Remarks) -> Result<[usize; 3], Error> {
    let files = wiegelmann::beside(path)?;
    if files.is_empty() {
        return Err(Error::Ambiguous(format!(
            "the file is in no known format and has no grid.ini beside it; if it is raw binary, {SHAPE_HINT}"
        )));
    }
    let bytes = |shape: &[usize; 3]| kind.bytes(shape).saturating_mul(3);
    let spare = |shape| input.length().checked_sub(bytes(shape)).filter(|&spare| spare <= TRAILING_BYTES);
    let shapes = files.iter().filter_map(|(name, shape)| Some((name, shape.as_ref().ok()?)));
    let mut fitting: Vec<_> = shapes.filter_map(|(name, shape)| Some((spare(shape)?, name, *shape))).collect();
    fitting.sort();
    if let Some(&(spare, name, shape)) = fitting.first() {
        if let Some((_, rival, other)) = fitting.iter().find(|fit| fit.0 == spare && fit.2 != shape) {
            return Err(Error::Ambiguous(format!(
                "both {shape:?} in {name} and {other:?} in {rival} fit the file's size; give --shape NX,NY,NZ"
            )));
        }
        let ignored = if spare > 0 { format!(", and ignored {spare} trailing bytes") } else { String::new() };
        remarks.note(format!("took the shape from {name}{ignored}"));
        return Ok(shape);
    }
    let describe = |(name, shape): &wiegelmann::GridFile| match shape {
        Ok(shape) => format!("{name} gives {shape:?}, which takes {} bytes", bytes(shape)),
        Err(fault) => format!("{name} {fault}"),
    };
    Err(Error::Ambiguous(format!(
        "the file has {} bytes, but {}; check that it is not truncated, or {SHAPE_HINT}",
        input.length(),
        files.iter().map(describe).collect::<Vec<_>>().join(", and ")
    )))
}
