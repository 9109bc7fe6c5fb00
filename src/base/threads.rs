//! Threads for one job. None outlives it, so a process that forks later is safe.

use super::limits::{DEEP_STACK, Limits};
use rayon::{ThreadPool, ThreadPoolBuilder};

/// `None` if `threads` is 0, or the system has none to spare.
pub(crate) fn pool(threads: usize) -> Option<ThreadPool> {
    (threads > 0).then(|| ThreadPoolBuilder::new().num_threads(threads).stack_size(DEEP_STACK).build().ok())?
}

/// Runs `job` with at most `wanted` threads, and tells it how many. With just one it must not call rayon.
pub(crate) fn with_threads<T: Send>(limits: &Limits, wanted: usize, job: impl FnOnce(usize) -> T + Send) -> T {
    let threads = if wanted > 1 { limits.thread_count().min(wanted) } else { 1 };
    match (threads > 1).then(|| pool(threads)).flatten() {
        Some(pool) => pool.install(|| job(threads)),
        None => job(1),
    }
}
