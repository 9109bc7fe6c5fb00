//! What all runs of learning on one model and task share.

use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::check::{Checker, Objective, Session, Verifier};
use crate::model::Space;
use crate::product::{Monitor, Task};
use crate::solve::{Accuracy, Direction, Probability};

/// The search for the optimum never gets more transitions than these, which bounds its memory.
const MAX_SEARCHED: usize = 30_000_000;
/// The least time and a diagnosis need all states that the task depends on. They may explore so many transitions.
pub(super) const MAX_EXPLORED: usize = 1_000_000;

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
    /// Its bounds so far.
    pub(crate) optimum: Probability,
    /// While those may still get narrower.
    search: Option<Box<Session<'a>>>,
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
    /// Builds the model, translates the task and computes the optimum. The model must have one initial distribution.
    pub fn new(checker: &Checker<'a>, task: &Task) -> Result<Self> {
        checker.build_whole()?;
        Self::on_demand(checker, task)
    }

    /// Likewise, but a large model is not built, and the search for its optimum has only begun.
    pub(crate) fn on_demand(checker: &Checker<'a>, task: &Task) -> Result<Self> {
        let (mut verifier, limits) = (Verifier::new(checker, task)?, checker.limits.clone());
        let memory = match task.has_own_memory() {
            true => Monitor::new(verifier.space(), task.automaton(&limits)?)?,
            false => verifier.judge.clone(),
        };
        verifier.checker.limits = limits.uninterruptible();
        let search = Some(Box::new(Session::new(checker, vec![Objective::new(task, Direction::Max)])));
        let mut trainer = Self { verifier, memory, optimum: Probability::unknown(), search, limits };
        trainer.seek_optimum(0)?;
        trainer.limits.poll().map(|()| trainer)
    }

    /// One for a single run, which may change it. The optimum stays as it is.
    pub(super) fn for_one_run(&self) -> Trainer<'_> {
        let (verifier, memory) = (self.verifier.with(self.verifier.checker.clone()), self.memory.clone());
        Trainer { verifier, memory, optimum: self.optimum.clone(), search: None, limits: self.limits.clone() }
    }

    /// Lets the search for the optimum go on, until it has had the work of so many transitions in all.
    pub(super) fn seek_optimum(&mut self, transitions: usize) -> Result<()> {
        let Some(search) = &mut self.search else { return Ok(()) };
        let accuracy = search.checker.accuracy;
        let mut found = search.find(0, accuracy, transitions.min(MAX_SEARCHED))?;
        self.optimum = found.values.remove(0);
        if found.stop.is_some() || search.built().is_some() || self.optimum.meets(accuracy) {
            self.end_search();
        }
        Ok(())
    }

    /// The bounds of the optimum stay as they are.
    pub(super) fn end_search(&mut self) {
        self.search.take().inspect(|search| search.note_atoms(0));
    }

    /// The verifier for work that an interrupt may stop.
    pub(super) fn interruptible(&self, accuracy: Accuracy) -> Verifier<'_> {
        self.verifier.with(self.verifier.checker.at(accuracy).with_limits(self.limits.clone()))
    }

    /// The states so far.
    pub(crate) fn space(&self) -> &Space {
        self.verifier.space()
    }

    /// Checkpoints only have to be told apart, and bounds mostly do that.
    pub(super) fn working_accuracy(&self) -> Accuracy {
        self.verifier.checker.accuracy.in_floats()
    }
}
