//! Reads a cube, says what was found, and writes it again in each format asked for.
//!
//!     cargo run -p potbox-formats --example convert -- Bout.bin field.nc field.vti

use std::process::ExitCode;

use potbox_formats::{Error, Output, ReadOptions, read, write};

fn main() -> ExitCode {
    let paths: Vec<_> = std::env::args_os().skip(1).collect();
    let Some((input, outputs)) = paths.split_first() else {
        eprintln!("usage: convert INPUT [OUTPUT...]");
        return ExitCode::from(2);
    };
    match convert(input, outputs) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn convert(input: &std::ffi::OsStr, outputs: &[std::ffi::OsString]) -> Result<(), Error> {
    let cube = read(input, &ReadOptions::default())?;
    println!("{}: field {} on {}", cube.format(), cube.field_name(), cube.field().grid());
    println!("axes {}, because {}", cube.axis_order(), cube.axis_reason());
    cube.notes().iter().for_each(|note| println!("note: {note}"));
    cube.warnings().iter().for_each(|warning| println!("warning: {warning}"));

    let mut output = Output::new(cube.field()).units(cube.units());
    if let Some(potential) = cube.potential() {
        output = output.potential(potential);
    }
    if let Some(vector_potential) = cube.vector_potential() {
        output = output.vector_potential(vector_potential, cube.gauge().unwrap_or_default());
    }
    if let Some(method) = cube.method() {
        output = output.method(method);
    }
    if let Some(time) = cube.time() {
        output = output.time(time);
    }
    outputs.iter().try_for_each(|path| write(path, &output))
}
