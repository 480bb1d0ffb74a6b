//! `potbox budget`, for one input or a series, of cubes or of vector magnetograms.

use std::io::Write;
use std::ops::ControlFlow;
use std::path::Path;

use potbox::grid::output::write_atomically;
use potbox::{Budget, NormalField, Solver};
use potbox_jobs::about::About;
use potbox_jobs::failure::{Failure, Naming, Result};
use potbox_jobs::force_free::{self, Fitting, Given};
use potbox_jobs::input::Input;
use potbox_jobs::outputs::{self, Content};
use potbox_jobs::pictures::{self, title};
use potbox_jobs::report::{Report, rough};
use potbox_jobs::series::row::Row;
use potbox_jobs::series::table::Table;
use potbox_jobs::series::{self, picture, read_ahead};
use potbox_jobs::source::{Source, one_line};
use potbox_jobs::summary;
use serde_json::Value;

use crate::arguments;
use crate::console::Console;

pub fn run(args: &arguments::Budget, force: bool, console: &Console) -> Result<()> {
    let (is_series, fitting) = (args.inputs.len() > 1 || args.resume, args.fit.get()?);
    check_outputs(args, is_series, force)?;
    let names: Vec<String> = args.inputs.iter().map(Source::name).collect();
    let settings = series::settings(&args.planning.get(), &args.reading.get(), fitting.as_ref());
    let table = match &args.csv {
        Some(path) => Table::open(path, &names, &settings, args.resume)?,
        None => Table::in_memory(names.len()),
    };
    let missing = table.missing();
    if missing.len() < names.len() {
        console.note(format_args!("{} of {} inputs already have their rows", names.len() - missing.len(), names.len()));
    }
    let sources: Vec<&Source> = missing.iter().map(|&index| &args.inputs[index]).collect();
    console.start(missing.len(), missing.first().map_or("", |&index| &names[index]));
    let needs_heading = is_series && !console.is_json();
    let mut run = Run { args, console, names, missing, settings, table, is_series, needs_heading, failures: 0 };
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
    settings: String,
    table: Table,
    is_series: bool,
    needs_heading: bool,
    failures: usize,
}

/// One input's result.
struct Computed<'a> {
    about: &'a About,
    budget: &'a Budget,
    record: &'a Value,
    report: &'a Report,
    /// The headings and the cells of a series' line, after the input and the time.
    line: [[String; 3]; 2],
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
            let (budget, solver, mut input) = match computed {
                Ok(computed) => computed,
                Err(failure) => return self.fail(place, failure),
            };
            let (record, report) = summary::budget(&mut input.about, solver.method(), &budget);
            let (part, divergence) = (budget.solenoidal(), budget.second_order().divergence_fraction());
            let headings =
                ["Free energy, solenoidal part", "Relative helicity, solenoidal part", "Ediv/E as published"];
            let cells = [part.free_energy().to_string(), part.relative_helicity().to_string(), rough(divergence)];
            let (line, plot) =
                ([headings.map(String::from), cells], &|path: &Path| plot_cube(path, &input, &solver, &budget));
            self.keep(
                place,
                Computed { about: &input.about, budget: &budget, record: &record, report: &report, line, plot },
            )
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
                    let force_free::Outcome { about, budget, record, report, .. } = &outcome;
                    let plot = &|path: &Path| Ok(outcome.picture()?.save(path)?);
                    self.keep(place, Computed { about, budget, record, report, line: outcome.line(), plot })?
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
        let Computed { about, budget, record, report, line: [headings, cells], plot } = computed;
        self.table.add(self.missing[place], Row::new(record, &self.settings))?;
        if self.is_series {
            if std::mem::take(&mut self.needs_heading) {
                self.console.print(self.series_line("Input", "Time", headings))?;
            }
            let time = one_line(about.time.as_deref().unwrap_or("-"));
            self.console.result(about, record, self.series_line(&about.name, &time, cells))?;
        } else {
            self.console.result(about, record, report)?;
            self.args.profiles.iter().try_for_each(|path| write_profiles(path, about, budget))?;
            self.args.plot.iter().try_for_each(|path| plot(path))?;
        }
        Ok(self.go_on_from(place))
    }

    fn fail(&mut self, place: usize, failure: Failure) -> Result<ControlFlow<()>> {
        let name = &self.names[self.missing[place]];
        let record = series::failed_record(name, &failure.message);
        self.table.add(self.missing[place], Row::new(&record, &self.settings))?;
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

    fn series_line(&self, name: &str, time: &str, [free_energy, helicity, quality]: [String; 3]) -> String {
        let width = self.names.iter().map(|name| name.chars().count()).fold("Input".len(), usize::max);
        format!("{name:width$}  {time:19}  {free_energy:34}  {helicity:34}  {quality}")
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

fn write_profiles(path: &Path, about: &About, budget: &Budget) -> Result<()> {
    let profiles = budget.profiles();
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

fn plot_cube(path: &Path, input: &Input, solver: &Solver, budget: &Budget) -> Result<()> {
    let potential = solver.solve(&NormalField::of(&input.field))?.field()?;
    let figure = pictures::budget(&input.about, input.field.view(), potential.view())?;
    Ok(figure.headline(summary::headline(budget)).save(path)?)
}
