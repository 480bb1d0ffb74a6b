//! The files that a command writes, checked before any work is done.

use std::io::{ErrorKind, Write};
use std::path::Path;

use potbox::grid::Centring;
use potbox::grid::output::write_atomically;
use potbox::{Axis, Grid};

use crate::about::About;
use crate::failure::{Failure, Kind, Naming, Result};
use crate::source::{Source, name_of};

/// What an output holds, which decides the endings that its name may have.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Content {
    /// A field.
    Cube,
    /// Maps on a plane.
    Maps,
    /// Field lines.
    Lines,
    /// A plot.
    Picture,
    /// A table.
    Csv,
}

/// `Ok` if `path` suits its content, is none of the inputs, and can be written. It may exist only if `replace`.
pub fn check(path: &Path, content: Content, inputs: &[Source], replace: bool) -> Result<()> {
    if let Content::Picture = content {
        potbox_figures::check_output(path).map_err(Failure::call)?;
    }
    let checked = match content {
        Content::Cube => potbox_formats::check_output(path).map_err(Failure::call),
        Content::Maps => potbox_formats::check_maps_output(path).map_err(Failure::call),
        Content::Lines => potbox_formats::check_lines_output(path).map_err(Failure::call),
        Content::Csv if !has_extension(path, "csv") => Err(Failure::call("the name of a table must end in .csv")),
        _ => Ok(()),
    };
    checked.and_then(|()| check_place(path, inputs, replace)).naming(&name_of(path))
}

/// The table of a series has a better way on than `--force`.
pub fn suggest_resuming(mut failure: Failure) -> Failure {
    if failure.kind == Kind::Io(ErrorKind::AlreadyExists) {
        failure.message += ", or --resume to continue it";
    }
    failure
}

/// A `.npy` file would drop a vector potential without a word.
pub fn check_holds_potentials(path: &Path) -> Result<()> {
    check_holds(path, "A")
}

/// `Ok` unless the file holds B alone, and would drop `what`.
pub fn check_holds(path: &Path, what: &str) -> Result<()> {
    if has_extension(path, "npy") {
        let cause = format!("a .npy file holds B alone; end the name in .npz, .nc or .vti to keep {what} too");
        return Err(Failure::call(cause)).naming(&name_of(path));
    }
    Ok(())
}

/// `Ok` if the file's format can hold a field on the input's grid. It warns of what the file would lose.
pub fn check_holds_grid(path: &Path, about: &mut About) -> Result<()> {
    let loss = potbox_formats::check_output_grid(path, &about.grid, about.centring).naming(&name_of(path))?;
    about.warn(loss);
    Ok(())
}

/// `Ok` if the file's format can hold maps on a plane of `grid` that is normal to `axis`.
pub fn check_holds_plane(path: &Path, grid: &Grid, axis: Axis) -> Result<()> {
    if axis.others().into_iter().all(|other| grid.is_even(other)) {
        return Ok(());
    }
    potbox_formats::check_output_grid(path, grid, Centring::Nodes).map(drop).naming(&name_of(path))
}

/// Writes a finished file, such as a picture.
pub fn write_bytes(path: &Path, bytes: &[u8]) -> Result<()> {
    write_atomically(path, |file| file.write_all(bytes)).naming(&cannot_write(path))
}

/// Whether two paths lead to one file, through any links. Neither needs to exist.
pub fn same_file(first: &Path, second: &Path) -> bool {
    // Only ordinary files are opened, because opening a pipe would wait for its other end.
    if first.is_file() && second.is_file() {
        return same_file::is_same_file(first, second).unwrap_or(false);
    }
    first.file_name() == second.file_name()
        && matches!([first, second].map(|path| folder_of(path).canonicalize()), [Ok(one), Ok(other)] if one == other)
}

/// Writes a field, and names the file in any error.
pub fn write_cube(path: &Path, output: &potbox_formats::Output) -> Result<()> {
    potbox_formats::write(path, output).naming(&cannot_write(path))
}

/// The start of the message for a failed write.
pub fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", name_of(path))
}

fn check_place(path: &Path, inputs: &[Source], replace: bool) -> Result<()> {
    let read_with = |source: &Source| potbox_formats::related_files(source.paths());
    if inputs.iter().flat_map(Source::paths).any(|input| same_file(path, input))
        || (path.exists() && inputs.iter().flat_map(read_with).any(|input| same_file(path, &input)))
    {
        return Err(Failure::call("this file is an input, which is never overwritten; name another output"));
    }
    if path.exists() && !path.is_file() {
        return Err(Failure::call("this is not an ordinary file; name a file to write"));
    }
    if path.exists() && !replace {
        return Err(Failure::new(Kind::Io(ErrorKind::AlreadyExists), "the file exists; give --force to replace it"));
    }
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let folder = folder_of(&target);
    if !folder.is_dir() {
        let cause = format!("there is no folder {}; create it first", name_of(folder));
        return Err(Failure::new(Kind::Io(ErrorKind::NotFound), cause));
    }
    tempfile::tempfile_in(folder).map(drop).map_err(|error| {
        Failure::new(Kind::Io(error.kind()), format!("its folder cannot be written to ({})", error.kind()))
    })
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}
