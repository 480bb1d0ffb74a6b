//! `potbox compare`

use crate::arguments::Compare;
use crate::comparison::{self, Side};
use crate::console::Console;
use crate::failure::{Naming, Result};
use crate::input::{Input, Reading};
use crate::needs::Need;
use crate::source::Source;

pub fn run(args: &Compare, console: &Console) -> Result<()> {
    let load = |reading: &Reading, source: &Source, need| {
        reading.everything(source, need).map(|input| Input { vector_potential: None, ..input }).naming(&source.name())
    };
    console.start(3, "reading the field");
    let field = load(&args.reading, &args.input, Need::FIELD.and(Need::COMPARE))?;

    console.next("reading the reference");
    let mut reading = args.reading.clone();
    if matches!(args.reference, Source::Model(_)) && reading.crop.is_none() {
        reading.shape = Some(field.about.grid.shape());
    }
    let reference = load(&reading, &args.reference, Need::COMPARE)?;

    console.next("comparing");
    let (about, record, report) = comparison::compare(&side(&field), &side(&reference))?;
    console.result(&about, &record, report)
}

fn side(input: &Input) -> Side<'_> {
    Side { about: &input.about, field: input.field.view(), potential: input.potential.as_ref().map(|phi| phi.view()) }
}
