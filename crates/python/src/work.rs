//! Running work on other threads, without the GIL, while the caller listens for Ctrl-C.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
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
    /// Shared with every array that this thread has lent out.
    static LOANS: RefCell<Arc<()>> = RefCell::default();
}

/// Held for as long as a caller's array is read, so that an interrupted call can wait for the reading to end.
pub struct Loan(#[expect(dead_code, reason = "only its count matters")] Arc<()>);

impl Loan {
    pub fn new() -> Self {
        Self(LOANS.with_borrow(Arc::clone))
    }
}

struct Pool {
    process: u32,
    threads: Option<i64>,
    pool: Option<ThreadPool>,
    stop: Arc<AtomicBool>,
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
/// On a signal the job gives up at its next task, and the call returns as soon as no array of the caller's is read.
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
        let waiting = &mut *receiver;
        match py.detach(move || waiting.recv_timeout(SIGNAL_INTERVAL)) {
            // An interrupted pool is not put back, so the next call does not queue behind its job.
            Err(RecvTimeoutError::Timeout) => py.check_signals().inspect_err(|_| {
                pool.stop.store(true, Ordering::Relaxed);
                let loans = LOANS.take();
                py.detach(move || {
                    while Arc::strong_count(&loans) > 1
                        && matches!(receiver.recv_timeout(SIGNAL_INTERVAL), Err(RecvTimeoutError::Timeout))
                    {
                    }
                });
            })?,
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
    let stop = Arc::<AtomicBool>::default();
    let heeded = Arc::clone(&stop);
    let heed = move |_| potbox::grid::parallel::stop_when(Arc::clone(&heeded));
    let pool = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0) as usize).start_handler(heed).build();
    let pool = pool.map_err(|error| PyRuntimeError::new_err(format!("cannot start the threads ({error})")))?;
    Ok(Pool { process, threads, pool: Some(pool), stop })
}
