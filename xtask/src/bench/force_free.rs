//! A force-free field beside pyAMaFiL's, and how its cost grows with the resolution.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use ndarray::s;
use potbox::{FieldUnit, LengthUnit, Method, Solver, Units};
use potbox_formats::{AxisOrder, Output, ReadOptions};
use potbox_jobs::force_free::{self, Fitting, Given, Outcome, VectorMap};
use potbox_jobs::input::Reading;
use potbox_jobs::planning::Planning;
use potbox_jobs::source::Source;
use potbox_models::{Extrapolation, synthetic_vector_magnetogram};

use super::memory::high_water_mark;
use super::peers::environment;
use crate::report::{Table, Targets, median, short};

/// The height of the box in pixels before binning.
const HEIGHT: usize = 256;
const BIN: usize = 4;
const ROUNDS: usize = 5;
const WHOLE_ROUNDS: usize = 3;

#[derive(clap::Args)]
#[group(id = "force-free")]
pub struct Options {
    /// For force-free: a file of a SHARP CEA record [default: a synthetic region of 744 x 377 pixels]
    #[arg(long, value_name = "FILE")]
    magnetogram: Option<PathBuf>,
    /// For force-free: time and memory at full resolution too, which takes 4 GB
    #[arg(long)]
    full_resolution: bool,
}

/// Prints its own tables.
pub fn run(options: &Options, targets: &mut Targets) -> Result<()> {
    let given = open(options.magnetogram.as_deref())?;
    // First, while the process holds little else.
    if options.full_resolution {
        println!("{}", growth(&given, targets)?.markdown());
    }
    let python = environment(&["pyAMaFiL"])?;
    let columns = ["Threads", "pyAMaFiL", "potbox", "Ratio", "Target", "With the budget", "Ratio", "Angles", "Ediv/E"];
    let mut table = Table::new(String::new(), &columns);
    let title = "The whole default run, spread included, over that one fit by pyAMaFiL";
    let mut whole_runs = Table::new(title, &["Threads", "potbox", "Ratio", "Target"]);
    for threads in [1, 2] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
        let runs = pool.install(|| (0..ROUNDS).map(|_| fit(&given, BIN)).collect::<Result<Vec<_>>>())?;
        let ([field, whole], ours) = ([0, 1].map(|part| median(runs.iter().map(|run| run.1[part]))), &runs[0].0);
        let (theirs, peer) = amafil(&python, ours, threads)?;
        let both = |of: fn(&potbox::Budget) -> f64| format!("{} and {}", short(of(&theirs)), short(of(&ours.budget)));
        table.title = format!("A force-free field of {} nodes", size(ours));
        table.push([
            threads.to_string(),
            seconds(peer),
            seconds(field),
            short(field / peer),
            if threads == 1 { targets.at_most("force-free over pyAMaFiL", field / peer, 0.1) } else { String::new() },
            seconds(whole),
            short(whole / peer),
            both(|budget| budget.second_order().current_weighted_angle()),
            both(|budget| budget.decomposition().divergence_fraction()),
        ]);
        let default =
            median(pool.install(|| (0..WHOLE_ROUNDS).map(|_| default_run(&given)).collect::<Result<Vec<_>>>())?);
        let target = (threads == 1).then(|| targets.at_most("the default run over pyAMaFiL", default / peer, 0.25));
        whole_runs.push([threads.to_string(), seconds(default), short(default / peer), target.unwrap_or_default()]);
    }
    println!("{}\n{}", table.markdown(), whole_runs.markdown());
    Ok(())
}

fn open(path: Option<&Path>) -> Result<Given> {
    if let Some(path) = path {
        let given = Given::load(&Source::File(path.into()), &Reading::default())?;
        return if let Given::Map(_) = given { Ok(given) } else { bail!("{} is not a magnetogram", path.display()) };
    }
    let mut map = VectorMap::default();
    map.field = synthetic_vector_magnetogram(11158, [744, 377], 7.0, 60.0)?;
    (map.pixel, map.units) = (Some([0.36442; 2]), Units::new(Some(LengthUnit::Megametre), Some(FieldUnit::Gauss)));
    Ok(map.given(&Reading::default())?)
}

fn size(outcome: &Outcome) -> String {
    outcome.about.grid.shape().map(|nodes| nodes.to_string()).join(" × ")
}

fn seconds(value: f64) -> String {
    format!("{} s", short(value))
}

/// The seconds from the magnetogram in memory to the field, and to its budget too.
fn fit(given: &Given, bin: usize) -> Result<(Outcome, [f64; 2])> {
    let mut fitting = Fitting::default();
    (fitting.bin, fitting.height) = (Some(bin), Some(HEIGHT / bin));
    let (planning, start) = (Planning::new(Method::default(), Solver::DEFAULT_TOLERANCE), Instant::now());
    // The budget is the last thing to be announced.
    let mut to_field = 0.0;
    let outcome = force_free::run(given, &fitting, &planning, &mut |_| {
        to_field = start.elapsed().as_secs_f64();
        ControlFlow::Continue(())
    })?;
    ensure!(outcome.converged(), "the fit did not converge");
    Ok((outcome, [to_field, start.elapsed().as_secs_f64()]))
}

/// The seconds of `budget --force-free` with no other flag, from the magnetogram in memory.
fn default_run(given: &Given) -> Result<f64> {
    let mut fitting = Fitting::default();
    fitting.spread = true;
    let (planning, start) = (Planning::new(Method::default(), Solver::DEFAULT_TOLERANCE), Instant::now());
    force_free::run(given, &fitting, &planning, &mut |_| ControlFlow::Continue(()))?;
    Ok(start.elapsed().as_secs_f64())
}

/// The budget of pyAMaFiL's field for the same map and grid, and its seconds. It is given its potential field.
fn amafil(python: &Path, ours: &Outcome, threads: usize) -> Result<(potbox::Budget, f64)> {
    let (grid, observed) = (ours.about.grid, ours.observed.field());
    let mut start = Extrapolation::new(observed[2], [1.0; 2]).height(grid.shape()[2]).field()?;
    for (component, map) in observed.iter().enumerate() {
        start.array_mut().slice_mut(s![component, .., .., 0]).assign(map);
    }
    let folder = tempfile::tempdir()?;
    let [first, last] = ["start.npy", "end.npy"].map(|name| folder.path().join(name));
    potbox_formats::write(&first, &Output::new(&start))?;
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("amafil.py");
    let output = Command::new(python).args([&script, &first, &last]).arg(threads.to_string()).output()?;
    ensure!(output.status.success(), "pyAMaFiL: {} {}", output.status, String::from_utf8_lossy(&output.stderr));
    let seconds = String::from_utf8(output.stdout)?.lines().last().context("pyAMaFiL gave no time")?.parse()?;
    let end = potbox_formats::read(&last, &ReadOptions::default().axes(AxisOrder::Xyz))?;
    Ok((potbox::budget(end.field(), Units::default())?, seconds))
}

/// The box grows in all three directions, and must be held, so memory is counted for each of its nodes.
fn growth(given: &Given, targets: &mut Targets) -> Result<Table> {
    let measure = |bin: usize| -> Result<_> {
        // This resets Linux's high-water mark.
        std::fs::write("/proc/self/clear_refs", "5")?;
        let (outcome, [field, whole]) = fit(given, bin)?;
        let (bytes, nodes) = (high_water_mark()?, outcome.about.grid.node_count() as f64);
        let pixels = nodes / (HEIGHT / bin) as f64;
        Ok((size(&outcome), [field, whole, bytes / 1e9, 1e6 * field / pixels, 1e6 * whole / nodes, bytes / nodes]))
    };
    let ((binned_size, binned), (full_size, full)) = (measure(BIN)?, measure(1)?);
    let title = format!("The growth of a force-free fit, on {} thread(s)", rayon::current_num_threads());
    let mut table = Table::new(title, &["Cost", &binned_size, &full_size, "Ratio", "Target"]);
    let costs = [
        ("The field, in s", false),
        ("With the budget, in s", false),
        ("Peak memory, in GB", false),
        ("The field, in µs a pixel of the map", true),
        ("With the budget, in µs a node", true),
        ("Peak memory, in bytes a node", true),
    ];
    for ((name, has_target), (binned, full)) in costs.into_iter().zip(binned.into_iter().zip(full)) {
        let target = if has_target { targets.at_most(name, full / binned, 2.0) } else { String::new() };
        table.push([name.into(), short(binned), short(full), short(full / binned), target]);
    }
    Ok(table)
}
