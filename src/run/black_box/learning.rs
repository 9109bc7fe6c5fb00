//! Train, choose among the checkpoints, and gather evidence on the choice.

use super::hidden_state::Watched;
use super::selection::{BlackBox, Selection};
use crate::automaton::Automaton;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::message::{Message, message, option};
use crate::environment::{Environment, Simulator};
use crate::evidence::{Effort, Evaluator, Sampling};
use crate::learn::Trainee;
use crate::model::Model;
use crate::product::Task;
use crate::run::conformance::Coverage;
use crate::run::{Outcome, training};
use crate::settings::{Completed, Settings};
use std::path::Path;

/// No optimum says when to stop, and such an environment is likely to be slow.
pub(in crate::run) const DEFAULT_STEPS: u64 = 200_000;

/// [`Evaluator::learn`] with the default [`Sampling`]. See [`Environment`] for an example.
pub fn learn(environment: &mut impl Environment, task: &Task, settings: &Settings, limits: &Limits) -> Result<Outcome> {
    Evaluator::new(task, &Sampling::default(), limits)?.learn(environment, settings)
}

impl Evaluator<'_> {
    /// Learns on an environment that has no model. The outcome is not verified, and has
    /// [evidence](Outcome::evidence) from runs that neither trained nor chose its policy.
    pub fn learn(&self, environment: &mut impl Environment, settings: &Settings) -> Result<Outcome> {
        let (mut completed, is_abstraction) = (settings.complete(None)?, environment.is_abstraction());
        self.expect_whole_states(environment)?;
        if completed.settings.episodes.is_none() {
            completed.settings.steps.get_or_insert(DEFAULT_STEPS);
        }
        let limit = environment.time_limit().filter(|_| self.sampling.time_limit);
        let memory =
            limit.map_or(self.task.clone(), |steps| self.task.with_time_limit(steps)).automaton(&self.limits)?;
        let mut watched = Watched::new(environment);
        let mut outcome = self.learn_with(&mut watched, &memory, completed, self.effort(false))?;
        outcome.warnings.extend(watched.warning().filter(|_| !is_abstraction));
        Ok(outcome)
    }

    /// Like [`learn`](Self::learn), on a simulation of a model, which is not built.
    pub fn learn_on_model(&self, model: &Model, settings: &Settings) -> Result<Outcome> {
        let completed = settings.complete(model.definition.training())?;
        let memory = self.task.automaton(&self.limits)?;
        let mut simulator = self
            .black_box(model, &memory, completed.settings.seed.unwrap_or_default())?
            .with_cost(completed.settings.cost.as_deref())?;
        let mut outcome = self.learn_with(&mut simulator, &memory, completed, self.effort(true))?;
        outcome.warnings.splice(0..0, simulator.space().warnings().into_iter().map(Message::from));
        Ok(outcome)
    }

    fn learn_with(
        &self,
        environment: &mut impl BlackBox,
        memory: &Automaton,
        mut completed: Completed,
        effort: Effort,
    ) -> Result<Outcome> {
        let has_no_effect = |_| message!(option("tolerance"), " has no effect where nothing is verified");
        completed.warnings.extend(completed.settings.tolerance.map(has_no_effect));
        let selection = Selection::new(self, memory, &completed.settings, effort);
        training::learn(environment, (memory, &self.limits), selection, completed, None)
    }
}

impl<E: Environment> BlackBox for Watched<'_, E> {}

impl BlackBox for Simulator<'_> {
    fn expect_fit(&self, learner: &dyn Trainee<Self>, file: &Path) -> Result<()> {
        Coverage::expect_fit(learner, self, file)
    }

    fn swap_runs(&mut self) -> bool {
        Simulator::swap_runs(self);
        true
    }
}
