//! Building the reachable state space, breadth-first.
//!
//! Workers compute successors, and one thread numbers them in the order of their sources. So the
//! result does not depend on the number of threads.

use super::Space;
use super::generator::{Batch, Expander, Generator, SharedWeights};
use crate::base::Id;
use crate::base::error::{Error, Result};
use crate::base::limits::{DEEP_STACK, Limits, with_deep_stack};
use crate::graph::StateId;
use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::Scope;

/// States per batch. Fewer are not worth handing to another thread, and more leave the cache.
const BATCH: std::ops::RangeInclusive<usize> = 64..=1024;

/// Batches that each worker may have waiting.
const QUEUED: usize = 4;

/// Smaller models are built before a thread has started.
const PARALLEL_FROM: usize = 4_096;

/// One thread numbers about as fast as this many expand.
const MAX_WORKERS: usize = 7;

struct Worker {
    jobs: Sender<(Vec<u64>, Batch)>,
    results: Receiver<Result<Batch>>,
    queued: usize,
}

enum Pending {
    Done(Box<Result<Batch>>),
    With(usize),
}

struct Search<'a> {
    generator: &'a dyn Generator,
    weights: SharedWeights,
    limits: &'a Limits,
    space: &'a mut Space,
    /// States before this one are expanded, or on their way.
    dealt: usize,
    /// Batches that have been absorbed, whose room is used again.
    spare: Vec<Batch>,
}

/// Expands all states that those of `space` can reach.
pub(super) fn complete(space: &mut Space, limits: &Limits) -> Result<()> {
    let (generator, weights) =
        (space.definition.generator.clone(), Arc::new(Mutex::new(std::mem::take(&mut space.weights))));
    let mut search =
        Search { generator: &*generator, weights: weights.clone(), limits, space, dealt: 0, spare: Vec::new() };
    with_deep_stack(|| std::thread::scope(|scope| search.run(scope)))?;
    space.weights = std::mem::take(&mut weights.lock().unwrap_or_else(PoisonError::into_inner));
    space.states.seal();
    Ok(())
}

impl<'a> Search<'a> {
    fn run<'scope>(&mut self, scope: &'scope Scope<'scope, '_>) -> Result<()>
    where
        'a: 'scope,
    {
        let mut expander = self.generator.expander(self.weights.clone());
        let mut workers: Option<Vec<Worker>> = None;
        let mut pending = VecDeque::new();
        while self.dealt < self.space.state_count() || !pending.is_empty() {
            if workers.is_none() && self.space.state_count() >= PARALLEL_FROM {
                workers =
                    Some((1..self.limits.thread_count()).take(MAX_WORKERS).filter_map(|_| self.spawn(scope)).collect());
            }
            let workers = workers.as_deref_mut().unwrap_or_default();
            while self.space.state_count() - self.dealt >= 2 * BATCH.start()
                && let Some((number, worker)) = workers
                    .iter_mut()
                    .enumerate()
                    .min_by_key(|(_, worker)| worker.queued)
                    .filter(|(_, worker)| worker.queued < QUEUED)
            {
                // A worker that has stopped has sent an error, which is met before this batch.
                let _ = worker.jobs.send((self.deal().to_vec(), self.spare.pop().unwrap_or_default()));
                worker.queued += 1;
                pending.push_back(Pending::With(number));
            }
            // Rather than wait for a worker, expand what comes later.
            let can_help = self.dealt < self.space.state_count() && pending.len() <= 2 * QUEUED * workers.len();
            let batch = match pending.pop_front() {
                None => self.expand_next(&mut *expander),
                Some(Pending::Done(batch)) => *batch,
                Some(Pending::With(number)) => {
                    let batch = match workers[number].results.try_recv() {
                        Ok(batch) => batch,
                        Err(_) if can_help => {
                            pending.push_front(Pending::With(number));
                            pending.push_back(Pending::Done(Box::new(self.expand_next(&mut *expander))));
                            continue;
                        }
                        Err(_) => workers[number].results.recv().map_err(lost_worker)?,
                    };
                    workers[number].queued -= 1;
                    batch
                }
            };
            let batch = batch?;
            self.space.absorb(StateId::new(self.space.mdp.state_count()), &batch, self.limits)?;
            self.spare.push(batch);
        }
        Ok(())
    }

    /// A worker, unless the system has no thread to spare.
    fn spawn<'scope>(&self, scope: &'scope Scope<'scope, '_>) -> Option<Worker>
    where
        'a: 'scope,
    {
        let ((jobs, inbox), (outbox, results)) = (channel::<(Vec<u64>, Batch)>(), channel());
        let (mut expander, width) = (self.generator.expander(self.weights.clone()), self.generator.width());
        let work = move || {
            for (states, mut batch) in inbox {
                let batch = batch.fill(&mut *expander, &states, width).map(|()| batch);
                let failed = batch.is_err();
                if outbox.send(batch).is_err() || failed {
                    break;
                }
            }
        };
        std::thread::Builder::new().stack_size(DEEP_STACK).spawn_scoped(scope, work).ok()?;
        Some(Worker { jobs, results, queued: 0 })
    }

    /// The next states to expand.
    fn deal(&mut self) -> &[u64] {
        let first = self.dealt;
        let waiting = self.space.state_count() - first;
        self.dealt += (waiting / 2).clamp(*BATCH.start(), *BATCH.end()).min(waiting);
        self.space.states.run(first..self.dealt)
    }

    fn expand_next(&mut self, expander: &mut dyn Expander) -> Result<Batch> {
        let (mut batch, width) = (self.spare.pop().unwrap_or_default(), self.generator.width());
        batch.fill(expander, self.deal(), width).map(|()| batch)
    }
}

fn lost_worker(cause: impl std::fmt::Display) -> Error {
    Error::external(format!("a thread that builds the model has failed: {cause}"))
}
