//! Lines of the form `GUARD -> ACTION`, whose guards are conditions in the PRISM language.

use super::condition::scope_of_values;
use super::definition::Origin;
use super::expression::{Expr, Fault, Type};
use super::language::lex::Token;
use super::language::parser::{Dialect, Parser};
use super::language::scope::Resolver;
use super::language::syntax::{Term, TermId, Terms};
use super::language::{Constants, Scope};
use super::{Definition, Loaded, Space, Value, describe};
use crate::base::Interner;
use crate::base::error::{Error, Result};
use crate::base::limits::with_deep_stack;
use crate::base::source::{Source, Span, is_space};
use crate::graph::StateId;

/// Any thread's stack is enough for an expression of this depth. Changing to a deeper one takes time.
const SHALLOW: usize = 32;

/// The lines of a text. Their names are resolved only once there is a model or a state.
pub(crate) struct GuardedActions {
    pub source: Source,
    terms: Terms,
    /// Per line: the guard, and the place of the action's name.
    lines: Vec<(TermId, Span)>,
}

/// The guards of all lines, resolved in one model.
pub(crate) struct Guards(Vec<Expr>);

fn within_stack<T>(depth: usize, job: impl FnOnce() -> T) -> T {
    if depth <= SHALLOW { job() } else { with_deep_stack(job) }
}

impl GuardedActions {
    pub fn parse(source: Source) -> Result<Self> {
        let (terms, lines) = with_deep_stack(|| {
            let (mut parser, mut lines) = (Parser::new(&source, Dialect::Condition), Vec::new());
            while parser.token != Token::End {
                lines.push(parser.guarded_action()?);
            }
            Ok::<_, Error>((parser.terms, lines))
        })?;
        if lines.is_empty() {
            return Err(Error::input(format!("{} has no line of the form `GUARD -> ACTION`", source.name)));
        }
        Ok(Self { source, terms, lines })
    }

    pub fn count(&self) -> usize {
        self.lines.len()
    }

    pub fn guard_span(&self, line: usize) -> Span {
        self.terms[self.lines[line].0].span.clone()
    }

    pub fn action_span(&self, line: usize) -> Span {
        self.lines[line].1.clone()
    }

    pub fn action(&self, line: usize) -> &str {
        &self.source.text[self.action_span(line)]
    }

    /// The labels that the guards name in quotes.
    pub fn labels(&self) -> Vec<String> {
        let labels = self.terms.iter().filter_map(|located| match &located.term {
            Term::Label(name) => Some(self.source.text[name.clone()].to_owned()),
            _ => None,
        });
        Vec::from_iter(Interner::from_iter(labels))
    }

    fn resolve(&self, line: usize, scope: &Scope) -> Result<Expr> {
        let guard = self.lines[line].0;
        within_stack(self.terms[guard].height as usize, || {
            Resolver::new(&self.source, &self.terms, scope, &Constants::default()).typed(guard, Type::Bool)
        })
    }

    /// A model that is given as a table declares no variables. It has no `Guards`, and its states are read by their
    /// [values](Self::holds_for_values).
    pub fn in_model(&self, model: &Definition) -> Result<Option<Guards>> {
        if matches!(model.origin, Origin::Table) && model.scope.names.is_empty() {
            return Ok(None);
        }
        let guards = (0..self.count()).map(|line| self.resolve(line, &model.scope));
        with_deep_stack(|| guards.collect::<Result<_>>()).map(|guards| Some(Guards(guards)))
    }

    /// Whether a line's guard holds in a state of the model that `guards` are for.
    pub fn holds_in(&self, line: usize, guards: Option<&Guards>, space: &Space, state: StateId) -> Result<bool> {
        let words = space.states.get(state);
        let Some(Guards(guards)) = guards else {
            let labels = space.definition.scope.labels.iter();
            let labels = labels.map(|(name, label)| (name.as_str(), label.holds(words) == Ok(true)));
            return self.holds_for_values(line, (space.variables(), &space.values(state)), labels);
        };
        within_stack(guards[line].depth(), || guards[line].holds(words))
            .map_err(|fault| self.failure(line, fault, space.describe(state)))
    }

    /// The same for the state that has these values.
    pub fn holds_in_loaded(&self, line: usize, guards: &Guards, model: &Loaded, values: &[Value]) -> Result<bool> {
        let number = |value: &Value| match value {
            Value::Bool(truth) => Ok(i64::from(*truth)),
            Value::Int(number) => Ok(*number),
            Value::Text(text) => Err(Error::input(format!("no variable of {} has the value `{text}`", model.name()))),
        };
        let (words, guard) = (model.pack(&values.iter().map(number).collect::<Result<Vec<_>>>()?)?, &guards.0[line]);
        within_stack(guard.depth(), || guard.holds(&words))
            .map_err(|fault| self.failure(line, fault, describe(model.definition().variables(), values)))
    }

    /// Whether a line's guard holds in a state that belongs to no model. `labels` come with their truth.
    pub fn holds_for_values<'a>(
        &self,
        line: usize,
        (variables, values): (&[String], &[Value]),
        labels: impl Iterator<Item = (&'a str, bool)>,
    ) -> Result<bool> {
        let mut scope = scope_of_values(variables.iter().map(String::as_str).zip(values));
        scope.labels.extend(labels.map(|(name, holds)| (name.to_owned(), Expr::boolean(holds))));
        let guard = self.resolve(line, &scope)?;
        within_stack(guard.depth(), || guard.holds(&[]))
            .map_err(|fault| self.failure(line, fault, describe(variables, values)))
    }

    fn failure(&self, line: usize, fault: Fault, state: String) -> Error {
        self.source.error(self.guard_span(line), format!("{fault}, in state {state}"))
    }
}

impl Parser<'_> {
    fn guarded_action(&mut self) -> Result<(TermId, Span)> {
        let guard = self.expression()?;
        if !self.eat("->") {
            return Err(self.missing("`->` and an action"));
        }
        let action = self.action_name()?;
        if !self.eat(";") && !self.is_past_the_line() {
            return Err(self.unexpected("the end of the line"));
        }
        Ok((guard, action))
    }

    /// The names of actions are no tokens of the language: `go#2` and `-1` are names too.
    fn action_name(&mut self) -> Result<Span> {
        if self.is_past_the_line() || self.is(";") {
            return Err(self.missing("an action"));
        }
        if let Some(name) = self.quoted() {
            return Ok(name);
        }
        let (start, rest) = (self.span.start, &self.source.text[self.span.start..]);
        let word = rest.split(|next| is_space(next) || next == ';').next().unwrap_or(rest);
        let end = start + word.find("//").unwrap_or(word.len());
        self.rewind(end);
        Ok(start..end)
    }

    fn is_past_the_line(&self) -> bool {
        self.token == Token::End || self.is_on_new_line()
    }

    /// The error is in the line that lacks something, and not in the next one.
    fn missing(&self, expected: &str) -> Error {
        match self.is_past_the_line() {
            true => self.source.error(self.taken..self.taken, format!("expected {expected}, but the line ends")),
            false => self.unexpected(expected),
        }
    }
}
