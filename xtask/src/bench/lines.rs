//! All the maps of `potbox lines`, beside the bare lines of streamtracer.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use potbox::field_lines::Limits;
use potbox_formats::Output;
use potbox_jobs::input::{Input, Reading};
use potbox_jobs::lines::{NEED, Place, Survey};
use potbox_jobs::source::Source;
use potbox_models::Model;
use serde_json::Value;

use super::peers;
use crate::report::{Table, Targets, median, short};

const SHAPE: [usize; 3] = [184, 92, 64];
/// The peer takes seconds a round.
const MAX_ROUNDS: usize = 3;
/// The maps take 97, and the rest is room for the allocator.
const BYTES_PER_POINT: f64 = 128.0;

/// Adds its rows to a table with the columns Work, Measured, Baseline, Ratio and Target.
pub fn run(cube: Option<&Path>, rounds: usize, table: &mut Table, targets: &mut Targets) -> Result<()> {
    let (python, folder) = (peers::environment(&["numpy>=2", "streamtracer"])?, tempfile::tempdir()?);
    let [copy, maps, small] = ["cube.npz", "maps.npz", "small.npz"].map(|name| folder.path().join(name));
    let field = match cube {
        Some(path) => potbox_formats::read(path, &Default::default())?.into_field(),
        None => Model::ActiveRegion.field(SHAPE)?,
    };
    ensure!(field.grid().is_uniform(), "the benchmark of lines needs a uniform grid; give another --cube");
    potbox_formats::write(&copy, &Output::new(&field))?;
    potbox_formats::write(&small, &Output::new(&Model::LowLou.field([17; 3])?))?;
    drop(field);

    let cube = cube.unwrap_or(&copy);
    let mut measured: Vec<[f64; 4]> = Vec::new();
    let mut points = 0.0;
    for _ in 0..rounds.clamp(1, MAX_ROUNDS) {
        survey(cube, 1, &maps)?;
        let seconds;
        (seconds, points) = survey(cube, 1, &maps)?;
        let [both_ways, one_way, gap] = streamtracer(&python, folder.path())?;
        measured.push([seconds, both_ways, one_way, gap]);
    }
    let [seconds, both_ways, one_way, gap] =
        [0, 1, 2, 3].map(|column| median(measured.iter().map(|round| round[column])));
    let (refined_seconds, refined_points) = survey(cube, 3, &maps)?;
    let [(low_peak, few), (high_peak, many)] = [peak_memory(&small, 16, &maps)?, peak_memory(&small, 51, &maps)?];

    let mut row = |work: &str, value: f64, (baseline, base): (&str, f64), unit: &str, limit: Option<f64>| {
        let target = limit.map(|limit| targets.at_most(work, value / base, limit)).unwrap_or_default();
        table.push([
            work.into(),
            format!("{} {unit}", short(value)),
            format!("{baseline}, {} {unit}", short(base)),
            short(value / base),
            target,
        ]);
    };
    let (work, more) = (format!("All maps of {points} lines, read and written"), refined_points / points);
    row(&work, seconds, ("streamtracer", both_ways), "s", Some(1.0));
    row(&work, seconds, ("streamtracer, told each line's direction", one_way), "s", None);
    row("Median distance from its ends, in strong field", gap, ("its step", 0.25), "cells", Some(2.0));
    row(&format!("{more:.1} times the lines"), refined_seconds, ("the first", seconds), "s", Some(more));
    let per_point = (high_peak - low_peak) / (many - few);
    row(
        &format!("Memory for each point, from {few} to {many}"),
        per_point,
        ("the maps", BYTES_PER_POINT),
        "bytes",
        Some(1.0),
    );
    Ok(())
}

/// The seconds that the command's work takes, and the number of its points.
fn survey(cube: &Path, refine: usize, maps: &Path) -> Result<(f64, f64)> {
    let start = Instant::now();
    let Input { mut about, field, .. } = Reading::default().field(&Source::File(cube.into()), NEED)?;
    let plane = Place::default().plane(&about.grid, refine)?;
    let points = plane.shape().iter().product::<usize>() as f64;
    let survey = Survey::new(&mut about, field.view(), plane, Limits::default(), &|_| ())?;
    survey.stored().write(maps, &about, &survey.settings())?;
    std::hint::black_box(survey.summary(&about).0);
    Ok((start.elapsed().as_secs_f64(), points))
}

/// How far the same work raises Linux's high-water mark, in bytes, and the number of its points.
fn peak_memory(cube: &Path, refine: usize, maps: &Path) -> Result<(f64, f64)> {
    let peak = || -> Result<f64> {
        let status = std::fs::read_to_string("/proc/self/status")?;
        let line =
            status.lines().find_map(|line| line.strip_prefix("VmHWM:")).context("the system gives no peak memory")?;
        Ok(1024.0 * line.trim().trim_end_matches(" kB").parse::<f64>()?)
    };
    std::fs::write("/proc/self/clear_refs", "5").context("cannot reset the peak memory")?;
    let (before, (_, points)) = (peak()?, survey(cube, refine, maps)?);
    Ok((peak()? - before, points))
}

fn streamtracer(python: &Path, folder: &Path) -> Result<[f64; 3]> {
    let output = Command::new(python)
        .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("streamtracer_peer.py"))
        .arg(folder)
        .env("RAYON_NUM_THREADS", rayon::current_num_threads().to_string())
        .output()?;
    ensure!(output.status.success(), "streamtracer failed: {}", String::from_utf8_lossy(&output.stderr));
    let answer: Value = serde_json::from_slice(&output.stdout)?;
    Ok(["seconds", "one_way_seconds", "median_gap"].map(|key| answer[key].as_f64().unwrap_or(f64::NAN)))
}
