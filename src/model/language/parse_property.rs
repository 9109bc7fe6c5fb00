//! Properties, and their path formulas.

use super::lex::Token;
use super::parser::Parser;
use super::syntax::{Temporal, Term, TermId};
use crate::base::error::{ErrorKind, Result};
use crate::base::limits::MAX_NESTING;

impl<'a> Parser<'a> {
    /// A path formula. Temporal operators bind looser than all others.
    pub fn path(&mut self) -> Result<TermId> {
        let start = self.span.start;
        let left = self.unary_path()?;
        let Some(operator) = self.temporal_operator(&["U", "W", "R"]) else { return Ok(left) };
        let ((steps, budgets), right) = (self.limits()?, self.unary_path()?);
        self.push(Term::Temporal(Box::new(Temporal { operator, steps, budgets, operands: vec![left, right] })), start)
    }

    pub fn unary_path(&mut self) -> Result<TermId> {
        self.split_operator_from_bound();
        let start = self.span.start;
        let Some(word) = self.unary_operators() else { return self.expression() };
        self.advance();
        let mut limits = if word.ends_with('X') { Default::default() } else { self.limits()? };
        let operand = self.nested(MAX_NESTING, Self::unary_path)?;
        word.chars().rev().try_fold(operand, |operand, operator| {
            let (steps, budgets) = std::mem::take(&mut limits);
            let temporal = Temporal { operator, steps, budgets, operands: vec![operand] };
            self.push(Term::Temporal(Box::new(temporal)), start)
        })
    }

    /// `X`, `F`, `G`, or several as in `GF`. That is a name, unless an operand follows it.
    pub fn unary_operators(&self) -> Option<&'a str> {
        let Token::Word(word) = self.token else { return None };
        let has_operand = || match self.ahead(1) {
            Token::Word(next) => !matches!(next, "U" | "W" | "R"),
            next => matches!(next, Token::Quoted(_) | Token::Number(_) | Token::Symbol("(" | "!")),
        };
        (word.bytes().all(|letter| b"XFG".contains(&letter)) && (word.len() == 1 || has_operand())).then_some(word)
    }

    fn temporal_operator(&mut self, among: &[&str]) -> Option<char> {
        self.split_operator_from_bound();
        // On a new line, `R=?` and `R{` start the next property.
        let starts_rewards =
            self.is("R") && (self.ahead(1) == Token::Symbol("{") || self.ahead(2) == Token::Symbol("?"));
        among.iter().find(|word| !starts_rewards && self.eat(word))?.chars().next()
    }

    /// One property. One in a dialect that we lack is passed over, as far as its brackets reach.
    pub fn property(&mut self) -> Result<TermId> {
        let start = self.span.start;
        if self.unary_operators().is_some() {
            return Err(self.unexpected("a property such as P=? [ … ] around the path formula"));
        }
        let parsed = self.expression();
        let stops_strangely = match parsed {
            Ok(_) => {
                !self.is_on_new_line()
                    && matches!(self.token, Token::Symbol("{" | "[" | "(" | "||") | Token::Word("min" | "max"))
            }
            Err(_) => matches!(self.token, Token::Symbol("{" | "^" | "||" | "?" | ":")),
        };
        if !stops_strangely || parsed.as_ref().is_err_and(|error| error.kind() == ErrorKind::Limit) {
            return parsed;
        }
        let (stop, mut has_body) = (self.span.start, false);
        self.rewind(start);
        while self.token != Token::End && !self.is(";") {
            if has_body && self.taken > stop && self.is_on_new_line() {
                break;
            }
            if matches!(self.token, Token::Symbol("[" | "(" | "{")) {
                has_body |= !self.is("{");
                self.skip_brackets()?;
            } else {
                self.advance();
            }
        }
        self.push(Term::Unsupported("this kind of property"), start)
    }

    pub fn skip_brackets(&mut self) -> Result<()> {
        let mut open = 0usize;
        loop {
            match self.token {
                Token::Symbol("[" | "(" | "{") => open += 1,
                Token::Symbol("]" | ")" | "}") => open -= 1,
                Token::End => return Err(self.unexpected("a closing bracket")),
                _ => {}
            }
            self.advance();
            if open == 0 {
                return Ok(());
            }
        }
    }
}
