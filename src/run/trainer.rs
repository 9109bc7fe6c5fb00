//! What all runs of learning on one model and task share.

use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::check::{Checker, Verifier};
use crate::model::Space;
use crate::product::{Monitor, Task};
use crate::settings::Settings;
use crate::solve::{Accuracy, Probability};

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
}

impl std::fmt::Debug for Trainer<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Trainer")
            .field("model", self.verifier.checker.model)
            .field("task", &self.verifier.task)
            .finish_non_exhaustive()
    }
}

impl<'a> Trainer<'a> {
    /// Translates the task and computes the optimum. The model must have one initial distribution.
    pub fn new(checker: &Checker<'a>, task: &Task) -> Result<Self> {
        let mut verifier = Verifier::new(checker, task)?;
        let (space, limits) = (verifier.space, checker.limits.clone());
        let memory = match task.has_own_memory() {
            true => Monitor::new(space, task.automaton(&limits)?)?,
            false => verifier.judge.clone(),
        };
        let optimum = verifier.optimum(checker.accuracy)?;
        verifier.checker.limits = limits.uninterruptible();
        Ok(Self { verifier, memory, optimum, limits })
    }

    /// The same, measuring what the settings of a run ask for.
    pub(super) fn timed_by(&self, settings: &Settings) -> Result<Self> {
        let verifier = self.verifier.with(self.verifier.checker.timed_by(settings)?);
        Ok(Self { verifier, memory: self.memory.clone(), optimum: self.optimum.clone(), limits: self.limits.clone() })
    }

    /// The same, measuring what it would if neither speed nor a cost were asked for.
    pub(super) fn untimed(&self) -> Self {
        let mut verifier = self.verifier.with(self.verifier.checker.clone());
        verifier.checker.timing = Default::default();
        Self { verifier, memory: self.memory.clone(), optimum: self.optimum.clone(), limits: self.limits.clone() }
    }

    /// The time or cost of the fastest policy, if that is wanted.
    pub(super) fn least_time(&self, settings: &Settings) -> Result<Option<f64>> {
        if settings.fastest != Some(true) {
            return Ok(None);
        }
        let verifier =
            self.verifier.with(self.verifier.checker.at(self.working_accuracy()).with_limits(self.limits.clone()));
        let times = verifier.times(&verifier.fastest(&verifier.checker.timing)?.0, &self.optimum)?;
        Ok(times.slowness().map(|least| least.value()))
    }

    pub(crate) fn space(&self) -> &'a Space {
        self.verifier.space
    }

    /// Checkpoints only have to be told apart, and bounds mostly do that.
    pub(super) fn working_accuracy(&self) -> Accuracy {
        match self.verifier.checker.accuracy {
            Accuracy::Exact => Accuracy::default(),
            accuracy => accuracy,
        }
    }
}
