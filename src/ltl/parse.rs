//! Reading formulas in Spot's syntax and precedence.

use super::lex::{Token, tokens};
use super::{Binary, Formula, Node, Unary, Vocabulary, Window, hints};
use crate::base::error::{Error, Result};
use crate::base::limits::{MAX_ATOMS, MAX_NESTING, with_deep_stack};
use crate::base::message::{message, option};
use crate::base::source::{Source, Span};

impl Formula {
    /// Reads Spot's syntax. To check the atoms against a model, use [`Model::formula`](crate::Model::formula).
    pub fn parse(text: &str) -> Result<Self> {
        parse(&Source::new("formula", text), 0..usize::MAX, None)
    }
}

/// Reads the formula that `range` of `source` holds.
pub(crate) fn parse(source: &Source, range: Span, vocabulary: Option<&dyn Vocabulary>) -> Result<Formula> {
    let range = range.start..range.end.min(source.text.len());
    read(source, range.clone(), vocabulary).map_err(|error| match hints::is_property(&source.text[range.clone()]) {
        true => source.error(
            range,
            message!("this is a PRISM property, not a formula; `check` takes it with ", option("property")),
        ),
        false => error,
    })
}

fn read(source: &Source, range: Span, vocabulary: Option<&dyn Vocabulary>) -> Result<Formula> {
    let mut tokens = tokens(source, range.clone(), vocabulary)?;
    tokens.reverse();
    let (formula, heights, first_uses) = (Formula::empty(), Vec::new(), Vec::new());
    let mut parser = Parser { source, range, vocabulary, tokens, formula, heights, first_uses };
    with_deep_stack(|| parser.operators(0, 0))?;
    if *parser.peek() != Token::End {
        return Err(parser.unexpected("an operator or the end of the formula"));
    }
    for (atom, span) in parser.formula.atoms().zip(parser.first_uses) {
        if let Some(vocabulary) = vocabulary
            && let Err(reason) = vocabulary.admit(atom)
        {
            let hint = hints::glued_operators(atom, vocabulary).unwrap_or_default();
            return Err(Error::of(reason.kind(), source.error(span, message!(reason, "{hint}"))));
        }
    }
    Ok(parser.formula)
}

struct Parser<'a> {
    source: &'a Source,
    range: Span,
    vocabulary: Option<&'a dyn Vocabulary>,
    /// Those still to read, last first. The end is never taken.
    tokens: Vec<(Token, Span)>,
    formula: Formula,
    heights: Vec<usize>,
    first_uses: Vec<Span>,
}

fn binding_power(symbol: &str) -> Option<u8> {
    match symbol {
        "->" | "<->" => Some(1),
        "|" => Some(2),
        "xor" => Some(3),
        "&" => Some(4),
        "U" | "R" | "W" | "M" => Some(5),
        _ => None,
    }
}

impl Parser<'_> {
    fn peek(&self) -> &Token {
        self.tokens.last().map_or(&Token::End, |(token, _)| token)
    }

    fn span(&self) -> Span {
        self.tokens.last().map_or(0..0, |(_, span)| span.clone())
    }

    fn eat(&mut self, symbol: &'static str) -> bool {
        self.tokens.pop_if(|(token, _)| *token == Token::Symbol(symbol)).is_some()
    }

    /// For a word that has a meaning only within a step bound.
    fn eat_word(&mut self, word: &str) -> bool {
        self.tokens.pop_if(|(token, _)| matches!(token, Token::Atom(name) if name == word)).is_some()
    }

    fn expect(&mut self, symbol: &'static str) -> Result<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.unexpected(&format!("`{symbol}`"))) }
    }

    fn unexpected(&self, expected: &str) -> Error {
        let stop = self.span().start;
        // In `2 < x`, reading stops at the number before the sign.
        let mut upcoming = self.tokens.iter().rev().skip(usize::from(matches!(self.peek(), Token::Number(_))));
        let sign = upcoming.next().filter(|(token, _)| matches!(token, Token::Symbol("<" | ">" | "<=" | ">=")));
        sign.and_then(|(_, sign)| hints::unquoted_comparison(self.source, self.range.clone(), sign.start))
            .or_else(|| hints::misspelt_operator(self.source, self.range.clone(), stop, self.vocabulary))
            .unwrap_or_else(|| self.source.unexpected(self.span(), expected))
    }

    fn push(&mut self, node: Node) -> Result<usize> {
        let height = node.operands().map(|operand| self.heights[operand] + 1).max().unwrap_or(0);
        if height > MAX_NESTING {
            return Err(self.source.too_deep(self.span()));
        }
        self.heights.push(height);
        Ok(self.formula.push(node))
    }

    /// A formula whose binary operators bind at least as tightly as `weakest`.
    fn operators(&mut self, weakest: u8, depth: usize) -> Result<usize> {
        let mut left = self.operand(depth)?;
        while let &Token::Symbol(symbol) = self.peek()
            && let Some(power) = binding_power(symbol).filter(|&power| power >= weakest)
        {
            let node = if matches!(symbol, "&" | "|") {
                let mut list = vec![left];
                while self.eat(symbol) {
                    list.push(self.operators(power + 1, depth)?);
                }
                if symbol == "&" { Node::And(list) } else { Node::Or(list) }
            } else {
                self.tokens.pop();
                let operator = match symbol {
                    "->" => Binary::Implies,
                    "<->" => Binary::Iff,
                    "xor" => Binary::Xor,
                    "U" => Binary::Until(self.window()?),
                    "R" => Binary::Release(self.window()?),
                    "W" => Binary::WeakUntil(self.window()?),
                    _ => Binary::StrongRelease(self.window()?),
                };
                // All but `xor` group to the right.
                Node::Binary(operator, left, self.operators(power + u8::from(symbol == "xor"), depth + 1)?)
            };
            left = self.push(node)?;
        }
        Ok(left)
    }

    fn operand(&mut self, depth: usize) -> Result<usize> {
        let span = self.span();
        if depth > MAX_NESTING {
            return Err(self.source.too_deep(span));
        }
        let starts_operand = |(token, _): &mut (Token, Span)| match token {
            Token::Symbol(symbol) => ["!", "X", "F", "G", "(", "true", "false"].contains(symbol),
            Token::Number(digits) => digits == "0" || digits == "1",
            token => matches!(token, Token::Atom(_)),
        };
        let Some((token, _)) = self.tokens.pop_if(starts_operand) else {
            return Err(self.unexpected("a label, `(` or a unary operator"));
        };
        let operator = match token {
            Token::Atom(name) => return self.atom(&name, span),
            Token::Number(digits) => return self.push(Node::Constant(digits == "1")),
            Token::Symbol("(") => {
                let inner = self.operators(0, depth + 1)?;
                return self.expect(")").map(|()| inner);
            }
            Token::Symbol("!") => Unary::Not,
            Token::Symbol("X") if self.eat("[") => self.repeated_next(span)?,
            Token::Symbol("X") => Unary::Next,
            Token::Symbol("F") => Unary::Finally(self.window()?),
            Token::Symbol("G") => Unary::Globally(self.window()?),
            token => return self.push(Node::Constant(token == Token::Symbol("true"))),
        };
        let operand = self.operand(depth + 1)?;
        self.push(Node::Unary(operator, operand))
    }

    fn atom(&mut self, name: &str, span: Span) -> Result<usize> {
        self.heights.push(0);
        let node = self.formula.push_atom(name);
        if self.formula.atoms.len() > MAX_ATOMS {
            return Err(self.source.limit(span, format!("a formula may have at most {MAX_ATOMS} different atoms")));
        }
        self.first_uses.resize(self.formula.atoms.len(), span);
        Ok(node)
    }

    fn window(&mut self) -> Result<Window> {
        let start = self.span().start;
        let (from, to) = match ["<=", "<", ">=", ">", "["].into_iter().find(|symbol| self.eat(symbol)) {
            None => (0, None),
            Some("<=") => (0, Some(self.steps()?)),
            Some("<") => (0, Some(self.steps()? - 1)),
            Some(">=") => (self.steps()?, None),
            Some(">") => (self.steps()? + 1, None),
            Some(_) => self.interval()?,
        };
        if to.is_some_and(|to| to < from) {
            return Err(self.source.error(start..self.span().start, "this step bound contains no step"));
        }
        Ok(Window { from: from as u32, to: to.map(|to| to as u32) })
    }

    /// What follows a `[`. Either end may be left open.
    fn interval(&mut self) -> Result<(i64, Option<i64>)> {
        let separator = |parser: &mut Self| parser.eat(",") || parser.eat_word("to");
        let (from, has_end) = if separator(self) { (0, true) } else { (self.steps()?, separator(self)) };
        let to = match has_end {
            false => Some(from),
            true if self.eat("$") || self.eat_word("inf") || matches!(self.peek(), Token::Symbol("]" | "!")) => None,
            true => Some(self.steps()?),
        };
        // Spot's mark for a strong operator, which differs on finite words only.
        self.eat("!");
        self.expect("]").map(|()| (from, to))
    }

    /// What follows `X[`.
    fn repeated_next(&mut self, operator: Span) -> Result<Unary> {
        if self.eat("!") {
            return self.expect("]").map(|()| Unary::Next);
        }
        match self.interval()? {
            (from, Some(to)) if from == to => Ok(Unary::Finally(Window { from: from as u32, to: Some(to as u32) })),
            _ => Err(self.source.error(operator, "X takes one number of steps, as in X[3]")),
        }
    }

    fn steps(&mut self) -> Result<i64> {
        let Token::Number(digits) = self.peek() else { return Err(self.unexpected("a number of steps")) };
        let steps = digits
            .parse::<i32>()
            .map_err(|_| self.source.limit(self.span(), format!("a step bound may be at most {}", i32::MAX)))?;
        self.tokens.pop();
        Ok(steps.into())
    }
}

#[cfg(test)]
mod tests {
    use crate::ltl::Formula;
    use crate::{ErrorKind, testing::for_all};

    #[test]
    fn precedence_and_spellings_are_spots() {
        for (text, understood) in [
            ("F a & b", "F a & b"),
            ("a U b U c", "a U (b U c)"),
            ("a | b xor c & d", "a | (b xor (c & d))"),
            ("a -> b <-> c", "a -> (b <-> c)"),
            ("!a U X b R c", "!a U (X b R c)"),
            ("[]<>a && (b || 1) => 0", "(G F a & (b | true)) -> false"),
            ("□◇ a ∧ ¬“x>3” → 𝐆𝑏", "(G F a & !\"x>3\") -> G b"),
            ("GFa | FG1 | XFalse | \"Goal\"", "G F a | F \"G1\" | X false | \"Goal\""),
            ("F<=3 a U[1..2] G>1 X[2] b", "F<=3 a U[1,2] G>=2 F[2,2] b"),
            ("F[2:] a & G[2..$] a & F[2:inf]a & a U[2,] b", "F>=2 a & G>=2 a & F>=2 a & (a U>=2 b)"),
            ("F[:3] a & G[..3] a & F[..] a & G[1 to 2] to", "F<=3 a & G<=3 a & F a & G[1,2] to"),
            ("X[!] a & X[2!] a & F[1:3!] a & F[]inf", "X a & F[2,2] a & F[1,3] a & F G inf"),
            ("F\u{a0}a\u{202f}U\u{2060}\"b\u{a0}c\"\u{200b}", "F a U \"b\u{a0}c\""),
        ] {
            assert_eq!(Formula::parse(text).unwrap().to_string(), understood);
        }
    }

    #[test]
    fn syntax_errors_point_at_the_place() {
        for (text, start) in [
            ("a & ", "formula:1:4: expected a label"),
            ("(a U b", "formula:1:7: expected `)`"),
            ("a b", "formula:1:3: expected an operator"),
            ("F x=3", "formula:1:4: `=` has no meaning"),
            ("F \"a", "formula:1:3: this quote"),
            ("F[3,2] a", "formula:1:2: this step bound"),
            ("F[$:2] a", "formula:1:3: expected a number of steps"),
            ("X[2:] a", "formula:1:1: X takes one number"),
            ("", "formula:1:1: expected a label"),
        ] {
            let message = Formula::parse(text).unwrap_err().to_string();
            assert!(message.starts_with(start), "{message}");
        }
    }

    #[test]
    fn deep_nesting_is_refused_and_long_chains_are_not() {
        for deep in [
            "(".repeat(100_000),
            "X".repeat(100_000) + "a",
            "a U ".repeat(100_000) + "a",
            "a xor ".repeat(100_000) + "a",
        ] {
            assert_eq!(Formula::parse(&deep).unwrap_err().kind(), ErrorKind::Limit);
        }
        assert!(Formula::parse(&("a | ".repeat(100_000) + "b")).is_ok());
    }

    #[test]
    fn a_printed_formula_reads_back() {
        for_all(200, 12, |formula: Formula| {
            assert_eq!(Formula::parse(&formula.to_string()).unwrap(), formula);
        });
    }
}
