//! The operators of the property language.

use super::lex::Token;
use super::parser::Parser;
use super::syntax::{ProbabilityTerm, Temporal, Term, TermId};
use crate::base::error::Result;
use crate::base::limits::MAX_NESTING;
use crate::model::expression::Comparison;
use crate::solve::Direction;

type Steps = [Option<(TermId, i32)>; 2];

impl Parser<'_> {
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
        let Some(operator) = self.temporal_operator(&["X", "F", "G"]) else { return self.expression() };
        let steps = if operator == 'X' { [None; 2] } else { self.steps()? };
        let operand = self.nested(MAX_NESTING, Self::unary_path)?;
        self.push(Term::Temporal(Box::new(Temporal { operator, steps, operands: vec![operand] })), start)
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
        let (kind, opening) = match word {
            "P" | "Pmax" | "Pmin" => return self.nested(MAX_NESTING, Self::probability).map(Some),
            "X" | "F" | "G" => {
                let advice = "in PRISM's syntax a temporal operator needs brackets here, as in (F a) & (G b)";
                return Err(self.source.error(self.span.clone(), advice));
            }
            "R" | "Rmax" | "Rmin" => ("rewards", "["),
            "T" | "Tmax" | "Tmin" if self.ahead(2) == Token::Symbol("?") => ("rewards", "["),
            "S" => ("steady state", "["),
            "LRA" | "LRAmax" | "LRAmin" if self.ahead(2) == Token::Symbol("?") => ("steady state", "["),
            "A" | "E" if self.ahead(1) == Token::Symbol("[") => ("CTL path quantifiers", "["),
            "filter" => ("filters", "("),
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
