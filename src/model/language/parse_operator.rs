//! `P`, `R`, `T`, `S`, `A`, `E` and `filter`.

use super::lex::Token;
use super::parse_bounds::begins_bound;
use super::parser::Parser;
use super::syntax::{Filter, MeasureTerm, OperationTerm, SpanTerm, StructureTerm, Term, TermId};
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

const NATURE: &str = "a second `min` or `max`, for uncertain probabilities";
const UNBRACKETED: &str = "a temporal operator without brackets here; write them as in (F a) & (G b)";

fn without_direction(word: &str) -> &str {
    word.strip_suffix("max").or(word.strip_suffix("min")).unwrap_or(word)
}

fn direction_of(word: &str) -> Option<Direction> {
    [("max", Direction::Max), ("min", Direction::Min)]
        .into_iter()
        .find(|(name, _)| word.ends_with(name))
        .map(|(_, direction)| direction)
}

impl Parser<'_> {
    /// `P` or one of its relatives, if one comes next.
    pub fn property_operator(&mut self) -> Result<Option<Term>> {
        if self.is("<<") || self.is("[") && self.ahead(1) == Token::Symbol("[") {
            return self.nested(MAX_NESTING, Self::game).map(Some);
        }
        self.split_operator_from_bound();
        let Token::Word(word) = self.token else { return Ok(None) };
        if self.unary_operators().is_some() {
            // Storm reads `F a & G b` as `F (a & G b)`, which is seldom what was meant. PRISM refuses it.
            self.nested(MAX_NESTING, Self::unary_path)?;
            return Ok(Some(Term::Unsupported(UNBRACKETED)));
        }
        let (stem, next) = (without_direction(word), self.ahead(1));
        let is_operator = |stem: &str| matches!(stem, "P" | "R" | "T" | "S" | "LRA");
        let kind = match stem {
            _ if is_operator(stem) && self.has_modifier() => "operators with a modifier, such as `R[variance]`",
            _ if is_operator(stem) && self.is_query(1) || stem == "P" && next == Token::Symbol("[") => {
                return self.nested(MAX_NESTING, |parser| parser.operation(stem, direction_of(word))).map(Some);
            }
            _ if is_operator(without_direction(stem)) && self.is_query(1) => NATURE,
            "filter" if next == Token::Symbol("(") => return self.nested(MAX_NESTING, Self::filter).map(Some),
            "A" | "E" if next == Token::Symbol("[") => return self.nested(MAX_NESTING, Self::quantified).map(Some),
            "multi" | "multilex" if next == Token::Symbol("(") => "several objectives",
            "func" if next == Token::Symbol("(") && self.ahead(2) == Token::Word("multi") => "several objectives",
            "quantile" if next == Token::Symbol("(") => "quantiles",
            "HOA" if next == Token::Symbol(":") && self.ahead(2) == Token::Symbol("{") => "automata within a property",
            _ => return Ok(None),
        };
        if is_operator(without_direction(stem)) {
            self.advance();
            if self.is("[") {
                self.skip_brackets()?;
            }
            return self.skip_operator(kind).map(Some);
        }
        self.advance();
        self.eat(":");
        self.skip_brackets().map(|()| Some(Term::Unsupported(kind)))
    }

    /// Passes over the rest of an operator, up to the end of its square brackets.
    fn skip_operator(&mut self, kind: &'static str) -> Result<Term> {
        while !self.is("[") {
            if self.token == Token::End || self.is(";") {
                return Err(self.unexpected("`[`"));
            }
            self.advance();
        }
        self.skip_brackets().map(|()| Term::Unsupported(kind))
    }

    /// A coalition, as in `<<1,2>>` or `[[]]`, and what it is to achieve.
    fn game(&mut self) -> Result<Term> {
        if self.is("[") {
            self.skip_brackets()?;
        } else {
            while !self.eat(">") {
                if self.token == Token::End || self.is(";") {
                    return Err(self.unexpected("`>>`"));
                }
                self.advance();
            }
            self.expect(">")?;
        }
        self.sum().map(|_| Term::Unsupported("games"))
    }

    /// Whether the word that comes next has a modifier, as in `R[variance]=?` or `P(dist)=?`.
    fn has_modifier(&self) -> bool {
        matches!(
            [1, 2, 3].map(|distance| self.ahead(distance)),
            [Token::Symbol("[" | "("), Token::Word(_), Token::Symbol("]" | ")")]
        ) && self.is_query(4)
    }

    /// Whether the tokens from `distance` on go on as an operator such as `T=?` or `S>0.5 [ … ]` does, and no name.
    fn is_query(&self, distance: usize) -> bool {
        let mut later = self.upcoming().skip(distance);
        match later.next() {
            Some(Token::Symbol("{")) => true,
            Some(Token::Word(word)) => without_direction(without_direction(word)).is_empty(),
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
            return self.skip_operator("ratios of rewards");
        }
        let direction = direction.or_else(|| self.direction());
        if matches!(self.token, Token::Word(word) if direction_of(word).is_some()) {
            return self.skip_operator(NATURE);
        }
        let threshold = match ["<=", "<", ">=", ">"].into_iter().find(|symbol| self.eat(symbol)) {
            Some(symbol) => Some((Comparison::of(symbol), self.sum()?)),
            None if self.eat("=") && self.eat("?") => None,
            None => return Err(self.unexpected("`=?` or a threshold such as `>=0.5`")),
        };
        self.expect("[")?;
        let measure = match stem {
            "P" => Ok(MeasureTerm::Probability(self.path()?)),
            "R" | "T" => self.reward_span()?.map(|span| MeasureTerm::Reward(structure, span)),
            _ => Ok(MeasureTerm::Steady(self.expression()?)),
        };
        let mut term = measure.map_or_else(Term::Unsupported, |measure| {
            Term::Operation(Box::new(OperationTerm { direction, threshold, measure }))
        });
        if self.eat("||") {
            self.path()?;
            term = Term::Unsupported("conditional probabilities and rewards");
        }
        if self.is("{") {
            let value = self.push(term, start)?;
            term = self.old_filter(value, threshold.map(|(comparison, _)| comparison))?;
        }
        self.expect("]").map(|()| term)
    }

    fn quantified(&mut self) -> Result<Term> {
        let is_universal = self.is("A");
        self.advance();
        self.expect("[")?;
        let path = self.path()?;
        self.expect("]").map(|()| Term::Quantified(is_universal, path))
    }

    fn direction(&mut self) -> Option<Direction> {
        ["max", "min"].into_iter().find(|word| self.eat(word)).and_then(direction_of)
    }

    /// `{states}`, perhaps with `{min}` or `{max}`. `comparison` is that of the operator's threshold.
    fn old_filter(&mut self, value: TermId, comparison: Option<Comparison>) -> Result<Term> {
        self.expect("{")?;
        let (states, mut sides) = (self.expression()?, Vec::new());
        while self.expect("}").map(|()| self.eat("{"))? {
            sides.push(self.direction().ok_or_else(|| self.unexpected("`min` or `max`"))?);
        }
        sides.dedup();
        let filter = match (&sides[..], comparison) {
            // The greatest value is above a threshold if some value is, and below it if all are.
            (&[side], Some(comparison)) => Filter::Quantifier(comparison.greater != (side == Direction::Max)),
            (_, Some(_)) => Filter::Quantifier(true),
            ([], None) => Filter::State,
            (&[side], None) => Filter::Extreme(side),
            (_, None) => Filter::Range,
        };
        Ok(Term::Filter(filter, value, Some(states)))
    }

    /// The inner error is the kind of a span that cannot be checked.
    fn reward_span(&mut self) -> Result<Result<SpanTerm, &'static str>> {
        let (word, next) = (if let Token::Word(word) = self.token { word } else { "" }, self.ahead(1));
        let is_alone = matches!(next, Token::Symbol("]" | "{" | "||"));
        match word {
            "I" if next == Token::Symbol("=") => {
                self.advance();
                self.advance();
                self.sum().map(SpanTerm::At).map(Ok)
            }
            "S" | "LRA" | "MP" if is_alone => {
                self.advance();
                Ok(Ok(SpanTerm::LongRun))
            }
            "C" if is_alone
                || begins_bound(next)
                || matches!(next, Token::Symbol("^") | Token::Word(_)) && next != Token::Word("U") =>
            {
                self.cumulative()
            }
            "Cdiscount" | "Crew" | "Csteps" | "Ctime" if begins_bound(next) || next == Token::Symbol("{") => {
                self.cumulative()
            }
            _ => self.path().map(SpanTerm::Until).map(Ok),
        }
    }

    /// `C`, with any bounds and Storm's discount.
    fn cumulative(&mut self) -> Result<Result<SpanTerm, &'static str>> {
        self.rewind(self.span.start + 1);
        let has_filter = self.is("{")
            && !self.encloses_bounds()
            && !(self.ahead(2) == Token::Symbol("}") && begins_bound(self.ahead(3)));
        let (steps, budgets) = if has_filter { Default::default() } else { self.cumulative_limits()? };
        if self.eat("discount") {
            self.expect("=")?;
            return self.sum().map(|_| Err("discounted rewards"));
        }
        Ok(match (steps, &budgets[..]) {
            ([None, None], []) => Ok(SpanTerm::Total),
            ([None, Some((bound, shift))], []) | (_, &[(StructureTerm::Steps, [None, Some((bound, shift))])]) => {
                Ok(SpanTerm::Within(bound, shift))
            }
            _ => Err("a cumulative reward with another bound than a greatest number of steps"),
        })
    }

    fn filter(&mut self) -> Result<Term> {
        self.advance();
        self.expect("(")?;
        let span = self.advance();
        let name = &self.source.text[span.clone()];
        let filter = FILTERS.into_iter().find(|(known, _)| *known == name).map(|(_, filter)| filter);
        if filter.is_none() && !matches!(name, "store" | "values") {
            let advice = hint(name, FILTERS.map(|(name, _)| name).into_iter().chain(["store", "values"]));
            return Err(self.source.error(span, format!("unknown filter `{name}`{advice}")));
        }
        self.expect(",")?;
        let (value, states) = (self.expression()?, self.eat(",").then(|| self.expression()).transpose()?);
        self.expect(")")?;
        Ok(match (filter, &self.terms[value].term) {
            (Some(filter), _) => Term::Filter(filter, value, states),
            _ if name == "store" => Term::Stored(value, states),
            // Storm's `values` are summed up as those of several initial states are.
            (_, Term::Operation(operation)) => {
                Term::Filter(operation.threshold.map_or(Filter::Range, |_| Filter::Quantifier(true)), value, states)
            }
            (_, Term::Quantified(..)) => Term::Filter(Filter::Quantifier(true), value, states),
            _ => Term::Unsupported("the filter `values` on anything but an operator"),
        })
    }
}
