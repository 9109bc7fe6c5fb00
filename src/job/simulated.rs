//! The part of a job that is about a simulator in another process.

use super::done::Done;
use super::opened::Job;
use super::request::Subject;
use crate::base::Interner;
use crate::base::error::{Error, Result};
use crate::environment::ProcessWorld;
use crate::policy::Policy;
use crate::product::Task;
use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;
use std::sync::TryLockError;

/// The seed of runs for evidence, which must not repeat the episodes that training had with the same seed. It fits a
/// signed integer of 32 bits.
pub(super) fn evidence_seed(seed: u64) -> u64 {
    SplitMix64::seed_from_u64(seed).next_u64() >> 33
}

impl<'a> Job<'a> {
    /// Starts the simulator, if the job is about one. `cost` names the reward that is the cost of a step.
    pub(super) fn simulator(
        &self,
        (task, policy): (&Task, Option<&Policy>),
        seed: u64,
        cost: Option<&str>,
    ) -> Result<Option<ProcessWorld<'a>>> {
        let (Subject::Simulator(client), limits) = (&self.request.subject, &self.request.limits) else {
            return Ok(None);
        };
        let own = task.has_own_memory().then(|| task.automaton(limits)).transpose()?;
        let read = policy.into_iter().flat_map(Policy::labels).map(str::to_owned);
        let memories = own.iter().flat_map(|memory| memory.atoms().to_vec()).chain(read);
        let atoms: Interner<String> = task.atoms().into_iter().map(str::to_owned).chain(memories).collect();
        let client = match client.try_lock() {
            Ok(client) => client,
            Err(TryLockError::Poisoned(client)) => client.into_inner(),
            Err(TryLockError::WouldBlock) => return Err(Error::input("the simulator is in use by another job")),
        };
        ProcessWorld::start(client, &Vec::from_iter(atoms), seed, cost, limits).map(Some)
    }

    /// Gives its warnings, and adds its runs to a report that will be written. One that has failed makes no more runs.
    pub(super) fn finish_with(&self, simulator: Option<ProcessWorld>, task: &Task, done: &mut Done) {
        let Some(mut simulator) = simulator.filter(|_| done.stop.is_none()) else { return };
        self.warn(simulator.warnings(&task.atoms()));
        if self.request.out.is_some() {
            let (sampling, limits) = (self.sampling(), &self.request.limits);
            done.report = done.report.take().map(|report| report.with_runs(&mut simulator, &sampling, None, limits));
        }
    }
}
