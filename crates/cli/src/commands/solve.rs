//! `potbox solve`

use std::time::Instant;

use potbox::{Gauge, NormalField};
use potbox_formats::Output;
use potbox_jobs::failure::{Naming, Result};
use potbox_jobs::input::Input;
use potbox_jobs::needs::Need;
use potbox_jobs::outputs::{self, Content};
use potbox_jobs::report::{Report, rough};
use potbox_jobs::source::name_of;
use serde_json::json;

use crate::arguments::Solve;
use crate::console::Console;

pub fn run(args: &Solve, force: bool, console: &Console) -> Result<()> {
    let gauge = args.gauge.or(args.vector_potential.then(Gauge::default));
    let (name, method) = (args.input.name(), args.planning.get().method);
    if let Some(path) = &args.output {
        gauge.map_or(Ok(()), |_| outputs::check_holds_potentials(path))?;
        outputs::check(path, Content::Cube, &args.reading.get().with_background([&args.input]), force)?;
    }
    let mut clock = Instant::now();
    let mut lap = || std::mem::replace(&mut clock, Instant::now()).elapsed().as_secs_f64();

    console.start(3, "reading");
    let Input { mut about, field, samples, .. } =
        args.reading.get().field(&args.input, Need::solve(method, gauge)).naming(&name)?;
    args.output.iter().try_for_each(|path| outputs::check_holds_grid(path, &mut about))?;
    let faces = NormalField::of(&field);
    drop(field);
    let read = lap();

    console.next("solving");
    let solution = args.planning.get().plan(&about.grid).naming(&name)?.solve(&faces).naming(&name)?;
    // A comes first, because some gauges need working room that B and φ can then reuse.
    let vector_potential = gauge.map(|gauge| solution.vector_potential(gauge)).transpose().naming(&name)?;
    let field = solution.field().naming(&name)?;
    let potential = solution.potential().naming(&name)?;
    let solve = lap();

    console.next("writing");
    if let Some(path) = &args.output {
        let samples = samples.map(|own| own.replaced_by(field.view())).transpose()?;
        let mut output = about.label(Output::new(&field)).potential(potential.view()).method(method.to_string());
        output = samples.iter().fold(output, Output::samples);
        if let Some((values, gauge)) = vector_potential.as_ref().zip(gauge) {
            output = output.vector_potential(values, gauge.to_string());
        }
        outputs::write_cube(path, &output)?;
    }
    let write = lap();

    about.admit_declared_periodic();
    about.warn(solution.warnings());
    let (imbalance, output) = (solution.net_flux().imbalance(), args.output.as_deref().map(name_of));
    let record = about.record([json!({
        "method": method.to_string(), "gauge": gauge.map(|gauge| gauge.to_string()), "flux_imbalance": imbalance,
        "seconds": { "read": read, "solve": solve, "write": write }, "output": output,
    })]);
    let report = Report::about(&about)
        .row("Method", method)
        .row_if("Gauge", gauge)
        .row("Net flux removed", format!("{} of the unsigned flux", rough(imbalance)))
        .row("Seconds", format!("{read:.3} to read, {solve:.3} to solve, {write:.3} to write"))
        .row("Output", output.as_deref().unwrap_or("none; give -o FILE to keep the field"));
    console.result(&about, &record, report)
}
