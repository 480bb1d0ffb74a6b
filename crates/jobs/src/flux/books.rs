//! The rows in the order of time, with their sums and what those leave unexplained.

use potbox::flux::{Injection, Rate, accumulate};

use super::clock::Clock;
use super::columns::{PAIRS, QUANTITIES, SNAPSHOTS};
use super::line::Line;
use crate::failure::Result;
use crate::report::{number, rough};
use crate::table::Schema;

/// An interval of this many times the usual one is a gap. One missing frame makes it two.
const GAP: f64 = 1.75;
/// The usual interval is the median of this many on each side.
const NEIGHBOURS: usize = 3;

/// What flowed in, beside what changed.
#[derive(Debug, Clone)]
pub struct Books {
    /// What the user should hear of the table that was resumed.
    pub warnings: Vec<String>,
    /// Those with results, in the order of time. Then those that failed.
    lines: Vec<Line>,
    sound: usize,
    of_magnetograms: bool,
}

impl Books {
    pub(super) fn new(lines: Vec<Line>, of_magnetograms: bool) -> Result<Self> {
        let (mut lines, mut failed): (Vec<_>, Vec<_>) = lines.into_iter().partition(|line| line.error().is_none());
        lines.sort_by(|one, other| span(one)[0].total_cmp(&span(other)[0]));
        let mut sound: Vec<Line> = Vec::new();
        let usual = usual_kind(&lines);
        for mut line in lines {
            match misfit(&line, sound.last(), &usual) {
                Some(cause) => {
                    line.cells.0.retain(|column, _| ["input", "time", "settings"].contains(&column.as_str()));
                    line.cells.set("error", cause);
                    failed.push(line);
                }
                None => sound.push(line),
            }
        }
        mark_gaps(&mut sound);
        if of_magnetograms {
            add_pairs(&mut sound)
        } else {
            add_snapshots(&mut sound)?
        }
        let count = sound.len();
        sound.append(&mut failed);
        Ok(Self { warnings: Vec::new(), lines: sound, sound: count, of_magnetograms })
    }

    /// Those with results, in the order of time. Then those that failed.
    pub fn lines(&self) -> &[Line] {
        &self.lines
    }

    /// Those with results.
    pub fn results(&self) -> &[Line] {
        &self.lines[..self.sound]
    }

    /// Whether the rows are pairs of magnetograms, and not snapshots.
    pub fn is_of_magnetograms(&self) -> bool {
        self.of_magnetograms
    }

    /// The columns of its table.
    pub fn schema(&self) -> &'static Schema {
        if self.of_magnetograms { PAIRS } else { SNAPSHOTS }
    }
}

/// The first and last time of a row, in the unit that its rates are per.
pub(super) fn span(line: &Line) -> [f64; 2] {
    ["start", "end"].map(|end| Clock::of(Some(line.text(end))).map_or(line.number("clock"), |clock| clock.reading))
}

/// What all rows must share to be added up.
fn kind(line: &Line) -> String {
    let region = Some(line.text("harp")).filter(|harp| !harp.is_empty()).map(|harp| format!("HARP {harp}"));
    let is_dated = Clock::of(Some(line.text("time"))).is_ok_and(|clock| clock.is_date);
    let parts = [
        region.as_deref().unwrap_or(line.text("box")),
        line.text("energy_flux_unit"),
        if is_dated { "dated" } else { "" },
    ];
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
}

fn usual_kind(lines: &[Line]) -> String {
    let kinds: Vec<String> = lines.iter().map(kind).collect();
    let mut counts = std::collections::HashMap::new();
    kinds.iter().for_each(|kind| *counts.entry(kind).or_insert(0) += 1);
    kinds.iter().rev().max_by_key(|kind| counts[kind]).cloned().unwrap_or_default()
}

fn misfit(line: &Line, last: Option<&Line>, usual: &str) -> Option<String> {
    if kind(line) != usual {
        return Some(format!(
            "it is not of the same region as the others ({}, against {usual}); leave it out",
            kind(line)
        ));
    }
    if !span(line).iter().all(|time| time.is_finite()) {
        return Some("its row has lost its time; compute it again".into());
    }
    let last = last.filter(|last| span(line)[0] < span(last)[1] || span(line)[1] == span(last)[1])?;
    Some(format!("it has the same time as {}, {}; leave one of them out", last.text("input"), last.text("time")))
}

/// Says of each row whether the time since the last one has a gap in it.
fn mark_gaps(lines: &mut [Line]) {
    let spans: Vec<[f64; 2]> = lines.iter().map(span).collect();
    let since_last = |index: usize| spans[index][1] - index.checked_sub(1).map_or(spans[0][0], |last| spans[last][1]);
    for (index, line) in lines.iter_mut().enumerate() {
        let near = index.saturating_sub(NEIGHBOURS)..(index + NEIGHBOURS + 1).min(spans.len());
        let mut others: Vec<f64> =
            near.filter(|&other| other != index).map(since_last).filter(|&step| step > 0.0).collect();
        others.sort_by(f64::total_cmp);
        let ratio = others.get(others.len() / 2).map_or(1.0, |usual| since_last(index) / usual);
        let is_pair = spans[index][0] < spans[index][1];
        let lost = index.checked_sub(1).filter(|_| is_pair).map_or(0.0, |last| spans[index][0] - spans[last][1]);
        let gap = match () {
            () if lost > 0.0 => format!(
                "a gap of {} s before it has no flux, and takes the mean of those on its two sides",
                number(lost)
            ),
            () if ratio > GAP => format!(
                "it ends a gap of {} times the usual interval, and what happened in between is not seen",
                rough(ratio)
            ),
            () => String::new(),
        };
        line.cells.set("gap", gap);
    }
}

fn add_snapshots(lines: &mut [Line]) -> Result<()> {
    for (rate, sum) in [("energy_flux", "energy"), ("helicity_flux", "helicity"), ("flow_work", "flow_work")] {
        let totals = accumulate(&Vec::from_iter(lines.iter().map(|line| (span(line)[0], line.rate(rate)))))?;
        lines.iter_mut().zip(totals).for_each(|(line, total)| line.set_rate(&format!("accumulated_{sum}"), total));
    }
    for (quantity, amount) in QUANTITIES {
        let Some(first) = lines.first().map(|line| line.rate(amount)) else { break };
        for (index, line) in lines.iter_mut().enumerate() {
            let change = if index == 0 { Rate::default() } else { line.rate(amount) - first };
            let work = if quantity == "energy" { line.rate("accumulated_flow_work") } else { Rate::default() };
            line.set_rate(&format!("change_{quantity}"), change);
            line.set_rate(
                &format!("residual_{quantity}"),
                change - line.rate(&format!("accumulated_{quantity}")) - work,
            );
        }
    }
    Ok(())
}

fn add_pairs(lines: &mut [Line]) {
    let spans: Vec<[f64; 2]> = lines.iter().map(span).collect();
    for (quantity, amount) in QUANTITIES {
        let rates: Vec<Injection> = lines.iter().map(|line| line.injection(&format!("{quantity}_flux"))).collect();
        let Some(first) = lines.first().map(|line| line.rate(&format!("start_{amount}"))) else { break };
        let mut total = Injection::default();
        for (index, line) in lines.iter_mut().enumerate() {
            let ([start, end], last) = (spans[index], index.saturating_sub(1));
            let lost = (start - spans[last][1]).max(0.0);
            total = total + rates[index] * (end - start) + (rates[last] + rates[index]) * (lost / 2.0);
            if !line.text("gap").is_empty() {
                // What was missed may be as large as the flux on either side.
                let near = &rates[last..rates.len().min(index + 2)];
                let largest = near.iter().map(|rate| rate.value().abs()).fold(0.0, f64::max);
                total = total.with_error(largest * if lost > 0.0 { lost } else { end - start } / 2.0);
            }
            line.set_injection(&format!("accumulated_{quantity}"), total);
            line.set_rate(&format!("change_{quantity}"), line.rate(amount) - first);
        }
    }
}
