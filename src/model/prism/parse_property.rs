//! Properties, and their path formulas.

use super::lex::Token;
use super::parser::Parser;
use super::syntax::{Bounds, StructureTerm, Temporal, Term, TermId};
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

    fn unary_path(&mut self) -> Result<TermId> {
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
        // On a new line, `R=?` and `R{` start the next property.
        let starts_rewards =
            self.is("R") && (self.ahead(1) == Token::Symbol("{") || self.ahead(2) == Token::Symbol("?"));
        among.iter().find(|word| !starts_rewards && self.eat(word))?.chars().next()
    }

    /// Those on steps and on rewards, as in `<=5`, `{"time"}<=7` or `^{steps<=5,rew{"time"}<=7}`.
    fn limits(&mut self) -> Result<(Bounds, Vec<(StructureTerm, Bounds)>)> {
        if self.is("{") {
            return Ok(([None; 2], vec![(self.structure()?, self.required_bounds()?)]));
        } else if !self.eat("^") {
            return Ok((self.bounds()?, Vec::new()));
        }
        self.expect("{")?;
        let budgets = self.separated(",", |parser| {
            let is_steps = parser.eat("steps") || parser.eat("time");
            let structure =
                if is_steps { StructureTerm::Steps } else { parser.expect("rew").and_then(|()| parser.structure())? };
            Ok((structure, parser.required_bounds()?))
        })?;
        self.expect("}").map(|()| ([None; 2], budgets))
    }

    /// Which reward structure, if braces say so.
    pub fn structure(&mut self) -> Result<StructureTerm> {
        if !self.eat("{") {
            return Ok(StructureTerm::First);
        }
        let structure = match self.quoted() {
            Some(name) => StructureTerm::Named(name),
            None => StructureTerm::Numbered(self.nested(MAX_NESTING, Self::sum)?),
        };
        self.expect("}").map(|()| structure)
    }

    fn required_bounds(&mut self) -> Result<Bounds> {
        Some(self.bounds()?)
            .filter(|bounds| bounds != &[None; 2])
            .ok_or_else(|| self.unexpected("a bound such as `<=7`"))
    }

    fn bounds(&mut self) -> Result<Bounds> {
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
