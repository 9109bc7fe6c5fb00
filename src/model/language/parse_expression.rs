//! Expressions, with the precedence of PRISM's manual.

use super::lex::Token;
use super::parser::{Dialect, Parser};
use super::syntax::{Term, TermId};
use crate::base::error::Result;
use crate::base::limits::MAX_NESTING;
use crate::base::source::{Source, Span};
use crate::base::suggest::hint;
use crate::model::expression::{Comparison, Function, Operator};

/// Each function with its least and greatest number of arguments.
const FUNCTIONS: [(&str, Function, usize, usize); 8] = [
    ("min", Function::Min, 1, usize::MAX),
    ("max", Function::Max, 1, usize::MAX),
    ("floor", Function::Floor, 1, 1),
    ("ceil", Function::Ceil, 1, 1),
    ("round", Function::Round, 1, 1),
    ("pow", Function::Pow, 2, 2),
    ("mod", Function::Mod, 2, 2),
    ("log", Function::Log, 2, 2),
];

/// Storm's predicates, with how each compares the number of its true arguments with 1.
const PREDICATES: [(&str, &str); 3] = [("atLeastOneOf", ">="), ("atMostOneOf", "<="), ("exactlyOneOf", "=")];

fn predicate_named(word: &str) -> Option<Comparison> {
    PREDICATES.iter().find(|(name, _)| *name == word).map(|(_, symbol)| Comparison::of(symbol))
}

fn is_function(word: &str) -> bool {
    word == "func" || predicate_named(word).is_some() || FUNCTIONS.iter().any(|function| function.0 == word)
}

/// The function that `name` stands for at `span`, if it takes that many arguments.
pub(in crate::model) fn function_named(source: &Source, name: &str, span: &Span, arguments: usize) -> Result<Function> {
    let wanted = match name {
        "^" => "pow",
        "%" => "mod",
        _ => name,
    };
    match FUNCTIONS.iter().find(|function| function.0 == wanted) {
        Some(&(_, function, least, most)) if (least..=most).contains(&arguments) => Ok(function),
        Some((_, _, least, _)) => {
            Err(source.error(span.clone(), format!("`{name}` takes {least} argument(s), but has {arguments}")))
        }
        None => Err(source.error(
            span.clone(),
            format!("unknown function `{name}`{}", hint(name, FUNCTIONS.map(|function| function.0))),
        )),
    }
}

const NEGATION: u8 = 5;
const SUM: u8 = 8;
const UNARY_MINUS: u8 = 11;

fn binding_power(token: Token) -> Option<(&'static str, u8)> {
    let Token::Symbol(symbol) = token else { return None };
    let power = match symbol {
        "=>" => 1,
        "<=>" => 2,
        "|" => 3,
        "&" => 4,
        "=" | "!=" => 6,
        "<" | "<=" | ">" | ">=" => 7,
        "+" | "-" => SUM,
        "*" | "/" => 9,
        // Only Storm has `%`, and there it binds tighter than `*`.
        "^" | "%" => 10,
        _ => return None,
    };
    Some((symbol, power))
}

impl Parser<'_> {
    /// An expression without temporal operators, unless they are in brackets.
    pub fn expression(&mut self) -> Result<TermId> {
        let start = self.span.start;
        let (mut conditions, mut values) = (Vec::new(), Vec::new());
        let mut last = self.operators(0)?;
        while self.eat("?") {
            conditions.push(last);
            values.push(self.nested(MAX_NESTING, Self::expression)?);
            self.expect(":")?;
            last = self.operators(0)?;
        }
        if conditions.is_empty() {
            return Ok(last);
        }
        values.push(last);
        self.push(Term::Cases(conditions, values), start)
    }

    /// An expression that stops before a comparison.
    pub fn sum(&mut self) -> Result<TermId> {
        self.operators(SUM)
    }

    fn operators(&mut self, weakest: u8) -> Result<TermId> {
        let start = self.span.start;
        let mut left = self.operand()?;
        while let Some((symbol, power)) = binding_power(self.token).filter(|&(_, power)| power >= weakest) {
            let term = if matches!(symbol, "|" | "&" | "+" | "-" | "*" | "/") {
                self.list(left, symbol, power)?
            } else {
                let span = self.advance();
                self.needs_storm |= symbol == "%";
                let groups_right = matches!(symbol, "=>" | "^");
                let right = self.nested(MAX_NESTING, |parser| parser.operators(power + u8::from(!groups_right)))?;
                match symbol {
                    "=>" => Term::Implies(left, right),
                    "<=>" => Term::Iff(left, right),
                    "^" | "%" => Term::Call(span, vec![left, right]),
                    _ => Term::Compare(Comparison::of(symbol), left, right),
                }
            };
            left = self.push(term, start)?;
        }
        Ok(left)
    }

    /// Operators of one level form a flat list, however many there are.
    fn list(&mut self, first: TermId, symbol: &str, power: u8) -> Result<Term> {
        let (mut operands, mut operators) = (vec![first], Vec::new());
        while let Some((next, _)) = binding_power(self.token).filter(|&(_, next)| next == power) {
            self.advance();
            operators.push(match next {
                "+" => Operator::Add,
                "-" => Operator::Subtract,
                "*" => Operator::Multiply,
                _ => Operator::Divide,
            });
            operands.push(self.operators(power + 1)?);
        }
        Ok(if power < NEGATION { Term::Junction(symbol == "&", operands) } else { Term::Chain(operands, operators) })
    }

    fn operand(&mut self) -> Result<TermId> {
        let start = self.span.start;
        if self.eat("(") {
            let inner = self
                .nested(MAX_NESTING, if self.dialect == Dialect::Property { Self::path } else { Self::expression })?;
            return self.expect(")").map(|()| inner);
        }
        let term = if self.eat("!") {
            Term::Not(self.nested(MAX_NESTING, |parser| parser.operators(NEGATION))?)
        } else if self.eat("-") {
            Term::Negate(self.nested(MAX_NESTING, |parser| parser.operators(UNARY_MINUS))?)
        } else {
            self.primary()?
        };
        self.push(term, start)
    }

    fn primary(&mut self) -> Result<Term> {
        if self.dialect == Dialect::Property
            && let Some(term) = self.property_operator()?
        {
            return Ok(term);
        }
        if self.dialect != Dialect::Model
            && let Some(name) = self.quoted()
        {
            return Ok(Term::Label(name));
        }
        let term = match self.token {
            Token::Word(word @ ("true" | "false")) => Term::Boolean(word == "true"),
            Token::Number(_) => Term::Number,
            // In `F<=k (x=1)`, the name before the bracket is no function.
            Token::Word(word)
                if self.ahead(1) == Token::Symbol("(")
                    && (matches!(self.dialect, Dialect::Model | Dialect::Condition) || is_function(word)) =>
            {
                return self.nested(MAX_NESTING, Self::call);
            }
            _ => return self.name().map(|_| Term::Name).map_err(|_| self.unexpected("an expression")),
        };
        self.advance();
        Ok(term)
    }

    fn call(&mut self) -> Result<Term> {
        let is_old_style = self.eat("func");
        if is_old_style {
            self.expect("(")?;
        }
        let span = self.name()?;
        self.expect(if is_old_style { "," } else { "(" })?;
        let arguments = self.separated(",", Self::expression)?;
        self.expect(")")?;
        if let Some(comparison) = predicate_named(&self.source.text[span.clone()]) {
            self.needs_storm = true;
            return Ok(Term::Count(comparison, arguments));
        }
        function_named(self.source, &self.source.text[span.clone()], &span, arguments.len())?;
        Ok(Term::Call(span, arguments))
    }
}
