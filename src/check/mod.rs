//! The model checker: optimal probabilities, and the probabilities of policies.

mod answer;
mod chain;
mod explain;
mod optimum;
mod reach;
mod reason;
#[cfg(test)]
mod tests;
mod verify;

use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::model::{Model, Properties, Property, Query, Space};
use crate::policy::{Policy, Task};
use crate::solve::{Accuracy, Direction, Probability};
pub use answer::Answer;
pub(crate) use answer::{Figures, Finding};
pub(crate) use chain::bottom_components;
pub(crate) use explain::{Explanation, Visit};
pub(crate) use reason::Reason;
use std::cmp::Ordering;
pub use verify::Verification;
pub(crate) use verify::Verifier;

/// Computes probabilities on one model.
///
/// ```
/// use ltlcheck::{Accuracy, Checker, Model, Properties};
///
/// let model = Model::load("probabilistic-gate", "", &Default::default())?;
/// let checker = Checker::new(&model).with_accuracy(Accuracy::Exact)?;
/// let answers = checker.check(&Properties::parse(r#"Pmax=? [ F "c" ]"#)?)?;
/// assert_eq!(answers[0].probability().and_then(|found| found.fraction()).as_deref(), Some("1"));
/// # Ok::<(), ltlcheck::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Checker<'a> {
    given: &'a Model,
    /// The given model, or its exact reading.
    pub(crate) model: &'a Model,
    pub(crate) accuracy: Accuracy,
    pub(crate) limits: Limits,
}

impl<'a> Checker<'a> {
    /// A checker with the default accuracy and limits.
    pub fn new(model: &'a Model) -> Self {
        Self { given: model, model, accuracy: Accuracy::default(), limits: Limits::default() }
    }

    /// Fails if the accuracy is out of range, or the model cannot be solved exactly. With
    /// [`Accuracy::Exact`], guards, updates, ranges and labels are computed in fractions too.
    pub fn with_accuracy(self, accuracy: Accuracy) -> Result<Self> {
        accuracy.validate()?;
        if accuracy != Accuracy::Exact {
            return Ok(Self { accuracy, model: self.given, ..self });
        }
        self.given.if_built().map(Space::expect_rational).transpose()?;
        Ok(Self { accuracy, model: self.given.exactly()?, ..self })
    }

    /// Sets what its jobs may use.
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    pub(crate) fn at(&self, accuracy: Accuracy) -> Self {
        Self { accuracy, ..self.clone() }
    }

    /// All states of the model, if they allow this accuracy.
    pub(crate) fn space(&self) -> Result<&'a Space> {
        let space = self.model.whole(&self.limits)?;
        if self.accuracy == Accuracy::Exact { space.expect_rational().map(|()| space) } else { Ok(space) }
    }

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

/// Where a task may not say what was meant.
pub(crate) fn task_warnings(space: &Space, task: &Task) -> Vec<String> {
    let nowhere = task.atoms().into_iter().filter(|atom| space.holds_somewhere(atom).is_ok_and(|holds| !holds));
    let warning = |atom: &str| format!("{}: `{atom}` holds in no reachable state", space.name());
    task.warnings().iter().cloned().chain(nowhere.map(warning)).collect()
}

/// The warnings for a figure that says less than usual.
fn caveats(is_precise: bool, is_lower_bound: bool) -> Vec<String> {
    let caveats = [
        (!is_precise, "the precision was not reached; the bounds hold, but are wider than was asked"),
        (
            is_lower_bound,
            "the automaton is nondeterministic and may not be good for MDPs, so the result is a lower bound",
        ),
    ];
    caveats.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text.to_owned()).collect()
}
