//! The threads of a sweep.

use super::point::Point;
use crate::base::error::{Error, Result};
use crate::base::limits::{DEEP_STACK, Limits};
use crate::base::memory::{FOR_A_SMALL_THREAD, has_room_for};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

/// How often progress is shown, and an interrupt is looked for.
const TICK: Duration = Duration::from_millis(100);

/// Runs `job` for each number below `count`, and tells it how many threads it may use. `show` gets the points so far,
/// and how many of them have failed. `conclude` gets them in any order, once all have finished or an interrupt has come.
pub(super) fn run_all<T>(
    limits: &Limits,
    count: usize,
    job: impl Fn(usize, usize) -> Point + Sync,
    show: impl Fn(&[Point], usize),
    conclude: impl FnOnce(Vec<Point>) -> T,
) -> Result<T> {
    let (threads, next) = (limits.thread_count(), AtomicUsize::new(0));
    let workers = threads.min(count);
    std::thread::scope(|scope| {
        let (outbox, inbox) = channel();
        let start = |&worker: &usize| {
            let (outbox, job, next) = (outbox.clone(), &job, &next);
            let share = threads / workers + usize::from(worker < threads % workers);
            let work = move || {
                let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                for number in numbers.take_while(|&number| number < count && !limits.interrupt.is_raised()) {
                    let point = job(number, share);
                    // A job that an interrupt has cut short would pass for a finished one, as learning does.
                    if limits.interrupt.is_raised() || outbox.send(point).is_err() {
                        break;
                    }
                }
            };
            // Under a tight cap on memory, a job does with a smaller stack.
            let stack = if has_room_for(2 * DEEP_STACK) { DEEP_STACK } else { 2 * FOR_A_SMALL_THREAD };
            has_room_for(stack + FOR_A_SMALL_THREAD)
                && std::thread::Builder::new().stack_size(stack).spawn_scoped(scope, work).is_ok()
        };
        if (0..workers).filter(start).count() == 0 {
            return Err(Error::external("no thread could be started for the work"));
        }
        drop(outbox);
        let (mut finished, mut failed, mut shown) = (Vec::new(), 0, Instant::now());
        while !limits.interrupt.is_raised() {
            match inbox.recv_timeout(TICK) {
                Ok(point) => {
                    failed += usize::from(point.error.is_some());
                    finished.push(point);
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
            if shown.elapsed() >= TICK {
                show(&finished, failed);
                shown = Instant::now();
            }
        }
        finished.extend(inbox.try_iter());
        Ok(conclude(finished))
    })
}
