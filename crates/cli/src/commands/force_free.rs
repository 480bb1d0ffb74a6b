//! `potbox force-free`

use std::ops::ControlFlow;

use potbox_jobs::failure::{Naming, Result};
use potbox_jobs::force_free::{self, Given};
use potbox_jobs::outputs::{self, Content};
use potbox_jobs::source::name_of;

use crate::arguments::force_free::ForceFree;
use crate::console::Console;

pub fn run(args: &ForceFree, force: bool, console: &Console) -> Result<()> {
    let (inputs, name, fitting) =
        (&args.reading.get().with_background([&args.input]), args.input.name(), args.fitting.get()?);
    outputs::check(&args.output, Content::Cube, inputs, force)?;
    args.plot.iter().try_for_each(|path| outputs::check(path, Content::Picture, inputs, force))?;
    console.start(3, "reading");
    let mut given = Given::load(&args.input, &args.reading.get()).naming(&name)?;
    given.check_output(&args.output)?;

    console.next("fitting");
    let mut watch = |doing: &str| {
        console.doing(doing);
        ControlFlow::Continue(())
    };
    let mut outcome = force_free::run(&given, &fitting, &args.planning.get(), &mut watch).naming(&name)?;

    console.next("writing");
    outcome.write(&args.output, &given)?;
    let output = name_of(&args.output);
    outcome.record["output"] = output.clone().into();
    console.result(&outcome.about, &outcome.record, outcome.brief.clone().gap().row("Output", output))?;
    args.plot.iter().try_for_each(|path| Ok(outcome.picture()?.save(path)?))
}
