//! Building the reachable state space, breadth-first.
//!
//! Workers compute successors, and one thread numbers them in the order of their sources. So the
//! result does not depend on the number of threads.

use super::compile::Program;
use super::distribution::Remarks;
use super::expand::{Batch, Expander};
use super::state_set::{StateSet, hash};
use crate::base::error::{Error, Result};
use crate::base::limits::{DEEP_STACK, Limits};
use crate::graph::{Branch, Mdp, Weights};
use crate::model::Actions;
use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Mutex, PoisonError};
use std::thread::Scope;

/// States per batch. Fewer are not worth handing to another thread, and more leave the cache.
const BATCH: std::ops::RangeInclusive<usize> = 64..=1024;

/// Batches that each worker may have waiting.
const QUEUED: usize = 4;

/// Smaller models are built before a thread has started.
const PARALLEL_FROM: usize = 4_096;

/// One thread numbers about as fast as this many expand.
const MAX_WORKERS: usize = 7;

/// Successors whose slots are fetched together.
const PREFETCHED: usize = 64;

#[derive(Default)]
pub(super) struct Space {
    pub mdp: Mdp,
    pub weights: Weights,
    pub words: Vec<u64>,
    /// Per choice, unless the model is a chain.
    pub actions: Actions,
    pub deadlocks: Vec<u32>,
    /// The first state of a chain with several enabled commands, and the number of such states.
    pub overlaps: Option<(u32, usize)>,
    pub remarks: Remarks,
}

struct Worker {
    jobs: Sender<Vec<u64>>,
    results: Receiver<Result<Batch>>,
    queued: usize,
}

enum Pending {
    Done(Box<Result<Batch>>),
    With(usize),
}

struct Explorer<'a> {
    program: &'a Program<'a>,
    limits: &'a Limits,
    states: StateSet,
    /// States before this one are expanded, or on their way.
    dealt: usize,
    space: Space,
}

/// The initial states get the first numbers.
pub(super) fn explore(program: &Program, initial: &[u64], limits: &Limits) -> Result<Space> {
    let weights = Mutex::new(Weights::default());
    let mut states = StateSet::new(program.layout.width());
    for state in initial.chunks_exact(program.layout.width()) {
        states.insert(state, hash(state));
    }
    let mut explorer = Explorer { program, limits, states, dealt: 0, space: Space::default() };
    std::thread::scope(|scope| explorer.run(scope, &weights))?;
    let Explorer { states, space, .. } = explorer;
    Ok(Space { words: states.words, weights: weights.into_inner().unwrap_or_else(PoisonError::into_inner), ..space })
}

impl<'a> Explorer<'a> {
    fn run<'scope>(&mut self, scope: &'scope Scope<'scope, '_>, weights: &'scope Mutex<Weights>) -> Result<()>
    where
        'a: 'scope,
    {
        let mut expander = Expander::new(self.program, weights, self.limits);
        let mut workers: Option<Vec<Worker>> = None;
        let mut pending = VecDeque::new();
        while self.dealt < self.states.len() || !pending.is_empty() {
            if workers.is_none() && self.states.len() >= PARALLEL_FROM {
                workers = Some(
                    (1..self.limits.thread_count())
                        .take(MAX_WORKERS)
                        .filter_map(|_| self.spawn(scope, weights))
                        .collect(),
                );
            }
            let workers = workers.as_deref_mut().unwrap_or_default();
            while self.states.len() - self.dealt >= 2 * BATCH.start()
                && let Some((number, worker)) = workers
                    .iter_mut()
                    .enumerate()
                    .min_by_key(|(_, worker)| worker.queued)
                    .filter(|(_, worker)| worker.queued < QUEUED)
            {
                // A worker that has stopped has sent an error, which is met before this batch.
                let _ = worker.jobs.send(self.deal().to_vec());
                worker.queued += 1;
                pending.push_back(Pending::With(number));
            }
            // Rather than wait for a worker, expand what comes later.
            let can_help = self.dealt < self.states.len() && pending.len() <= 2 * QUEUED * workers.len();
            let batch = match pending.pop_front() {
                None => expander.expand(self.deal()),
                Some(Pending::Done(batch)) => *batch,
                Some(Pending::With(number)) => {
                    let batch = match workers[number].results.try_recv() {
                        Ok(batch) => batch,
                        Err(_) if can_help => {
                            pending.push_front(Pending::With(number));
                            pending.push_back(Pending::Done(Box::new(expander.expand(self.deal()))));
                            continue;
                        }
                        Err(_) => workers[number].results.recv().map_err(lost_worker)?,
                    };
                    workers[number].queued -= 1;
                    batch
                }
            };
            self.absorb(batch?)?;
        }
        Ok(())
    }

    /// A worker, unless the system has no thread to spare.
    fn spawn<'scope>(&self, scope: &'scope Scope<'scope, '_>, weights: &'scope Mutex<Weights>) -> Option<Worker>
    where
        'a: 'scope,
    {
        let ((jobs, inbox), (outbox, results)) = (channel::<Vec<u64>>(), channel());
        let mut expander = Expander::new(self.program, weights, self.limits);
        let work = move || {
            for states in inbox {
                let batch = expander.expand(&states);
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
        let (first, width) = (self.dealt, self.program.layout.width());
        let waiting = self.states.len() - first;
        self.dealt += (waiting / 2).clamp(*BATCH.start(), *BATCH.end()).min(waiting);
        &self.states.words[first * width..self.dealt * width]
    }

    fn absorb(&mut self, batch: Batch) -> Result<()> {
        let (width, space) = (self.program.layout.width(), &mut self.space);
        let first = space.mdp.state_count() as u32;
        space.deadlocks.extend(batch.deadlocks.iter().map(|position| first + position));
        if let Some(position) = batch.overlaps.first() {
            space.overlaps.get_or_insert((first + position, 0)).1 += batch.overlaps.len();
        }
        space.remarks.add(batch.remarks);
        if !self.program.is_chain {
            batch.choices.iter().for_each(|&(_, action)| space.actions.push(action));
        }
        let branches = space.mdp.transition_count() as u32;
        for (block, hashes) in batch.hashes.chunks(PREFETCHED).enumerate() {
            self.states.prefetch(hashes);
            for (branch, &hash) in (block * PREFETCHED..).zip(hashes) {
                let target = self.states.insert(&batch.successors[branch * width..][..width], hash);
                space.mdp.push_branch(Branch { target, weight: batch.weights[branch] });
            }
        }
        self.limits.admit_states(&self.program.source.name, self.states.len(), space.mdp.transition_count())?;
        space.mdp.end_run(batch.choices.iter().map(|&(end, _)| branches + end), &batch.states);
        Ok(())
    }
}

fn lost_worker(cause: impl std::fmt::Display) -> Error {
    Error::external(format!("a thread that builds the model has failed: {cause}"))
}
