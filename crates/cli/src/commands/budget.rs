//! `potbox budget`, for one input or a series, of cubes or of vector magnetograms.

use std::io::Write;
use std::ops::ControlFlow;
use std::path::Path;

use potbox::grid::output::write_atomically;
use potbox::ndarray::ArrayView2;
use potbox::{Field, NormalField, Solver};
use potbox_jobs::about::About;
use potbox_jobs::change::{Baseline, Change};
use potbox_jobs::energy_maps;
use potbox_jobs::failure::{Failure, Naming, Result};
use potbox_jobs::force_free::{self, Fitting, Given, Outcome};
use potbox_jobs::needs::Need;
use potbox_jobs::outputs::{self, Content};
use potbox_jobs::pictures::{self, title};
use potbox_jobs::record::Record;
use potbox_jobs::report::{Report, rough};
use potbox_jobs::series::{self, picture, read_ahead};
use potbox_jobs::source::{Source, name_of, one_for_each_record, one_line};
use potbox_jobs::table::{Cells, Existing, Table, fingerprint};
use serde_json::Value;

use crate::arguments;
use crate::console::Console;

pub fn run(args: &arguments::Budget, force: bool, console: &Console) -> Result<()> {
    let (reading, mut fitting) = (args.reading.get(), args.fit.get()?);
    let inputs = if fitting.is_some() { one_for_each_record(&args.inputs) } else { args.inputs.clone() };
    let is_series = inputs.len() > 1 || args.resume;
    check_outputs(args, is_series, force)?;
    if let Some(fitting) = fitting.as_mut().filter(|_| inputs.len() > 1 || args.reference.is_some()) {
        let shapes =
            inputs.iter().chain(&args.reference).filter_map(|source| Given::load(source, &reading).ok()?.map_shape());
        *fitting = fitting.in_one_box(&Vec::from_iter(shapes));
        if let Some([nx, ny]) = fitting.common_shape {
            console.note(format_args!("the maps differ in size, so each is cut to its central {nx} x {ny} pixels"));
        }
    }
    let mut settings = series::settings(&args.planning.get(), &reading, fitting.as_ref());
    settings.extend(args.reference.iter().map(|reference| series::reference_setting(reference, &reading)));
    // Before the table is touched, since without it no row can be made.
    let baseline = |source: &Source| baseline(source, args, fitting.as_ref(), console).naming(&source.name());
    let reference = args.reference.as_ref().map(baseline).transpose().naming("the reference")?;

    let names: Vec<String> = inputs.iter().map(Source::name).collect();
    let mut table = Table::new(series::SCHEMA, names.clone(), settings);
    if let Some(path) = &args.csv {
        let warnings =
            table.open(path, Existing::of(args.resume, force), &|index| fingerprint(&reading.files(&inputs[index])))?;
        warnings.iter().for_each(|warning| console.warning(warning));
    }
    let missing = table.missing();
    if missing.len() < names.len() {
        console.note(format_args!("{} of {} inputs already have their rows", names.len() - missing.len(), names.len()));
    }
    let sources: Vec<&Source> = missing.iter().map(|&index| &inputs[index]).collect();
    console.start(missing.len(), missing.first().map_or("", |&index| &names[index]));
    let needs_heading = is_series && !console.is_json();
    let mut run = Run { args, console, names, missing, table, reference, is_series, needs_heading, failures: 0 };
    match fitting {
        Some(fitting) => run.magnetograms(&sources, &fitting)?,
        None => run.cubes(&sources)?,
    }
    run.finish()
}

fn baseline(
    source: &Source,
    args: &arguments::Budget,
    fitting: Option<&Fitting>,
    console: &Console,
) -> Result<Baseline> {
    let (record, members) = match fitting {
        Some(fitting) => {
            let outcome = fit(&Given::load(source, &args.reading.get())?, source, fitting, args, console)?;
            (outcome.summary, outcome.members)
        }
        None => {
            let input = args.reading.get().field(source, Need::BUDGET)?;
            let solver = args.planning.get().plan(&input.about.grid)?;
            let budget = input.about.budget(&solver, input.field.view())?;
            (Record::new(input.about, solver.method(), budget), None)
        }
    };
    console.remarks(&record.about);
    Ok(Baseline::new(&record, members.as_ref()))
}

fn fit(
    given: &Given,
    source: &Source,
    fitting: &Fitting,
    args: &arguments::Budget,
    console: &Console,
) -> Result<Outcome> {
    force_free::run(given, fitting, &args.planning.get(), &mut |doing: &str| {
        console.doing(&format!("{doing}: {}", title(&source.name())));
        ControlFlow::Continue(())
    })
}

/// The inputs that have no row yet, on their way to the table and the console.
struct Run<'a> {
    args: &'a arguments::Budget,
    console: &'a Console,
    names: Vec<String>,
    missing: Vec<usize>,
    table: Table,
    reference: Option<Baseline>,
    is_series: bool,
    needs_heading: bool,
    failures: usize,
}

/// One input's result.
struct Computed<'a> {
    record: &'a Record,
    json: Value,
    report: Report,
    baseline: Baseline,
    fingerprint: Option<String>,
    cells: Cells,
    /// The heading and the text that end a series' line.
    quality: (String, String),
    plot: &'a dyn Fn(&Path) -> Result<()>,
    maps: &'a dyn Fn(&Path) -> Result<()>,
}

impl Run<'_> {
    fn cubes(&mut self, sources: &[&Source]) -> Result<()> {
        let (planning, mut plan) = (self.args.planning.get(), None);
        read_ahead::for_each(sources, &self.args.reading.get(), |place, fingerprint, input| {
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
            let maps = &|path: &Path| write_maps(path, &record.about, &input.field, &solver, None);
            let (json, report, baseline) = (record.json(), record.report(), Baseline::new(record, None));
            self.keep(
                place,
                Computed { record, json, report, baseline, fingerprint, cells: record.cells(), quality, plot, maps },
            )
        })
    }

    fn magnetograms(&mut self, sources: &[&Source], fitting: &Fitting) -> Result<()> {
        for (place, source) in sources.iter().enumerate() {
            let (reading, output) = (self.args.reading.get(), self.args.fit.output.as_deref());
            let fingerprint = fingerprint(&reading.files(source));
            let outcome = Given::load(source, &reading).and_then(|mut given| {
                output.into_iter().try_for_each(|path| given.check_output(path))?;
                let outcome = fit(&given, source, fitting, self.args, self.console)?;
                output.into_iter().try_for_each(|path| outcome.write(path, &given))?;
                Ok(outcome)
            });
            let flow = match outcome {
                Ok(outcome) => {
                    let (record, mut json, mut report) =
                        (&outcome.summary, outcome.record.clone(), outcome.report.clone());
                    if let Some(output) = output.map(name_of) {
                        (json["output"], report) = (output.as_str().into(), report.gap().row("Output", &output));
                    }
                    let (baseline, plot) = (Baseline::new(record, outcome.members.as_ref()), &|path: &Path| {
                        Ok(outcome.picture()?.save(path)?)
                    });
                    let planning = self.args.planning.get();
                    let maps = &|path: &Path| {
                        let (solver, observed) = (planning.plan(&outcome.about.grid)?, outcome.observed.field());
                        write_maps(path, &outcome.about, &outcome.field, &solver, Some(observed))
                    };
                    let (cells, quality) = (outcome.cells(), outcome.quality());
                    self.keep(
                        place,
                        Computed { record, json, report, baseline, fingerprint, cells, quality, plot, maps },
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
        let Computed { record, mut json, mut report, baseline, fingerprint, mut cells, quality, plot, maps } = computed;
        let (about, mut line) = (&mut record.about.clone(), record.line());
        match self.reference.as_ref().map(|reference| Change::between(&baseline, reference)) {
            Some(Err(failure)) => return self.fail(place, failure),
            Some(Ok(change)) => {
                change.add_to(&mut json, &mut report);
                change.add_cells(&mut cells);
                about.warn(&change.warning);
                line = change.line();
            }
            None => {}
        }
        cells.set("fingerprint", fingerprint);
        self.table.add(self.missing[place], cells)?;
        if self.is_series {
            let (headings, texts): (Vec<_>, Vec<_>) = line.into_iter().chain([quality]).unzip();
            if std::mem::take(&mut self.needs_heading) {
                self.console.print(self.series_line("Input", "Time", &headings))?;
            }
            let time = one_line(about.time.as_deref().unwrap_or("-"));
            self.console.result(about, &json, self.series_line(&about.name, &time, &texts))?;
        } else {
            self.console.result(about, &json, report)?;
            self.args.profiles.iter().try_for_each(|path| write_profiles(path, record))?;
            self.args.maps.iter().try_for_each(|path| maps(path))?;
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
            let (figure, warnings) = picture::of_rows(self.table.all_rows(), &self.args.mark);
            figure.save(path)?;
            warnings.iter().for_each(|warning| self.console.warning(warning));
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
    if is_series && args.maps.is_some() {
        return Err(Failure::call("--maps takes one input; run each frame whose maps you want by itself"));
    }
    if args.maps.as_ref().zip(args.fit.output.as_ref()).is_some_and(|(maps, field)| outputs::same_file(maps, field)) {
        return Err(Failure::call("--maps and -o name the same file; give each its own"));
    }
    if is_series && args.fit.output.is_some() {
        return Err(Failure::call("-o takes one input; run `potbox force-free` on each frame whose field you want"));
    }
    if !is_series && !args.mark.is_empty() {
        return Err(Failure::call("--mark draws on the plot of a series; give several inputs"));
    }
    if args.csv.as_ref().zip(args.profiles.as_ref()).is_some_and(|(csv, profiles)| outputs::same_file(csv, profiles)) {
        return Err(Failure::call("--csv and --profiles name the same file; give each its own"));
    }
    let files = [
        (&args.csv, Content::Csv, force || args.resume),
        (&args.profiles, Content::Csv, force),
        (&args.maps, Content::Maps, force),
        (&args.plot, Content::Picture, force),
        (&args.fit.output, Content::Cube, force),
    ];
    let inputs = args.reading.get().with_background(args.inputs.iter().chain(&args.reference));
    for (path, content, replace) in files {
        path.iter()
            .try_for_each(|path| outputs::check(path, content, &inputs, replace))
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

fn write_maps(
    path: &Path,
    about: &About,
    field: &Field,
    solver: &Solver,
    observed: Option<[ArrayView2<f64>; 3]>,
) -> Result<()> {
    let free_energy = energy_maps::free_energy(about, field.view(), solver)?;
    energy_maps::write(path, about, energy_maps::bottom(field.view()), free_energy.view(), observed)
}

fn plot_cube(path: &Path, field: &Field, solver: &Solver, record: &Record) -> Result<()> {
    let potential = solver.solve(&NormalField::of(field))?.field()?;
    Ok(pictures::budget(&record.about, field.view(), potential.view())?.headline(record.headline()).save(path)?)
}
