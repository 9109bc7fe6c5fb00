//! Learning on a model that is too large to build. Checkpoints explore what their policy reaches, and the
//! optimum is sought on the side.

use super::conformance::Coverage;
use super::history::History;
use super::training::{Assessment, Pace, train, train_on};
use super::{Outcome, Stop, Trainer};
use crate::base::error::Result;
use crate::check::{Checker, Following, Goal, Session, Verification};
use crate::environment::Simulator;
use crate::graph::StateId;
use crate::learn::{self, Learner};
use crate::policy::{Policy, Rule};
use crate::product::Task;
use crate::settings::{Completed, Settings};
use crate::solve::{Accuracy, Direction, Probability, Quantity};

/// A transition of a plain build takes about so many operations of a learner, and one of a checkpoint so many.
const WORK_PER_BUILT: u64 = 20;
const WORK_PER_VERIFIED: u64 = 1_000;
/// The optimum gets as much work as the learner has had. At the end it gets at least so many transitions,
/// which is a second or so,
const AT_THE_END: usize = 12_000_000;
/// and never more than these, which bounds its memory.
const AT_MOST: usize = 30_000_000;

impl Checker<'_> {
    /// Learns a policy on a simulation of the model, and verifies it. Unlike a [`Trainer`], it builds only a
    /// model of up to 100,000 states. On a larger one the [optimum](Outcome::optimum) may stay open, and the
    /// policy has no rule where the learner has not been.
    pub fn learn(&self, task: &Task, settings: &Settings) -> Result<Outcome> {
        match self.builds_whole()? {
            true => Trainer::new(self, task)?.learn(settings),
            false => self.learn_on_demand(task, settings.complete(self.model.definition.training())?),
        }
    }

    pub(crate) fn learn_on_demand(&self, task: &Task, Completed { settings, warnings }: Completed) -> Result<Outcome> {
        let (limits, patient) = (&self.limits, self.limits.uninterruptible());
        let working = if self.accuracy == Accuracy::Exact { Accuracy::default() } else { self.accuracy };
        let following = Following {
            task: task.clone(),
            judge: task.judge(limits)?,
            memory: task.automaton(limits)?,
            accuracy: working,
            timing: self.timed_by(&settings)?.timing,
        };
        let mut simulator = Simulator::new(
            self.model.exploration(&patient)?,
            following.memory.atoms(),
            settings.seed.unwrap_or_default(),
        )?
        .with_cost(settings.cost.as_deref())?;
        let plain = settings.without_speed();
        let mut learner = learn::start(&mut simulator, &following.memory, &plain, limits)?;
        if let Some(file) = &settings.samples {
            Coverage::of(&*learner, |_, decision| decision)
                .map(|earlier| earlier.expect_fit(simulator.space(), file))
                .transpose()?;
        }
        let mut side = Side {
            session: Session::new(self, vec![Goal::new(task, Direction::Max)]),
            optimum: Probability::unknown(),
            is_over: false,
        };
        // A run for the fastest policy begins as the same run without that aim, step for step.
        let (mut best, mut highest) = (Vec::<Rule>::new(), 0.0);
        let mut assess = |learner: &dyn Learner<_>, simulator: &mut Simulator, loss: Option<f64>, best: &mut _| {
            let decide = |_: &_, state: StateId, memory| {
                Ok(learner.known().find(state.0).map(|met| learner.greedy(met, memory)))
            };
            let followed = following.follow(simulator.exploration(), &decide, &patient)?;
            let probability = followed.probability();
            side.advance((learner.work() / WORK_PER_BUILT) as usize)?;
            let is_within = |tolerance: f64| probability.lower() >= (1.0 - tolerance) * side.optimum.upper();
            let reaches = probability.reaches(&side.optimum, working)
                || matches!(working, Accuracy::Relative(width) if is_within(width));
            let stop = match reaches && settings.early_stop != Some(false) {
                // The least time is not known here, so learning for speed gets its whole budget.
                _ if loss.is_some() => None,
                true => Some(Stop::OptimumReached),
                false => settings.tolerance.is_some_and(is_within).then_some(Stop::WithinTolerance),
            };
            highest = probability.lower().max(highest);
            if probability.lower() >= highest * (1.0 - loss.unwrap_or(0.0)) {
                *best = followed.rules().to_vec();
            }
            let work = WORK_PER_VERIFIED * followed.transitions() as u64;
            Ok(Assessment { probability: probability.value(), stop, is_new: true, work })
        };
        let mut history = train(&mut *learner, &mut simulator, (&plain, Pace::OnDemand), |learner, simulator, _| {
            assess(learner, simulator, None, &mut best)
        })?;
        let mut faster = Vec::new();
        if settings.fastest == Some(true) && !history.is_cut_short() {
            let assess = |learner: &mut dyn Learner<_>, simulator: &mut _, _: &mut History| {
                assess(learner, simulator, settings.accepted_loss(), &mut faster)
            };
            history = match learner.aim_for_speed() {
                Ok(()) => train_on(history, &mut *learner, &mut simulator, (&settings, Pace::OnDemand), assess)?,
                Err(error) => history.stop_for(error).map(|()| history)?,
            };
        }
        drop(learner);
        let exactly = Following { accuracy: self.accuracy, ..following };
        let mut verified = |rules| -> Result<_> {
            let policy = Policy::on_space(simulator.space(), (task.formula_text(), &exactly.memory), rules);
            Ok((exactly.verify(simulator.exploration(), &policy, &patient)?.0, policy))
        };
        let (mut verification, mut policy) = verified(best)?;
        if !faster.is_empty() {
            let time = |found: &Verification| found.times.slowness().map_or(f64::INFINITY, Quantity::value);
            let rival = verified(faster)?;
            if time(&rival.0) <= time(&verification) {
                (verification, policy) = rival;
            }
        }
        if history.stop == Stop::BudgetSpent {
            side.advance(AT_THE_END)?;
        }
        self.model.note_explored(simulator.space());
        Ok(Outcome {
            policy,
            optimum: Some(side.optimum.at_least(verification.probability().lower())),
            verification,
            is_unsatisfiable: exactly.judge.is_empty(),
            least_time: None,
            reason: None,
            diagnosis: None,
            history,
            settings,
            warnings,
            accuracy: working,
        })
    }
}

/// The search for the optimum. Nothing of it reaches the learner.
struct Side<'a> {
    session: Session<'a>,
    optimum: Probability,
    is_over: bool,
}

impl Side<'_> {
    fn advance(&mut self, transitions: usize) -> Result<()> {
        if !self.is_over {
            let accuracy = self.session.checker.accuracy;
            let mut found = self.session.find(0, accuracy, transitions.min(AT_MOST))?;
            self.optimum = found.values.remove(0);
            self.is_over = found.stop.is_some() || self.session.built().is_some() || self.optimum.meets(accuracy);
        }
        Ok(())
    }
}
