//! From tasks and properties to their answers.

use super::answer::{self, Answer, Finding};
use super::{Checker, task_warnings};
use crate::base::error::{Error, Result};
use crate::model::{Properties, Property, Query};
use crate::policy::Policy;
use crate::product::Task;
use crate::solve::{Accuracy, Direction, Probability};
use std::cmp::Ordering;

impl Checker<'_> {
    /// The greatest probability of the task under any policy. On a chain, its probability.
    pub fn maximum(&self, task: &Task) -> Result<Answer> {
        self.extreme(task, Direction::Max)
    }

    /// The least probability of the task under any policy.
    pub fn minimum(&self, task: &Task) -> Result<Answer> {
        self.extreme(task, Direction::Min)
    }

    /// A policy that achieves the [`maximum`](Self::maximum).
    pub fn optimal_policy(&self, task: &Task) -> Result<Policy> {
        self.extreme_policy(task, Direction::Max)
    }

    /// One answer per property.
    pub fn check(&self, properties: &Properties) -> Result<Vec<Answer>> {
        properties.resolve(&self.model.definition)?.iter().map(|property| self.answer(property)).collect()
    }

    pub(crate) fn extreme(&self, task: &Task, direction: Direction) -> Result<Answer> {
        let (values, is_lower_bound) = self.optimum(task, direction)?;
        let operator = self.model.definition.operator(direction);
        let mut answer = Answer::new(format!("{operator}=? [ {task} ]"), Finding::over(values), self.accuracy);
        (answer.formula, answer.is_lower_bound) = (task.formula().map(ToString::to_string), is_lower_bound);
        self.with_remarks(answer, task, direction)
    }

    fn with_remarks(&self, mut answer: Answer, task: &Task, direction: Direction) -> Result<Answer> {
        answer.task_warnings = task_warnings(self.space()?, task);
        answer.reason = answer
            .probability()
            .filter(|_| !answer.is_lower_bound)
            .and_then(|value| self.reason(task, direction, value));
        Ok(answer)
    }

    /// The least and the greatest value over the initial states.
    pub(crate) fn range(&self, task: &Task, direction: Direction) -> Result<[Probability; 2]> {
        Ok(answer::extremes(self.optimum(task, direction)?.0))
    }

    pub(crate) fn answer(&self, property: &Property) -> Result<Answer> {
        let mut answer = match &property.query {
            Ok(query) => self.query(property, query).map_err(|error| error.within(property.place.clone()))?,
            Err(kind) => Answer::new(property.text.clone(), Finding::Unsupported(kind), self.accuracy),
        };
        answer.name = property.name.clone();
        Ok(answer)
    }

    fn query(&self, property: &Property, query: &Query) -> Result<Answer> {
        let task = Task::from(query.formula.clone());
        let solve = |accuracy: Accuracy| self.at(accuracy).optimum(&task, query.direction).map(|(values, _)| values);
        let is_qualitative = query.threshold.as_ref().is_some_and(|(_, bound)| bound.is_int());
        let accuracy =
            if is_qualitative && self.accuracy != Accuracy::Exact { Accuracy::QUALITATIVE } else { self.accuracy };
        let mut values = solve(accuracy)?;
        let mut holds = None;
        if let Some((comparison, bound)) = &query.threshold {
            // Floats cannot tell on which side of a threshold a value lies that is next to it.
            if values.iter().any(|value| value.compare(bound).is_none()) {
                self.space()?.expect_rational().map_err(|_| {
                    Error::limit(
                        "the probability is too close to the threshold to decide with roots and logarithms in the model",
                    )
                })?;
                values = solve(Accuracy::Exact)?;
            }
            holds = Some(
                values
                    .iter()
                    .all(|value| value.compare(bound).is_some_and(|side| comparison.holds(side, Ordering::Equal))),
            );
        }
        let mut answer = Answer::new(property.text.clone(), Finding::over(values), self.accuracy);
        (answer.formula, answer.holds) = (Some(task.to_string()), holds);
        self.with_remarks(answer, &task, query.direction)
    }
}
