//! From the terms of a property to what it asks.

use super::paths::Writer;
use super::question::{Asked, Budget, Filter, Form, Measure, Operation, Path, Query, Question, Span};
use crate::base::error::Result;
use crate::base::number::Rational;
use crate::model::Definition;
use crate::model::expression::{Comparison, Expr, Operator, Type};
use crate::model::language::function_named;
use crate::model::language::scope::Resolver;
use crate::model::language::syntax::{Bounds, MeasureTerm, OperationTerm, SpanTerm, StructureTerm, Term, TermId};
use crate::model::rewards::Structure;
use crate::solve::Direction;
use std::ops::Bound;
use std::sync::Arc;

pub(super) struct Converter<'a> {
    writer: Writer<'a>,
}

/// The infinity that a constant is, if it is one. A fraction that is only too large for a double is none.
fn infinity_of(constant: &Expr) -> Option<f64> {
    constant.real(&[]).ok().filter(|value| value.is_infinite() && constant.approximate(&[]).is_err())
}

impl<'a> Converter<'a> {
    pub fn new(resolver: Resolver<'a>, model: &'a Definition, named: impl Iterator<Item = (&'a str, TermId)>) -> Self {
        Self { writer: Writer::new(resolver, model, named) }
    }

    pub fn asked(&mut self, term: TermId) -> Result<Asked> {
        if let Some(kind) = self.writer.unsupported(term, &mut Vec::new(), 0)? {
            return Ok(Asked::Unsupported(kind));
        }
        let mut question = self.question(term, 0)?;
        if let Form::Operation(operation) = question.form {
            question.form = match *operation {
                Operation {
                    measure: Measure::Probability(Path { formula, nested }, budgets),
                    direction,
                    threshold,
                } if nested.is_empty() && budgets.is_empty() => {
                    return Ok(Asked::Probability(Query { formula, direction, threshold }));
                }
                other => Form::Operation(Box::new(other)),
            };
        }
        Ok(Asked::Value(question, self.writer.written_out(term, 0)?))
    }

    fn typed(&mut self, term: TermId, is_truth: bool, depth: usize) -> Result<Question> {
        match (self.question(term, depth + 1)?, is_truth) {
            (Question { form: Form::Filter(Filter::Range, _), .. }, _) => {
                Err(self.writer.resolver.error(term, "a range is two numbers, so it cannot stand within a property"))
            }
            (question, _) if question.is_truth == is_truth => Ok(question),
            (_, true) => Err(self.writer.resolver.error(term, "expected a Boolean, but this is a number")),
            (_, false) => Err(self.writer.resolver.error(term, "expected a number, but this is a Boolean")),
        }
    }

    fn all_typed(&mut self, terms: &[TermId], is_truth: bool, depth: usize) -> Result<Vec<Question>> {
        terms.iter().map(|&term| self.typed(term, is_truth, depth)).collect()
    }

    fn question(&mut self, term: TermId, depth: usize) -> Result<Question> {
        self.writer.account(term, depth, 1)?;
        let (source, located) = (self.writer.resolver.source, &self.writer.resolver.terms[term]);
        let place = source.place(located.span.start);
        let made = |form, is_truth| Question { form, is_truth, place: place.clone() };
        if !self.writer.has_operator[term] {
            let value = self.writer.resolver.resolve(term)?;
            return Ok(made(Form::Plain(value.clone()), value.value_type() == Type::Bool));
        } else if let Some(referred) = self.writer.referred(term) {
            return self.question(referred, depth + 1);
        }
        Ok(match &located.term {
            Term::Operation(operation) => {
                let converted = Form::Operation(Box::new(self.operation(term, operation, depth)?));
                match self.infinite_threshold(operation)? {
                    Some((comparison, infinity)) => {
                        let sides = [made(converted, false), made(Form::Plain(infinity), false)];
                        made(Form::Compare(comparison, Box::new(sides)), true)
                    }
                    None => made(converted, operation.threshold.is_some()),
                }
            }
            &Term::Quantified(is_universal, path) => {
                made(Form::Quantified(is_universal, Box::new(self.path(path, depth)?)), true)
            }
            &Term::Stored(value, states) => {
                states.map(|states| self.typed(states, true, depth)).transpose()?;
                self.question(value, depth + 1)?
            }
            &Term::Filter(filter, value, states) => {
                let value = match filter {
                    Filter::Count | Filter::Quantifier(_) => self.typed(value, true, depth)?,
                    Filter::First | Filter::State | Filter::Print(_) => self.question(value, depth + 1)?,
                    _ => self.typed(value, false, depth)?,
                };
                let is_truth = matches!(filter, Filter::AtExtreme(_)) || value.is_truth && filter != Filter::Count;
                let everywhere = || Ok(made(Form::Plain(Expr::boolean(true)), true));
                let states = states.map_or_else(everywhere, |states| self.typed(states, true, depth))?;
                made(Form::Filter(filter, Box::new([value, states])), is_truth)
            }
            &Term::Not(operand) => made(Form::Not(Box::new(self.typed(operand, true, depth)?)), true),
            &Term::Negate(operand) => {
                let operands = vec![made(Form::Plain(Expr::integer(0)), false), self.typed(operand, false, depth)?];
                made(Form::Chain(operands, vec![Operator::Subtract]), false)
            }
            Term::Junction(unit, list) => made(Form::Junction(*unit, self.all_typed(list, true, depth)?), true),
            &Term::Implies(left, right) => {
                let unless = made(Form::Not(Box::new(self.typed(left, true, depth)?)), true);
                made(Form::Junction(false, vec![unless, self.typed(right, true, depth)?]), true)
            }
            &Term::Iff(left, right) => made(
                Form::Compare(
                    Comparison::EQUAL,
                    Box::new([self.typed(left, true, depth)?, self.typed(right, true, depth)?]),
                ),
                true,
            ),
            &Term::Compare(comparison, left, right) => {
                let left = if comparison.less == comparison.greater {
                    self.question(left, depth + 1)?
                } else {
                    self.typed(left, false, depth)?
                };
                let right = self.typed(right, left.is_truth, depth)?;
                made(Form::Compare(comparison, Box::new([left, right])), true)
            }
            Term::Chain(operands, operators) => {
                made(Form::Chain(self.all_typed(operands, false, depth)?, operators.clone()), false)
            }
            Term::Cases(conditions, values) => {
                let is_truth = self.question(values[0], depth + 1)?.is_truth;
                made(
                    Form::Cases(self.all_typed(conditions, true, depth)?, self.all_typed(values, is_truth, depth)?),
                    is_truth,
                )
            }
            Term::Call(name, arguments) => {
                let function = function_named(source, &source.text[name.clone()], name, arguments.len())?;
                made(Form::Call(function, self.all_typed(arguments, false, depth)?), false)
            }
            _ => return Err(self.writer.resolver.error(term, "only a condition on one state can stand here")),
        })
    }

    /// A reward's threshold such as `1/0`. It is no fraction, so it is compared outside the operation.
    fn infinite_threshold(&mut self, operation: &OperationTerm) -> Result<Option<(Comparison, Expr)>> {
        let (Some((comparison, bound)), MeasureTerm::Reward(..)) = (operation.threshold, &operation.measure) else {
            return Ok(None);
        };
        let bound = self.writer.resolver.constant(bound, Type::Real)?;
        Ok(infinity_of(&bound).map(|_| (comparison, bound)))
    }

    fn operation(&mut self, term: TermId, operation: &OperationTerm, depth: usize) -> Result<Operation> {
        let is_reward = matches!(operation.measure, MeasureTerm::Reward(..));
        let is_finite = self.infinite_threshold(operation)?.is_none();
        let threshold =
            operation.threshold.filter(|_| is_finite).map(|(comparison, bound)| match self.number(bound)? {
                value if is_reward || (Rational::ZERO..=Rational::ONE).contains(&value) => Ok((comparison, value)),
                _ => Err(self.writer.resolver.error(bound, "a threshold must lie between 0 and 1")),
            });
        let threshold = threshold.transpose()?;
        // A threshold has to hold under every policy.
        let worst =
            operation.threshold.map(|(comparison, _)| if comparison.greater { Direction::Min } else { Direction::Max });
        let direction =
            operation.direction.or(worst).or((!self.writer.model.has_choices()).then_some(Direction::Max)).ok_or_else(
                || {
                    let (resolver, what) = (&self.writer.resolver, if is_reward { "reward" } else { "probability" });
                    let stem = resolver.text(&resolver.terms[term].span).split('=').next().unwrap_or_default().trim();
                    resolver.error(
                        term,
                        format!("on an MDP the {what} depends on the policy: ask for `{stem}max=?` or `{stem}min=?`"),
                    )
                },
            )?;
        let measure = match &operation.measure {
            &MeasureTerm::Probability(path) => {
                let budgets = match &self.writer.resolver.terms[path].term {
                    Term::Temporal(temporal) => &temporal.budgets[..],
                    _ => &[],
                };
                let budgets = budgets
                    .iter()
                    .map(|(structure, bounds)| self.budget(path, structure, bounds))
                    .collect::<Result<_>>()?;
                Measure::Probability(self.path(path, depth)?, budgets)
            }
            &MeasureTerm::Steady(condition) => Measure::Steady(self.typed(condition, true, depth)?),
            MeasureTerm::Reward(structure, span) => {
                Measure::Reward(self.structure(term, structure)?, self.span(span, depth)?)
            }
        };
        Ok(Operation { measure, direction, threshold })
    }

    fn span(&mut self, span: &SpanTerm, depth: usize) -> Result<Span> {
        Ok(match *span {
            SpanTerm::Until(term) => match self.path(term, depth)? {
                path if path.formula.is_co_safe() => Span::Until(path),
                _ => return Err(self.writer.resolver.error(term, "a reward counts until a formula is done, so that must be co-safe: only `F`, `U` and `X`, once negations are pushed inwards")),
            },
            SpanTerm::Within(bound, shift) => Span::Within(self.writer.steps((bound, shift))? as usize),
            SpanTerm::At(bound) => Span::At(self.writer.steps((bound, 0))? as usize),
            SpanTerm::Total => Span::Total,
            SpanTerm::LongRun => Span::LongRun,
        })
    }

    fn path(&mut self, term: TermId, depth: usize) -> Result<Path> {
        let (formula, nested) = self.writer.formula(term)?;
        let nested = nested.into_iter().map(|(name, term)| Ok((name, self.typed(term, true, depth)?)));
        Ok(Path { formula, nested: nested.collect::<Result<_>>()? })
    }

    fn budget(&mut self, term: TermId, structure: &StructureTerm, bounds: &Bounds) -> Result<Budget> {
        let mut end = |bound: Option<(TermId, i32)>, no_bound: f64| match bound {
            None => Ok(Bound::Unbounded),
            Some((bound, _)) if infinity_of(&self.writer.resolver.constant(bound, Type::Real)?) == Some(no_bound) => {
                Ok(Bound::Unbounded)
            }
            Some((bound, 0)) => self.number(bound).map(Bound::Included),
            Some((bound, _)) => self.number(bound).map(Bound::Excluded),
        };
        let range = (end(bounds[0], f64::NEG_INFINITY)?, end(bounds[1], f64::INFINITY)?);
        Ok(Budget { structure: self.structure(term, structure)?, range })
    }

    fn number(&mut self, term: TermId) -> Result<Rational> {
        let value = self.writer.resolver.constant(term, Type::Real)?.approximate(&[]);
        Ok(value.map_err(|fault| self.writer.resolver.error(term, fault))?.into_fraction())
    }

    fn structure(&mut self, term: TermId, structure: &StructureTerm) -> Result<Option<Arc<Structure>>> {
        let Writer { resolver, model, .. } = &mut self.writer;
        let number = match structure {
            StructureTerm::Steps => return Ok(None),
            StructureTerm::Named(name) => {
                return model
                    .structure(resolver.text(name))
                    .map(Some)
                    .map_err(|cause| resolver.source.error(name.clone(), cause));
            }
            StructureTerm::First => 1,
            StructureTerm::Numbered(number) => resolver.constant_int(*number, Type::Int)?,
        };
        let found = usize::try_from(number).ok().and_then(|number| model.rewards.get(number.checked_sub(1)?));
        let missing = || {
            resolver.error(
                term,
                format!(
                    "this needs reward structure {number}, but {} has {}; `T` counts steps without one",
                    model.name,
                    model.rewards.len()
                ),
            )
        };
        found.cloned().map(Some).ok_or_else(missing)
    }
}
