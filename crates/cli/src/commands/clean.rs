//! `potbox clean`

use potbox_formats::Output;
use potbox_jobs::failure::{Naming, Result};
use potbox_jobs::input::Input;
use potbox_jobs::needs::Need;
use potbox_jobs::outputs::{self, Content};
use potbox_jobs::source::name_of;
use potbox_jobs::summary;

use crate::arguments::Clean;
use crate::console::Console;

pub fn run(args: &Clean, force: bool, console: &Console) -> Result<()> {
    if let Some(path) = &args.output {
        outputs::check(path, Content::Cube, &args.reading.get().with_background([&args.input]), force)?;
    }
    console.start(3, "reading");
    let Input { mut about, mut field, samples, .. } =
        args.reading.get().field(&args.input, Need::CLEAN).naming(&args.input.name())?;
    args.output.iter().try_for_each(|path| outputs::check_holds_grid(path, &mut about))?;
    console.next("cleaning");
    let (cleaned, cleaning) = potbox::clean(&field).naming(&about.name)?;
    field.subtract_from(cleaned.view())?;
    let samples = samples.map(|own| own.changed_by(field.view())).transpose()?;
    drop(field);
    console.next("writing");
    if let Some(path) = &args.output {
        outputs::write_cube(
            path,
            &samples.iter().fold(about.label(Output::new(&cleaned)).method("clean"), Output::samples),
        )?;
    }

    let (mut record, report) = summary::cleaning(&mut about, &cleaning);
    let output = args.output.as_deref().map(name_of);
    let report = report.gap().row("Output", output.as_deref().unwrap_or("none; give -o FILE to keep the field"));
    record["output"] = output.into();
    console.result(&about, &record, report)
}
