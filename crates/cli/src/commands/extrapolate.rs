//! `potbox extrapolate`

use potbox_formats::Output;
use potbox_jobs::failure::{Naming, Result};
use potbox_jobs::magnetogram::{Extent, METHOD, Magnetogram};
use potbox_jobs::outputs::{self, Content};
use potbox_jobs::report::Report;
use potbox_jobs::source::name_of;
use serde_json::json;

use crate::arguments::Extrapolate;
use crate::console::Console;

pub fn run(args: &Extrapolate, force: bool, console: &Console) -> Result<()> {
    outputs::check(&args.output, Content::Cube, std::slice::from_ref(&args.magnetogram), force)?;
    console.start(3, "reading");
    let map = Magnetogram::load(&args.magnetogram).naming(&args.magnetogram.name())?;
    let map = map.overridden(args.spacing, args.field_unit)?;

    console.next("extrapolating");
    let extent =
        Extent { height: args.height, bin: args.bin.into(), window: args.window, pad: args.pad, cut_out: args.cut_out };
    let (about, field, potential) = map.extrapolate(&extent).naming(&map.name)?;

    console.next("writing");
    let output = about.label(Output::new(&field)).potential(potential.view()).method(METHOD);
    outputs::write_cube(&args.output, &output)?;

    let output = name_of(&args.output);
    let report = Report::about(&about).row("Output", &output);
    console.result(&about, &about.record([json!({ "output": output })]), report)
}
