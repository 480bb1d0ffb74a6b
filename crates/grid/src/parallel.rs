//! Running tasks that need large scratch space. Shared by the potbox crates; not a stable interface.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

/// Runs the tasks in order of arrival on rayon's threads. Unlike `for_each_init`, it makes one scratch a thread.
pub fn for_each_with_scratch<T, S>(
    tasks: impl Iterator<Item = T> + Send,
    new_scratch: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, T) + Sync,
) {
    let queue = Mutex::new(tasks);
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    (0..rayon::current_num_threads()).into_par_iter().with_max_len(1).for_each(|_| {
        let mut scratch = None;
        while let Some(task) = next() {
            work(scratch.get_or_insert_with(&new_scratch), task);
        }
    });
}
