//! `potbox compare`

use potbox_jobs::comparison::{self, Side};
use potbox_jobs::failure::{Naming, Result};
use potbox_jobs::input::{Input, Reading};
use potbox_jobs::needs::Need;
use potbox_jobs::source::Source;

use crate::arguments::Compare;
use crate::console::Console;

pub fn run(args: &Compare, console: &Console) -> Result<()> {
    let load = |reading: &Reading, source: &Source, need| {
        let mut input = reading.everything(source, need).naming(&source.name())?;
        input.vector_potential = None;
        Result::<Input>::Ok(input)
    };
    console.start(3, "reading the field");
    let field = load(&args.reading.get(), &args.input, Need::FIELD.and(Need::COMPARE))?;

    console.next("reading the reference");
    let mut reading = args.reading.get();
    if matches!(args.reference, Source::Model(_)) && reading.crop.is_none() {
        reading.shape = Some(field.about.grid.shape());
    }
    let reference = load(&reading, &args.reference, Need::COMPARE)?;

    console.next("comparing");
    let (about, record, report) = comparison::compare(&side(&field), &side(&reference))?;
    console.result(&about, &record, report)
}

fn side(input: &Input) -> Side<'_> {
    Side::new(&input.about, input.field.view(), input.potential.as_ref().map(|phi| phi.view()))
}
