//! The policy that a job starts from: one with rules, or a function.

use super::front_end::{AnyEnvironment, OnInterrupt};
use super::opened::Job;
use crate::automaton::Automaton;
use crate::base::error::Result;
use crate::check::{Checker, Verified, Verifier};
use crate::environment::Environment;
use crate::policy::{Asked, AtGaps, Oracle, Policy};
use crate::product::{Monitor, Task};
use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Unless a file or a tree needs them, a function's moves are written out as rules only if they are at most so many.
const MAX_UNASKED_RULES: usize = 100_000;

/// A policy that a job starts from.
pub enum GivenPolicy<'a> {
    /// With the file that it was read from, so that no output replaces that.
    Rules(Box<Policy>, Option<PathBuf>),
    /// A function or a network.
    Function {
        /// What applies it.
        oracle: &'a dyn Oracle,
        /// Its memory, if that is not the automaton of the task.
        memory: Option<Automaton>,
        /// Whether it answers with odds.
        is_randomized: bool,
    },
}

impl GivenPolicy<'_> {
    /// Reads a policy file, or the one in a folder.
    pub fn load(file: &Path) -> Result<Self> {
        Ok(Self::Rules(Box::new(Policy::load(file)?), Some(file.to_owned())))
    }

    pub(crate) fn rules(&self) -> Option<&Policy> {
        if let Self::Rules(policy, _) = self { Some(policy) } else { None }
    }

    pub(crate) fn file(&self) -> Option<&PathBuf> {
        if let Self::Rules(_, file) = self { file.as_ref() } else { None }
    }
}

impl Job<'_> {
    /// The one that was given, or else the policy's own.
    pub(super) fn task_for(&self, given: Option<&GivenPolicy>) -> Result<Task> {
        given.and_then(GivenPolicy::rules).map_or_else(|| self.task(), |policy| self.task_of(policy))
    }

    /// From now on, the job's model is the one under this policy. Returns its rules, which for a function are those
    /// for all that it can reach. `environment` is tested against the model under them.
    pub(super) fn put_under(
        &mut self,
        given: &GivenPolicy,
        environment: Option<&mut dyn Environment>,
    ) -> Result<Policy> {
        let (checker, limits) = (self.checker()?, &self.request.limits);
        let policy = match given {
            GivenPolicy::Rules(policy, _) => (**policy).clone(),
            GivenPolicy::Function { oracle, memory, is_randomized } => self.watched(|| {
                let automaton =
                    memory.clone().map_or_else(|| Task::parse(Some("true"), None)?.automaton(limits), Ok)?;
                let mut scheduler = Asked::new(*oracle, (&automaton, *is_randomized), &checker.model.definition)?;
                checker.tabulate(&automaton, &mut scheduler).and_then(|rules| oracle.confirm().map(|()| rules))
            })?,
        };
        let gaps = if self.request.fills_gaps { AtGaps::AnyAction } else { AtGaps::Error };
        let under = policy.controlling(checker.model, gaps, limits)?;
        if let Some(environment) = environment {
            let rough = Checker::new(self.model()?).with_limits(limits.clone());
            rough.test_environment(&mut AnyEnvironment(environment), std::slice::from_ref(&policy))?;
        }
        self.warn(policy.warnings_on(&checker.model.definition));
        // A mistake in a state that the policy never reaches must not cost the answers.
        self.warn(self.watched(|| checker.idle_lines(&policy)).unwrap_or_default());
        self.model = under.map(Arc::new).or(self.model.take());
        Ok(policy)
    }

    /// Verifies a policy. Also returns its rules. Those of a function are for all that it was asked about, and may be
    /// left out unless they are needed.
    pub(super) fn verify_given<'a, 'm>(
        &self,
        (checker, task): (&Checker<'m>, &Task),
        (given, needs_rules): (&'a GivenPolicy, bool),
        on_interrupt: OnInterrupt,
    ) -> Result<(Verifier<'m>, Verified, Option<Cow<'a, Policy>>)> {
        self.build_if_asked(checker)?;
        let mut verifier = self.run(on_interrupt, || Verifier::new(checker, task))?;
        let (time_limit, needs_rules) =
            (self.request.time_limit, needs_rules || self.request.out.is_some() || self.request.counterexample);
        let (verified, rules) = self.run(on_interrupt, || match given {
            GivenPolicy::Rules(policy, _) => Ok((verifier.verify_policy(policy)?, Some(Cow::Borrowed(&**policy)))),
            GivenPolicy::Function { oracle, memory, is_randomized } => {
                let automaton = memory.clone().map_or_else(|| task.automaton(&checker.limits), Ok)?;
                let mut scheduler = Asked::new(*oracle, (&automaton, *is_randomized), &checker.model.definition)?;
                let verified =
                    verifier.verify_scheduler(Monitor::new(verifier.space(), automaton.clone())?, &mut scheduler)?;
                verified.stop.as_ref().map_or_else(|| oracle.confirm(), |_| Ok(()))?;
                // A memory that counts the time says more of the task than a formula can.
                let formula = task.formula_text().filter(|_| memory.is_some() || time_limit.is_none());
                let rules = (needs_rules || verified.chain.rules.len() <= MAX_UNASKED_RULES)
                    .then(|| Cow::Owned(Policy::from_chain(verifier.space(), formula, &automaton, &verified.chain)));
                Ok((verified, rules))
            }
        })?;
        Ok((verifier, verified, rules))
    }
}
