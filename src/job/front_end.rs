//! What a job needs of the command or of Python while it runs.

use super::done::{Checked, Extent};
use crate::base::error::Result;
use crate::environment::{Environment, Step};
use crate::evidence::Evidence;
use crate::model::Value;
use crate::product::Task;
use crate::report::Report;
use crate::run::Outcome;

/// What Ctrl-C may do to a stretch of work.
#[derive(Clone, Copy, PartialEq)]
pub enum OnInterrupt {
    /// It has nothing to deliver but its bounds so far, so the front end need not wait for it.
    GiveUp,
    /// It ends by itself, with a result that is worth the wait.
    Finish,
}

/// The command, or the Python package.
pub trait FrontEnd: Sync {
    /// Something that the user should know.
    fn warn(&self, warning: String);

    /// Runs a stretch of work that calls no environment and writes nothing. It may show progress meanwhile, and answer Ctrl-C.
    fn watch(&self, _on_interrupt: OnInterrupt, work: &mut (dyn FnMut() + Send)) {
        work();
    }

    /// The evidence so far, about ten times a second.
    fn show_evidence(&self, _evidence: &Evidence) {}

    /// An answer of `check`, as soon as it is known.
    fn show_answer(&self, _extent: &Extent, _checked: &Checked) -> Result<()> {
        Ok(())
    }

    /// How many points of a sweep have finished, and how many of those have failed. It is told about ten times a second.
    fn show_points(&self, _finished: usize, _failed: usize, _all: usize) {}

    /// Whether a sweep has to keep the policy and the report of each point.
    fn keeps_policies(&self) -> bool {
        false
    }

    /// Adds runs to a report that has no model to take them from.
    fn add_runs(&self, report: Report) -> Report {
        report
    }

    /// The command that repeats a run of learning.
    fn command_for(&self, _task: &Task, _outcome: &Outcome) -> Option<String> {
        None
    }
}

/// Lets the jobs be compiled once for all kinds of environment.
pub(super) struct AnyEnvironment<'a>(pub &'a mut dyn Environment);

impl Environment for AnyEnvironment<'_> {
    fn reset(&mut self) -> Result<u32> {
        self.0.reset()
    }

    fn step(&mut self, action: usize) -> Result<Step> {
        self.0.step(action)
    }

    fn action_count(&self, state: u32) -> usize {
        self.0.action_count(state)
    }

    fn labels(&self, state: u32, atoms: &[String]) -> Vec<bool> {
        self.0.labels(state, atoms)
    }

    fn variables(&self) -> Vec<String> {
        self.0.variables()
    }

    fn values(&self, state: u32) -> Vec<Value> {
        self.0.values(state)
    }

    fn action_name(&self, state: u32, action: usize) -> String {
        self.0.action_name(state, action)
    }

    fn default_actions(&self) -> Vec<String> {
        self.0.default_actions()
    }

    fn recall(&mut self, values: &[Value], actions: &[String]) -> Result<Option<u32>> {
        self.0.recall(values, actions)
    }

    fn labels_to_store(&self, state: u32) -> Option<Vec<String>> {
        self.0.labels_to_store(state)
    }

    fn recall_labelled(&mut self, values: &[Value], actions: &[String], labels: &[String]) -> Result<Option<u32>> {
        self.0.recall_labelled(values, actions, labels)
    }

    fn is_abstraction(&self) -> bool {
        self.0.is_abstraction()
    }

    fn time_limit(&self) -> Option<u32> {
        self.0.time_limit()
    }
}
