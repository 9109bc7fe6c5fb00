//! Learning with a model at hand: verify at checkpoints, keep the best, stop at the optimum.

use super::candidate::Candidate;
use super::conformance::{Coverage, Matched};
use super::history::History;
use super::training::{Assessment, Pace, train_on};
use super::{Outcome, Stop, Trainer};
use crate::base::error::{Error, ErrorKind, Result};
use crate::check::{Checker, Verification};
use crate::environment::{Environment, Simulator};
use crate::graph::StateId;
use crate::learn::{self, Learner};
use crate::policy::{Induced, Policy};
use crate::product::{Decision, Jumps};
use crate::settings::{Completed, Settings};
use crate::solve::{Accuracy, Direction};

/// About what it takes to verify one, in the operations of a learner.
const WORK_PER_TRANSITION: u64 = 300;

/// Ties are broken by plans with these weights on time, if the learner has met at most so many states.
const TIME_WEIGHTS: [f64; 3] = [1e-1, 1e-2, 1e-3];
const MAX_STATES_FOR_TIES: usize = 20_000;

/// What training leaves.
pub(super) struct Trained {
    pub history: History,
    /// The chain of the best policy.
    pub best: Induced,
    /// The time or cost of the fastest policy, if that is wanted.
    least_time: Option<f64>,
    /// If the budget has run out.
    coverage: Option<Coverage>,
}

impl Trainer<'_> {
    /// Learns on a simulation of the model.
    pub fn learn(&self, settings: &Settings) -> Result<Outcome> {
        self.learn_completed(settings.complete(self.space().definition.training())?)
    }

    /// Learns on `environment`, which the model describes. States are matched by their values and
    /// actions by their names.
    ///
    /// It is an error if the environment does not behave as the model says, in training or in the
    /// [test](Checker::test_environment) of the final policy, whose steps do not count as training.
    /// If an interrupt or a failure prevents that test, the outcome has the policy but is not verified.
    pub fn learn_in(&self, environment: &mut impl Environment, settings: &Settings) -> Result<Outcome> {
        let completed = settings.complete(self.space().definition.training())?;
        self.timed_by(&completed.settings)?.learn_matched(environment, completed)
    }

    fn learn_matched(&self, environment: &mut impl Environment, completed: Completed) -> Result<Outcome> {
        let time_limit = environment.time_limit();
        let mut matched = Matched::new(environment, self.space(), self.memory.automaton.atoms())?;
        let mut trained = self.train(&mut matched, &completed.settings, Matched::in_model)?;
        let episode_length = completed.settings.episode_length.into_iter().chain(matched.latest_truncation).min();
        let obstacle = self.try_out(&mut matched, &trained).err();
        let is_tested = obstacle.is_none();
        obstacle.map(|obstacle| trained.history.stop_for(obstacle)).transpose()?;
        let within_time_limit = self.verifier.within_time_limit(&trained.best, time_limit);
        let mut outcome = self.conclude(trained, completed, episode_length)?;
        outcome.verification.within_time_limit = within_time_limit;
        Ok(if is_tested { outcome } else { outcome.untested() })
    }

    fn try_out(&self, matched: &mut Matched<impl Environment>, Trained { history, best, .. }: &Trained) -> Result<()> {
        if history.stop == Stop::Interrupted {
            return Err(Error::new(ErrorKind::Interrupted, "interrupted"));
        }
        // A learner that has outgrown a limit leaves the environment fit for use.
        if let Some(failure) = history.failure.as_ref().filter(|failure| failure.kind() != ErrorKind::Limit) {
            return Err(failure.clone());
        }
        // An optimum that the policy has not reached may rest on other parts of the model.
        let checker = self.verifier.checker.at(self.working_accuracy()).with_limits(self.limits.clone());
        let is_in_doubt = history.stop != Stop::OptimumReached;
        let optimal = is_in_doubt
            .then(|| checker.extreme_chain(&self.verifier.judge, Jumps::of(&self.verifier.task), Direction::Max))
            .transpose()?;
        matched.try_out(&[best].into_iter().chain(&optimal).collect::<Vec<_>>(), &self.limits)
    }

    pub(crate) fn learn_completed(&self, completed: Completed) -> Result<Outcome> {
        let (timed, episode_length) = (self.timed_by(&completed.settings)?, completed.settings.episode_length);
        timed.conclude(timed.simulate(&completed.settings)?, completed, episode_length)
    }

    pub(super) fn simulate(&self, settings: &Settings) -> Result<Trained> {
        let (exploration, atoms) =
            (self.verifier.checker.model.exploration(&self.limits)?, self.memory.automaton.atoms());
        let mut simulator = Simulator::new(exploration, atoms, settings.seed.unwrap_or_default())?
            .with_cost(settings.cost.as_deref())?;
        simulator.alphabet = Some(self.memory.letters.alphabet.clone());
        self.train(&mut simulator, settings, |_, _, decision| decision)
    }

    /// `environment` numbers states as the model does. `in_model` renumbers an action of a state.
    ///
    /// A run for the fastest policy begins as the same run without that aim, step for step. It then only replaces the
    /// policy of that run by a faster one, so it never returns a slower one.
    fn train<E: Environment>(
        &self,
        environment: &mut E,
        settings: &Settings,
        in_model: impl Fn(&E, StateId, Decision) -> Decision,
    ) -> Result<Trained> {
        let (space, limits, plain) = (self.space(), &self.verifier.checker.limits, &settings.without_speed());
        let mut learner = learn::start(environment, &self.memory.automaton, plain, &self.limits)?;
        let coverage = |learner: &dyn Learner<E>, environment: &E| {
            Coverage::of(learner, |state, decision| in_model(environment, state, decision))
        };
        if let Some(file) = &settings.samples {
            coverage(&*learner, environment).map(|earlier| earlier.expect_fit(space, file)).transpose()?;
        }
        let (mut best, least_time) = (None::<Candidate>, self.least_time(settings)?);
        let follow = |learner: &dyn Learner<E>, environment: &E| {
            let decide = |state, memory| Ok(in_model(environment, state, learner.decide(state.0, memory)));
            Induced::new(space, &self.memory, decide, limits)
        };
        let (wants_speed, untimed) = (settings.fastest == Some(true), self.untimed());
        let first = if wants_speed { &untimed } else { self };
        let mut history =
            first.keep_best(History::new(), (&mut *learner, environment), (plain, None), &mut best, &follow)?;
        let covered = (history.stop == Stop::BudgetSpent).then(|| coverage(&*learner, environment)).flatten();
        if let Some(best) = best.as_mut().filter(|_| !history.is_cut_short()) {
            let by_cost = plain.cost == settings.cost;
            first.break_ties((&mut *learner, environment), (plain, by_cost), best, &follow)?;
            if wants_speed {
                best.judge_by(self, settings)?;
                self.break_ties((&mut *learner, environment), (settings, true), best, &follow)?;
            }
        }
        // Where the probability still falls short, the budget is spent and speed cannot be the next aim.
        if !history.is_cut_short() && best.as_ref().is_some_and(Candidate::is_timed) {
            history = match learner.aim_for_speed() {
                Ok(()) => {
                    self.keep_best(history, (&mut *learner, environment), (settings, least_time), &mut best, &follow)?
                }
                Err(error) => history.stop_for(error).map(|()| history)?,
            };
        }
        let first_actions = || Induced::new(space, &self.memory, |_, _| Ok(Decision::Act(0)), limits);
        let best = best.map_or_else(first_actions, |best| Ok(best.chain))?;
        Ok(Trained { history, best, least_time, coverage: covered })
    }

    /// Trains until `best` is good enough or the budget is spent. `follow` gives the chain of the greedy policy.
    fn keep_best<E: Environment>(
        &self,
        history: History,
        (learner, environment): (&mut dyn Learner<E>, &mut E),
        (settings, least_time): (&Settings, Option<f64>),
        best: &mut Option<Candidate>,
        follow: &impl Fn(&dyn Learner<E>, &E) -> Result<Induced>,
    ) -> Result<History> {
        let mut last = None;
        let assess = |learner: &mut dyn Learner<E>, environment: &mut E, _: &mut History| {
            let chain = follow(learner, environment)?;
            if let Some((rules, assessment)) = &last
                && *rules == chain.rules
            {
                return Ok(Assessment { is_new: false, ..*assessment });
            }
            let mut candidate = Candidate::new(self, chain, settings)?;
            let (probability, rules) = (candidate.bounds.value(), candidate.chain.rules.clone());
            let work = WORK_PER_TRANSITION * candidate.chain.mdp.transition_count() as u64;
            // Of equals the later one is kept, since it is likelier to have learned its jumps.
            if best.as_mut().is_none_or(|best| candidate.is_as_good_as(best, self)) {
                *best = Some(candidate);
            }
            let stop = best.as_ref().and_then(|best| best.stop(settings, least_time));
            Ok(last.insert((rules, Assessment { probability, stop, is_new: true, work })).1)
        };
        train_on(
            history,
            learner,
            environment,
            (settings, Pace::Verifying { states: self.space().state_count() }),
            assess,
        )
    }

    /// Replaces `best` by any plan for speed that is faster at no loss of probability.
    fn break_ties<E: Environment>(
        &self,
        (learner, environment): (&mut dyn Learner<E>, &E),
        (settings, by_cost): (&Settings, bool),
        best: &mut Candidate,
        follow: &impl Fn(&dyn Learner<E>, &E) -> Result<Induced>,
    ) -> Result<()> {
        if learner.known().states.len() > MAX_STATES_FOR_TIES || best.bounds.upper() == 0.0 {
            return Ok(());
        }
        for time_weight in TIME_WEIGHTS {
            // Whatever stops this, the best policy so far stands.
            let true = learner.replan_for_speed(time_weight, by_cost).unwrap_or(false) else { break };
            let mut rival = Candidate::new(self, follow(learner, environment)?, settings)?;
            if rival.chain.rules != best.chain.rules && rival.breaks_the_tie_with(best, self)? {
                *best = rival;
            }
        }
        Ok(())
    }

    /// Fractions may take long or be refused. Then bounds have to do, so that the policy is not lost.
    fn verify_finally(&self, chain: &Induced) -> Result<Verification> {
        let checker = &self.verifier.checker;
        if checker.accuracy != Accuracy::Exact {
            return self.verifier.verify(chain);
        }
        let with = |checker: Checker| self.verifier.with(checker).verify(chain);
        with(checker.clone().with_limits(self.limits.clone()))
            .or_else(|_| Ok(Verification { is_precise: false, ..with(checker.at(Accuracy::default()))? }))
    }

    fn conclude(
        &self,
        Trained { history, best, least_time, coverage }: Trained,
        Completed { settings, warnings }: Completed,
        episode_length: Option<u64>,
    ) -> Result<Outcome> {
        let verification = self.verify_finally(&best)?;
        let falls_short = history.stop == Stop::BudgetSpent
            && self.optimum.exceeds(verification.probability())
            && settings
                .accepted_loss()
                .is_none_or(|share| verification.probability().upper() < (1.0 - share) * self.optimum.lower());
        let formula = self.verifier.task.formula_text();
        Ok(Outcome {
            policy: Policy::from_chain(self.space(), formula, &self.memory.automaton, &best),
            // A diagnosis that fails must not cost the policy.
            diagnosis: falls_short
                .then(|| {
                    self.diagnose(&settings, episode_length, coverage.as_ref().map(|coverage| (coverage, &best))).ok()
                })
                .flatten(),
            // So that its last digits do not fall below those of a policy that has reached it.
            optimum: Some(self.optimum.clone().extreme(verification.probability().clone(), Direction::Max)),
            reason: self
                .verifier
                .checker
                .reason(&self.verifier.task, Direction::Max, &self.optimum)
                .filter(|_| !verification.is_lower_bound),
            verification,
            least_time,
            is_unsatisfiable: self.verifier.is_unsatisfiable(),
            history,
            settings,
            warnings,
            accuracy: self.working_accuracy(),
        })
    }
}
