//! Building the reachable state space, breadth-first.
//!
//! Workers compute successors, and one thread numbers them in the order of their sources. So the
//! result does not depend on the number of threads.

use super::Space;
use super::cutoff::Cutoff;
use super::generator::{Batch, Expander, SharedWeights};
use crate::base::Id;
use crate::base::error::Result;
use crate::base::limits::{Limits, with_deep_stack};
use crate::base::threads::with_pool;
use crate::graph::StateId;
use rayon::ScopeFifo;
use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};

/// States per batch. Fewer are not worth handing to another thread, and more leave the cache.
const BATCH: std::ops::RangeInclusive<usize> = 64..=1024;

/// Batches that each worker may have waiting.
const QUEUED: usize = 4;

/// Smaller models are built before a thread has started.
const PARALLEL_FROM: usize = 4_096;

/// One thread numbers about as fast as this many expand.
const MAX_WORKERS: usize = 7;

enum Pending {
    Done(Box<Result<Batch>>),
    With(Receiver<Result<Batch>>),
}

/// How far a build goes before it pauses.
#[derive(Clone, Copy)]
pub(super) struct Extent<'a> {
    /// It expands exactly so many, on any number of threads.
    pub expanded: usize,
    /// It also pauses soon after more states than this have turned up.
    pub known: usize,
    pub cutoff: Option<&'a Cutoff>,
}

impl Extent<'_> {
    pub const ALL: Self = Self { expanded: usize::MAX, known: usize::MAX, cutoff: None };
}

struct BreadthFirst<'a> {
    expander: Box<dyn Expander + 'a>,
    limits: &'a Limits,
    extent: Extent<'a>,
    space: &'a mut Space,
    /// States before this one are expanded, or on their way.
    dealt: usize,
    /// Batches that have been absorbed, whose room is used again.
    spare: Vec<Batch>,
}

/// Expands the states of `space` in order, and tells whether it is complete. After a pause or a failure it can go on.
pub(super) fn advance(space: &mut Space, extent: Extent, limits: &Limits) -> Result<bool> {
    let (generator, _phase) = (space.definition.generator.clone(), limits.journal.phase("building the model"));
    let (weights, dealt): (SharedWeights, _) =
        (Arc::new(Mutex::new(std::mem::take(&mut space.weights))), space.mdp.state_count());
    let expander = || match extent.cutoff {
        Some(cutoff) => cutoff.around(generator.expander(weights.clone())),
        None => generator.expander(weights.clone()),
    };
    let mut search = BreadthFirst { expander: expander(), limits, extent, space, dealt, spare: Vec::new() };
    let done = with_deep_stack(|| {
        search.run_alone(PARALLEL_FROM)?;
        let workers = if search.waiting() > 0 { (limits.thread_count() - 1).min(MAX_WORKERS) } else { 0 };
        let expanders: Vec<_> = (0..workers).map(|_| Mutex::new(expander())).collect();
        with_pool(workers, |pool| match pool {
            Some(pool) => pool.in_place_scope_fifo(|scope| search.run_with(scope, &expanders)),
            None => search.run_alone(usize::MAX),
        })
    });
    drop(search);
    space.weights = std::mem::take(&mut weights.lock().unwrap_or_else(PoisonError::into_inner));
    done.map(|()| space.mdp.state_count() == space.state_count())
}

impl<'a> BreadthFirst<'a> {
    /// The states that may be dealt now.
    fn waiting(&self) -> usize {
        let known = self.space.state_count();
        if known > self.extent.known { 0 } else { known.min(self.extent.expanded).saturating_sub(self.dealt) }
    }

    fn run_alone(&mut self, until_states: usize) -> Result<()> {
        while self.waiting() > 0 && self.space.state_count() < until_states {
            let batch = self.expand_next()?;
            self.absorb(batch)?;
        }
        Ok(())
    }

    /// `expanders` has one for each thread of the scope's pool.
    fn run_with<'scope>(
        &mut self,
        scope: &ScopeFifo<'scope>,
        expanders: &'scope [Mutex<Box<dyn Expander + 'a>>],
    ) -> Result<()> {
        let (mut pending, mut handed_out) = (VecDeque::new(), 0);
        while self.waiting() > 0 || !pending.is_empty() {
            while self.waiting() >= 2 * BATCH.start() && handed_out < QUEUED * expanders.len() {
                let (states, mut batch) = (self.deal(), self.spare.pop().unwrap_or_default());
                let (states, (outbox, inbox)) = (self.space.states.run(states).to_vec(), sync_channel(1));
                scope.spawn_fifo(move |_| {
                    let own = &expanders[rayon::current_thread_index().unwrap_or(0)];
                    let filled = batch.fill(&mut **own.lock().unwrap_or_else(PoisonError::into_inner), &states);
                    // Nobody waits for it if an earlier batch has failed.
                    let _ = outbox.send(filled.map(|()| batch));
                });
                pending.push_back(Pending::With(inbox));
                handed_out += 1;
            }
            // Rather than wait for a worker, expand what comes later.
            let can_help = self.waiting() > 0 && pending.len() <= 2 * QUEUED * expanders.len();
            let batch = match pending.pop_front() {
                None => self.expand_next(),
                Some(Pending::Done(batch)) => *batch,
                Some(Pending::With(inbox)) => {
                    let batch = match inbox.try_recv() {
                        Ok(batch) => batch,
                        Err(_) if can_help => {
                            pending.push_front(Pending::With(inbox));
                            pending.push_back(Pending::Done(Box::new(self.expand_next())));
                            continue;
                        }
                        Err(_) => match inbox.recv() {
                            Ok(batch) => batch,
                            // Its worker has panicked, and the scope passes that on.
                            Err(_) => return Ok(()),
                        },
                    };
                    handed_out -= 1;
                    batch
                }
            };
            self.absorb(batch?)?;
        }
        Ok(())
    }

    fn absorb(&mut self, batch: Batch) -> Result<()> {
        self.space.absorb(StateId::new(self.space.mdp.state_count()), &batch, self.limits)?;
        self.limits.gauge.set("building", self.space.state_count());
        self.spare.push(batch);
        Ok(())
    }

    /// The next states to expand.
    fn deal(&mut self) -> std::ops::Range<usize> {
        let (first, waiting) = (self.dealt, self.waiting());
        self.dealt += (waiting / 2).clamp(*BATCH.start(), *BATCH.end()).min(waiting);
        first..self.dealt
    }

    fn expand_next(&mut self) -> Result<Batch> {
        let (mut batch, states) = (self.spare.pop().unwrap_or_default(), self.deal());
        batch.fill(&mut *self.expander, self.space.states.run(states)).map(|()| batch)
    }
}
