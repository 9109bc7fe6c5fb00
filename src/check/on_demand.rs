//! Verifying on a model that is not built: only what the policy reaches, and only as far as the bounds need.

use super::search::{Driver, Part, Search};
use super::{Checker, Times, Timing, Verification};
use crate::automaton::Automaton;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::number::show;
use crate::model::Exploration;
use crate::policy::{Policy, Rule};
use crate::product::Task;
use crate::solve::{Accuracy, Direction, Probability};

/// A task, and the automaton of the policies that are verified against it.
pub(crate) struct Following {
    pub task: Task,
    pub judge: Automaton,
    pub memory: Automaton,
    pub accuracy: Accuracy,
    pub timing: Timing,
}

pub(crate) struct Followed {
    search: Search,
    stop: Option<Error>,
}

impl Followed {
    pub fn probability(&self) -> Probability {
        self.search.values[0].clone()
    }

    pub fn rules(&self) -> &[Rule] {
        &self.search.part.rules
    }

    pub fn transitions(&self) -> usize {
        self.search.part.transition_count()
    }
}

impl Following {
    pub fn follow(&self, model: &mut Exploration, driver: Driver, limits: &Limits) -> Result<Followed> {
        model.initial_distribution()?;
        self.search(Part::new(model, self.judge.clone(), Some(self.memory.clone()))?, model, driver, limits)
    }

    fn search(&self, part: Part, model: &mut Exploration, driver: Driver, limits: &Limits) -> Result<Followed> {
        let mut search = Search::new(part, Direction::Max, self.accuracy);
        match search.finish(model, Some(driver), limits) {
            Err(error) if !error.is_a_stop() => Err(error),
            done => Ok(Followed { search, stop: done.err() }),
        }
    }

    /// Also returns what has kept its bounds from getting narrower.
    pub fn verify(
        &self,
        model: &mut Exploration,
        policy: &Policy,
        limits: &Limits,
    ) -> Result<(Verification, Option<Error>)> {
        let (order, _phase) = (policy.expect_fit(&model.definition, limits)?, limits.journal.phase("verifying"));
        let driver: Driver = &|space, state, memory| policy.decision(space, &order, state, memory);
        let mut followed = self.follow(model, driver, limits)?;
        let (probability, mut warnings) = (followed.probability(), self.task.warnings().to_vec());
        if let Some((state, memory)) = followed.search.part.gap().filter(|_| !followed.search.is_precise()) {
            let gap = policy.gap(model, state, memory);
            if followed.rules().is_empty() {
                return Err(gap);
            }
            let mass = show(format!("{:.1e}", probability.upper() - probability.lower()).parse().unwrap_or(1.0));
            warnings.push(format!("{gap}. Such places, and what was not explored, leave {mass} between the bounds"));
        }
        // The gauge keeps the bounds of the probability.
        let aside = Limits { gauge: Default::default(), ..limits.clone() };
        let acceptance = match followed.stop {
            None => self.search(Part::new(model, self.memory.clone(), None)?, model, driver, &aside)?.probability(),
            Some(_) => Probability::unknown(),
        };
        let verification = Verification {
            times: followed.search.part.times(model, &probability, &self.timing, &aside)?,
            task: self.task.to_string(),
            is_precise: probability.meets(self.accuracy),
            probability,
            acceptance,
            is_lower_bound: !self.judge.is_good_for_mdps(),
            task_warnings: warnings,
            is_verified: true,
            evidence: None,
            within_time_limit: None,
        };
        Ok((verification, followed.stop))
    }
}

impl Checker<'_> {
    /// The bounds that the limits allow, the times, and the transitions that they took.
    pub(crate) fn probability_on_demand(&self, policy: &Policy, task: &Task) -> Result<(Probability, Times, usize)> {
        let (mut model, order) =
            (self.model.exploration(&self.limits)?, policy.expect_fit(&self.model.definition, &self.limits)?);
        let driver: Driver = &|space, state, memory| policy.decision(space, &order, state, memory);
        let mut followed = self.following(policy, task)?.follow(&mut model, driver, &self.limits)?;
        let probability = followed.probability();
        let times = followed.search.part.times(&model, &probability, &self.timing, &self.limits)?;
        self.limits.poll().map(|()| (probability, times, followed.transitions()))
    }

    /// The policy's moves in the states that verifying it explores.
    pub(crate) fn rules_on_demand(&self, policy: &Policy, task: &Task) -> Result<(Exploration<'_>, Vec<Rule>)> {
        let (mut model, order) =
            (self.model.exploration(&self.limits)?, policy.expect_fit(&self.model.definition, &self.limits)?);
        let driver: Driver = &|space, state, memory| policy.decision(space, &order, state, memory);
        let rules = self.following(policy, task)?.follow(&mut model, driver, &self.limits)?.rules().to_vec();
        Ok((model, rules))
    }

    fn following(&self, policy: &Policy, task: &Task) -> Result<Following> {
        let (judge, memory) = (task.judge(&self.limits)?, policy.automaton().clone());
        Ok(Following { task: task.clone(), judge, memory, accuracy: self.accuracy, timing: self.timing.clone() })
    }

    /// Also returns what has kept the bounds from getting narrower.
    pub(crate) fn verify_on_demand(&self, policy: &Policy, task: &Task) -> Result<(Verification, Option<Error>)> {
        let mut model = self.model.exploration(&self.limits)?;
        let verified = self.following(policy, task)?.verify(&mut model, policy, &self.limits);
        self.model.note_explored(&model);
        verified
    }
}
