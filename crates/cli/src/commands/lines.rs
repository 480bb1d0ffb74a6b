//! `potbox lines`

use potbox::field_lines::{Limits, Line, check_seeds};
use potbox_jobs::failure::{Failure, Naming, Result};
use potbox_jobs::input::Input;
use potbox_jobs::lines::{self, Ropes, Survey, Traces};
use potbox_jobs::outputs::{self, Content};
use potbox_jobs::source::{Source, name_of};

use crate::arguments::lines::Lines;
use crate::console::Console;

pub fn run(args: &Lines, force: bool, console: &Console) -> Result<()> {
    let limits = Limits::new(args.tolerance, args.max_length).map_err(Failure::call)?;
    if !(args.threshold > 0.0 && args.threshold.is_finite()) {
        return Err(Failure::call("the threshold of twist must be a positive number of turns"));
    }
    let (reading, no_twist) = (args.reading.get(), "no line is twisted, so the plot shows the maps");
    let inputs = reading.with_background(args.seeds.clone().map(Source::File).iter().chain([&args.input]));
    let files = [(&args.output, Content::Maps), (&args.plot, Content::Picture), (&args.trace, Content::Lines)];
    for (path, content) in files {
        path.iter().try_for_each(|path| outputs::check(path, content, &inputs, force))?;
    }
    let mut seeds = args.seed.clone();
    if let Some(path) = &args.seeds {
        seeds.extend(lines::read_seeds(path).naming(&name_of(path))?);
    }

    console.start(4, "reading");
    let name = args.input.name();
    let Input { mut about, field, .. } = reading.field(&args.input, lines::NEED).naming(&name)?;
    let plane = args.plane.plane(&about.grid, args.refine as usize).naming(&name)?;
    let plane = args.zoom.into_iter().try_fold(plane, |plane, zoom| plane.zoomed(zoom.0)).naming(&name)?;
    check_seeds(&about.grid, &seeds).naming(&name)?;
    args.output.iter().try_for_each(|path| outputs::check_holds_plane(path, &about.grid, plane.axis()))?;
    let survey = Survey::new(&mut about, field.view(), plane, limits, &|stage| console.next(stage)).naming(&name)?;
    if reading.crop.is_some() || reading.bounds.is_some() {
        about.warn(survey.cut_short(&about));
    }
    let ropes = args.ropes.then(|| survey.ropes(&about, field.view(), args.threshold)).transpose().naming(&name)?;
    let format = args.plot.as_ref().map(potbox_figures::check_output).transpose()?;
    let drawn =
        ropes.as_ref().zip(format).map(|(ropes, format)| survey.draw_rope(ropes, &about, field.view(), &[format]));
    let drawn = drawn.transpose()?;
    about.notes.extend(drawn.as_ref().is_some_and(Option::is_none).then(|| no_twist.into()));
    drop(field);

    console.next("writing");
    let maps = survey.stored();
    args.output.iter().try_for_each(|path| maps.write(path, &about, &survey.settings()))?;
    if let Some((path, format)) = args.plot.as_ref().zip(format) {
        let drawn = drawn.flatten().map_or_else(|| lines::draw(&maps, &about, &survey.headline(), &[format]), Ok)?;
        outputs::write_bytes(path, &drawn[0])?;
    }
    seeds.extend(ropes.iter().filter(|_| args.seed.is_empty() && args.seeds.is_none()).flat_map(Ropes::seeds));
    let mut traced = None;
    if let Some(path) = &args.trace {
        let traces = survey.traces(&about, Some(&seeds[..]).filter(|seeds| !seeds.is_empty())).naming(&name)?;
        Traces::write(path, &about, traces.lines().iter().map(Line::points).collect(), traces.values())?;
        about.warn(traces.warning().map(|warning| format!("in {}, {warning}", name_of(path))));
        traced = Some(format!("{} lines in {}", traces.lines().len(), name_of(path)));
    }

    let (mut record, report) =
        ropes.iter().fold(survey.summary(&about), |summary, ropes| ropes.add_to(&about, summary));
    let output = args.output.as_deref().map(name_of);
    let report = report.gap().row("Output", output.as_deref().unwrap_or("none; give -o FILE to keep the maps"));
    record["output"] = output.into();
    console.result(&about, &record, report.row_if("Traced", traced))
}
