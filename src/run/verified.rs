//! Learning with a model at hand, on a simulation of it or on an environment that it describes.

use super::checkpoints::Checkpoints;
use super::conformance::{Matched, Modelled};
use super::training::learn;
use super::{Outcome, Stop, Trainer};
use crate::base::error::{Error, ErrorKind, Result};
use crate::check::Checker;
use crate::environment::{Environment, Simulator};
use crate::learn::own::Learner;
use crate::policy::Induced;
use crate::product::{Jumps, Task};
use crate::settings::{Completed, Settings};
use crate::solve::Direction;

impl Checker<'_> {
    /// Learns a policy on a simulation of the model, and verifies it. Unlike a [`Trainer`], it builds only a
    /// model of up to 100,000 states. On a larger one the [optimum](Outcome::optimum) may stay open, and the
    /// policy may have no rule where the learner has not been.
    pub fn learn(&self, task: &Task, settings: &Settings) -> Result<Outcome> {
        let completed = settings.complete(self.model.definition.training())?;
        Trainer::on_demand(self, task)?.simulate(completed, true)
    }
}

impl Trainer<'_> {
    /// Learns on a simulation of the model.
    pub fn learn(&self, settings: &Settings) -> Result<Outcome> {
        self.for_one_run().simulate(settings.complete(self.space().definition.training())?, true)
    }

    /// Likewise with a [`Learner`] of one's own. The budget and the length of episodes are by default those of the
    /// published algorithms.
    pub fn learn_with(&self, learner: &mut dyn Learner, settings: &Settings) -> Result<Outcome> {
        let completed = settings.complete_for_own(self.space().definition.training())?;
        // A diagnosis would speak of the parameters of the built-in learners.
        self.for_one_run().simulate_with(completed, Some(learner), false)
    }

    /// Learns on `environment`, which the model describes. States are matched by their values and
    /// actions by their names.
    ///
    /// It is an error if the environment does not behave as the model says, in training or in the
    /// [test](Checker::test_environment) of the final policy, whose steps do not count as training.
    /// If an interrupt or a failure prevents that test, the outcome has the policy but is not verified.
    pub fn learn_in(&self, environment: &mut impl Environment, settings: &Settings) -> Result<Outcome> {
        let (completed, time_limit) =
            (settings.complete(self.space().definition.training())?, environment.time_limit());
        let (checker, atoms) = (&self.verifier.checker, self.memory.automaton.atoms());
        let mut matched = Matched::new(environment, checker.whole()?, atoms)?;
        let mut outcome = self.for_one_run().train(&mut matched, completed, None, true)?;
        let chain = outcome.policy().induce(checker.whole()?, &checker.limits)?;
        outcome.conclusion.verification.within_time_limit = self.verifier.within_time_limit(&chain, time_limit);
        match self.try_out(&mut matched, &outcome, &chain) {
            Ok(()) => Ok(outcome),
            Err(obstacle) => outcome.history.stop_for(obstacle).map(|()| outcome.untested()),
        }
    }

    fn try_out(&self, matched: &mut Matched<impl Environment>, outcome: &Outcome, best: &Induced) -> Result<()> {
        if outcome.stop() == Stop::Interrupted {
            return Err(Error::new(ErrorKind::Interrupted, "interrupted"));
        }
        // A learner that has outgrown a limit leaves the environment fit for use.
        if let Some(failure) = outcome.failure().filter(|failure| failure.kind() != ErrorKind::Limit) {
            return Err(failure.clone());
        }
        // An optimum that the policy has not reached may rest on other parts of the model.
        let optimal = (outcome.stop() != Stop::OptimumReached).then(|| self.optimal_chain()).transpose()?;
        matched.try_out(&[best].into_iter().chain(&optimal).collect::<Vec<_>>(), &self.limits)
    }

    fn optimal_chain(&self) -> Result<Induced> {
        let checker = self.verifier.checker.at(self.working_accuracy()).with_limits(self.limits.clone());
        checker.extreme_chain(&self.verifier.judge, Jumps::of(&self.verifier.task), Direction::Max)
    }

    /// Tests an environment against the model with an optimal policy, once for many runs of learning.
    pub(super) fn test(&self, environment: &mut impl Environment) -> Result<()> {
        let mut matched = Matched::new(environment, self.verifier.checker.whole()?, self.memory.automaton.atoms())?;
        matched.try_out(&[&self.optimal_chain()?], &self.limits)
    }

    /// Learns on an instance of an environment that has passed that [test](Self::test). The steps of training are still
    /// held to the model, and no others are taken.
    pub(super) fn learn_in_tested(
        &self,
        environment: &mut impl Environment,
        completed: Completed,
        own: Option<&mut dyn Learner>,
    ) -> Result<Outcome> {
        let mut matched = Matched::new(environment, self.verifier.checker.whole()?, self.memory.automaton.atoms())?;
        let outcome = self.for_one_run().train(&mut matched, completed, own, false)?;
        matched.judge_frequencies().map(|()| outcome)
    }

    /// With `explains`, the outcome says what has kept it from the optimum, and why that is 0 or 1.
    pub(crate) fn simulate(self, completed: Completed, explains: bool) -> Result<Outcome> {
        self.simulate_with(completed, None, explains)
    }

    pub(super) fn simulate_with(
        self,
        completed: Completed,
        own: Option<&mut dyn Learner>,
        explains: bool,
    ) -> Result<Outcome> {
        let (model, settings) = (self.verifier.checker.model, &completed.settings);
        let states = model.exploration_beside(&self.verifier.states, &self.limits)?;
        let simulator =
            Simulator::new(states, self.memory.automaton.atoms(), settings.seed.unwrap_or_default(), &self.limits);
        let mut simulator = simulator?.with_cost(settings.cost.as_deref())?;
        self.train(&mut simulator, completed, own, explains).inspect(|_| model.note_explored(simulator.space()))
    }

    fn train(
        self,
        environment: &mut impl Modelled,
        completed: Completed,
        own: Option<&mut dyn Learner>,
        explains: bool,
    ) -> Result<Outcome> {
        let (memory, limits) = (self.memory.automaton.clone(), self.limits.clone());
        learn(environment, (&memory, &limits), Checkpoints::new(self, &completed.settings, explains)?, completed, own)
    }
}
