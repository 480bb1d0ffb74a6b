//! Do the error bars of a budget cover the true errors, and how tightly?

mod cases;
mod exact;
mod faults;
mod fit;

use std::path::PathBuf;

use anyhow::Result;
use potbox::{Budget, Centring, Method, Solver, Units};
use rayon::prelude::*;

use crate::region::ActiveRegion;
use crate::report::{Table, Targets, median, short};
use cases::Case;
use exact::Exact;
use faults::Fault;

const QUANTITIES: [&str; 15] = [
    "E",
    "Ep",
    "Free energy",
    "Ej",
    "H",
    "Hj",
    "2Hpj",
    "E/Ep",
    "Hj/H",
    "Solenoidal free energy",
    "Solenoidal H",
    "Solenoidal Hj",
    "Solenoidal 2Hpj",
    "Solenoidal E/Ep",
    "Solenoidal Hj/H",
];
/// Below this relative error, rounding and the exact values' own error decide.
const NEGLIGIBLE: f64 = 1e-9;
/// The target for the median of a bar over its error, and the limit that a few dozen fields are held to.
const LOOSEST: f64 = 8.0;
const LOOSEST_POOLED: f64 = 12.0;

#[derive(clap::Args)]
pub struct Options {
    /// A radial-field FITS magnetogram for about a third of the cases. Without one, a synthetic region stands in
    #[arg(long, value_name = "FILE")]
    magnetogram: Option<PathBuf>,
    /// The number of fields
    #[arg(long, default_value_t = 1300)]
    cases: u64,
    /// The first seed. The constants of the bars were chosen on seeds below 10000
    #[arg(long, default_value_t = 10_000)]
    first_seed: u64,
    /// Hold only all quantities together to account, and allow looser bars. A few dozen fields are too few for more
    #[arg(long)]
    pooled: bool,
    /// Fit the factors of the bars on as many fields from seed 0, and write them to crates/budget/src/factors.rs
    #[arg(long, conflicts_with_all = ["first_seed", "pooled"])]
    fit: bool,
}

/// Which targets a set is held to: coverage alone, or tightness too.
#[derive(Clone, Copy, PartialEq)]
enum Held {
    Nothing,
    Coverage,
    Both,
}

/// One quantity of one case.
struct Sample {
    quantity: usize,
    method: Method,
    centring: Centring,
    is_stretched: bool,
    fault: Fault,
    error: f64,
    bar: f64,
    exact: f64,
}

/// The value, the bar and the truth of each of `QUANTITIES`.
fn judged(budget: &Budget, exact: Exact) -> [(f64, f64, f64); QUANTITIES.len()] {
    let Exact { potential_energy: potential, free_energy: free, helicity_j: hj, helicity_pj2: hpj2 } = exact;
    let (part, energy_ratio, helicity_ratio) = (budget.solenoidal(), 1.0 + free / potential, (hj / (hj + hpj2)).abs());
    let of = |estimate: potbox::Estimate, exact: f64| (estimate.value(), estimate.error(), exact);
    [
        of(budget.energy(), potential + free),
        of(budget.potential_energy(), potential),
        of(budget.free_energy(), free),
        of(budget.energy_j(), free),
        of(budget.relative_helicity(), hj + hpj2),
        of(budget.helicity_j(), hj),
        of(budget.helicity_pj2(), hpj2),
        (budget.energy_ratio(), budget.energy_ratio_error(), energy_ratio),
        (budget.helicity_ratio(), budget.helicity_ratio_error(), helicity_ratio),
        of(part.free_energy(), free),
        of(part.relative_helicity(), hj + hpj2),
        of(part.helicity_j(), hj),
        of(part.helicity_pj2(), hpj2),
        (part.energy_ratio(), part.energy_ratio_error(), energy_ratio),
        (part.helicity_ratio(), part.helicity_ratio_error(), helicity_ratio),
    ]
}

fn samples_of(seed: u64, region: &ActiveRegion) -> Result<Vec<Sample>> {
    let Case { field, resampling, centring, fault, exact } = Case::new(seed, &region.bz)?;
    // The paper's methods take turns, on every third field.
    let other = Method::all().nth(1 + seed as usize / 3 % 3).filter(|_| seed % 3 == 1 && field.grid().is_uniform());
    let mut samples = Vec::new();
    for method in [Method::HighOrder].into_iter().chain(other) {
        let budget = Solver::new(field.grid(), method)?.budget_resampled(
            field.view(),
            Units::default(),
            centring,
            resampling,
        )?;
        samples.extend(judged(&budget, exact).into_iter().enumerate().map(|(quantity, (value, bar, exact))| Sample {
            quantity,
            method,
            centring,
            is_stretched: !field.grid().is_uniform(),
            fault,
            error: (value - exact).abs(),
            bar,
            exact,
        }));
    }
    Ok(samples)
}

pub fn run(options: &Options) -> Result<()> {
    let region = ActiveRegion::open(options.magnetogram.as_deref())?;
    if options.fit {
        return fit::run(options.cases, &region);
    }
    let seeds = (options.first_seed..options.first_seed + options.cases).into_par_iter();
    let by_case: Vec<Vec<Sample>> = seeds.map(|seed| samples_of(seed, &region)).collect::<Result<_>>()?;
    let samples: Vec<Sample> = by_case.into_iter().flatten().collect();

    let title =
        format!("Error bars on {} fields from seed {}, with {}", options.cases, options.first_seed, region.name());
    let mut table = Table::new(title, &["Set", "Covered, %", "Median bar / error", "Median relative error", "Targets"]);
    let (mut targets, loosest) = (Targets::default(), if options.pooled { LOOSEST_POOLED } else { LOOSEST });
    let mut add = |name: &str, held: Held, chosen: &dyn Fn(&Sample) -> bool| {
        let set: Vec<&Sample> = samples.iter().filter(|sample| chosen(sample)).collect();
        let covered = 100.0 * set.iter().filter(|sample| sample.error <= sample.bar).count() as f64 / set.len() as f64;
        let sizeable = set.iter().filter(|sample| sample.error > NEGLIGIBLE * sample.exact.abs());
        let looseness = median(sizeable.map(|sample| sample.bar / sample.error));
        let coverage = (held != Held::Nothing).then(|| targets.at_least(&format!("{name}, % covered"), covered, 95.0));
        let tightness = (held == Held::Both)
            .then(|| targets.at_most(&format!("{name}, median bar over error"), looseness, loosest));
        let limits = Vec::from_iter(coverage.into_iter().chain(tightness)).join(", ");
        let typical = median(set.iter().map(|sample| (sample.error / sample.exact).abs()));
        table.push([name.into(), short(covered), short(looseness), short(typical), limits]);
    };
    let is_default = |sample: &Sample| sample.method == Method::HighOrder;
    let [each, family] = if options.pooled { [Held::Nothing; 2] } else { [Held::Both, Held::Coverage] };
    add("All", Held::Both, &is_default);
    for (quantity, name) in QUANTITIES.into_iter().enumerate() {
        add(name, each, &|sample| is_default(sample) && sample.quantity == quantity);
    }
    for fault in Fault::ALL {
        let held = if fault == Fault::Buffer { each } else { family };
        add(&format!("Fault: {fault:?}"), held, &|sample| is_default(sample) && sample.fault == fault);
        add(&format!("{fault:?}, solenoidal part"), family, &|sample| {
            is_default(sample) && sample.fault == fault && QUANTITIES[sample.quantity].starts_with("Solenoidal")
        });
    }
    add("Stretched", family, &|sample| is_default(sample) && sample.is_stretched);
    for centring in Centring::all() {
        add(&format!("Centring: {centring}"), family, &|sample| is_default(sample) && sample.centring == centring);
    }
    for method in Method::all().skip(1) {
        add(&format!("Method: {method}"), each, &|sample| sample.method == method);
    }
    println!("{}", table.markdown());
    targets.finish()
}
