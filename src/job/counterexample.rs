//! The counterexample of a job. Whatever keeps it from being found does not cost the result.

use super::done::Done;
use super::opened::Job;
use crate::base::error::{Error, Result};
use crate::base::message::message;
use crate::check::{Answer, Checker, Counterexample, Objective, Sought};
use crate::model::{Asked, Form, Property, Question};
use crate::product::Task;
use crate::solve::Direction;
use serde_json::json;

impl Job<'_> {
    /// That of the result's policy, if one was asked for.
    pub(super) fn add_counterexample(&self, done: &mut Done, task: &Task) {
        if self.request.counterexample {
            let found = self.sought(|| {
                let policy = done.policy.as_ref().ok_or_else(|| Error::input("there is no policy"))?;
                self.checker()?.counterexample(policy, task)
            });
            done.result["counterexample"] = json!(found);
            done.counterexample = found;
        }
    }

    /// For an answer of `check`: a run that fails its task, or one that speaks against its property if that is false.
    pub(super) fn counterexample_to(
        &self,
        checker: &Checker,
        (property, objective): (Option<&Property>, Option<&Objective>),
        answer: &Answer,
    ) -> Option<Option<Counterexample>> {
        if !self.request.counterexample || answer.stop.is_some() || property.is_some() && answer.holds() != Some(false)
        {
            return None;
        }
        let seek = || {
            if let Some(Asked::Value(Question { form: Form::Quantified(true, path), .. }, _)) =
                property.map(|it| &it.asked)
                && path.nested.is_empty()
            {
                let task = Task::from(path.formula.clone());
                return checker.counterexample_at_extreme(&task, Direction::Min, &task);
            }
            let Objective { task, direction, threshold } = objective.ok_or_else(|| {
                Error::input(format!("`{}` is not one P or A operator over an LTL formula", answer.property()))
            })?;
            // The runs that speak against a ceiling are those that satisfy the formula.
            let is_ceiling = threshold.as_ref().is_some_and(|(comparison, _)| comparison.less);
            let opposite = task.formula().filter(|_| is_ceiling).map(|formula| Task::from(formula.negated()));
            checker.counterexample_at_extreme(task, *direction, opposite.as_ref().unwrap_or(task))
        };
        self.sought(seek)
    }

    /// It is `Some(None)` only if no run fails. Otherwise a warning has said why there is none.
    fn sought(&self, seek: impl FnOnce() -> Result<Sought> + Send) -> Option<Option<Counterexample>> {
        let sought = self.request.limits.poll().and_then(|()| self.watched(seek));
        let sought = sought.map_err(|error| self.warn([message!("no counterexample is given: ", error)])).ok()?;
        let warning = sought.warning();
        self.warn(warning.clone());
        if sought.run.is_none() && warning.is_some() { None } else { Some(sought.run) }
    }
}
