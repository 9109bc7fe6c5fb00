//! Size limits, and the flag that stops a long job.

use super::error::{Error, ErrorKind, Result};
use super::gauge::Gauge;
use super::journal::Journal;
use super::memory::{self, FOR_A_SMALL_THREAD, MemoryWatch};
use super::message::{message, option};
use std::panic::AssertUnwindSafe;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

/// How deep a formula or an expression may nest. Chains of one operator do not nest.
pub(crate) const MAX_NESTING: usize = 10_000;

/// How many atoms a formula or an automaton may have.
pub(crate) const MAX_ATOMS: usize = 4_096;

/// Enough stack for any recursion over input that is within the two limits above.
pub(crate) const DEEP_STACK: usize = 64 << 20;

/// A model with at most so many states is built whole.
pub(crate) const SMALL: usize = 100_000;

/// Tests set this variable in place of [`SMALL`], to show that no answer depends on it.
static SMALL_IN_TESTS: LazyLock<Option<usize>> =
    LazyLock::new(|| std::env::var("LTLCHECK_TEST_SMALL").ok()?.parse().ok());

/// Indices are `u32`, and the solver needs a spare bit.
const MAX_INDEXABLE_STATES: usize = (u32::MAX / 2) as usize;

/// What a worker thread maps: its stack, and an arena of the allocator.
const WORKER_BYTES: usize = 2 * DEEP_STACK;

/// Runs a recursive job on a stack of known size, whichever thread calls. If a cap on memory has no room for that
/// stack, the job runs on the present one, which is enough for all but extremely nested input.
pub(crate) fn with_deep_stack<T>(job: impl FnOnce() -> T) -> T {
    let is_deep = stacker::remaining_stack().is_some_and(|left| left >= DEEP_STACK / 4 * 3);
    if is_deep || !memory::has_room_for(DEEP_STACK + FOR_A_SMALL_THREAD) {
        job()
    } else {
        stacker::grow(DEEP_STACK, job)
    }
}

/// Runs a job that has the process to itself. It fails if a cap on memory leaves no room for its stack.
pub(crate) fn as_whole_process<T>(job: impl FnOnce() -> Result<T>) -> Result<T> {
    memory::economise();
    if memory::has_room_for(DEEP_STACK + 2 * FOR_A_SMALL_THREAD) {
        with_deep_stack(job)
    } else {
        Err(Error::out_of_memory())
    }
}

/// A flag that stops a job from another thread or a signal handler. Clones share the flag.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Asks the job to stop. Learning returns its best policy; other jobs return an error.
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`raise`](Self::raise) has been called.
    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Where training stands.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// Of the budget, which may still grow.
    pub share_spent: f64,
    /// The calls of the environment's step.
    pub steps: u64,
    /// The highest probability of any checkpoint. Without a model that is an estimate.
    pub best: f64,
}

#[derive(Clone, Default)]
pub(crate) struct Watcher(Option<Arc<AssertUnwindSafe<Watch>>>);
type Watch = Box<dyn Fn(&Progress) + Send + Sync>;

impl std::fmt::Debug for Watcher {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("Watcher").field(&self.0.is_some()).finish()
    }
}

/// What a job may use. Past a limit, it fails with [`ErrorKind::Limit`]. On Linux, a cap on the process's memory
/// counts as such a limit.
///
/// ```
/// let mut limits = ltlcheck::Limits::default();
/// limits.max_states = 10;
/// let refusal = ltlcheck::Model::load("frozen-lake", "", &limits).unwrap_err();
/// assert_eq!((refusal.kind(), refusal.option()), (ltlcheck::ErrorKind::Limit, Some("max_states")));
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// States of a model, or of its product with an automaton.
    pub max_states: usize,
    /// States of an automaton, before it is reduced.
    pub max_automaton_states: usize,
    /// Megabytes of a learner's tables.
    pub max_table_mb: usize,
    /// The `k` of `F<=k`, `G<=k` and `U<=k`.
    pub max_step_bound: usize,
    /// Worker threads; 0 stands for one per core. Results never depend on it.
    pub threads: usize,
    /// Stops the job when raised.
    pub interrupt: Interrupt,
    /// Jobs work on all states of a model that has at most so many, and explore a larger one on demand.
    pub(crate) small: usize,
    pub(crate) journal: Journal,
    pub(crate) gauge: Gauge,
    pub(crate) watcher: Watcher,
    pub(crate) memory: MemoryWatch,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            max_states: 50_000_000,
            max_automaton_states: 100_000,
            max_table_mb: 4_096,
            max_step_bound: 10_000_000,
            threads: 0,
            interrupt: Interrupt::default(),
            small: SMALL_IN_TESTS.unwrap_or(SMALL),
            journal: Journal::default(),
            gauge: Gauge::default(),
            watcher: Watcher::default(),
            memory: MemoryWatch::new(),
        }
    }
}

fn exceeded(limit: &str, cause: String) -> Error {
    Error::limit(message!(cause, "; ", option(limit), " raises this limit"))
}

impl Limits {
    /// Lets training tell `watch` where it stands: after each checkpoint, and at least every 65,536 steps.
    pub fn with_progress(self, watch: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        Self { watcher: Watcher(Some(Arc::new(AssertUnwindSafe(Box::new(watch))))), ..self }
    }

    pub(crate) fn tell(&self, progress: &Progress) {
        self.watcher.0.iter().for_each(|watch| watch.0(progress));
    }

    pub(crate) fn poll(&self) -> Result<()> {
        if self.interrupt.is_raised() {
            return Err(Error::new(ErrorKind::Interrupted, "interrupted"));
        }
        self.memory.expect_room_for(0)
    }

    /// The same limits, for work that has to finish after an interrupt.
    pub(crate) fn uninterruptible(&self) -> Self {
        Self { interrupt: Interrupt::default(), ..self.clone() }
    }

    /// The same limits, for one of several jobs that run side by side. It shows no progress of its own.
    pub(crate) fn for_part(&self, threads: usize) -> Self {
        Self { threads, gauge: Gauge::default(), watcher: Watcher::default(), ..self.clone() }
    }

    /// Under a cap on memory, workers may take a quarter of the headroom.
    pub(crate) fn thread_count(&self) -> usize {
        let wanted = match self.threads {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            count => count,
        };
        memory::headroom().map_or(wanted, |headroom| (headroom / 4 / WORKER_BYTES).clamp(1, wanted))
    }

    pub(crate) fn admit_states(&self, what: &str, states: usize, transitions: usize) -> Result<()> {
        if states > self.max_states {
            return Err(exceeded("max_states", format!("{what} has more than {} states", self.max_states)));
        }
        if states > MAX_INDEXABLE_STATES || transitions > MAX_INDEXABLE_STATES {
            return Err(Error::limit(format!("{what} has more than {MAX_INDEXABLE_STATES} states or transitions")));
        }
        self.poll().and_then(|()| self.memory.expect_room_to_grow(0))
    }

    /// Polls before a step that allocates about `bytes` without polling.
    pub(crate) fn admit_bytes(&self, bytes: usize) -> Result<()> {
        self.memory.expect_room_for(bytes).and_then(|()| self.poll())
    }

    pub(crate) fn admit_automaton(&self, states: usize) -> Result<()> {
        if states > self.max_automaton_states {
            return Err(self.automaton_too_large());
        }
        self.poll().and_then(|()| self.memory.expect_room_to_grow(0))
    }

    pub(crate) fn automaton_too_large(&self) -> Error {
        let limit = self.max_automaton_states;
        let cause =
            format!("the automaton needs more than {limit} states, or more edges than that many states may have");
        exceeded("max_automaton_states", cause)
    }

    pub(crate) fn admit_table(&self, bytes: usize) -> Result<()> {
        if bytes > self.max_table_mb.saturating_mul(1 << 20) {
            return Err(exceeded(
                "max_table_mb",
                format!("the learner's tables need more than {} MB", self.max_table_mb),
            ));
        }
        // A learner stops before the checker would, so that its policy can still be verified and saved.
        self.memory.expect_room_to_grow(bytes.saturating_mul(2))
    }

    pub(crate) fn admit_step_bound(&self, steps: usize) -> Result<()> {
        if steps > self.max_step_bound {
            return Err(exceeded("max_step_bound", format!("the step bound {steps} is above {}", self.max_step_bound)));
        }
        Ok(())
    }
}
