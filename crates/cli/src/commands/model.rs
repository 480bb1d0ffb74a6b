//! `potbox model`

use potbox_formats::Output;
use potbox_jobs::failure::Result;
use potbox_jobs::input::{Input, Reading};
use potbox_jobs::needs::Need;
use potbox_jobs::outputs::{self, Content};
use potbox_jobs::report::Report;
use potbox_jobs::source::{Source, name_of};
use serde_json::json;

use crate::arguments::WriteModel;
use crate::console::Console;

pub fn run(args: &WriteModel, force: bool, console: &Console) -> Result<()> {
    outputs::check(&args.output, Content::Cube, &[], force)?;
    console.start(2, "computing");
    let mut reading = Reading::default();
    (reading.shape, reading.spacing, reading.field_unit) = (args.shape, args.spacing, args.field_unit);
    let Input { about, field, potential, .. } = reading.everything(&Source::Model(args.name), Need::NOTHING)?;

    console.next("writing");
    let output = about.label(Output::new(&field)).method(&about.name);
    outputs::write_cube(&args.output, &potential.iter().fold(output, |output, phi| output.potential(phi.view())))?;

    let output = name_of(&args.output);
    let report = Report::about(&about).row("Field", args.name.description()).row("Output", &output);
    console.result(&about, &about.record([json!({ "output": output })]), report)
}
