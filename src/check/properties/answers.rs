//! From a question to its answer in the initial states.

use super::evaluate::{Evaluated, Evaluation, Failure, failure, quantity};
use crate::base::error::{Error, Result};
use crate::base::limits::with_deep_stack;
use crate::base::number::Rational;
use crate::check::Checker;
use crate::check::answer::{Answer, Finding};
use crate::check::optimum::Values;
use crate::graph::Branch;
use crate::model::{Fault, Filter, Form, Measure, Operation, Operator, Question, Real, Start};
use crate::solve::{Accuracy, Direction, Quantity};

/// Errors add up in arithmetic, so its operands get so much more precision. A difference may need all there is.
const FINER: f64 = 16.0;
const FINEST: f64 = 1e-13;
/// On a larger model, fractions are computed only for a truth.
const MAX_STATES_FOR_DIGITS: usize = 2_000;

impl Checker<'_> {
    pub(crate) fn answer_question(&self, question: &Question, text: String) -> Result<Answer> {
        if let Some(holds) = self.settle_on_a_part(question)? {
            let answer = Answer::new(text, Finding::Truth, self.accuracy);
            return Ok(Answer { holds: Some(holds), asks_truth: true, ..answer });
        }
        let cut = self.part_for(question)?;
        let checker = cut.as_ref().map_or_else(|| self.clone(), |cut| self.on(cut));
        let attempt = |accuracy| {
            let mut evaluation = Evaluation { checker: checker.at(accuracy), printed: Vec::new() };
            let (finding, holds) = with_deep_stack(|| evaluation.finding(question))?;
            let answer = Answer::new(text.clone(), finding.held_to(self.accuracy), self.accuracy);
            Ok(Answer { holds, asks_truth: question.is_truth, printed: evaluation.printed, ..answer })
        };
        let is_arithmetic = !matches!(question.form, Form::Operation(_));
        let mut found = attempt(if is_arithmetic { self.accuracy.finer(FINER) } else { self.accuracy });
        let is_open = |found: &Evaluated<Answer>| {
            found.as_ref().map_or_else(
                |failure| matches!(failure, Failure::Undecided),
                |answer| is_arithmetic && !answer.is_precise,
            )
        };
        if is_open(&found) && matches!(self.accuracy, Accuracy::Relative(width) if width > FINER * FINEST) {
            found = attempt(Accuracy::Relative(FINEST));
        }
        let (space, is_worth) = (checker.space()?, |states| found.is_err() || states <= MAX_STATES_FOR_DIGITS);
        if is_open(&found)
            && self.accuracy != Accuracy::Exact
            && !space.weights.is_approximate
            && is_worth(space.state_count())
        {
            // Wide bounds are better than none.
            found = attempt(Accuracy::Exact).or_else(|failure| found.map_err(|_| failure));
        }
        found.map_err(|failure| match failure {
            Failure::Other(error) => error,
            Failure::Undecided => Error::limit(Fault::Undecided.to_string()),
        })
    }
}

impl Evaluation<'_> {
    fn finding(&mut self, question: &Question) -> Evaluated<(Finding, Option<bool>)> {
        let space = self.checker.space()?;
        let (roots, failed) = (space.start.states(), |fault| failure(question, fault));
        let numbers = match (&question.form, &space.start) {
            (Form::Operation(operation), _) => return self.operation(operation),
            _ if question.is_truth => {
                return Ok((Finding::Truth, Some(!self.truths(question, &roots)?.contains(&false))));
            }
            (Form::Filter(Filter::Range, parts), _) => {
                self.selected(&parts[1]).and_then(|states| self.numbers(&parts[0], &states))?
            }
            (_, Start::Each(_)) => self.numbers(question, &roots)?,
            (_, Start::Random(branches)) => {
                let share = |branch: &Branch| Real::Fraction(space.weights.exact(branch.weight).clone());
                let add = |sum: Real, (number, branch): (Real, _)| {
                    sum.combined(Operator::Add, &number.combined(Operator::Multiply, &share(branch))?)
                };
                vec![
                    self.numbers(question, &roots)?
                        .into_iter()
                        .zip(branches)
                        .try_fold(Real::Fraction(Rational::ZERO), add)
                        .map_err(failed)?,
                ]
            }
        };
        if numbers.iter().any(|number| matches!(number, Real::NotFinite(value) if value.is_nan())) {
            return Err(Error::input("this has no value: it comes to 0/0, inf-inf or the like")
                .within(question.place.clone())
                .into());
        }
        Ok((Finding::amounts(numbers.into_iter().map(quantity).collect()), None))
    }

    fn operation(&mut self, operation: &Operation) -> Evaluated<(Finding, Option<bool>)> {
        let space = self.checker.space()?;
        let Values { solution, nodes, .. } = self.values(operation, &space.start.states(), self.checker.accuracy)?;
        let mut nodes = nodes.into_iter();
        let values: Vec<Quantity> = match space.start.renumbered(|_| nodes.next().unwrap_or_default()) {
            Start::Each(nodes) => nodes.into_iter().map(|node| solution.quantity(node)).collect(),
            Start::Random(branches) => vec![solution.expectation(&space.weights, &branches, None)],
        };
        let truths =
            || values.iter().map(|value| operation.holds(value, &operation.bound())).collect::<Option<Vec<_>>>();
        let holds = operation.threshold.as_ref().map(|_| truths().ok_or(Failure::Undecided)).transpose()?;
        let finding = match operation.measure {
            Measure::Probability(..) => Finding::over(values.into_iter().map(Quantity::into_probability).collect()),
            Measure::Steady(_) => Finding::amounts(
                values
                    .into_iter()
                    .map(|share| share.extreme(Quantity::exactly(Rational::ONE), Direction::Min))
                    .collect(),
            ),
            Measure::Reward(..) => Finding::amounts(values),
        };
        Ok((finding, holds.map(|truths| !truths.contains(&false))))
    }
}
