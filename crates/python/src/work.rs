//! Running work on other threads, without the GIL, while the caller listens for Ctrl-C.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use potbox_jobs::failure::Result;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors::raise;

const SIGNAL_INTERVAL: Duration = Duration::from_millis(20);

thread_local! {
    /// A pool for each calling thread: tasks of one Dask worker then each get their share, and no lock can be caught
    /// held by a fork. Rayon's global pool is never started, because a forked child could not replace it.
    static POOL: Cell<Option<Pool>> = const { Cell::new(None) };
}

struct Pool {
    process: u32,
    threads: Option<i64>,
    pool: Option<ThreadPool>,
}

impl Drop for Pool {
    fn drop(&mut self) {
        // A fork copies the pool but not its threads, so there is nothing to wake or to end.
        if self.process != std::process::id() {
            std::mem::forget(self.pool.take());
        }
    }
}

/// Runs `job` on `threads` threads, or one for each core.
///
/// On a signal the call returns at once. The job cannot be stopped, so it ends by itself and its result is dropped.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    threads: Option<i64>,
    job: impl FnOnce() -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let pool = take_pool(threads)?;
    let (sender, mut receiver) = mpsc::channel();
    pool.pool.as_ref().expect("only dropping takes the pool").spawn(move || {
        let _ = sender.send(catch_unwind(AssertUnwindSafe(job)));
    });
    loop {
        let receiver = &mut receiver;
        match py.detach(move || receiver.recv_timeout(SIGNAL_INTERVAL)) {
            // An interrupted pool is not put back, so the next call does not queue behind its job.
            Err(RecvTimeoutError::Timeout) => py.check_signals()?,
            Ok(Ok(result)) => {
                POOL.set(Some(pool));
                return result.map_err(raise);
            }
            _ => return Err(PyRuntimeError::new_err("potbox panicked; report this as a bug")),
        }
    }
}

/// Runs a short job on whatever pool is at hand.
pub fn run_small<T: Send + 'static>(py: Python<'_>, job: impl FnOnce() -> Result<T> + Send + 'static) -> PyResult<T> {
    let pool = POOL.take();
    let threads = pool.as_ref().map_or(Some(1), |pool| pool.threads);
    POOL.set(pool);
    run(py, threads, job)
}

fn take_pool(threads: Option<i64>) -> PyResult<Pool> {
    let process = std::process::id();
    if let Some(pool) = POOL.take().filter(|pool| (pool.process, pool.threads) == (process, threads)) {
        return Ok(pool);
    }
    if let Some(count) = threads.filter(|count| !(1..=1024).contains(count)) {
        return Err(PyValueError::new_err(format!("threads is {count}; give a number from 1 to 1024, or None")));
    }
    potbox::grid::simd::check_cap().map_err(raise)?;
    let pool = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0) as usize).build();
    let pool = pool.map_err(|error| PyRuntimeError::new_err(format!("cannot start the threads ({error})")))?;
    Ok(Pool { process, threads, pool: Some(pool) })
}
