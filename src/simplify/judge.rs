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
/// Trees are fitted to the cost of every move if the task depends on at most so many transitions.
const MAX_EXPLORED: usize = 1_000_000;
/// Otherwise a tree may reach so many states, and so many times those of the policy.
const REACH: (usize, usize) = (20_000, 4);

pub(super) struct Judge<'a> {
    verifier: Verifier<'a>,
    /// The policy's memory, if the verifier has all states that a tree can come to before the task is settled.
    pub memory: Option<Monitor>,
    /// The policy's probability.
    original: Probability,
    /// The language of its memory with its probability, if that is another, as for a minimum. A tree keeps both.
    second: Option<(Task, Probability)>,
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
        let mut verifier = Verifier::new(&checker, &task)?;
        let verified = verifier.verify_policy(policy)?;
        let language = Task::of_memory(policy.automaton().clone());
        let accepted = verifier.for_task(&language)?.probability(&verified.chain, checker.accuracy)?;
        let Verification { probability: original, times, .. } = verified.unless_stopped()?;
        if let Some(reason) = times.omission.as_ref().filter(|_| max_slowdown.is_some()) {
            return Err(
                Error::limit(format!("the policy's time is not known: {reason}")).within(option("max_slowdown"))
            );
        }
        // Equal probabilities do not show that the languages are the same: a minimum may be one half.
        let is_other = accepted.differs_from(&original)
            || task.automaton(&checker.limits).and_then(|own| own.to_hoa()).ok() != policy.automaton().to_hoa().ok();
        let (reached, mut memory) = (verifier.space().state_count(), policy.monitor(verifier.space())?);
        let has_all_states =
            verifier.explore_task(MAX_EXPLORED)? && verifier.explore_with(&mut memory, MAX_EXPLORED)?;
        if !has_all_states {
            verifier.checker.limits.max_states = checker.limits.max_states.min(REACH.0 + REACH.1 * reached);
        }
        Ok(Self {
            verifier,
            memory: has_all_states.then_some(memory),
            second: is_other.then_some((language, accepted)),
            original,
            times,
            slowdown: max_slowdown.map_or(SLOWDOWN, |factor| (factor, 0.0)),
            work: Cell::new(0),
        })
    }

    /// The states that the policy and the search for a tree have explored.
    pub fn space(&self) -> &Space {
        self.verifier.space()
    }

    fn is_close(&self, found: &Probability, original: &Probability, tolerance: f64) -> bool {
        // Where a policy lacks rules, it is credited with its lower bound.
        let credited =
            if original.stays_open(self.verifier.checker.accuracy) { original.lower() } else { original.upper() };
        found.lower() >= (1.0 - tolerance) * credited * (1.0 + f64::EPSILON)
            || found.reaches(original, self.verifier.checker.accuracy)
    }

    fn is_fast(&self, times: &Times) -> bool {
        [(&self.times.steps, &times.steps), (&self.times.steps_per_round, &times.steps_per_round)].into_iter().all(
            |(before, now)| {
                let allowed = before.as_ref().map(|before| self.slowdown.0 * before.upper() + self.slowdown.1);
                allowed.is_none_or(|allowed| now.as_ref().is_some_and(|now| now.upper() <= allowed * (1.0 + SAME_TIME)))
            },
        )
    }

    /// For a chain on its own [states](Self::space).
    pub fn passes_chain(&self, chain: &Induced, tolerance: f64) -> Result<bool> {
        self.passes_on(&self.verifier, chain, tolerance)
    }

    fn passes_on(&self, verifier: &Verifier, chain: &Induced, tolerance: f64) -> Result<bool> {
        let spend = |times: u64| {
            self.work.set(self.work.get() + times * WORK_PER_TRANSITION * (50 + chain.mdp.transition_count() as u64))
        };
        let (accuracy, ()) = (verifier.checker.accuracy, spend(1));
        let found = verifier.probability(chain, accuracy)?;
        if !self.is_close(&found, &self.original, tolerance) {
            return Ok(false);
        }
        if let Some((language, original)) = &self.second {
            spend(1);
            if !self.is_close(&verifier.for_task(language)?.probability(chain, accuracy)?, original, tolerance) {
                return Ok(false);
            }
        }
        spend(3);
        Ok(self.times.steps.is_none() || self.is_fast(&verifier.times(chain, &found)?))
    }

    /// Shows `read` the chain of a policy, as far as the checker follows it.
    fn with_chain<T>(&self, policy: &Policy, read: impl FnOnce(&Verifier, &Induced) -> Result<T>) -> Result<T> {
        let Checker { model, limits, accuracy, .. } = &self.verifier.checker;
        let mut scheduler = policy.on_model(&model.definition, limits)?;
        if let Some(memory) = &self.memory {
            return read(&self.verifier, &Induced::new(self.space(), memory, scheduler, limits)?);
        }
        // Each tree explores on its own, so that those which stray do not use up the limit.
        let mut verifier = self.verifier.afresh()?;
        let mut memory = policy.monitor(verifier.space())?;
        let followed = verifier.follow_for_all_figures(&mut memory, &mut scheduler, *accuracy)?;
        self.work.set(self.work.get() + 10 * WORK_PER_TRANSITION * (100 + followed.transitions as u64));
        limits.poll().and_then(|()| read(&verifier, &followed.chain))
    }

    /// Shows `read` the moves that a policy makes, as far as the checker follows it.
    pub fn with_rules<T>(&self, policy: &Policy, read: impl FnOnce(&Space, &[Rule]) -> T) -> Result<T> {
        self.with_chain(policy, |verifier, chain| Ok(read(verifier.space(), &chain.rules)))
    }

    /// A tree that is beyond the limits does not pass.
    pub fn passes(&self, tree: &Policy, tolerance: f64) -> Result<bool> {
        let verdict = self.with_chain(tree, |verifier, chain| self.passes_on(verifier, chain, tolerance));
        verdict.or_else(|error| if error.kind() == ErrorKind::Limit { Ok(false) } else { Err(error) })
    }
}
