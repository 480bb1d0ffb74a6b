//! `potbox extrapolate`

use potbox_jobs::failure::{Naming, Result};
use potbox_jobs::magnetogram::{Extent, Magnetogram};
use potbox_jobs::outputs::{self, Content};
use potbox_jobs::source::name_of;

use crate::arguments::extrapolate::Extrapolate;
use crate::console::Console;

pub fn run(args: &Extrapolate, force: bool, console: &Console) -> Result<()> {
    let inputs = std::slice::from_ref(&args.magnetogram);
    if args.decay_index {
        outputs::check_holds(&args.output, "the decay index")?;
    }
    outputs::check(&args.output, Content::Cube, inputs, force)?;
    args.plot.iter().try_for_each(|path| outputs::check(path, Content::Picture, inputs, force))?;
    let Extrapolate { height, window, pad, cut_out, decay_index, .. } = *args;
    let extent = Extent { height, bin: args.bin.into(), window, pad, cut_out, decay_index };

    console.start(3, "reading");
    let name = args.magnetogram.name();
    let map =
        Magnetogram::load(&args.magnetogram, args.field_unit, window).naming(&name)?.with_spacing(args.spacing)?;

    console.next("extrapolating");
    let result = map.extrapolate(&extent).naming(&name)?;

    console.next("writing");
    let arrays = result.arrays();
    arrays.write(&args.output, &result.about)?;
    args.plot.iter().try_for_each(|path| arrays.figure(&result.about).save(path))?;

    let (output, (mut record, report)) = (name_of(&args.output), result.summary());
    record["output"] = output.as_str().into();
    console.result(&result.about, &record, report.row("Output", &output))
}
