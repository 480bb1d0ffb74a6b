//! Reading the next file while the present one is computed. At most two fields are held at once.

use std::ops::ControlFlow;
use std::thread;

use crate::failure::{Kind, Result};
use crate::input::{Input, Reading};
use crate::needs::Need;
use crate::source::Source;
use crate::table::fingerprint;

/// Gives `work` each source's place in the list, its fingerprint from just before it was read, and its field, in order, until it breaks or fails.
pub fn for_each(
    sources: &[&Source],
    reading: &Reading,
    mut work: impl FnMut(usize, Option<String>, Result<Input>) -> Result<ControlFlow<()>>,
) -> Result<()> {
    let load = |source| (fingerprint(&reading.files(source)), reading.field(source, Need::BUDGET));
    // In the pool that computes, the read would wait for the very work that it is meant to overlap.
    let readers = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads().div_ceil(2));
    let readers = (sources.len() > 1).then(|| readers.build().ok()).flatten();
    let mut ahead = None;
    for (place, &source) in sources.iter().enumerate() {
        let (print, input) = ahead.take().unwrap_or_else(|| load(source));
        // The reader needs the next field, and room to turn its axes.
        let room = |input: &Input| Need::BUDGET.and(Need::FIELD_AND_POTENTIAL).require(&input.about.grid).is_ok();
        let next = sources.get(place + 1).zip(readers.as_ref()).filter(|_| input.as_ref().is_ok_and(room));
        let flow = thread::scope(|scope| {
            let reader = next.and_then(|(&next, readers)| {
                thread::Builder::new().spawn_scoped(scope, move || readers.install(|| load(next))).ok()
            });
            let flow = work(place, print, input);
            // A file that did not fit beside the last one is tried again alone.
            ahead = reader
                .and_then(|reader| reader.join().ok())
                .filter(|(_, read)| !read.as_ref().is_err_and(|failure| failure.kind == Kind::Memory));
            flow
        });
        if flow?.is_break() {
            break;
        }
    }
    Ok(())
}
