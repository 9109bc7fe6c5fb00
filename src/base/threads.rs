//! Threads for one job. None outlives it, so a process that forks later is safe.

use super::limits::{DEEP_STACK, Limits};
use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};
use std::cell::Cell;

thread_local! {
    static IS_WORKER: Cell<bool> = const { Cell::new(false) };
}

/// `job` gets no pool if `threads` is 0, if the system has none to spare, or if it runs in a pool already.
pub(crate) fn with_pool<T>(threads: usize, job: impl FnOnce(Option<&ThreadPool>) -> T) -> T {
    if threads == 0 || IS_WORKER.get() {
        return job(None);
    }
    let work = |thread: ThreadBuilder| {
        IS_WORKER.set(true);
        thread.run();
    };
    let (builder, mut job) = (ThreadPoolBuilder::new().num_threads(threads).stack_size(DEEP_STACK), Some(job));
    let pooled = builder.build_scoped(work, |pool| job.take().map(|job| job(Some(pool))));
    pooled.ok().flatten().or_else(|| job.map(|job| job(None))).expect("the job runs with the pool or without it")
}

/// Runs `job` with at most `wanted` threads, and tells it how many. With just one it must not call rayon.
pub(crate) fn with_threads<T: Send>(limits: &Limits, wanted: usize, job: impl FnOnce(usize) -> T + Send) -> T {
    let threads = if wanted > 1 { limits.thread_count().min(wanted) } else { 1 };
    with_pool(if threads > 1 { threads } else { 0 }, |pool| match pool {
        Some(pool) => pool.install(|| job(threads)),
        None => job(1),
    })
}
