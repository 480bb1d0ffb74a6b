//! `potbox flux`

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use potbox_jobs::failure::{Failure, Result};
use potbox_jobs::flux::{Books, Inputs, Line, Run};
use potbox_jobs::outputs::{self, Content};
use potbox_jobs::table::Existing;

use crate::arguments::flux::Flux;
use crate::console::Console;

/// In the name of a file of maps, it stands for each pair's time.
const EACH: &str = "{time}";

pub fn run(args: &Flux, force: bool, console: &Console) -> Result<()> {
    let settings = args.settings()?;
    check_outputs(args, force)?;
    let run = Run::new(Inputs::files(&args.inputs), settings)?;
    if !run.is_of_magnetograms() && (args.output.is_some() || args.plot_maps.is_some()) {
        return Err(Failure::call("maps of the flow are for vector magnetograms, and no input is one"));
    }
    let mut shown = None;
    let books = run.books(
        args.csv.as_deref().map(|path| (path, Existing::of(args.resume, force))),
        &mut |[done, all], doing| {
            match shown.replace(done) {
                None => console.start(all, doing),
                Some(last) if last < done => console.next(doing),
                Some(_) => console.doing(doing),
            }
            ControlFlow::Continue(())
        },
    )?;
    print(&books, console)?;
    if !books.results().is_empty() {
        args.plot.iter().try_for_each(|path| Ok::<_, Failure>(books.picture(&args.mark)?.save(path)?))?;
        write_maps(args, &run, &books, force)?;
    }
    match books.lines().len() - books.results().len() {
        0 => Ok(()),
        failures => Err(Failure::data(format!("{failures} of {} rows failed", books.lines().len()))),
    }
}

fn check_outputs(args: &Flux, force: bool) -> Result<()> {
    if args.plot.as_ref().zip(args.plot_maps.as_ref()).is_some_and(|(one, other)| outputs::same_file(one, other)) {
        return Err(Failure::call("--plot and --plot-maps name the same file; give each its own"));
    }
    let inputs = args.reading.get().with_background(&args.inputs);
    let check = |path: &Option<PathBuf>, content, replace| {
        path.iter().try_for_each(|path| outputs::check(path, content, &inputs, replace))
    };
    check(&args.csv, Content::Csv, force || args.resume).map_err(outputs::suggest_resuming)?;
    check(&args.plot, Content::Picture, force)?;
    check(&args.plot_maps, Content::Picture, force)?;
    check(&args.output, Content::Maps, force)
}

fn print(books: &Books, console: &Console) -> Result<()> {
    if console.is_json() {
        books.lines().iter().try_for_each(|line| console.print(books.json(line)))?;
    } else if !books.results().is_empty() {
        console.print(format_args!("{}\n\n{}", books.listing(), books.summary()))?;
    }
    books.warnings.iter().for_each(|warning| console.warning(warning));
    // The rows mostly share their notes, and a magnetogram is in two of them.
    let mut said = HashSet::new();
    for line in books.lines() {
        let name = if books.is_of_magnetograms() { line.text("time") } else { line.text("input") };
        for note in line.notes.iter().filter(|note| said.insert(note.as_str())) {
            console.note(format_args!("{name}: {note}"));
        }
        for warning in line.warnings() {
            if !warning.starts_with("at ") {
                console.warning(format_args!("{name}: {warning}"));
            } else if said.insert(warning) {
                console.warning(warning);
            }
        }
        line.error().iter().for_each(|error| console.error(format_args!("{}: {error}", line.text("input"))));
    }
    Ok(())
}

fn write_maps(args: &Flux, run: &Run, books: &Books, force: bool) -> Result<()> {
    let pairs: Vec<(&Line, [usize; 2])> =
        books.results().iter().filter_map(|line| Some((line, line.frames?))).collect();
    for (index, &(line, frames)) in pairs.iter().enumerate() {
        let path_of = |path: &Path| match path.to_str().filter(|name| name.contains(EACH)) {
            Some(name) => Some(name.replace(EACH, &line.text("time").replace(':', "")).into()),
            None => (index + 1 == pairs.len()).then(|| path.to_owned()),
        };
        let [data, picture] = [&args.output, &args.plot_maps].map(|path| path.as_deref().and_then(path_of));
        // A resumed run keeps the maps that it has.
        let [data, picture] = [data, picture].map(|path| path.filter(|path| force || !args.resume || !path.exists()));
        if data.is_none() && picture.is_none() {
            continue;
        }
        let maps = run.maps(frames)?;
        if let Some(path) = data {
            outputs::check(&path, Content::Maps, &args.inputs, force)?;
            maps.write(&path)?;
        }
        if let Some(path) = picture {
            outputs::check(&path, Content::Picture, &args.inputs, force)?;
            maps.picture().save(path)?;
        }
    }
    Ok(())
}
