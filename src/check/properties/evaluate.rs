//! The value of a question in given states. A number is an enclosure, and a truth is never decided on a float.

use super::quantifiers::Quantified;
use crate::base::error::{Error, Result};
use crate::base::number::{Rational, from_float};
use crate::check::Checker;
use crate::check::optimum::Values;
use crate::check::reach::Reach;
use crate::graph::StateId;
use crate::model::{Derived, Fault, Filter, Form, Function, Measure, Operation, Operator, Path, Question, Real, Span};
use crate::solve::{Accuracy, Direction, Quantity};
use std::cmp::Ordering;

pub(super) enum Failure {
    /// The bounds leave a comparison open, which fractions would decide.
    Undecided,
    Other(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

pub(super) type Evaluated<T> = Result<T, Failure>;

pub(super) fn real(quantity: &Quantity) -> Evaluated<Real> {
    Ok(match (&quantity.exact, [quantity.lower(), quantity.upper()]) {
        (Some(exact), _) => Real::Fraction(exact.clone()),
        (_, [lower, _]) if quantity.is_infinite() => Real::NotFinite(lower),
        (_, [_, f64::INFINITY]) => return Err(Failure::Undecided),
        (_, [lower, upper]) if lower == upper => Real::Fraction(from_float(lower)),
        (_, [lower, upper]) => Real::Between(from_float(lower), from_float(upper)),
    })
}

pub(super) fn quantity(number: Real) -> Quantity {
    match number {
        Real::Fraction(value) => Quantity::exactly(value),
        Real::Between(low, high) => Quantity::between(Quantity::exactly(low).lower(), Quantity::exactly(high).upper()),
        Real::NotFinite(value) => Quantity::between(value, value),
    }
}

pub(super) fn failure(question: &Question, fault: Fault) -> Failure {
    if fault == Fault::Undecided {
        Failure::Undecided
    } else {
        Error::input(fault.to_string()).within(question.place.clone()).into()
    }
}

impl Operation {
    /// Whether a value meets the threshold, unless its bounds leave that open. The solver knows 0 exactly, and
    /// the 1 of a path formula.
    pub(super) fn holds(&self, value: &Quantity, threshold: &Quantity) -> Option<bool> {
        let ((comparison, bound), is_path) =
            (self.threshold.as_ref()?, matches!(self.measure, Measure::Probability(..)));
        let by_graph = || {
            if bound.is_zero() {
                Some(Ordering::Greater)
            } else {
                (is_path && bound.is_one()).then_some(Ordering::Less)
            }
        };
        Some(comparison.holds(value.compare(threshold).or_else(by_graph)?, Ordering::Equal))
    }

    pub(super) fn bound(&self) -> Quantity {
        Quantity::exactly(self.threshold.as_ref().map(|(_, bound)| bound.clone()).unwrap_or_default())
    }
}

pub(super) struct Evaluation<'a> {
    pub checker: Checker<'a>,
    /// By `filter(print, …)`.
    pub printed: Vec<String>,
}

impl Evaluation<'_> {
    fn all_states(&self) -> Result<Vec<StateId>> {
        Ok(self.checker.space()?.all_states().collect())
    }

    /// The truths of the operators that are nested in a path formula.
    fn derived(&mut self, path: &Path) -> Evaluated<Derived> {
        let truths = |(atom, question): &(String, _)| Ok((atom.clone(), self.truths(question, &self.all_states()?)?));
        path.nested.iter().map(truths).collect()
    }

    /// What the operator gives before any threshold.
    pub fn values(&mut self, operation: &Operation, roots: &[StateId], accuracy: Accuracy) -> Evaluated<Values> {
        let (direction, checker) = (operation.direction, self.checker.at(accuracy));
        let derived = match &operation.measure {
            Measure::Probability(path, _) | Measure::Reward(_, Span::Until(path)) => self.derived(path)?,
            _ => Derived::new(),
        };
        Ok(match &operation.measure {
            Measure::Probability(path, budgets) => match Reach::of(&path.formula).filter(|_| !budgets.is_empty()) {
                Some(reach) => checker.within_budgets((reach, budgets), direction, &derived, roots),
                None => checker.optima(&path.formula.clone().into(), direction, &derived, roots),
            },
            Measure::Reward(structure, span) => checker.reward((structure.as_ref(), span), direction, &derived, roots),
            Measure::Steady(condition) => {
                checker.steady(&self.truths(condition, &self.all_states()?)?, direction, roots)
            }
        }?)
    }

    fn against_threshold(&mut self, operation: &Operation, states: &[StateId]) -> Evaluated<Vec<bool>> {
        let (bound, mut accuracy) = (operation.bound(), self.checker.accuracy);
        if matches!(operation.measure, Measure::Probability(..)) && bound.exact.as_ref().is_some_and(Rational::is_int) {
            accuracy = Accuracy::QUALITATIVE;
        }
        let Values { solution, nodes, .. } = self.values(operation, states, accuracy)?;
        nodes
            .into_iter()
            .map(|node| operation.holds(&solution.quantity(node), &bound))
            .collect::<Option<_>>()
            .ok_or(Failure::Undecided)
    }

    pub fn truths(&mut self, question: &Question, states: &[StateId]) -> Evaluated<Vec<bool>> {
        let (space, failed) = (self.checker.space()?, |fault| failure(question, fault));
        Ok(match &question.form {
            Form::Plain(condition) => states
                .iter()
                .map(|&state| space.truth_of(condition, state).map_err(failed))
                .collect::<Evaluated<_>>()?,
            Form::Operation(operation) => self.against_threshold(operation, states)?,
            Form::Quantified(..) if states.is_empty() => Vec::new(),
            Form::Quantified(is_universal, path) => {
                let (quantified, derived) = (Quantified::new(*is_universal, &path.formula), self.derived(path)?);
                let truths = quantified.truths(space, &derived, states, &self.checker.limits)?;
                truths.into_iter().collect::<Option<_>>().ok_or(Failure::Undecided)?
            }
            Form::Not(operand) => self.truths(operand, states)?.into_iter().map(|holds| !holds).collect(),
            Form::Junction(unit, operands) => {
                let (mut truths, mut open) = (vec![*unit; states.len()], Vec::from_iter(0..states.len()));
                for operand in operands {
                    let found = self.truths(operand, &Vec::from_iter(open.iter().map(|&position| states[position])))?;
                    open.iter().zip(found).for_each(|(&position, holds)| truths[position] = holds);
                    open.retain(|&position| truths[position] == *unit);
                }
                truths
            }
            Form::Compare(comparison, sides) => {
                let pairs = self.numbers(&sides[0], states)?.into_iter().zip(self.numbers(&sides[1], states)?);
                let holds = |order: Option<Ordering>| {
                    order
                        .map_or(comparison.less && comparison.greater, |order| comparison.holds(order, Ordering::Equal))
                };
                pairs.map(|(left, right)| left.compare(&right).map(holds).map_err(failed)).collect::<Evaluated<_>>()?
            }
            _ => {
                self.numbers(question, states)?.iter().map(|number| *number == Real::Fraction(Rational::ONE)).collect()
            }
        })
    }

    /// A truth counts as 0 or 1.
    pub fn numbers(&mut self, question: &Question, states: &[StateId]) -> Evaluated<Vec<Real>> {
        let (space, failed) = (self.checker.space()?, |fault| failure(question, fault));
        self.checker.limits.poll()?;
        match &question.form {
            _ if states.is_empty() => Ok(Vec::new()),
            Form::Filter(filter, parts) => self.filtered(question, *filter, parts, states),
            Form::Cases(conditions, values) => {
                let (mut numbers, mut open) =
                    (vec![Real::NotFinite(f64::NAN); states.len()], Vec::from_iter(0..states.len()));
                let at = |positions: &[usize]| Vec::from_iter(positions.iter().map(|&position| states[position]));
                for (case, value) in values.iter().enumerate() {
                    let mut holds = conditions
                        .get(case)
                        .map(|condition| self.truths(condition, &at(&open)))
                        .transpose()?
                        .into_iter()
                        .flatten();
                    let taken = Vec::from_iter(open.extract_if(.., |_| holds.next().unwrap_or(true)));
                    taken
                        .iter()
                        .zip(self.numbers(value, &at(&taken))?)
                        .for_each(|(&position, number)| numbers[position] = number);
                }
                Ok(numbers)
            }
            Form::Plain(number) if !question.is_truth => {
                states.iter().map(|&state| space.number_of(number, state).map_err(failed)).collect()
            }
            Form::Operation(operation) if !question.is_truth => {
                let Values { solution, nodes, .. } = self.values(operation, states, self.checker.accuracy)?;
                nodes.into_iter().map(|node| real(&solution.quantity(node))).collect()
            }
            Form::Chain(operands, operators) => operators.iter().zip(&operands[1..]).try_fold(
                self.numbers(&operands[0], states)?,
                |left, (&operator, operand)| {
                    left.iter()
                        .zip(self.numbers(operand, states)?)
                        .map(|(left, right)| left.combined(operator, &right).map_err(failed))
                        .collect()
                },
            ),
            Form::Call(function, arguments) => {
                let lists =
                    arguments.iter().map(|argument| self.numbers(argument, states)).collect::<Evaluated<Vec<_>>>()?;
                (0..states.len())
                    .map(|position| {
                        Real::called(*function, lists.iter().map(|list| list[position].clone())).map_err(failed)
                    })
                    .collect()
            }
            _ => Ok(self.truths(question, states)?.into_iter().map(truth).collect()),
        }
    }

    /// The states of a filter, of which there has to be one.
    pub fn selected(&mut self, condition: &Question) -> Evaluated<Vec<StateId>> {
        let all = self.all_states()?;
        let selected = Vec::from_iter(
            self.truths(condition, &all)?.into_iter().zip(all).filter_map(|(holds, state)| holds.then_some(state)),
        );
        let nowhere = || {
            Error::input("no reachable state satisfies the condition of this filter")
                .within(condition.place.clone())
                .into()
        };
        if selected.is_empty() { Err(nowhere()) } else { Ok(selected) }
    }

    fn filtered(
        &mut self,
        question: &Question,
        filter: Filter,
        [value, condition]: &[Question; 2],
        states: &[StateId],
    ) -> Evaluated<Vec<Real>> {
        let (space, mut selected, failed) =
            (self.checker.space()?, self.selected(condition)?, |fault| failure(question, fault));
        match filter {
            // PRISM orders states by their values.
            Filter::First => selected = Vec::from_iter(selected.into_iter().min_by_key(|&state| space.values(state))),
            Filter::Print(_) => selected.sort_by_cached_key(|&state| space.values(state)),
            Filter::State if selected.len() > 1 => {
                let cause = format!("this filter needs one state, but {} satisfy its condition", selected.len());
                return Err(Error::input(cause).within(condition.place.clone()).into());
            }
            _ => {}
        }
        let numbers = self.numbers(value, &selected)?;
        let extreme = |side| {
            Real::called(if side == Direction::Max { Function::Max } else { Function::Min }, numbers.iter().cloned())
        };
        let sum = || numbers.iter().try_fold(truth(false), |sum, number| sum.combined(Operator::Add, number));
        let result = match filter {
            Filter::Extreme(side) => extreme(side),
            Filter::Count | Filter::Sum => sum(),
            Filter::Average => {
                sum().and_then(|sum| sum.combined(Operator::Divide, &Real::Fraction(numbers.len().into())))
            }
            Filter::Quantifier(unit) => Ok(truth(numbers.contains(&truth(!unit)) != unit)),
            Filter::First | Filter::State | Filter::Range => Ok(numbers[0].clone()),
            Filter::AtExtreme(side) => {
                let best = extreme(side).map_err(failed)?;
                let is_best =
                    |state| selected.binary_search(state).map_or(Ok(None), |position| numbers[position].compare(&best));
                return states
                    .iter()
                    .map(|state| Ok(truth(is_best(state).map_err(failed)? == Some(Ordering::Equal))))
                    .collect();
            }
            Filter::Print(with_zeros) => {
                for (&state, number) in
                    selected.iter().zip(numbers).filter(|(_, number)| with_zeros || *number != truth(false))
                {
                    let shown =
                        if value.is_truth { (number == truth(true)).to_string() } else { quantity(number).to_string() };
                    self.printed.push(format!("{}: {shown}", space.describe(state)));
                }
                return self.numbers(value, states);
            }
        };
        Ok(vec![result.map_err(failed)?; states.len()])
    }
}

fn truth(holds: bool) -> Real {
    Real::Fraction(u8::from(holds).into())
}
