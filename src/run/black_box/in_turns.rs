//! Learning on one instance of an environment, with the runs of checkpoints on another.

use super::selection::{BlackBox, Selection};
use crate::automaton::Automaton;
use crate::base::error::Result;
use crate::evidence::Evaluator;
use crate::learn::own;
use crate::run::instances::Instances;
use crate::run::{Outcome, training};
use crate::settings::Completed;

impl Evaluator<'_> {
    /// There have to be two `instances`.
    pub(in crate::run) fn learn_in_turns(
        &self,
        instances: &mut Instances,
        memory: &Automaton,
        completed: Completed,
        own: Option<&mut dyn own::Learner>,
    ) -> Result<Outcome> {
        let selection = Selection::new(self, memory, &completed.settings, self.effort(false));
        training::learn(instances, (memory, &self.limits), selection, completed, own)
    }
}

impl BlackBox for Instances<'_> {
    fn swap_runs(&mut self) -> bool {
        self.rotate();
        true
    }
}
