//! From tasks and properties to their answers.

use super::answer::{self, Answer, Finding};
use super::objective::Objective;
use super::session::{Found, Session};
use super::{Checker, if_universal, task_warnings};
use crate::base::error::{Error, Result};
use crate::base::message::Message;
use crate::base::number::to_float;
use crate::model::{Asked, Properties, Property};
use crate::policy::Policy;
use crate::product::Task;
use crate::solve::{Accuracy, Direction, Probability};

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
        Session::new(self, vec![Objective::new(task, Direction::Max)]).policy(0)
    }

    /// One answer per property.
    pub fn check(&self, properties: &Properties) -> Result<Vec<Answer>> {
        let properties = properties.resolve(&self.model.definition)?;
        let mut session = Session::for_properties(self, &properties);
        (0..properties.len()).map(|number| session.answer_property(&properties, number)?.unless_stopped()).collect()
    }

    pub(crate) fn extreme(&self, task: &Task, direction: Direction) -> Result<Answer> {
        Session::new(self, vec![Objective::new(task, direction)]).answer(0)?.unless_stopped()
    }

    /// The least and the greatest value over the initial states, on the whole model.
    pub(crate) fn range(&self, task: &Task, direction: Direction) -> Result<[Probability; 2]> {
        Ok(answer::extremes(self.optimum(task, direction)?.0))
    }
}

impl<'a> Session<'a> {
    /// With an objective for each property that is supported.
    pub fn for_properties(checker: &Checker<'a>, properties: &[Property]) -> Self {
        Self::new(checker, properties.iter().filter_map(|property| property.query()).map(Objective::from).collect())
    }

    pub fn answer(&mut self, objective: usize) -> Result<Answer> {
        let (found, Objective { task, direction, .. }) =
            (self.find(objective, self.checker.accuracy, usize::MAX)?, self.objective(objective));
        let operator = self.checker.model.definition.operator(*direction);
        Ok(self.with_remarks(format!("{operator}=? [ {task} ]"), found, objective))
    }

    pub fn answer_property(&mut self, properties: &[Property], number: usize) -> Result<Answer> {
        let (property, accuracy) = (&properties[number], self.checker.accuracy);
        let objective = properties[..number].iter().filter(|earlier| earlier.query().is_some()).count();
        let of_the_property = |vacuity: String| Message::from(format!("{}: the formula {vacuity}", property.place));
        let mut answer = match &property.asked {
            Asked::Probability(query) => {
                let found = self.against_threshold(objective).map_err(|error| error.within(property.place.clone()))?;
                let holds = self.objective(objective).holds(&found.values);
                let vacuity = self.built().map(|built| self.checker.vacuity_of_query(query, &found.values, built));
                let mut answer = self.with_remarks(property.text.clone(), found, objective);
                answer.remarks.extend(vacuity.into_iter().flatten().map(of_the_property));
                Answer { holds, asks_truth: query.threshold.is_some(), ..answer }
            }
            Asked::Value(question, _) => {
                let placed =
                    |error: Error| if error.place().is_some() { error } else { error.within(property.place.clone()) };
                let mut answer = self.checker.answer_question(question, property.text.clone()).map_err(placed)?;
                if answer.holds == Some(true) {
                    answer.remarks.extend(self.checker.vacuity_of_question(question).into_iter().map(of_the_property));
                }
                answer
            }
            Asked::Unsupported(kind) => Answer::new(property.text.clone(), Finding::Unsupported(kind), accuracy),
        };
        answer.name = property.name.clone();
        answer.threshold = property.threshold().map(to_float);
        answer.remarks.extend(property.warnings.iter().map(Into::into));
        Ok(answer)
    }

    /// Floats cannot tell on which side of a threshold a value lies that is next to it.
    fn against_threshold(&mut self, objective: usize) -> Result<Found> {
        let (accuracy, threshold) = (self.checker.accuracy, self.objective(objective).threshold.clone());
        let is_qualitative = threshold.as_ref().is_some_and(|(_, bound)| bound.is_int()) && accuracy != Accuracy::Exact;
        let found = self.find(objective, if is_qualitative { Accuracy::QUALITATIVE } else { accuracy }, usize::MAX)?;
        if threshold.is_none() || found.stop.is_some() || self.objective(objective).holds(&found.values).is_some() {
            return Ok(found);
        }
        if self.explored().is_some_and(|space| space.weights.is_approximate) {
            return Err(Error::limit(
                "the probability is too close to the threshold to decide with roots and logarithms in the model",
            ));
        }
        self.find(objective, Accuracy::Exact, usize::MAX)
    }

    fn with_remarks(&self, text: String, Found { values, is_lower_bound, stop }: Found, objective: usize) -> Answer {
        let Objective { task, direction, .. } = self.objective(objective);
        let mut answer = Answer::new(text, Finding::over(values), self.checker.accuracy);
        (answer.formula, answer.is_lower_bound, answer.stop) =
            (task.formula().map(ToString::to_string), is_lower_bound, stop);
        if self.built().is_none() {
            self.note_atoms(objective);
        }
        answer
            .remarks
            .extend(self.explored().into_iter().flat_map(|space| task_warnings(self.checker.model, space, task)));
        let value = answer.probability().filter(|_| !is_lower_bound && answer.stop.is_none()).cloned();
        // A formula has its reason instead.
        if task.formula().is_none() && value.as_ref().is_some_and(|value| value.lower() == 1.0) {
            answer.remarks.extend(task.judge(&self.checker.limits).ok().and_then(|judge| if_universal(task, &judge)));
        }
        let checker = self.built().map_or_else(|| self.checker.clone(), |built| self.checker.on(built));
        answer.reason = value.and_then(|value| checker.reason(task, *direction, &value));
        answer
    }
}
