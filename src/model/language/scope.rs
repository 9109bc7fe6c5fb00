//! What names mean: resolving and type-checking expressions.

use super::Constants;
use super::lex::Token;
use super::parse_expression::function_named;
use super::parser::{Dialect, Parser};
use super::syntax::{Declarations, Meaning, Name, Term, TermId, Terms};
use crate::base::error::{Error, Result};
use crate::base::limits::{MAX_NESTING, with_deep_stack};
use crate::base::message::{Message, given, message, option};
use crate::base::number::parse_rational;
use crate::base::source::{Source, Span};
use crate::base::suggest::hint;
use crate::model::expression::{Comparison, Expr, Fault, Function, Operator, Semantics, Type};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

/// Formulas that each use the one before twice grow exponentially.
const MAX_OPERATIONS: usize = 100_000_000;

/// The names that conditions on a model's states may use.
#[derive(Clone, Default)]
pub(crate) struct Scope {
    /// What needs an open constant fails only where it is used.
    pub names: IndexMap<String, Result<Expr>>,
    pub labels: IndexMap<String, Expr>,
    pub semantics: Semantics,
    /// The greatest depth of the expressions in the text that it was read from.
    pub depth: usize,
}

impl Scope {
    /// Reads a Boolean expression. `origin` names it in messages.
    pub fn condition(&self, origin: &str, text: &str) -> Result<Expr> {
        self.expression(origin, text, Type::Bool)
    }

    pub fn expression(&self, origin: &str, text: &str, expected: Type) -> Result<Expr> {
        let source = Source::new(origin, text);
        with_deep_stack(|| {
            let mut parser = Parser::new(&source, Dialect::Condition);
            let term = parser.expression()?;
            if parser.token != Token::End {
                return Err(parser.unexpected("an operator or the end of the expression"));
            }
            Resolver::new(&source, &parser.terms, self, &Constants::default()).typed(term, expected)
        })
    }
}

pub(in crate::model) type Renaming<'a> = FxHashMap<&'a str, &'a str>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key<'a> {
    Name(&'a str),
    /// A formula under the current renaming.
    Renamed(&'a str),
    Label(&'a str),
}

pub(in crate::model) struct Resolver<'a> {
    pub source: &'a Source,
    pub terms: &'a Terms,
    outer: &'a Scope,
    constants: &'a Constants,
    declared: IndexMap<&'a str, (Name, Meaning)>,
    pub declared_labels: IndexMap<&'a str, TermId>,
    /// `None` until the variables have their ranges.
    pub variables: IndexMap<&'a str, Option<Expr>>,
    /// `None` while it is being resolved.
    resolved: FxHashMap<Key<'a>, Option<Expr>>,
    renaming: Renaming<'a>,
    depth: usize,
    /// Of the expressions that it has given out.
    deepest: usize,
    met_open_constant: bool,
}

impl<'a> Resolver<'a> {
    pub fn new(source: &'a Source, terms: &'a Terms, outer: &'a Scope, constants: &'a Constants) -> Self {
        let (declared, declared_labels, variables, resolved, renaming) = Default::default();
        Self {
            source,
            terms,
            outer,
            constants,
            declared,
            declared_labels,
            variables,
            resolved,
            renaming,
            depth: 0,
            deepest: 0,
            met_open_constant: false,
        }
    }

    pub fn text(&self, span: &Span) -> &'a str {
        &self.source.text[span.clone()]
    }

    pub fn error(&self, term: TermId, message: impl std::fmt::Display) -> Error {
        self.source.error(self.terms[term].span.clone(), message.to_string())
    }

    pub fn declare(&mut self, declarations: &Declarations) -> Result<()> {
        for (name, meaning) in &declarations.names {
            self.expect_new(self.text(name), name)?;
            self.declared.insert(self.text(name), (name.clone(), *meaning));
        }
        for (span, term) in &declarations.labels {
            let name = self.text(span);
            if matches!(name, "init" | "deadlock")
                || self.outer.labels.contains_key(name)
                || self.declared_labels.insert(name, *term).is_some()
            {
                return Err(self.source.error(span.clone(), format!("the label \"{name}\" is already defined")));
            }
        }
        Ok(())
    }

    pub fn expect_new(&self, name: &str, span: &Span) -> Result<()> {
        if self.declared.contains_key(name) || self.variables.contains_key(name) || self.outer.names.contains_key(name)
        {
            return Err(self.source.error(span.clone(), format!("the name `{name}` is already in use")));
        }
        Ok(())
    }

    pub fn meaning(&self, name: &str) -> Option<Meaning> {
        self.declared.get(name).map(|&(_, meaning)| meaning)
    }

    /// Applies to all that is resolved from now on.
    pub fn rename_by(&mut self, renaming: &Renaming<'a>) {
        self.resolved.retain(|key, _| !matches!(key, Key::Renamed(_)));
        self.renaming = renaming.clone();
    }

    pub fn renamed(&self, name: &Name) -> &'a str {
        let name = self.text(name);
        self.renaming.get(name).copied().unwrap_or(name)
    }

    /// Resolves every declaration.
    pub fn into_scope(mut self) -> Result<Scope> {
        self.rename_by(&Renaming::default());
        let mut scope = Scope { semantics: self.outer.semantics, ..Scope::default() };
        scope
            .names
            .extend(self.variables.iter().filter_map(|(name, value)| Some((name.to_string(), Ok(value.clone()?)))));
        for (name, (span, _)) in self.declared.clone() {
            self.met_open_constant = false;
            match self.name(&span) {
                Err(error) if !self.met_open_constant => return Err(error),
                outcome => scope.names.insert(name.to_owned(), outcome),
            };
        }
        for (name, term) in self.declared_labels.clone() {
            scope.labels.insert(name.to_owned(), self.typed(term, Type::Bool)?);
        }
        Ok(Scope { depth: self.deepest, ..scope })
    }

    /// An integer also serves where a real number is expected.
    pub fn typed(&mut self, term: TermId, expected: Type) -> Result<Expr> {
        let resolved = self.resolve(term)?;
        self.deepest = self.deepest.max(resolved.depth());
        match (resolved.value_type(), expected) {
            (Type::Int, Type::Real) => Ok(resolved),
            (found, _) if found == expected => Ok(resolved),
            (Type::Real, Type::Int) => Err(self.error(
                term,
                "expected an integer, but this is a real number (`/` always gives one; `floor` converts)",
            )),
            (found, Type::Real) => Err(self.error(term, format!("expected a number, but this is {found}"))),
            (found, _) => Err(self.error(term, format!("expected {expected}, but this is {found}"))),
        }
    }

    pub fn constant(&mut self, term: TermId, expected: Type) -> Result<Expr> {
        let value = self.typed(term, expected)?;
        if !value.is_constant() {
            return Err(self.error(term, "this must be constant, but depends on a variable"));
        }
        match value.real(&[]) {
            Err(fault) if fault != Fault::Overflow || self.outer.semantics == Semantics::Doubles => {
                return Err(self.error(term, fault));
            }
            _ => {}
        }
        Ok(if expected == Type::Real { value.into_real() } else { value })
    }

    /// The value of a constant integer or Boolean.
    pub fn constant_int(&mut self, term: TermId, expected: Type) -> Result<i32> {
        self.constant(term, expected)?.int(&[]).map_err(|fault| self.error(term, fault))
    }

    fn all_typed(&mut self, terms: &[TermId], expected: Type) -> Result<Vec<Expr>> {
        terms.iter().map(|&term| self.typed(term, expected)).collect()
    }

    /// Operands that are all Boolean or all numbers.
    fn alike(&mut self, terms: &[TermId]) -> Result<Vec<Expr>> {
        let first = self.resolve(terms[0])?;
        let rest =
            self.all_typed(&terms[1..], if first.value_type() == Type::Bool { Type::Bool } else { Type::Real })?;
        Ok(std::iter::once(first).chain(rest).collect())
    }

    pub fn resolve(&mut self, term: TermId) -> Result<Expr> {
        let span = || self.terms[term].span.clone();
        if self.depth > MAX_NESTING {
            return Err(self.source.too_deep(span()));
        }
        self.depth += 1;
        let resolved = self.resolve_operands(term);
        self.depth -= 1;
        match resolved? {
            deep if deep.depth() > MAX_NESTING => Err(self.source.too_deep(self.terms[term].span.clone())),
            large if large.size() > MAX_OPERATIONS => Err(self.source.limit(
                self.terms[term].span.clone(),
                format!("with formulas expanded, this has more than {MAX_OPERATIONS} operations"),
            )),
            resolved => Ok(resolved),
        }
    }

    fn resolve_operands(&mut self, term: TermId) -> Result<Expr> {
        let (located, semantics) = (&self.terms[term], self.outer.semantics);
        Ok(match &located.term {
            Term::Boolean(value) => Expr::boolean(*value),
            Term::Number => self.number(term)?,
            Term::Name => self.name(&located.span)?,
            Term::Label(name) => self.label(name)?,
            Term::Not(operand) => self.typed(*operand, Type::Bool)?.not(),
            Term::Negate(operand) => Expr::chain(
                vec![Expr::integer(0), self.typed(*operand, Type::Real)?],
                vec![Operator::Subtract],
                semantics,
            ),
            Term::Junction(unit, list) => Expr::junction(*unit, self.all_typed(list, Type::Bool)?),
            Term::Implies(left, right) => {
                Expr::junction(false, vec![self.typed(*left, Type::Bool)?.not(), self.typed(*right, Type::Bool)?])
            }
            Term::Iff(left, right) => Expr::compare(
                Comparison::EQUAL,
                self.typed(*left, Type::Bool)?,
                self.typed(*right, Type::Bool)?,
                semantics,
            ),
            Term::Compare(comparison, left, right) => {
                let is_equality = comparison.less == comparison.greater;
                let sides = if is_equality {
                    self.alike(&[*left, *right])?
                } else {
                    self.all_typed(&[*left, *right], Type::Real)?
                };
                Expr::compare(*comparison, sides[0].clone(), sides[1].clone(), semantics)
            }
            Term::Chain(operands, operators) => {
                Expr::chain(self.all_typed(operands, Type::Real)?, operators.clone(), semantics)
            }
            Term::Cases(conditions, values) => {
                Expr::cases(self.all_typed(conditions, Type::Bool)?, self.alike(values)?, semantics)
            }
            Term::Call(name, arguments) => {
                let function = function_named(self.source, self.renamed(name), name, arguments.len())?;
                let expected = if function == Function::Mod { Type::Int } else { Type::Real };
                Expr::call(function, self.all_typed(arguments, expected)?, semantics)
            }
            Term::Count(comparison, list) => {
                let as_number = |truth| Expr::cases(vec![truth], vec![Expr::integer(1), Expr::integer(0)], semantics);
                let numbers = self.all_typed(list, Type::Bool)?.into_iter().map(as_number);
                let summands = std::iter::once(Expr::integer(0)).chain(numbers).collect();
                let count = Expr::chain(summands, vec![Operator::Add; list.len()], semantics);
                Expr::compare(*comparison, count, Expr::integer(1), semantics)
            }
            Term::Temporal(_)
            | Term::Operation(_)
            | Term::Quantified(..)
            | Term::Filter(..)
            | Term::Stored(..)
            | Term::Unsupported(_) => {
                return Err(self.error(term, "only a condition on one state can stand here"));
            }
        })
    }

    fn number(&self, term: TermId) -> Result<Expr> {
        let text = self.text(&self.terms[term].span);
        if text.bytes().all(|byte| byte.is_ascii_digit()) {
            return text
                .parse()
                .map(Expr::integer)
                .map_err(|_| self.error(term, "this integer does not fit into 32 bits"));
        }
        parse_rational(text).map(Expr::fraction).ok_or_else(|| self.error(term, "this number is out of range"))
    }

    fn memoised(&mut self, key: Key<'a>, span: &Span, compute: impl FnOnce(&mut Self) -> Result<Expr>) -> Result<Expr> {
        if let Some(known) = self.resolved.get(&key) {
            return known.clone().ok_or_else(|| {
                self.source.error(span.clone(), format!("`{}` is defined in terms of itself", self.text(span)))
            });
        }
        self.resolved.insert(key, None);
        let computed = compute(self);
        match &computed {
            Ok(value) => self.resolved.insert(key, Some(value.clone())),
            Err(_) => self.resolved.remove(&key),
        };
        computed
    }

    pub fn name(&mut self, span: &Name) -> Result<Expr> {
        // Formulas are expanded before modules are renamed.
        if !self.renaming.is_empty()
            && let Some(Meaning::Formula(body)) = self.meaning(self.text(span))
        {
            return self.memoised(Key::Renamed(self.text(span)), span, |resolver| resolver.resolve(body));
        }
        let name = self.renamed(span);
        if let Some(variable) = self.variables.get(name) {
            return variable.clone().ok_or_else(|| {
                self.source.error(span.clone(), format!("`{name}` is a variable, but this must be constant"))
            });
        }
        let Some((declaration, meaning)) = self.declared.get(name).cloned() else {
            return self.outer.names.get(name).cloned().unwrap_or_else(|| Err(self.unknown_name(name, span)));
        };
        self.memoised(Key::Name(name), span, |resolver| {
            let renaming = std::mem::take(&mut resolver.renaming);
            let value = match meaning {
                Meaning::Formula(body) => resolver.resolve(body),
                Meaning::Constant(value_type, Some(value)) => resolver.constant(value, value_type),
                Meaning::Constant(value_type, None) => resolver.open_constant(declaration, value_type),
            };
            resolver.renaming = renaming;
            value
        })
    }

    fn unknown_name(&self, name: &str, span: &Span) -> Error {
        let advice = if self.outer.labels.contains_key(name) {
            format!("; a label goes in quotes, as in \"{name}\"")
        } else {
            hint(
                name,
                self.declared
                    .keys()
                    .chain(self.variables.keys())
                    .copied()
                    .chain(self.outer.names.keys().map(String::as_str)),
            )
        };
        self.source.error(span.clone(), format!("unknown name `{name}`{advice}"))
    }

    /// The value that was given for an open constant.
    fn given(&self, name: &str, value_type: Type) -> Option<Result<Expr, Message>> {
        let (text, semantics) = (self.constants.text(name)?, self.outer.semantics);
        let literal = match value_type {
            Type::Bool => None,
            Type::Int => text.parse().ok().map(Expr::integer),
            Type::Real => parse_rational(text).filter(|_| !text.contains('/')).map(Expr::fraction),
        };
        let value =
            literal.map_or_else(|| Scope { semantics, ..Scope::default() }.expression(name, text, value_type), Ok);
        let value = value.ok().filter(|value| value.real(&[]).is_ok());
        let value = value.map(|value| if value_type == Type::Real { value.into_real() } else { value });
        Some(value.ok_or_else(|| {
            message!("`{name}` is {value_type}, but ", option("constants"), " gives it the value `{text}`")
        }))
    }

    fn open_constant(&mut self, declaration: Name, value_type: Type) -> Result<Expr> {
        let name = self.text(&declaration);
        let value = self.given(name, value_type).unwrap_or_else(|| {
            self.met_open_constant = true;
            let is_missing = |name: &&&str| {
                matches!(self.meaning(name), Some(Meaning::Constant(_, None))) && self.constants.text(name).is_none()
            };
            let missing: Vec<String> =
                self.declared.keys().filter(is_missing).map(|name| format!("{name}=…")).collect();
            Err(message!(
                "the constant `{name}` has no value; give it one with ",
                given("constants", missing.join(","))
            ))
        });
        value.map_err(|message| self.source.error(declaration, message))
    }

    fn label(&mut self, span: &Name) -> Result<Expr> {
        let name = self.text(span);
        if let Some(&body) = self.declared_labels.get(name) {
            return self.memoised(Key::Label(name), span, |resolver| resolver.typed(body, Type::Bool));
        }
        self.outer.labels.get(name).cloned().ok_or_else(|| {
            let known = self.outer.labels.keys().map(String::as_str).chain(self.declared_labels.keys().copied());
            self.source.error(span.clone(), format!("unknown label \"{name}\"{}", hint(name, known)))
        })
    }
}

impl Declarations {
    /// The constants without a value, and where they are declared.
    pub fn open_constants<'a>(&'a self, source: &'a Source) -> impl Iterator<Item = (&'a str, Name)> {
        let open = self.names.iter().filter(|(_, meaning)| matches!(meaning, Meaning::Constant(_, None)));
        open.map(|(name, _)| (&source.text[name.clone()], name.clone()))
    }
}
