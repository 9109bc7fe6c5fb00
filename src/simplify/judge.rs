//! Whether a tree keeps enough of a policy's probability, and of its speed. Only the checker's bounds decide that.

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::message::option;
use crate::check::{Checker, Times, Verification, Verifier};
use crate::model::Space;
use crate::policy::{Induced, Policy, Rule};
use crate::product::{Monitor, Task};
use crate::solve::{Accuracy, Probability};
use std::cell::Cell;

/// Without a tolerance, floats count a smaller loss than this share as none.
const FINEST: f64 = 1e-12;
/// By default a tree may take so many times the policy's steps, and so many more. Otherwise the smallest tree would
/// often wander for ages.
const SLOWDOWN: (f64, f64) = (2.0, 10.0);
/// Times are known only within bounds, so they count as the same if they differ by less than this share.
const SAME_TIME: f64 = 1e-6;
const WORK_PER_TRANSITION: u64 = 400;
/// On a model that is not built, a tree may reach so many states, and so many times those of the policy.
const REACH: (usize, usize) = (20_000, 4);

pub(super) struct Judge<'a> {
    checker: Checker<'a>,
    task: Task,
    /// If the model is built: the policy's memory there.
    pub monitor: Option<Monitor>,
    /// What is to be kept: the task, and the language of the memory if that is another, as for a minimum.
    verifiers: Vec<Verifier<'a>>,
    originals: Vec<Probability>,
    times: Times,
    /// The factor on the policy's times, and the steps to add.
    slowdown: (f64, f64),
    pub work: Cell<u64>,
}

impl<'a> Judge<'a> {
    pub fn new(
        checker: &Checker<'a>,
        policy: &Policy,
        task: Task,
        tolerance: f64,
        max_slowdown: Option<f64>,
    ) -> Result<Self> {
        let width = Accuracy::Relative((tolerance / 1_000.0).max(FINEST));
        let is_exact = checker.accuracy == Accuracy::Exact && tolerance == 0.0;
        let mut checker = checker.at(if is_exact { Accuracy::Exact } else { width });
        checker.timing.is_asked |= max_slowdown.is_some();
        let (mut monitor, mut verifiers, mut originals) = (None, Vec::new(), Vec::<Probability>::new());
        let times = if checker.builds_whole()? {
            let chain = policy.induce(checker.space()?, &checker.limits)?;
            for task in [&task, &Task::of_memory(policy.automaton().clone())] {
                let verifier = Verifier::new(&checker, task)?;
                let original = verifier.probability(&chain, checker.accuracy)?;
                if originals.iter().all(|first| first.differs_from(&original)) {
                    verifiers.push(verifier);
                    originals.push(original);
                }
            }
            monitor = Some(Monitor::new(checker.space()?, policy.automaton().clone())?);
            verifiers[0].times(&chain, &originals[0])?
        } else {
            let Verification { probability, times, .. } = checker.verify(policy, Some(&task))?;
            originals.push(probability);
            checker.limits.max_states = checker.limits.max_states.min(REACH.0 + REACH.1 * checker.model.state_count());
            times
        };
        if let Some(reason) = times.omission.as_ref().filter(|_| max_slowdown.is_some()) {
            return Err(
                Error::limit(format!("the policy's time is not known: {reason}")).within(option("max_slowdown"))
            );
        }
        let slowdown = max_slowdown.map_or(SLOWDOWN, |factor| (factor, 0.0));
        Ok(Self { checker, task, monitor, verifiers, originals, times, slowdown, work: Cell::new(0) })
    }

    fn is_close(&self, found: &Probability, original: &Probability, tolerance: f64) -> bool {
        // Where a policy lacks rules, it is credited with its lower bound.
        let credited = if original.stays_open(self.checker.accuracy) { original.lower() } else { original.upper() };
        found.lower() >= (1.0 - tolerance) * credited * (1.0 + f64::EPSILON)
            || found.reaches(original, self.checker.accuracy)
    }

    fn is_fast(&self, times: &Times) -> bool {
        [(&self.times.steps, &times.steps), (&self.times.per_round, &times.per_round)].into_iter().all(
            |(before, now)| {
                let allowed = before.as_ref().map(|before| self.slowdown.0 * before.upper() + self.slowdown.1);
                allowed.is_none_or(|allowed| now.as_ref().is_some_and(|now| now.upper() <= allowed * (1.0 + SAME_TIME)))
            },
        )
    }

    pub fn passes_chain(&self, chain: &Induced, tolerance: f64) -> Result<bool> {
        let spend = |times: u64| {
            self.work.set(self.work.get() + times * WORK_PER_TRANSITION * (50 + chain.mdp.transition_count() as u64))
        };
        let mut found = Vec::new();
        for (verifier, original) in self.verifiers.iter().zip(&self.originals) {
            spend(1);
            found.push(verifier.probability(chain, self.checker.accuracy)?);
            if !self.is_close(&found[found.len() - 1], original, tolerance) {
                return Ok(false);
            }
        }
        spend(3);
        Ok(self.times.steps.is_none() || self.is_fast(&self.verifiers[0].times(chain, &found[0])?))
    }

    /// Shows `read` the moves that a policy makes, as far as the checker follows it.
    pub fn with_rules<T>(&self, policy: &Policy, read: impl FnOnce(&Space, &[Rule]) -> T) -> Result<T> {
        let Some(monitor) = &self.monitor else {
            return self.checker.rules_on_demand(policy, &self.task).map(|(model, rules)| read(&model, &rules));
        };
        let space = self.checker.space()?;
        Ok(read(space, &policy.induce_with(space, monitor, &self.checker.limits)?.rules))
    }

    /// A tree that is beyond the limits does not pass.
    pub fn passes(&self, tree: &Policy, tolerance: f64) -> Result<bool> {
        let verdict = match &self.monitor {
            Some(monitor) => tree
                .induce_with(self.checker.space()?, monitor, &self.checker.limits)
                .and_then(|chain| self.passes_chain(&chain, tolerance)),
            None => self.checker.probability_on_demand(tree, &self.task).map(|(found, times, transitions)| {
                self.work.set(self.work.get() + 10 * WORK_PER_TRANSITION * (100 + transitions as u64));
                self.is_close(&found, &self.originals[0], tolerance) && self.is_fast(&times)
            }),
        };
        verdict.or_else(|error| if error.kind() == ErrorKind::Limit { Ok(false) } else { Err(error) })
    }
}
