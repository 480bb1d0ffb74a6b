//! Do the error bars of a budget cover the true errors, and how tightly?

mod cases;
mod exact;

use std::path::PathBuf;

use anyhow::Result;
use potbox::Units;

use crate::region::ActiveRegion;
use crate::report::{Table, Targets, median, short};
use cases::{Case, Fault};

const QUANTITIES: [&str; 7] = ["E", "Ep", "Free energy", "Ej", "H", "Hj", "2Hpj"];
/// Below this relative error, rounding and the exact values' own error decide.
const NEGLIGIBLE: f64 = 1e-9;

#[derive(clap::Args)]
pub struct Options {
    /// A radial-field FITS magnetogram for a third of the cases. Without one, a synthetic region stands in
    #[arg(long, value_name = "FILE")]
    magnetogram: Option<PathBuf>,
    /// The number of fields
    #[arg(long, default_value_t = 600)]
    cases: u64,
    /// The first seed. The constants of the bars were chosen on seeds below 10000
    #[arg(long, default_value_t = 10_000)]
    first_seed: u64,
}

/// One quantity of one case.
struct Sample {
    quantity: usize,
    from_magnetogram: bool,
    fault: Fault,
    error: f64,
    bar: f64,
    exact: f64,
}

pub fn run(options: &Options) -> Result<()> {
    let region = ActiveRegion::open(options.magnetogram.as_deref())?;
    let mut samples = Vec::new();
    for seed in options.first_seed..options.first_seed + options.cases {
        let Case { field, from_magnetogram, fault, exact: [potential, free, hj, hpj2] } = Case::new(seed, &region.bz)?;
        let budget = potbox::budget(&field, Units::default())?;
        let pairs = [
            (budget.energy(), potential + free),
            (budget.potential_energy(), potential),
            (budget.free_energy(), free),
            (budget.energy_j(), free),
            (budget.relative_helicity(), hj + hpj2),
            (budget.helicity_j(), hj),
            (budget.helicity_pj2(), hpj2),
        ];
        samples.extend(pairs.into_iter().enumerate().map(|(quantity, (found, exact))| Sample {
            quantity,
            from_magnetogram,
            fault,
            error: (found.value() - exact).abs(),
            bar: found.error(),
            exact,
        }));
    }

    let title =
        format!("Error bars on {} fields from seed {}, with {}", options.cases, options.first_seed, region.name());
    let mut table = Table::new(title, &["Set", "Covered, %", "Median bar / error", "Median relative error", "Targets"]);
    let mut targets = Targets::default();
    let mut add = |name: &str, held: bool, chosen: &dyn Fn(&Sample) -> bool| {
        let set: Vec<&Sample> = samples.iter().filter(|sample| chosen(sample)).collect();
        let covered = 100.0 * set.iter().filter(|sample| sample.error <= sample.bar).count() as f64 / set.len() as f64;
        let sizeable = set.iter().filter(|sample| sample.error > NEGLIGIBLE * sample.exact.abs());
        let looseness = median(sizeable.map(|sample| sample.bar / sample.error));
        let limits = held.then(|| {
            let coverage = targets.at_least(&format!("{name}, % covered"), covered, 95.0);
            format!("{coverage}, {}", targets.at_most(&format!("{name}, median bar over error"), looseness, 30.0))
        });
        let typical = median(set.iter().map(|sample| (sample.error / sample.exact).abs()));
        table.push([name.into(), short(covered), short(looseness), short(typical), limits.unwrap_or_default()]);
    };
    for (quantity, name) in QUANTITIES.into_iter().enumerate() {
        add(name, true, &|sample| sample.quantity == quantity);
    }
    add("Charges, no fault", false, &|sample| sample.fault == Fault::None && !sample.from_magnetogram);
    add("Magnetogram, no fault", false, &|sample| sample.fault == Fault::None && sample.from_magnetogram);
    for fault in [Fault::Noise, Fault::Gradient, Fault::Lumps] {
        add(&format!("{fault:?}"), false, &|sample| sample.fault == fault);
    }
    println!("{}", table.markdown());
    targets.finish()
}
