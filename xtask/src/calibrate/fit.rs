//! The least bars that cover each family of fields.

use anyhow::Result;
use potbox::{Method, Solver, Units};
use potbox_budget::Measurement;
use potbox_budget::calibration::{Bar, FACTORS, Factor, Sign, Terms};
use rayon::prelude::*;

use super::NEGLIGIBLE;
use super::cases::Case;
use super::faults::Fault;
use crate::region::ActiveRegion;
use crate::report::{Table, short};
use crate::tools::root;

/// The share of each family that may be missed. It leaves room for chance, so that other seeds reach 95%.
const MISSED: f64 = 0.03;
/// What 1% more of one family costs, against the logarithm of the typical bar.
const PENALTY: f64 = 0.1;
/// A bar counts as half a miss where it equals the error, and as none at a few times this share above.
const SOFTNESS: f64 = 0.1;
/// Each factor is tried this many times larger and smaller, until none gains.
const STEPS: [f64; 4] = [1.5, 1.2, 1.5, 1.1];
/// Real files set these off in ways that no family has, such as a doubtful centring, so their factors are never lowered.
const KEPT: [Sign; 2] = [Sign::NetFlux, Sign::Resampling];

/// A change must lower the cost by this, so that a sign which matters little keeps its factor.
const LEAST_GAIN: f64 = 2e-3;

struct Sample {
    bar: Bar,
    terms: Terms,
    fault: Fault,
    error: f64,
}

pub fn run(cases: u64, region: &ActiveRegion) -> Result<()> {
    // Buffer zones are left out, as a family that no factor has seen.
    let seeds =
        (0..cases).into_par_iter().filter(|seed| Fault::ALL[*seed as usize % Fault::ALL.len()] != Fault::Buffer);
    let samples: Vec<Vec<Sample>> = seeds.map(|seed| samples_of(seed, region)).collect::<Result<_>>()?;
    let samples: Vec<Sample> = samples.into_iter().flatten().collect();

    let mut table = Table::new("Factors", &["Bar", "Sign", "Factor", "Cost of leaving it out"]);
    let mut factors = FACTORS.to_vec();
    for rows in FACTORS.chunk_by(|a, b| a.bar == b.bar) {
        let own: Vec<&Sample> = samples.iter().filter(|sample| sample.bar == rows[0].bar).collect();
        let places: Vec<usize> = (0..factors.len()).filter(|&row| factors[row].bar == rows[0].bar).collect();
        descend(&mut factors, &places, &own);
        for &row in &places {
            let (Factor { bar, sign, times }, mut without) = (factors[row], factors.clone());
            without[row].times = 0.0;
            let loss = cost(&without, &own) - cost(&factors, &own);
            table.push([format!("{bar:?}"), format!("{sign:?}"), short(times), short(loss)]);
        }
    }
    println!("{}", table.markdown());
    write(&factors)
}

fn samples_of(seed: u64, region: &ActiveRegion) -> Result<Vec<Sample>> {
    let Case { field, resampling, centring, fault, exact } = Case::new(seed, &region.bz)?;
    let measurement = Measurement::new(&field, Units::default()).resampled(centring, resampling);
    let terms = measurement.terms(&Solver::new(field.grid(), Method::HighOrder)?)?;
    let helicity = exact.helicity_j + exact.helicity_pj2;
    let truths = [exact.potential_energy, exact.free_energy, helicity, exact.helicity_pj2, exact.helicity_j];
    let sample = |((bar, terms), truth): ((Bar, Terms), f64)| {
        let error = (terms.value() - truth).abs();
        (error > NEGLIGIBLE * truth.abs()).then_some(Sample { bar, terms, fault, error })
    };
    Ok(terms.into_iter().zip(truths).filter_map(sample).collect())
}

/// Scales each factor, and trades each against each other, while that lowers the cost.
fn descend(factors: &mut Vec<Factor>, rows: &[usize], samples: &[&Sample]) {
    for step in STEPS {
        let alone = rows.iter().flat_map(|&row| [vec![(row, step)], vec![(row, 1.0 / step)]]);
        let traded = rows.iter().flat_map(|&up| rows.iter().map(move |&down| vec![(up, step), (down, 1.0 / step)]));
        let is_allowed = |&(row, by): &(usize, f64)| by > 1.0 || !KEPT.contains(&factors[row].sign);
        let moves: Vec<Vec<_>> = alone.chain(traded).filter(|changes| changes.iter().all(is_allowed)).collect();
        let (mut least, mut before) = (cost(factors, samples), f64::INFINITY);
        while least < before {
            before = least;
            for changes in &moves {
                let mut trial = factors.clone();
                changes.iter().for_each(|&(row, by)| trial[row].times *= by);
                let found = cost(&trial, samples);
                if found < least - LEAST_GAIN {
                    (*factors, least) = (trial, found);
                }
            }
        }
    }
}

/// The mean logarithm of the bar over the error, and a penalty for each family that is missed too often.
fn cost(factors: &[Factor], samples: &[&Sample]) -> f64 {
    let (mut looseness, mut missed, mut counts) = (0.0, [0.0; Fault::ALL.len()], [0.0; Fault::ALL.len()]);
    for sample in samples {
        let margin = (sample.terms.bar(factors) / sample.error).ln();
        looseness += margin.max(0.0) / samples.len() as f64;
        missed[sample.fault as usize] += 1.0 / (1.0 + (margin / SOFTNESS).exp());
        counts[sample.fault as usize] += 1.0;
    }
    let excess =
        missed.iter().zip(counts).map(|(missed, count): (&f64, f64)| (missed / count.max(1.0) - MISSED).max(0.0));
    looseness + 100.0 * PENALTY * excess.sum::<f64>()
}

/// Keeps what stands above the rows.
fn write(factors: &[Factor]) -> Result<()> {
    let path = root()?.join("crates/budget/src/factors.rs");
    let old = std::fs::read_to_string(&path)?;
    let head = old.lines().take_while(|line| !line.starts_with("    Factor")).map(String::from);
    let row = |Factor { bar, sign, times }: &Factor| {
        let rounded: f64 = format!("{times:.1e}").parse().unwrap_or(*times);
        format!("    Factor {{ bar: Bar::{bar:?}, sign: Sign::{sign:?}, times: {rounded:?} }},")
    };
    let lines: Vec<String> = head.chain(factors.iter().map(row)).chain(["];\n".into()]).collect();
    Ok(std::fs::write(path, lines.join("\n"))?)
}
