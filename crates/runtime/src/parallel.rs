//! Running tasks that need large scratch space.

use std::cell::OnceCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

thread_local! {
    static STOP: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() };
}

/// Makes this thread give up at its next task once `stop` is set. It unwinds as from a panic, but prints nothing, so
/// whoever started the work must catch that. Call it from the start handler of a pool.
pub fn stop_when(stop: Arc<AtomicBool>) {
    STOP.with(|own| drop(own.set(stop)));
}

/// Scratch space that outlives a round of tasks: one for each thread that has needed it.
#[derive(Debug)]
pub struct ScratchPool<S>(Mutex<Vec<S>>);

impl<S> Default for ScratchPool<S> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<S: Send> ScratchPool<S> {
    /// Runs the tasks in order of arrival on rayon's threads.
    pub fn for_each<T>(
        &self,
        tasks: impl Iterator<Item = T> + Send,
        new_scratch: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, T) + Sync,
    ) {
        let queue = Mutex::new(tasks);
        let next = || {
            unwind_if_stopped();
            lock(&queue).next()
        };
        on_every_thread(&|| {
            let mut scratch = lock(&self.0).pop();
            while let Some(task) = next() {
                work(scratch.get_or_insert_with(&new_scratch), task);
            }
            lock(&self.0).extend(scratch);
        });
    }
}

/// One round of tasks. Unlike rayon's `for_each_init`, it makes only one scratch a thread.
pub fn for_each_with_scratch<T, S: Send>(
    tasks: impl Iterator<Item = T> + Send,
    new_scratch: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, T) + Sync,
) {
    ScratchPool::default().for_each(tasks, new_scratch, work);
}

/// Not generic, so that rayon's machinery is compiled once, and not for every caller.
fn on_every_thread(work: &(dyn Fn() + Sync)) {
    (0..rayon::current_num_threads()).into_par_iter().with_max_len(1).for_each(|_| work());
}

fn unwind_if_stopped() {
    if STOP.with(|stop| stop.get().is_some_and(|stop| stop.load(Ordering::Relaxed))) {
        std::panic::resume_unwind(Box::new("the work was stopped"));
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
