//! Policies as `.rules` files.

use super::Policy;
use super::controller::Controller;
use crate::automaton::{Automaton, Edge, GuardedEdge, GuardedState};
use crate::base::error::Result;
use crate::base::source::Source;

impl Policy {
    /// Reads a controller from the text of a `.rules` file. It has no task and needs no memory.
    ///
    /// ```
    /// use ltlcheck::{Checker, Model, Policy, Task};
    ///
    /// let model = Model::load("probabilistic-gate", "", &Default::default())?;
    /// let (policy, task) = (Policy::from_rules_text("true -> down")?, Task::new(&model, Some("F c"), None)?);
    /// assert!(Checker::new(&model).verify(&policy, Some(&task))?.probability().value() <= 1.0 && !policy.has_task());
    /// # Ok::<(), ltlcheck::Error>(())
    /// ```
    pub fn from_rules_text(text: &str) -> Result<Self> {
        Self::of_controller(Controller::parse(Source::new("rules", text))?)
    }

    /// Its memory has one state, which accepts every run.
    pub(super) fn of_controller(controller: Controller) -> Result<Self> {
        let always = GuardedEdge { guard: vec![Vec::new()], edge: Edge { target: 0, accepting: true } };
        let only = GuardedState { edges: vec![always], jumps: Vec::new() };
        Ok(Self {
            name: controller.lines.source.name.clone(),
            formula: None,
            is_memoryless: true,
            variables: Vec::new(),
            automaton: Automaton::from_guarded(Vec::new(), 0, &[only], true)?,
            rules: Default::default(),
            tree: None,
            controller: Some(controller),
            default_actions: Vec::new(),
            is_randomized: false,
        })
    }
}
