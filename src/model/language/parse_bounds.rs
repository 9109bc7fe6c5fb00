//! The bounds on steps and on rewards that an operator may carry.

use super::lex::Token;
use super::parser::Parser;
use super::syntax::{Bounds, StructureTerm};
use crate::base::error::Result;
use crate::base::limits::MAX_NESTING;

/// PRISM's bound on steps, and any others.
pub(super) type Limits = (Bounds, Vec<(StructureTerm, Bounds)>);

/// Storm's words for what a bound counts. They can also be names.
const COUNTERS: [&str; 3] = ["rew", "steps", "time"];

pub(super) fn begins_bound(token: Token) -> bool {
    matches!(token, Token::Symbol("<=" | "<" | ">=" | ">" | "=" | "["))
}

impl Parser<'_> {
    /// What follows the `C` of a cumulative reward. No operand comes after that, so a word there is never a name.
    pub fn cumulative_limits(&mut self) -> Result<Limits> {
        if COUNTERS.iter().any(|word| self.is(word)) {
            return Ok(([None; 2], self.separated(",", Self::budget)?));
        }
        self.limits()
    }

    /// As in `<=5`, `{"time"}<=7,steps>2` or `^{steps<=5,rew{"time"}<=7}`. There may be none.
    pub fn limits(&mut self) -> Result<Limits> {
        if self.eat("^") || self.is("{") && self.encloses_bounds() {
            self.expect("{")?;
            let budgets = self.separated(",", Self::budget)?;
            return self.expect("}").map(|()| ([None; 2], budgets));
        }
        if !(self.is("{") || begins_bound(self.token) || self.has_counted_bound()) {
            return Ok(Limits::default());
        }
        let budgets = self.separated(",", Self::budget)?;
        Ok(match budgets[..] {
            [(StructureTerm::Steps, steps)] => (steps, Vec::new()),
            _ => ([None; 2], budgets),
        })
    }

    /// Whether the brace that comes next opens a list of bounds, and not the name of a reward structure.
    pub fn encloses_bounds(&self) -> bool {
        let opens = |token: Token| begins_bound(token) || token == Token::Symbol("{");
        match self.ahead(1) {
            Token::Word(word) => COUNTERS.contains(&word) && opens(self.ahead(2)),
            token => opens(token),
        }
    }

    /// Whether a bound such as `steps<=5` comes next. In `F steps<=5` that is a condition on a variable, but in
    /// `F steps<=5 "goal"` it is a bound, because something follows that no condition could go on with.
    fn has_counted_bound(&self) -> bool {
        if !COUNTERS.iter().any(|word| self.is(word)) {
            return false;
        } else if self.is("rew") && self.ahead(1) == Token::Symbol("{") && matches!(self.ahead(2), Token::Quoted(_)) {
            return begins_bound(self.ahead(4));
        }
        let mut trial = self.for_trial();
        trial.advance();
        begins_bound(trial.token)
            && trial.bounds().is_ok()
            && match trial.token {
                Token::Word(word) => !matches!(word, "U" | "W" | "R"),
                token => matches!(token, Token::Quoted(_) | Token::Number(_) | Token::Symbol("(" | "!" | ",")),
            }
    }

    /// Storm needs no space after an operator, as in `Frew{"time"}<=7`. This cuts such a word after its first letter.
    pub fn split_operator_from_bound(&mut self) {
        let Token::Word(word) = self.token else { return };
        if word.starts_with(['F', 'G', 'U']) && COUNTERS.contains(&&word[1..]) {
            let mut trial = self.for_trial();
            trial.rewind(self.span.start + 1);
            if trial.has_counted_bound() {
                (self.token, self.span.end) = (Token::Word(&word[..1]), self.span.start + 1);
            }
        }
    }

    fn budget(&mut self) -> Result<(StructureTerm, Bounds)> {
        let counts_rewards = self.eat("rew") || self.is("{");
        if !counts_rewards && !self.eat("steps") {
            self.eat("time");
        }
        Ok((if counts_rewards { self.structure()? } else { StructureTerm::Steps }, self.bounds()?))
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

    fn bounds(&mut self) -> Result<Bounds> {
        let Some(symbol) = ["<=", "<", ">=", ">", "=", "["].into_iter().find(|symbol| self.eat(symbol)) else {
            return Err(self.unexpected("a bound such as `<=7`"));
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
}
