//! `potbox budget`, for one input or a series, of cubes or of vector magnetograms.

use std::io::Write;
use std::ops::ControlFlow;
use std::path::Path;

use potbox::grid::output::write_atomically;
use potbox::{Field, NormalField, Solver};
use potbox_jobs::failure::{Failure, Naming, Result};
use potbox_jobs::force_free::{self, Fitting, Given};
use potbox_jobs::outputs::{self, Content};
use potbox_jobs::pictures::{self, title};
use potbox_jobs::record::Record;
use potbox_jobs::report::{Report, rough};
use potbox_jobs::series::{self, picture, read_ahead};
use potbox_jobs::source::{Source, one_line};
use potbox_jobs::table::{Cells, Table};
use serde_json::Value;

use crate::arguments;
use crate::console::Console;

pub fn run(args: &arguments::Budget, force: bool, console: &Console) -> Result<()> {
    let (is_series, fitting) = (args.inputs.len() > 1 || args.resume, args.fit.get()?);
    check_outputs(args, is_series, force)?;
    let names: Vec<String> = args.inputs.iter().map(Source::name).collect();
    let settings = series::settings(&args.planning.get(), &args.reading.get(), fitting.as_ref());
    let mut table = Table::new(series::SCHEMA, names.clone(), settings);
    args.csv.iter().try_for_each(|path| table.open(path, args.resume))?;
    let missing = table.missing();
    if missing.len() < names.len() {
        console.note(format_args!("{} of {} inputs already have their rows", names.len() - missing.len(), names.len()));
    }
    let sources: Vec<&Source> = missing.iter().map(|&index| &args.inputs[index]).collect();
    console.start(missing.len(), missing.first().map_or("", |&index| &names[index]));
    let needs_heading = is_series && !console.is_json();
    let mut run = Run { args, console, names, missing, table, is_series, needs_heading, failures: 0 };
    match fitting {
        Some(fitting) => run.magnetograms(&sources, &fitting)?,
        None => run.cubes(&sources)?,
    }
    run.finish()
}

/// The inputs that have no row yet, on their way to the table and the console.
struct Run<'a> {
    args: &'a arguments::Budget,
    console: &'a Console,
    names: Vec<String>,
    missing: Vec<usize>,
    table: Table,
    is_series: bool,
    needs_heading: bool,
    failures: usize,
}

/// One input's result.
struct Computed<'a> {
    record: &'a Record,
    json: &'a Value,
    report: &'a Report,
    cells: Cells,
    /// The heading and the text that end a series' line.
    quality: (String, String),
    plot: &'a dyn Fn(&Path) -> Result<()>,
}

impl Run<'_> {
    fn cubes(&mut self, sources: &[&Source]) -> Result<()> {
        let (planning, mut plan) = (self.args.planning.get(), None);
        read_ahead::for_each(sources, &self.args.reading.get(), |place, input| {
            let computed = input.and_then(|input| {
                let solver = planning.replan(plan.take(), &input.about.grid)?;
                plan = Some(solver.clone());
                Ok((input.about.budget(&solver, input.field.view())?, solver, input))
            });
            let (budget, solver, input) = match computed {
                Ok(computed) => computed,
                Err(failure) => return self.fail(place, failure),
            };
            let quality = ("Ediv/E as published".into(), rough(budget.second_order().divergence_fraction()));
            let record = &Record::new(input.about, solver.method(), budget);
            let plot = &|path: &Path| plot_cube(path, &input.field, &solver, record);
            let (json, report) = (&record.json(), &record.report());
            self.keep(place, Computed { record, json, report, cells: record.cells(), quality, plot })
        })
    }

    fn magnetograms(&mut self, sources: &[&Source], fitting: &Fitting) -> Result<()> {
        for (place, source) in sources.iter().enumerate() {
            let mut watch = |doing: &str| {
                self.console.doing(&format!("{doing}: {}", title(&source.name())));
                ControlFlow::Continue(())
            };
            let outcome = Given::load(source, &self.args.reading.get())
                .and_then(|given| force_free::run(&given, fitting, &self.args.planning.get(), &mut watch));
            let flow = match outcome {
                Ok(outcome) => {
                    let force_free::Outcome { summary: record, record: json, report, .. } = &outcome;
                    let plot = &|path: &Path| Ok(outcome.picture()?.save(path)?);
                    self.keep(
                        place,
                        Computed { record, json, report, cells: outcome.cells(), quality: outcome.quality(), plot },
                    )?
                }
                Err(failure) => self.fail(place, failure)?,
            };
            if flow.is_break() {
                break;
            }
        }
        Ok(())
    }

    fn keep(&mut self, place: usize, computed: Computed) -> Result<ControlFlow<()>> {
        let (about, Computed { record, json, report, cells, quality, plot }) = (&computed.record.about, computed);
        self.table.add(self.missing[place], cells)?;
        if self.is_series {
            let (headings, texts): (Vec<_>, Vec<_>) = record.line().into_iter().chain([quality]).unzip();
            if std::mem::take(&mut self.needs_heading) {
                self.console.print(self.series_line("Input", "Time", &headings))?;
            }
            let time = one_line(about.time.as_deref().unwrap_or("-"));
            self.console.result(about, json, self.series_line(&about.name, &time, &texts))?;
        } else {
            self.console.result(about, json, report)?;
            self.args.profiles.iter().try_for_each(|path| write_profiles(path, record))?;
            self.args.plot.iter().try_for_each(|path| plot(path))?;
        }
        Ok(self.go_on_from(place))
    }

    fn fail(&mut self, place: usize, failure: Failure) -> Result<ControlFlow<()>> {
        let name = &self.names[self.missing[place]];
        let record = series::failed_record(name, &failure.message);
        self.table.add(self.missing[place], Cells::failed(&failure.message))?;
        if self.console.is_json() {
            self.console.print(record)?;
        }
        if !self.is_series {
            return Err(failure).naming(name);
        }
        self.console.error(format_args!("{name}: {failure}"));
        self.failures += 1;
        Ok(self.go_on_from(place))
    }

    fn go_on_from(&self, place: usize) -> ControlFlow<()> {
        self.console.next(self.missing.get(place + 1).map_or("", |&index| &self.names[index]));
        let unheard = self.console.is_pipe_closed() && self.args.csv.is_none() && self.args.plot.is_none();
        if unheard { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn series_line(&self, name: &str, time: &str, values: &[String]) -> String {
        let width = self.names.iter().map(|name| name.chars().count()).fold("Input".len(), usize::max);
        let start = format!("{name:width$}  {time:19}");
        values.iter().fold(start, |line, value| format!("{line}  {value:34}")).trim_end().into()
    }

    fn finish(mut self) -> Result<()> {
        self.table.close()?;
        if let Some(path) = self.args.plot.as_ref().filter(|_| self.is_series) {
            let (figure, left_out) = picture::of_rows(self.table.all_rows());
            figure.save(path)?;
            if left_out > 0 {
                self.console
                    .warning(format_args!("the plot leaves out {left_out} row(s) in other units than the first"));
            }
        }
        match self.failures {
            0 => Ok(()),
            failures => Err(Failure::data(format!("{failures} of {} inputs failed", self.names.len()))),
        }
    }
}

fn check_outputs(args: &arguments::Budget, is_series: bool, force: bool) -> Result<()> {
    if is_series && args.profiles.is_some() {
        return Err(Failure::call("--profiles takes one input; --json gives the profiles of each in a series"));
    }
    if args.csv.as_ref().zip(args.profiles.as_ref()).is_some_and(|(csv, profiles)| outputs::same_file(csv, profiles)) {
        return Err(Failure::call("--csv and --profiles name the same file; give each its own"));
    }
    let files = [
        (&args.csv, Content::Csv, force || args.resume),
        (&args.profiles, Content::Csv, force),
        (&args.plot, Content::Picture, force),
    ];
    for (path, content, replace) in files {
        path.iter()
            .try_for_each(|path| outputs::check(path, content, &args.inputs, replace))
            .map_err(|failure| if path == &args.csv { outputs::suggest_resuming(failure) } else { failure })?;
    }
    Ok(())
}

fn write_profiles(path: &Path, record: &Record) -> Result<()> {
    let (about, profiles) = (&record.about, record.budget.profiles());
    let columns = [
        profiles.heights(),
        profiles.energy(),
        profiles.potential_energy(),
        profiles.free_energy(),
        profiles.energy_j(),
    ];
    let units = about.units.length().map_or("grid units,grid units".into(), |unit| format!("{unit},erg/{unit}"));
    let mut text = String::from("z,energy,potential_energy,free_energy,energy_j,length_unit,unit\n");
    for plane in 0..profiles.heights().len() {
        text += &format!("{},{units}\n", columns.map(|column| format!("{:?}", column[plane])).join(","));
    }
    write_atomically(path, |file| file.write_all(text.as_bytes())).naming(&outputs::cannot_write(path))
}

fn plot_cube(path: &Path, field: &Field, solver: &Solver, record: &Record) -> Result<()> {
    let potential = solver.solve(&NormalField::of(field))?.field()?;
    Ok(pictures::budget(&record.about, field.view(), potential.view())?.headline(record.headline()).save(path)?)
}
