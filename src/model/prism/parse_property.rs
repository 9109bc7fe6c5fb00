//! The operators of the property language.

use super::lex::Token;
use super::parser::Parser;
use super::syntax::{ProbabilityTerm, Temporal, Term, TermId};
use crate::base::error::{ErrorKind, Result};
use crate::base::limits::MAX_NESTING;
use crate::model::expression::Comparison;
use crate::solve::Direction;

type Steps = [Option<(TermId, i32)>; 2];

impl<'a> Parser<'a> {
    /// A path formula. Temporal operators bind looser than all others.
    pub fn path(&mut self) -> Result<TermId> {
        let start = self.span.start;
        let left = self.unary_path()?;
        let Some(operator) = self.temporal_operator(&["U", "W", "R"]) else { return Ok(left) };
        let (steps, right) = (self.steps()?, self.unary_path()?);
        self.push(Term::Temporal(Box::new(Temporal { operator, steps, operands: vec![left, right] })), start)
    }

    fn unary_path(&mut self) -> Result<TermId> {
        let start = self.span.start;
        let Some(word) = self.unary_operators() else { return self.expression() };
        self.advance();
        let mut steps = if word.ends_with('X') { [None; 2] } else { self.steps()? };
        let operand = self.nested(MAX_NESTING, Self::unary_path)?;
        word.chars().rev().try_fold(operand, |operand, operator| {
            let temporal = Temporal { operator, steps: std::mem::take(&mut steps), operands: vec![operand] };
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
        // On a new line, `R=?` and `R{` start the next property.
        let starts_rewards =
            self.is("R") && (self.ahead(1) == Token::Symbol("{") || self.ahead(2) == Token::Symbol("?"));
        among.iter().find(|word| !starts_rewards && self.eat(word))?.chars().next()
    }

    fn steps(&mut self) -> Result<Steps> {
        let Some(symbol) = ["<=", "<", ">=", ">", "=", "["].into_iter().find(|symbol| self.eat(symbol)) else {
            return Ok([None; 2]);
        };
        let bound = self.nested(MAX_NESTING, Self::sum)?;
        Ok(match symbol {
            "<=" => [None, Some((bound, 0))],
            "<" => [None, Some((bound, -1))],
            ">=" => [Some((bound, 0)), None],
            ">" => [Some((bound, 1)), None],
            "=" => [Some((bound, 0)); 2],
            _ => {
                self.expect(",")?;
                let last = self.nested(MAX_NESTING, Self::sum)?;
                self.expect("]")?;
                [Some((bound, 0)), Some((last, 0))]
            }
        })
    }

    /// `P` or one of its relatives, if one comes next.
    pub fn property_operator(&mut self) -> Result<Option<Term>> {
        let Token::Word(word) = self.token else { return Ok(None) };
        if self.unary_operators().is_some() {
            let advice = "in PRISM's syntax a temporal operator needs brackets here, as in (F a) & (G b)";
            return Err(self.source.error(self.span.clone(), advice));
        }
        let (kind, opening) = match word {
            "P" | "Pmax" | "Pmin" if self.is_query() || self.ahead(1) == Token::Symbol("[") => {
                return self.nested(MAX_NESTING, Self::probability).map(Some);
            }
            "R" | "Rmax" | "Rmin" | "T" | "Tmax" | "Tmin" if self.is_query() => ("rewards", "["),
            "S" | "Smax" | "Smin" | "LRA" | "LRAmax" | "LRAmin" if self.is_query() => ("steady state", "["),
            "A" | "E" if self.ahead(1) == Token::Symbol("[") => ("CTL path quantifiers", "["),
            "filter" if self.ahead(1) == Token::Symbol("(") => ("filters", "("),
            "multi" if self.ahead(1) == Token::Symbol("(") => ("several objectives", "("),
            _ => return Ok(None),
        };
        while !self.is(opening) {
            if matches!(self.token, Token::End | Token::Symbol(";" | "]")) {
                return Err(self.unexpected(&format!("`{opening}` after the operator `{word}`")));
            }
            self.advance();
        }
        self.skip_brackets().map(|()| Some(Term::Unsupported(kind)))
    }

    /// Whether the word that comes next is an operator such as `T=?` or `S>0.5 [ … ]`, and no name.
    fn is_query(&self) -> bool {
        let mut later = self.upcoming().skip(1);
        match later.next() {
            Some(Token::Symbol("{") | Token::Word("min" | "max")) => true,
            Some(Token::Symbol("=")) => later.next() == Some(Token::Symbol("?")),
            Some(Token::Symbol("<" | "<=" | ">" | ">=")) => {
                let mut open = 0;
                let ends_threshold = |token: &Token| {
                    open += i64::from(*token == Token::Symbol("(")) - i64::from(*token == Token::Symbol(")"));
                    let ends =
                        matches!(token, Token::Symbol("[" | "]" | ";" | "&" | "|") | Token::Word("U" | "W" | "R"));
                    open < 0 || open == 0 && ends
                };
                later.find(ends_threshold) == Some(Token::Symbol("["))
            }
            _ => false,
        }
    }

    /// One property. One in a dialect that we lack is passed over, as far as its brackets reach.
    pub fn property(&mut self) -> Result<TermId> {
        let start = self.span.start;
        if self.unary_operators().is_some() {
            return Err(self.unexpected("a property such as P=? [ … ] around the path formula"));
        }
        let opens_strangely = self.is("<<") || self.is("[");
        let parsed = self.expression();
        let stops_strangely = match parsed {
            Ok(_) => {
                let is_same_line = !self.source.text[self.taken..self.span.start].contains('\n');
                is_same_line && matches!(self.token, Token::Symbol("{" | "[" | "(") | Token::Word("min" | "max"))
            }
            Err(_) => opens_strangely || matches!(self.token, Token::Symbol("{" | "^" | "||" | "?" | ":")),
        };
        if !stops_strangely || parsed.as_ref().is_err_and(|error| error.kind() == ErrorKind::Limit) {
            return parsed;
        }
        let (stop, mut has_body) = (self.span.start, false);
        self.rewind(start);
        while self.token != Token::End && !self.is(";") {
            if has_body && self.taken > stop && self.source.text[self.taken..self.span.start].contains('\n') {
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

    fn skip_brackets(&mut self) -> Result<()> {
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

    fn probability(&mut self) -> Result<Term> {
        self.eat("P");
        let directions =
            [("Pmax", Direction::Max), ("Pmin", Direction::Min), ("max", Direction::Max), ("min", Direction::Min)];
        let direction = directions.into_iter().find(|(word, _)| self.eat(word)).map(|(_, direction)| direction);
        let threshold = match ["<=", "<", ">=", ">"].into_iter().find(|symbol| self.eat(symbol)) {
            Some(symbol) => Some((Comparison::of(symbol), self.sum()?)),
            None if self.eat("=") && self.eat("?") => None,
            None => return Err(self.unexpected("`=?` or a threshold such as `>=0.5`")),
        };
        self.expect("[")?;
        let mut term = Term::Probability(Box::new(ProbabilityTerm { direction, threshold, path: self.path()? }));
        while self.is("{") {
            self.skip_brackets()?;
            term = Term::Unsupported("filters");
        }
        self.expect("]").map(|()| term)
    }
}
