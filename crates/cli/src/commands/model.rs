//! `potbox model`

use potbox_formats::Output;
use serde_json::json;

use crate::arguments::WriteModel;
use crate::console::Console;
use crate::failure::Result;
use crate::input::{Input, Reading};
use crate::needs::Need;
use crate::outputs::{self, Content};
use crate::report::Report;
use crate::source::{Source, name_of};

pub fn run(args: &WriteModel, force: bool, console: &Console) -> Result<()> {
    outputs::check(&args.output, Content::Cube, &[], force)?;
    console.start(2, "computing");
    let reading =
        Reading { shape: args.shape, spacing: args.spacing, field_unit: args.field_unit, ..Reading::default() };
    let Input { about, field, potential, .. } = reading.everything(&Source::Model(args.name), Need::NOTHING)?;

    console.next("writing");
    let output = about.label(Output::new(&field)).method(&about.name);
    outputs::write_cube(&args.output, &potential.iter().fold(output, |output, phi| output.potential(phi.view())))?;

    let output = name_of(&args.output);
    let report = Report::about(&about).row("Field", args.name.description()).row("Output", &output);
    console.result(&about, &about.record([json!({ "output": output })]), report)
}
