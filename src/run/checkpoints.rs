//! The checker as the assessor of training: verify at checkpoints, keep the best policy, and stop at the optimum.
//!
//! A run for the fastest policy has two stages. The first is the same run without that aim, step for step. The second
//! only replaces its policy by a faster one, so it never returns a slower one.

use super::candidate::{Candidate, LeastTime};
use super::conformance::{Coverage, Modelled};
use super::history::History;
use super::outcome::Conclusion;
use super::trainer::MAX_EXPLORED;
use super::training::{Assessment, Assessor, Pace};
use super::{Diagnosis, Stop, Trainer};
use crate::base::error::Result;
use crate::check::{Basis, Followed, Timing, Verification};
use crate::graph::StateId;
use crate::learn::Trainee;
use crate::model::Space;
use crate::policy::{Induced, Policy, Rule, total};
use crate::product::Decision;
use crate::settings::Settings;
use crate::solve::{Accuracy, Direction};
use std::path::Path;

/// In the operations of a learner: about what it takes to verify a transition, and to build one.
const WORK_PER_VERIFIED: u64 = 300;
const WORK_PER_BUILT: u64 = 20;
/// The search for the optimum gets as much work as the learner has had. If the budget ends first, it gets at least so
/// many transitions, which take a second or so.
const LAST_SEARCH: usize = 12_000_000;
/// In a state that the learner has not met, its policy takes the first action. On a large model a checkpoint follows
/// that through as many states as the learner has met, and at least so many. The rest counts as unknown.
const UNMET_STATES: usize = 2_000;
/// Ties are broken by plans with these weights on time, if the learner has met at most so many states.
const TIME_WEIGHTS: [f64; 3] = [1e-1, 1e-2, 1e-3];
const MAX_STATES_FOR_TIES: usize = 20_000;

pub(super) struct Checkpoints<'a> {
    trainer: Trainer<'a>,
    /// Those of the current stage.
    settings: Settings,
    /// Those of the whole run, and what it measures.
    wanted: (Settings, Timing),
    is_in_first_stage: bool,
    least_time: LeastTime,
    explains: bool,
    best: Option<Candidate>,
    /// The rules of the last checkpoint, and what it has shown.
    last: Option<(Vec<Rule>, Assessment)>,
}

impl<'a> Checkpoints<'a> {
    pub fn new(mut trainer: Trainer<'a>, settings: &Settings, explains: bool) -> Result<Self> {
        let timing = trainer.verifier.checker.timed_by(settings)?.timing;
        trainer.verifier.checker.timing = timing.clone();
        let mut least_time = LeastTime::Irrelevant;
        if settings.fastest == Some(true) {
            least_time = trainer.least_time()?;
            trainer.verifier.checker.timing = Timing::default();
        }
        let (wanted, settings) = ((settings.clone(), timing), settings.without_speed());
        Ok(Self { trainer, settings, wanted, is_in_first_stage: true, least_time, explains, best: None, last: None })
    }

    fn wants_speed(&self) -> bool {
        self.wanted.0.fastest == Some(true)
    }

    /// The chain of the greedy policy, with its probability. There is none if that has the same `rules` as before.
    fn follow<E: Modelled>(
        &mut self,
        learner: &dyn Trainee<E>,
        environment: &E,
        rules: Option<&[Rule]>,
    ) -> Result<Option<Followed>> {
        let (accuracy, needs_times) = (self.trainer.working_accuracy(), self.wants_speed());
        let Trainer { verifier, memory, limits, .. } = &mut self.trainer;
        let mut unmet =
            if verifier.states.can_grow() { UNMET_STATES.max(learner.known().states.len()) } else { usize::MAX };
        // What the learner has not met must not use up the limit on states.
        let room = if verifier.states.can_grow() { limits.max_states / 4 } else { usize::MAX };
        let mut greedy = |space: &Space, state: StateId, memory| {
            let own = environment.space().find(space, state);
            if let Some((own, met)) = own.and_then(|own| Some((own, learner.known().find(own.0)?))) {
                return Ok(Some(environment.in_model(own, learner.greedy(met, memory))));
            }
            unmet = unmet.saturating_sub(1);
            Ok((unmet > 0 && space.state_count() <= room).then_some(Decision::Act(0)))
        };
        verifier.follow_unless(rules, memory, &mut greedy, (accuracy, needs_times))
    }

    /// The look beyond what the learner has met is free, or it would put off the next checkpoint on a large model alone.
    fn work_of(&self, followed: &Followed) -> u64 {
        let free = if self.trainer.verifier.states.can_grow() { UNMET_STATES } else { 0 };
        let (rules, transitions) = (followed.chain.rules.len(), followed.transitions as u64);
        WORK_PER_VERIFIED * (transitions - transitions * free.min(rules) as u64 / rules.max(1) as u64)
    }

    /// Replaces the best policy by any plan for speed that is faster at no loss of probability.
    fn break_ties<E: Modelled>(&mut self, learner: &mut dyn Trainee<E>, environment: &E, by_cost: bool) -> Result<()> {
        let Some(mut best) = self.best.take() else { return Ok(()) };
        let is_worthwhile =
            learner.known().states.len() <= MAX_STATES_FOR_TIES && best.bounds.upper() > 0.0 && !best.bounds.is_wide();
        let mut try_plans = || -> Result<()> {
            let mut best_time = None;
            for time_weight in TIME_WEIGHTS.into_iter().filter(|_| is_worthwhile) {
                let true = learner.replan_for_speed(time_weight, by_cost).unwrap_or(false) else { break };
                let Some(followed) = self.follow(learner, environment, Some(&best.chain.rules))? else { continue };
                let mut rival = Candidate::new(&self.trainer, followed, &self.settings)?;
                if rival.is_less_likely_than(&mut best, &self.trainer) {
                    continue;
                }
                let (time, to_beat) =
                    (rival.measure(&self.trainer)?, best_time.map_or_else(|| best.measure(&self.trainer), Ok)?);
                best_time = Some(time.min(to_beat));
                if time < to_beat {
                    best = rival;
                }
            }
            Ok(())
        };
        // Whatever stops this, the best policy so far stands.
        let tried = try_plans();
        self.best = Some(best);
        tried.or_else(|error| if error.is_a_stop() { Ok(()) } else { Err(error) })
    }

    /// Fractions may take long or be refused. Then bounds have to do, so that the policy is not lost.
    fn verify_finally(&mut self, chain: &Induced) -> Result<(Policy, Verification)> {
        let checker = self.trainer.verifier.checker.clone();
        if checker.accuracy != Accuracy::Exact {
            return self.verify(chain);
        }
        self.trainer.verifier.checker.limits = self.trainer.limits.clone();
        let exact = self.verify(chain);
        self.trainer.verifier.checker = checker.at(Accuracy::default());
        let found = exact.or_else(|_| {
            self.verify(chain).map(|(policy, bounds)| (policy, Verification { basis: Basis::Open, ..bounds }))
        });
        self.trainer.verifier.checker = checker;
        found
    }

    fn verify(&mut self, chain: &Induced) -> Result<(Policy, Verification)> {
        let accuracy =
            if chain.is_closed() { self.trainer.verifier.checker.accuracy } else { self.trainer.working_accuracy() };
        let Trainer { verifier, memory, .. } = &mut self.trainer;
        let policy = Policy::from_chain(verifier.space(), verifier.task.formula_text(), &memory.automaton, chain);
        let probability = verifier.probability(chain, accuracy)?;
        if chain.is_closed() {
            return Ok((policy, verifier.verification(chain, memory, probability)?));
        }
        if probability.meets(Accuracy::default()) || probability.meets(verifier.checker.accuracy) {
            let verification = verifier.verify_policy(&policy)?.verification;
            return Ok((policy, verification));
        }
        // Default actions might lead anywhere, and then no later verification would end.
        let mut verification = verifier.verification(chain, memory, probability)?;
        verification
            .remarks
            .push("the policy has no rule where the learner has not been, and the bounds count that as unknown".into());
        Ok((policy.with_default_actions(Vec::new()), verification))
    }

    fn falls_short(&self, verification: &Verification) -> bool {
        let (optimum, own) = (&self.trainer.optimum, verification.probability());
        let credited = if own.is_wide() { own.lower() } else { own.upper() };
        (optimum.exceeds(own) || credited < optimum.lower())
            && self.settings.accepted_loss().is_none_or(|share| credited < (1.0 - share) * optimum.lower())
    }
}

impl Trainer<'_> {
    /// The time or cost of the fastest policy.
    fn least_time(&mut self) -> Result<LeastTime> {
        // It explores on its own, so that the checkpoints are those of a run that does not ask for speed.
        let mut verifier = self.verifier.afresh()?;
        verifier.checker = verifier.checker.at(self.working_accuracy()).with_limits(self.limits.clone());
        if !verifier.explore_task(MAX_EXPLORED)? {
            return Ok(LeastTime::Unknown);
        }
        let chain = verifier.fastest(&verifier.checker.timing)?.0;
        let times = verifier.times(&chain, &verifier.probability(&chain, verifier.checker.accuracy)?)?;
        Ok(times.slowness().map_or(LeastTime::Irrelevant, |least| LeastTime::Known(least.value())))
    }
}

impl<E: Modelled> Assessor<E> for Checkpoints<'_> {
    fn pace(&self) -> Pace {
        Pace::Verifying(self.trainer.verifier.checker.model.if_built().map(|whole| whole.state_count()))
    }

    fn settings(&self) -> &Settings {
        &self.settings
    }

    fn expect_fit(&self, learner: &dyn Trainee<E>, environment: &E, file: &Path) -> Result<()> {
        Coverage::expect_fit(learner, environment, file)
    }

    fn assess(&mut self, learner: &mut dyn Trainee<E>, environment: &mut E, _: &mut History) -> Result<Assessment> {
        let before = self.trainer.optimum.clone();
        self.trainer.seek_optimum((learner.work() / WORK_PER_BUILT) as usize)?;
        if let Some(best) = self.best.as_mut().filter(|_| self.trainer.optimum != before) {
            best.judge_by(&self.trainer, &self.settings)?;
        }
        let mut last = self.last.take().map(|(rules, shown)| (rules, Assessment { is_new: false, ..shown }));
        if let Some(followed) = self.follow(learner, environment, last.as_ref().map(|(rules, _)| &rules[..]))? {
            let (probability, work) = (followed.probability.value(), self.work_of(&followed));
            last = Some((followed.chain.rules.clone(), Assessment { probability, stop: None, is_new: true, work }));
            let mut candidate = Candidate::new(&self.trainer, followed, &self.settings)?;
            // Of equals the later one is kept, since it is likelier to have learned its jumps.
            if self.best.as_mut().is_none_or(|best| candidate.is_as_good_as(best, &self.trainer)) {
                self.best = Some(candidate);
            }
        }
        self.last = last;
        let least_time = if self.is_in_first_stage { LeastTime::Irrelevant } else { self.least_time };
        let stop = self.best.as_ref().and_then(|best| best.stop(&self.settings, least_time));
        Ok(Assessment { stop, ..self.last.as_ref().map(|(_, shown)| *shown).unwrap_or_default() })
    }

    fn next_stage(&mut self, learner: &mut dyn Trainee<E>, environment: &E, history: &mut History) -> Result<bool> {
        if !std::mem::take(&mut self.is_in_first_stage) {
            return Ok(false);
        }
        if history.stop == Stop::BudgetSpent {
            self.trainer.seek_optimum(LAST_SEARCH)?;
            self.best.iter_mut().try_for_each(|best| best.judge_by(&self.trainer, &self.settings))?;
        }
        if !history.is_cut_short() {
            self.break_ties(learner, environment, self.settings.cost == self.wanted.0.cost)?;
        }
        (self.settings, self.trainer.verifier.checker.timing) = self.wanted.clone();
        if history.is_cut_short() || !self.wants_speed() {
            return Ok(false);
        }
        self.best.iter_mut().try_for_each(|best| best.judge_by(&self.trainer, &self.settings))?;
        self.break_ties(learner, environment, true)?;
        self.last = None;
        // Where the probability still falls short, the budget is spent and speed cannot be the next aim.
        if !self.best.as_ref().is_some_and(Candidate::is_timed) {
            return Ok(false);
        }
        learner.aim_for_speed().map(|()| true).or_else(|error| history.stop_for(error).map(|()| false))
    }

    fn conclude(
        mut self,
        learner: Box<dyn Trainee<E> + '_>,
        environment: &mut E,
        history: &mut History,
    ) -> Result<Conclusion> {
        self.trainer.end_search();
        let Trainer { verifier, memory, .. } = &mut self.trainer;
        let first_actions =
            || Induced::new(verifier.space(), memory, total(|_, _| Decision::Act(0)), &verifier.checker.limits);
        let best = self.best.take().map_or_else(first_actions, |best| Ok(best.chain))?;
        let learner = (self.explains && history.stop == Stop::BudgetSpent).then_some(learner);
        let (policy, verification) = self.verify_finally(&best)?;
        // A diagnosis that fails must not cost the policy.
        let diagnosis: Option<Diagnosis> = learner
            .filter(|_| self.falls_short(&verification))
            .and_then(|learner| self.trainer.diagnose(&self.settings, (&*learner, environment), &best).ok());
        let (Trainer { verifier, optimum, .. }, own) = (&self.trainer, verification.probability());
        verifier.checker.model.note_explored(verifier.space());
        let may_have_a_reason = self.explains && !verification.is_lower_bound;
        let reason =
            may_have_a_reason.then(|| verifier.checker.reason(&verifier.task, Direction::Max, optimum)).flatten();
        // So that its last digits do not fall below those of a policy that has reached it.
        let optimum = match own.is_wide() || optimum.is_wide() {
            true => optimum.clone().at_least(own.lower()),
            false => optimum.clone().extreme(own.clone(), Direction::Max),
        };
        Ok(Conclusion {
            optimum: Some((optimum, self.trainer.working_accuracy())),
            least_time: if let LeastTime::Known(least) = self.least_time { Some(least) } else { None },
            reason,
            diagnosis,
            ..Conclusion::new(policy, verification, verifier.is_unsatisfiable())
        })
    }
}
