//! How near does a force-free fit come to known fields, and does its spread cover them?

mod grad_rubin;
mod half_space;
mod known;
mod scenes;
mod trial;

use anyhow::{Result, ensure};
use clap::ValueEnum;

use crate::report::{Table, Targets, median};
use known::Known;
use scenes::{Family, Scene};
use trial::{QUANTITIES, Sample, Trial};

/// A flare leaves this share of the twist, which takes about a fifth of the free energy.
const AFTER_FLARE: f32 = 0.92;

/// In degrees. It is under 1.5 unless the currents are too thin, or too weak, for the differences that measure it.
const WORST_ANGLE: f64 = 10.0;

#[derive(clap::Args)]
pub struct Options {
    /// The families of scenes [default: all]
    families: Vec<Family>,
    /// The number of scenes of each
    #[arg(long, default_value_t = 4)]
    scenes: u64,
    /// The first seed. The constants of the fit and its spread were chosen on seeds below 2000
    #[arg(long, default_value_t = 2000)]
    first_seed: u64,
    /// α is seen too large in one polarity and too small in the other, by up to this share
    #[arg(long, default_value_t = 0.25)]
    mismatch: f64,
    /// Also fit each scene after a flare, and again with other noise, and judge the spread of the changes
    #[arg(long)]
    pairs: bool,
    /// Hold the medians and the coverage to looser limits, and the worst error to none. This is for a few scenes
    #[arg(long)]
    pooled: bool,
    /// Write every fit's members as a line of JSON, to choose the factors of the spread from
    #[arg(long, value_name = "FILE")]
    members: Option<std::path::PathBuf>,
}

/// The results of one scene, each for all the `QUANTITIES`.
struct Case {
    family: Family,
    /// With pixels of 1.5 Mm and of 3 Mm.
    fine: [Sample; 3],
    coarse: [Sample; 3],
    /// The change in a flare, and between two noisy copies.
    changes: Option<[[Sample; 3]; 2]>,
}

pub fn run(options: &Options) -> Result<()> {
    let families = if options.families.is_empty() { Family::value_variants() } else { &options.families };
    let (mut cases, mut lines) = (Vec::new(), String::new());
    for seed in options.first_seed..options.first_seed + options.scenes {
        for &family in families {
            let known = Known::of(Scene::new(family, seed))?;
            ensure!(known.angle < WORST_ANGLE, "{family:?} {seed} is no equilibrium: J is {}° from B", known.angle);
            let faults = 16 * seed + family as u64;
            let mut trial = |known: &Known, copy: u64, coarseness: usize| -> Result<Trial> {
                let trial = Trial::new(known, known.observed(faults, options.mismatch, 4 * faults + copy), coarseness)?;
                lines +=
                    &format!("{}\n", serde_json::json!([format!("{family:?}"), seed, copy, coarseness, trial.json()]));
                Ok(trial)
            };
            let (fine, coarse) = (trial(&known, 0, 1)?, trial(&known, 0, 2)?);
            let changes = match options.pairs {
                true => Some(
                    [trial(&known.relaxed(AFTER_FLARE)?, 1, 1)?, trial(&known, 2, 1)?].map(|later| later.less(&fine)),
                ),
                false => None,
            };
            let case = Case { family, fine: fine.samples(), coarse: coarse.samples(), changes };
            let errors = case
                .fine
                .map(|sample| format!("{:+.1}% ± {:.1}%", 100.0 * sample.error(), 100.0 * sample.half_width()));
            eprintln!("{family:?} {seed}, with J {:.1}° from B: {}", known.angle, errors.join(", "));
            cases.push(case);
            options.members.iter().try_for_each(|path| std::fs::write(path, &lines))?;
        }
    }

    let mut targets = Targets::default();
    println!("{}", by_family(&cases, families).markdown());
    println!("{}", against_targets(&cases, options.pooled, &mut targets).markdown());
    targets.finish()
}

fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

fn share_of(samples: &[Sample], holds: impl Fn(&Sample) -> bool) -> f64 {
    samples.iter().filter(|sample| holds(sample)).count() as f64 / samples.len() as f64
}

fn median_error(samples: &[Sample]) -> f64 {
    median(samples.iter().map(|sample| sample.error().abs()))
}

fn worst_error(samples: &[Sample]) -> f64 {
    samples.iter().map(|sample| sample.error().abs()).fold(0.0, f64::max)
}

fn by_family(cases: &[Case], families: &[Family]) -> Table {
    let mut table = Table::new(
        "Median and worst error, with pixels of 1.5 Mm",
        &[&["Family"][..], &QUANTITIES.map(|of| of.0)].concat(),
    );
    for &family in families {
        let cell = |quantity: usize| {
            let samples: Vec<Sample> =
                cases.iter().filter(|case| case.family == family).map(|case| case.fine[quantity]).collect();
            format!("{}, {}", percent(median_error(&samples)), percent(worst_error(&samples)))
        };
        table.push([format!("{family:?}"), cell(0), cell(1), cell(2)]);
    }
    table
}

/// How a figure is held to its target.
#[derive(Clone, Copy)]
enum Limit {
    None,
    AtMost(f64),
    AtLeast(f64),
}

fn against_targets(cases: &[Case], pooled: bool, targets: &mut Targets) -> Table {
    use Limit::{AtLeast, AtMost};
    type Pick = fn(&Case) -> Option<[Sample; 3]>;
    type Figure = fn(&[Sample]) -> f64;
    let (fine, coarse): (Pick, Pick) = (|case| Some(case.fine), |case| Some(case.coarse));
    let (flare, copies): (Pick, Pick) = (|case| Some(case.changes?[0]), |case| Some(case.changes?[1]));
    let covered: Figure = |samples| share_of(samples, Sample::is_covered);
    let half_width: Figure = |samples| median(samples.iter().map(Sample::half_width));
    let (each, coverage) = if pooled { (Limit::None, AtLeast(0.75)) } else { (AtMost(0.1), AtLeast(0.9)) };
    let rows: [(&str, Pick, Figure, Limit); 14] = [
        ("Median error", fine, median_error, AtMost(if pooled { 0.12 } else { 0.04 })),
        ("Worst error", fine, worst_error, each),
        ("Within 10%", fine, |samples| share_of(samples, |sample| sample.error().abs() <= 0.1), Limit::None),
        ("Covered by the spread", fine, covered, coverage),
        ("Median half-width", fine, half_width, AtMost(if pooled { 0.3 } else { 0.15 })),
        ("At 3 Mm: median error", coarse, median_error, Limit::None),
        ("At 3 Mm: covered", coarse, covered, coverage),
        ("At 3 Mm: median half-width", coarse, half_width, Limit::None),
        ("A flare's drop: median error", flare, median_error, AtMost(0.1)),
        ("A flare's drop: worst error", flare, worst_error, Limit::None),
        ("A flare's drop: covered", flare, covered, coverage),
        ("A flare's drop: median half-width", flare, half_width, Limit::None),
        ("A flare's drop: zero is excluded", flare, |samples| share_of(samples, Sample::excludes_zero), Limit::None),
        ("Two noisy copies: zero is covered", copies, covered, coverage),
    ];
    let columns = [&["Figure"][..], &QUANTITIES.map(|of| of.0), &["Target for the first two"]].concat();
    let mut table = Table::new(format!("{} scenes", cases.len()), &columns);
    for (name, pick, figure, limit) in rows {
        let picked: Vec<[Sample; 3]> = cases.iter().filter_map(pick).collect();
        if picked.is_empty() {
            continue;
        }
        let figures = [0, 1, 2].map(|quantity| figure(&picked.iter().map(|of| of[quantity]).collect::<Vec<_>>()));
        let target = match limit {
            Limit::None => String::new(),
            AtMost(limit) => targets.at_most(name, figures[0].max(figures[1]), limit),
            AtLeast(limit) => targets.at_least(name, figures[0].min(figures[1]), limit),
        };
        table.push([name.into()].into_iter().chain(figures.map(percent)).chain([target]));
    }
    table
}
