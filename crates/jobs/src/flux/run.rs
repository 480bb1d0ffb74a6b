//! The order of the work. At most one snapshot, or two magnetograms, are held at once.

use std::ops::ControlFlow;
use std::path::Path;

use serde_json::Value;

use super::books::{Books, span};
use super::clock::Clock;
use super::columns::{PAIRS, QUANTITIES, SNAPSHOTS};
use super::inputs::Inputs;
use super::line::Line;
use super::maps::Maps;
use super::pair::{Frame, Pair, Plan};
use super::settings::Settings;
use super::stamp::Stamp;
use crate::failure::{Failure, Naming, Result};
use crate::force_free::{self, Given, VectorMap};
use crate::pictures::title;
use crate::table::{Cells, Existing, Table, fingerprint};

/// Hears how many rows are done, of how many, and what is being done. It may break the work off.
pub type Watch<'a> = &'a mut dyn FnMut([usize; 2], &str) -> ControlFlow<()>;

/// Inputs that have been put in order.
pub struct Run {
    inputs: Inputs,
    settings: Settings,
    /// For magnetograms, the stamp of each input.
    stamps: Vec<Stamp>,
    tasks: Vec<Task>,
}

/// What one row is made from.
enum Task {
    Snapshot(usize),
    Pair([usize; 2]),
    Unusable(usize, Failure),
}

/// A magnetogram, with the cells and the JSON of its budget if one is wanted.
struct Loaded {
    index: usize,
    map: Box<VectorMap>,
    budget: Option<(Cells, Value)>,
}

impl Run {
    /// Tells snapshots from magnetograms, and pairs the latter in the order of time.
    pub fn new(inputs: Inputs, settings: Settings) -> Result<Self> {
        let stamps = inputs.stamps(&settings.reading);
        settings.check(stamps.is_some())?;
        let Some(stamps) = stamps else {
            return Ok(Self {
                tasks: (0..inputs.sources.len()).map(Task::Snapshot).collect(),
                inputs,
                settings,
                stamps: Vec::new(),
            });
        };
        let name = |index: usize| inputs.sources[index].name();
        let (mut timed, mut unusable) = (Vec::new(), Vec::new());
        for (index, stamp) in stamps.iter().enumerate() {
            match stamp.as_ref().map_err(Clone::clone).and_then(|stamp| Clock::of(stamp.time.as_deref())) {
                Ok(clock) => timed.push((index, clock)),
                Err(failure) => unusable.push((index, failure)),
            }
        }
        let stamps: Vec<Stamp> = stamps.into_iter().map(Result::unwrap_or_default).collect();
        let mut regions = (0..stamps.len()).filter_map(|index| Some((index, stamps[index].region.harp()?)));
        if let Some((first, harp)) = regions.next()
            && let Some((other, its)) = regions.find(|&(_, its)| its != harp)
        {
            let [first, other] = [first, other].map(name);
            return Err(Failure::data(format!(
                "{first} is of HARP {harp}, and {other} of HARP {its}; give frames of one region"
            )));
        }
        timed.sort_by(|(_, one), (_, other)| one.reading.total_cmp(&other.reading));
        timed.dedup_by(|(index, clock), (kept, earlier)| {
            let cause = || format!("it has the same time as {}, {}; leave one of them out", name(*kept), clock.text());
            unusable.extend((clock == earlier).then(|| (*index, Failure::data(cause()))));
            clock == earlier
        });
        if timed.len() < 2 {
            return match unusable.into_iter().next() {
                Some((index, failure)) => Err(failure).naming(&name(index)),
                None => Err(Failure::call("a flow needs two magnetograms of different times; give more")),
            };
        }
        let pairs = timed.windows(2).map(|pair| Task::Pair([pair[0].0, pair[1].0]));
        let tasks = pairs.chain(unusable.into_iter().map(|(index, failure)| Task::Unusable(index, failure))).collect();
        Ok(Self { inputs, settings, stamps, tasks })
    }

    /// Whether the inputs are magnetograms, and not snapshots.
    pub fn is_of_magnetograms(&self) -> bool {
        !self.stamps.is_empty()
    }

    /// Computes the rows and closes the books. `csv` is the table to keep, and what to do if it exists.
    pub fn books(&self, csv: Option<(&Path, Existing)>, watch: Watch) -> Result<Books> {
        let schema = if self.is_of_magnetograms() { PAIRS } else { SNAPSHOTS };
        let mut table =
            Table::new(schema, self.tasks.iter().map(|task| self.name_of(task)).collect(), self.settings.words());
        let opened = csv.map(|(path, existing)| table.open(path, existing, &|index| self.fingerprint(index)));
        let warnings = opened.transpose()?.unwrap_or_default();
        let (missing, mut fresh) = (table.missing(), vec![None; self.tasks.len()]);
        let (mut solver, mut plan, mut last) = (None, None, None);
        for (done, &index) in missing.iter().enumerate() {
            let mut watch = |doing: &str| watch([done, missing.len()], doing);
            let (Task::Snapshot(input) | Task::Pair([_, input]) | Task::Unusable(input, _)) = self.tasks[index];
            stop_if(watch(&title(&self.inputs.sources[input].name())))?;
            let fingerprint = csv.and_then(|_| self.fingerprint(index));
            let line = match &self.tasks[index] {
                Task::Snapshot(input) => self.inputs.snapshot(*input, &self.settings.reading).and_then(|snapshot| {
                    let planned = self.settings.planning.replan(solver.take(), &snapshot.about.grid)?;
                    snapshot.line(solver.insert(planned))
                }),
                Task::Pair(frames) => self.pair_line(*frames, &mut last, &mut plan, &mut watch),
                Task::Unusable(_, failure) => Err(failure.clone()),
            };
            stop_if(watch(""))?;
            let mut line = line.unwrap_or_else(|failure| Line::new(Cells::failed(&failure.message)));
            line.cells.set("fingerprint", fingerprint);
            table.add(index, std::mem::take(&mut line.cells))?;
            fresh[index] = Some(line);
        }

        let own = table.own_rows().zip(fresh).zip(&self.tasks).map(|((row, fresh), task)| Line {
            cells: row.cells(),
            frames: if let Task::Pair(frames) = task { Some(*frames) } else { None },
            ..fresh.unwrap_or_else(|| Line::new(Cells::default()))
        });
        let mut lines: Vec<Line> = own.collect();
        // Rows of earlier runs stay, unless a frame that has come since then splits them.
        let spans: Vec<[f64; 2]> = lines.iter().map(span).collect();
        let is_split = |[start, end]: [f64; 2]| spans.iter().any(|own| own[0] < end && start < own[1]);
        let earlier = table.all_rows().take(table.all_rows().count() - lines.len()).filter(|row| row.is_finished());
        lines.extend(earlier.map(|row| Line::new(row.cells())).filter(|line| !is_split(span(line))));
        let mut books = Books::new(lines, self.is_of_magnetograms())?;
        books.warnings = warnings;
        table.close_with(books.lines().iter().map(|line| line.cells.clone()))?;
        Ok(books)
    }

    /// The maps of the pair of magnetograms at these places among the inputs.
    pub fn maps(&self, frames: [usize; 2]) -> Result<Maps> {
        if frames.iter().any(|&index| index >= self.stamps.len()) {
            return Err(Failure::call("maps of the flow are for vector magnetograms, and these are not"));
        }
        let [before, after] = frames.map(|index| self.load(index));
        let (before, after) = (before?, after?);
        Ok(Maps::new(&self.pair([&before, &after], &mut None)?))
    }

    fn fingerprint(&self, task: usize) -> Option<String> {
        let inputs = match &self.tasks[task] {
            Task::Snapshot(index) | Task::Unusable(index, _) => std::slice::from_ref(index),
            Task::Pair(frames) => frames,
        };
        fingerprint(&Vec::from_iter(
            inputs.iter().flat_map(|&index| self.settings.reading.files(&self.inputs.sources[index])),
        ))
    }

    fn name_of(&self, task: &Task) -> String {
        let name = |index: usize| self.inputs.sources[index].name();
        match *task {
            Task::Snapshot(index) | Task::Unusable(index, _) => name(index),
            Task::Pair([before, after]) => format!("{} -> {}", name(before), name(after)),
        }
    }

    fn load(&self, index: usize) -> Result<Loaded> {
        let map = self.inputs.map(index, &self.settings.reading).naming(&self.inputs.sources[index].name())?;
        Ok(Loaded { index, map, budget: None })
    }

    fn pair(&self, loaded: [&Loaded; 2], plan: &mut Plan) -> Result<Pair> {
        Pair::new(
            loaded.map(|loaded| Frame { map: &loaded.map, stamp: &self.stamps[loaded.index] }),
            &self.settings,
            plan,
        )
    }

    /// `last` keeps the later frame for the next pair.
    fn pair_line(
        &self,
        [first, second]: [usize; 2],
        last: &mut Option<Loaded>,
        plan: &mut Plan,
        watch: &mut dyn FnMut(&str) -> ControlFlow<()>,
    ) -> Result<Line> {
        let mut before = last.take().filter(|last| last.index == first).map_or_else(|| self.load(first), Ok)?;
        let after = last.insert(self.load(second)?);
        let mut pair = self.pair([&before, after], plan)?;
        for loaded in [&mut before, &mut *after] {
            let Some(fitting) = &self.settings.fitting else { break };
            if loaded.budget.is_none() {
                let mut watch = |doing: &str| watch(&format!("{doing}: {}", title(&loaded.map.name)));
                let outcome =
                    force_free::run(&Given::Map(loaded.map.clone()), fitting, &self.settings.planning, &mut watch);
                let outcome = outcome.naming(&loaded.map.name)?;
                loaded.budget = Some((outcome.cells(), outcome.record));
            }
            let said = loaded.budget.iter().filter_map(|(_, record)| record["warnings"].as_array()).flatten();
            let own =
                said.filter_map(Value::as_str).filter(|said| !loaded.map.warnings.iter().any(|known| known == said));
            let time = self.stamps[loaded.index].time.as_deref().unwrap_or_default();
            pair.about.warn(own.map(|warning| format!("at {time}, {warning}")));
        }
        let mut line =
            pair.line([first, second].map(|index| &self.stamps[index]), after.budget.as_ref().map(|budget| &budget.0));
        if let Some(((cells, start), (_, end))) = before.budget.zip(after.budget.as_ref()) {
            let earlier = Line::new(cells);
            QUANTITIES.iter().for_each(|(_, amount)| line.set_rate(&format!("start_{amount}"), earlier.rate(amount)));
            (line.details["budget"], line.details["start_budget"]) = (end.clone(), start);
        }
        Ok(line)
    }
}

fn stop_if(flow: ControlFlow<()>) -> Result<()> {
    if flow.is_break() { Err(Failure::data("the work was stopped")) } else { Ok(()) }
}
