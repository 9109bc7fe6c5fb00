//! Learning with a model at hand: verify at checkpoints, keep the best, stop at the optimum.

use super::bound::Bound;
use super::candidate::Candidate;
use super::course::{Assessment, Course, complete};
use super::{Outcome, Progress, Stop};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Limits;
use crate::base::message::Message;
use crate::check::{Checker, Verification, Verifier};
use crate::graph::StateId;
use crate::learn::{Environment, Learner, Samplers, Simulator};
use crate::model::Space;
use crate::policy::{Decision, Induced, Monitor, Policy, Task};
use crate::settings::Settings;
use crate::solve::{Accuracy, Direction, Probability};
use std::cmp::Ordering;

/// Learns policies for one task, and verifies them on one model.
///
/// The checker only records, keeps the best policy and stops. Nothing that it knows reaches the learner.
///
/// ```
/// use ltlcheck::{Algorithm, Checker, Model, Settings, Stop, Task, Trainer};
///
/// let model = Model::load("office-world", "", &Default::default())?;
/// let trainer = Trainer::new(&Checker::new(&model), &Task::new(&model, None, None)?)?;
/// let mut settings = Settings::default();
/// settings.algorithm = Some(Algorithm::ModelBased);
/// assert_eq!(trainer.learn(&settings)?.stop(), Stop::OptimumReached);
/// # Ok::<(), ltlcheck::Error>(())
/// ```
pub struct Trainer<'a> {
    /// It ignores the interrupt, so that the best policy so far can always be delivered.
    pub(crate) verifier: Verifier<'a>,
    pub(crate) memory: Monitor,
    pub(crate) optimum: Probability,
    pub(super) limits: Limits,
    samplers: Samplers,
}

impl std::fmt::Debug for Trainer<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Trainer")
            .field("model", self.verifier.checker.model)
            .field("task", &self.verifier.task)
            .finish_non_exhaustive()
    }
}

/// The course of a run, and the chain of its best policy.
pub(super) struct Trained {
    pub course: Course,
    pub best: Induced,
    pub episode_length: Option<u64>,
}

impl<'a> Trainer<'a> {
    /// Translates the task and computes the optimum. The model must have one initial distribution.
    pub fn new(checker: &Checker<'a>, task: &Task) -> Result<Self> {
        let mut verifier = Verifier::new(checker, task)?;
        let (space, limits) = (verifier.space, checker.limits.clone());
        let samplers = Samplers::new(space)?;
        let memory = match task.has_own_memory() {
            true => Monitor::new(space, task.automaton(&limits)?)?,
            false => verifier.judge.clone(),
        };
        let optimum = verifier.optimum(checker.accuracy)?;
        verifier.checker.limits = limits.uninterruptible();
        Ok(Self { verifier, memory, optimum, limits, samplers })
    }

    pub(crate) fn space(&self) -> &'a Space {
        self.verifier.space
    }

    /// Learns on a simulation of the model.
    pub fn learn(&self, settings: &Settings) -> Result<Outcome> {
        self.learn_watched(settings, &mut |_| ())
    }

    /// Learns on `environment`, which the model describes. States are matched by their values and
    /// actions by their names.
    ///
    /// It is an error if the environment does not behave as the model says, in training or in the
    /// [test](Checker::test_environment) of the final policy, whose steps do not count as training.
    /// If an interrupt or a failure prevents that test, the outcome has the policy but is not verified.
    pub fn learn_in(&self, environment: &mut impl Environment, settings: &Settings) -> Result<Outcome> {
        let (settings, ignored) = complete(settings, self.space().definition.grid())?;
        let mut bound = Bound::new(environment, self.space(), self.memory.automaton.atoms())?;
        let mut trained = self.train(&mut bound, &settings, Bound::in_model, &mut |_| ())?;
        trained.episode_length = settings.episode_length.into_iter().chain(bound.latest_truncation).min();
        let Err(obstacle) = self.try_out(&mut bound, &trained) else {
            return self.conclude(trained, settings, ignored);
        };
        match obstacle.kind() {
            ErrorKind::Input => return Err(obstacle),
            ErrorKind::Interrupted => trained.course.stop = Stop::Interrupted,
            _ => (trained.course.stop, trained.course.failure) = (Stop::Failed, Some(obstacle)),
        }
        self.conclude(trained, settings, ignored).map(Outcome::untested)
    }

    fn try_out(&self, bound: &mut Bound<impl Environment>, Trained { course, best, .. }: &Trained) -> Result<()> {
        if course.stop == Stop::Interrupted {
            return Err(Error::new(ErrorKind::Interrupted, "interrupted"));
        }
        // A learner that has outgrown a limit leaves the environment fit for use.
        if let Some(failure) = course.failure.as_ref().filter(|failure| failure.kind() != ErrorKind::Limit) {
            return Err(failure.clone());
        }
        // An optimum that the policy has not reached may rest on other parts of the model.
        let checker = self.verifier.checker.at(self.working_accuracy()).with_limits(self.limits.clone());
        let is_in_doubt = course.stop != Stop::OptimumReached;
        let optimal = is_in_doubt.then(|| checker.extreme_chain(&self.verifier.judge, Direction::Max)).transpose()?;
        bound.try_out(&[best].into_iter().chain(&optimal).collect::<Vec<_>>(), &self.limits)
    }

    pub(crate) fn learn_watched(&self, settings: &Settings, watch: &mut dyn FnMut(&Progress)) -> Result<Outcome> {
        let (settings, ignored) = complete(settings, self.space().definition.grid())?;
        self.conclude(self.simulate(&settings, watch)?, settings, ignored)
    }

    /// `settings` must be complete.
    pub(super) fn simulate(&self, settings: &Settings, watch: &mut dyn FnMut(&Progress)) -> Result<Trained> {
        let seed = settings.seed.unwrap_or_default();
        let mut simulator = Simulator::new(self.space(), &self.samplers, &self.memory.letters, seed);
        self.train(&mut simulator, settings, |_, _, decision| decision, watch)
    }

    /// Checkpoints only have to be told apart, and bounds mostly do that.
    pub(super) fn working_accuracy(&self) -> Accuracy {
        match self.verifier.checker.accuracy {
            Accuracy::Exact => Accuracy::default(),
            accuracy => accuracy,
        }
    }

    /// `environment` numbers states as the model does. `in_model` renumbers an action of a state.
    fn train<E: Environment>(
        &self,
        environment: &mut E,
        settings: &Settings,
        in_model: impl Fn(&E, StateId, Decision) -> Decision,
        watch: &mut dyn FnMut(&Progress),
    ) -> Result<Trained> {
        let (space, limits) = (self.space(), &self.verifier.checker.limits);
        let mut learner = Learner::new(environment, &self.memory.automaton, settings, &self.limits)?;
        let (mut best, mut last) = (None::<Candidate>, None);
        let assess = |learner: &Learner, environment: &E| {
            let decide = |state, memory| Ok(in_model(environment, state, learner.decide(state.0, memory)));
            let chain = Induced::new(space, &self.memory, decide, limits)?;
            if let Some((rules, assessment)) = &last
                && *rules == chain.rules
            {
                return Ok(Assessment { is_new: false, ..*assessment });
            }
            let mut candidate = Candidate::new(self, chain)?;
            let assessment =
                Assessment { probability: candidate.bounds.value(), is_optimal: candidate.is_optimal, is_new: true };
            last = Some((candidate.chain.rules.clone(), assessment));
            // Of equals the later one is kept, since it is likelier to have learned its jumps.
            if best.as_mut().is_none_or(|best| candidate.is_as_good_as(best, self)) {
                best = Some(candidate);
            }
            Ok(assessment)
        };
        let course = Course::run(&mut learner, environment, (settings, space.state_count()), assess, watch)?;
        let first_actions = || Induced::new(space, &self.memory, |_, _| Ok(Decision::Act(0)), limits);
        let best = best.map_or_else(first_actions, |best| Ok(best.chain))?;
        Ok(Trained { course, best, episode_length: settings.episode_length })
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
        Trained { course, best, episode_length }: Trained,
        settings: Settings,
        ignored: Vec<Message>,
    ) -> Result<Outcome> {
        let verification = self.verify_finally(&best)?;
        let falls_short = course.stop == Stop::BudgetSpent && self.optimum.exceeds(verification.probability());
        let formula = self.verifier.task.formula().map(ToString::to_string);
        Ok(Outcome {
            policy: Policy::from_chain(self.space(), formula, &self.memory.automaton, &best),
            // A diagnosis that fails must not cost the policy.
            diagnosis: falls_short.then(|| self.diagnose(&settings, episode_length).ok()).flatten(),
            // So that its last digits do not fall below those of a policy that has reached it.
            optimum: Some(self.optimum.clone().extreme(verification.probability().clone(), Ordering::Greater)),
            reason: self
                .verifier
                .checker
                .reason(&self.verifier.task, Direction::Max, &self.optimum)
                .filter(|_| !verification.is_lower_bound),
            verification,
            is_unsatisfiable: self.verifier.is_unsatisfiable(),
            course,
            settings,
            warnings: ignored,
        })
    }
}
