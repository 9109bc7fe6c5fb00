//! What all runs of learning on one model and task share.

use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::check::{Checker, Verifier};
use crate::model::Space;
use crate::product::{Monitor, Task};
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
