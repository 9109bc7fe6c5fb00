//! `P`, `R`, `T`, `S` and `filter`.

use super::lex::Token;
use super::parser::Parser;
use super::syntax::{Filter, MeasureTerm, OperationTerm, SpanTerm, StructureTerm, Term};
use crate::base::error::Result;
use crate::base::limits::MAX_NESTING;
use crate::base::suggest::hint;
use crate::model::expression::Comparison;
use crate::solve::Direction;

const FILTERS: [(&str, Filter); 17] = [
    ("min", Filter::Extreme(Direction::Min)),
    ("max", Filter::Extreme(Direction::Max)),
    ("argmin", Filter::AtExtreme(Direction::Min)),
    ("argmax", Filter::AtExtreme(Direction::Max)),
    ("count", Filter::Count),
    ("sum", Filter::Sum),
    ("+", Filter::Sum),
    ("avg", Filter::Average),
    ("first", Filter::First),
    ("range", Filter::Range),
    ("forall", Filter::Quantifier(true)),
    ("&", Filter::Quantifier(true)),
    ("exists", Filter::Quantifier(false)),
    ("|", Filter::Quantifier(false)),
    ("state", Filter::State),
    ("print", Filter::Print(false)),
    ("printall", Filter::Print(true)),
];

fn direction_of(word: &str) -> Option<Direction> {
    [("max", Direction::Max), ("min", Direction::Min)]
        .into_iter()
        .find(|(name, _)| word.ends_with(name))
        .map(|(_, direction)| direction)
}

impl Parser<'_> {
    /// `P` or one of its relatives, if one comes next.
    pub fn property_operator(&mut self) -> Result<Option<Term>> {
        let Token::Word(word) = self.token else { return Ok(None) };
        if self.unary_operators().is_some() {
            let advice = "in PRISM's syntax a temporal operator needs brackets here, as in (F a) & (G b)";
            return Err(self.source.error(self.span.clone(), advice));
        }
        let (stem, next) = (word.strip_suffix("max").or(word.strip_suffix("min")).unwrap_or(word), self.ahead(1));
        let kind = match stem {
            "P" | "R" | "T" | "S" | "LRA" if self.is_query() || stem == "P" && next == Token::Symbol("[") => {
                return self.nested(MAX_NESTING, |parser| parser.operation(stem, direction_of(word))).map(Some);
            }
            "filter" if next == Token::Symbol("(") => return self.nested(MAX_NESTING, Self::filter).map(Some),
            "A" | "E" if next == Token::Symbol("[") => "CTL path quantifiers",
            "multi" if next == Token::Symbol("(") => "several objectives",
            _ => return Ok(None),
        };
        self.advance();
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

    fn operation(&mut self, stem: &str, direction: Option<Direction>) -> Result<Term> {
        let start = self.advance().start;
        let structure = if stem == "R" { self.structure()? } else { StructureTerm::Steps };
        if self.is("/") {
            while !self.is("[") && self.token != Token::End {
                self.advance();
            }
            return self.skip_brackets().map(|()| Term::Unsupported("ratios of rewards"));
        }
        let direction = direction.or_else(|| direction_of(["max", "min"].into_iter().find(|word| self.eat(word))?));
        let threshold = match ["<=", "<", ">=", ">"].into_iter().find(|symbol| self.eat(symbol)) {
            Some(symbol) => Some((Comparison::of(symbol), self.sum()?)),
            None if self.eat("=") && self.eat("?") => None,
            None => return Err(self.unexpected("`=?` or a threshold such as `>=0.5`")),
        };
        self.expect("[")?;
        let measure = match stem {
            "P" => MeasureTerm::Probability(self.path()?),
            "R" | "T" => MeasureTerm::Reward(structure, self.reward_span()?),
            _ => MeasureTerm::Steady(self.expression()?),
        };
        let mut term = Term::Operation(Box::new(OperationTerm { direction, threshold, measure }));
        if self.eat("{") {
            let (value, states, mut sides) = (self.push(term, start)?, self.expression()?, Vec::new());
            while self.expect("}").map(|()| self.eat("{"))? {
                let side = ["max", "min"].into_iter().find(|word| self.eat(word)).and_then(direction_of);
                sides.push(side.ok_or_else(|| self.unexpected("`min` or `max`"))?);
            }
            let filter = match sides[..] {
                _ if threshold.is_some() => Filter::Quantifier(true),
                [] => Filter::State,
                [side] => Filter::Extreme(side),
                _ => Filter::Range,
            };
            term = Term::Filter(filter, value, Some(states));
        }
        self.expect("]").map(|()| term)
    }

    fn reward_span(&mut self) -> Result<SpanTerm> {
        let (Token::Word(word), Token::Symbol(symbol)) = (self.token, self.ahead(1)) else {
            return self.path().map(SpanTerm::Until);
        };
        let mut bound = || {
            self.advance();
            self.advance();
            self.sum()
        };
        match (word, symbol) {
            ("C", "<=" | "<") => Ok(SpanTerm::Within(bound()?, -i32::from(symbol == "<"))),
            ("I", "=") => bound().map(SpanTerm::At),
            ("C" | "S" | "LRA", "]" | "{") => {
                self.advance();
                Ok(if word == "C" { SpanTerm::Total } else { SpanTerm::LongRun })
            }
            _ => self.path().map(SpanTerm::Until),
        }
    }

    fn filter(&mut self) -> Result<Term> {
        self.advance();
        self.expect("(")?;
        let Some((_, filter)) = FILTERS.into_iter().find(|(name, _)| self.eat(name)) else {
            let name = &self.source.text[self.span.clone()];
            return Err(self.source.error(
                self.span.clone(),
                format!("unknown filter `{name}`{}", hint(name, FILTERS.map(|(name, _)| name))),
            ));
        };
        self.expect(",")?;
        let (value, states) = (self.expression()?, self.eat(",").then(|| self.expression()).transpose()?);
        self.expect(")").map(|()| Term::Filter(filter, value, states))
    }
}
