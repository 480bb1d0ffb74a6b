//! `potbox budget`, for one cube or a series.

use std::io::Write;
use std::ops::ControlFlow;
use std::path::Path;

use potbox::grid::output::write_atomically;
use potbox::{Budget, NormalField, Solver};
use potbox_figures::BudgetFigure;
use potbox_jobs::about::About;
use potbox_jobs::failure::{Failure, Naming, Result};
use potbox_jobs::input::Input;
use potbox_jobs::outputs::{self, Content};
use potbox_jobs::report::rough;
use potbox_jobs::series::row::Row;
use potbox_jobs::series::table::Table;
use potbox_jobs::series::{self, picture, read_ahead};
use potbox_jobs::source::Source;
use potbox_jobs::summary;

use crate::arguments;
use crate::console::Console;

pub fn run(args: &arguments::Budget, force: bool, console: &Console) -> Result<()> {
    let is_series = args.inputs.len() > 1 || args.resume;
    check_outputs(args, is_series, force)?;
    let names: Vec<String> = args.inputs.iter().map(Source::name).collect();
    let settings = series::settings(&args.planning.get(), &args.reading.get());
    let mut table = match &args.csv {
        Some(path) => Table::open(path, &names, &settings, args.resume)?,
        None => Table::in_memory(names.len()),
    };
    let missing = table.missing();
    if missing.len() < names.len() {
        console.note(format_args!("{} of {} inputs already have their rows", names.len() - missing.len(), names.len()));
    }

    let name_width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
    let mut heading = (is_series && !console.is_json()).then(|| series_line(name_width, HEADINGS));
    let (mut plan, mut failures) = (None, 0);
    let sources: Vec<&Source> = missing.iter().map(|&index| &args.inputs[index]).collect();
    console.start(missing.len(), missing.first().map_or("", |&index| &names[index]));
    read_ahead::for_each(&sources, &args.reading.get(), |place, input| {
        let (index, name) = (missing[place], &names[missing[place]]);
        let computed = input.and_then(|input| {
            let solver = args.planning.get().replan(plan.take(), &input.about.grid)?;
            plan = Some(solver.clone());
            Ok((input.about.budget(&solver, input.field.view())?, solver, input))
        });
        match computed {
            Ok((budget, solver, mut input)) => {
                let (record, report) = summary::budget(&mut input.about, solver.method(), &budget);
                table.add(index, Row::new(&record, &settings))?;
                if is_series {
                    heading.take().map_or(Ok(()), |heading| console.print(heading))?;
                    console.result(&input.about, &record, budget_line(name_width, &input.about, &budget))?;
                } else {
                    console.result(&input.about, &record, report)?;
                    args.profiles.iter().try_for_each(|path| write_profiles(path, &input.about, &budget))?;
                    args.plot.iter().try_for_each(|path| plot_cube(path, &input, &solver, &budget))?;
                }
            }
            Err(failure) => {
                let record = series::failed_record(name, &failure.message);
                table.add(index, Row::new(&record, &settings))?;
                if console.is_json() {
                    console.print(record)?;
                }
                if !is_series {
                    return Err(failure).naming(name);
                }
                console.error(format_args!("{name}: {failure}"));
                failures += 1;
            }
        }
        console.next(missing.get(place + 1).map_or("", |&index| &names[index]));
        let unheard = console.is_pipe_closed() && args.csv.is_none() && args.plot.is_none();
        Ok(if unheard { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    })?;
    table.close()?;

    if let Some(path) = args.plot.as_ref().filter(|_| is_series) {
        let (figure, left_out) = picture::of_rows(table.all_rows());
        figure.save(path)?;
        if left_out > 0 {
            console.warning(format_args!("the plot leaves out {left_out} row(s) in other units than the first"));
        }
    }
    match failures {
        0 => Ok(()),
        _ => Err(Failure::data(format!("{failures} of {} inputs failed", names.len()))),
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

const HEADINGS: [&str; 5] =
    ["Input", "Time", "Free energy, solenoidal part", "Relative helicity, solenoidal part", "Ediv/E as published"];

fn series_line(name_width: usize, [name, time, free_energy, helicity, divergence]: [&str; 5]) -> String {
    format!("{name:0$}  {time:19}  {free_energy:34}  {helicity:34}  {divergence}", name_width.max(HEADINGS[0].len()))
}

fn budget_line(name_width: usize, about: &About, budget: &Budget) -> String {
    let part = budget.solenoidal();
    let [free_energy, helicity] = [part.free_energy(), part.relative_helicity()].map(|value| value.to_string());
    let (time, divergence) = (about.time.as_deref().unwrap_or("-"), rough(budget.second_order().divergence_fraction()));
    series_line(name_width, [&about.name, &potbox_jobs::source::one_line(time), &free_energy, &helicity, &divergence])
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
    Ok(BudgetFigure::new(&input.field, &potential, input.about.units)?
        .title(&input.about.name)
        .headline(summary::headline(budget))
        .save(path)?)
}
