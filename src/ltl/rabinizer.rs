//! Reading formulas as Rabinizer 4 does.
//!
//! Its syntax differs from Spot's. All binary operators but `&` and `|` share one level, bind tighter than those two,
//! and group to the right. A name begins with a small letter, `_` or `L`, and any other capital begins an operator.

use super::{Binary, Formula, Node, Unary, Window};
use crate::base::error::{Error, Result};
use crate::base::limits::{MAX_ATOMS, MAX_NESTING, with_deep_stack};
use crate::base::source::{Source, Span};

#[derive(Clone, Copy, PartialEq)]
enum Token<'a> {
    Constant(bool),
    Atom(&'a str),
    Unary(Unary),
    Binary(Binary),
    And,
    Or,
    Open,
    Close,
    End,
}

const UNBOUNDED: Window = Window { from: 0, to: None };

const SPELLINGS: [(Token, &[&str]); 17] = [
    (Token::Constant(true), &["tt", "true", "1"]),
    (Token::Constant(false), &["ff", "false", "0"]),
    (Token::Unary(Unary::Not), &["!", "NOT"]),
    (Token::Unary(Unary::Next), &["X"]),
    (Token::Unary(Unary::Finally(UNBOUNDED)), &["F"]),
    (Token::Unary(Unary::Globally(UNBOUNDED)), &["G"]),
    (Token::Binary(Binary::Implies), &["->", "-->", "=>", "==>", "IMP"]),
    (Token::Binary(Binary::Iff), &["<->", "<=>", "BIIMP"]),
    (Token::Binary(Binary::Xor), &["^", "XOR", "xor"]),
    (Token::Binary(Binary::Until(UNBOUNDED)), &["U"]),
    (Token::Binary(Binary::WeakUntil(UNBOUNDED)), &["W"]),
    (Token::Binary(Binary::Release(UNBOUNDED)), &["R"]),
    (Token::Binary(Binary::StrongRelease(UNBOUNDED)), &["M"]),
    (Token::And, &["&", "&&", "AND"]),
    (Token::Or, &["|", "||", "OR"]),
    (Token::Open, &["("]),
    (Token::Close, &[")"]),
];

impl Formula {
    /// Reads Rabinizer's syntax. What that cannot read at all, such as `F<=3 a`, is read in Spot's.
    pub(crate) fn parse_as_rabinizer(text: &str) -> Result<Self> {
        let source = Source::new("formula", text);
        let has_constant_as_atom = |formula: &Self| formula.atoms().any(|atom| matches!(atom, "tt" | "ff"));
        match read(&source) {
            Ok(Parser { ambiguity: Some(span), .. }) => Err(source.error(
                span,
                "Rabinizer's manual and its parser disagree on how far this operator reaches, since two binary \
                 operators follow it; add brackets, as in `(!a) U b U c` or `!(a U b) U c`",
            )),
            Ok(parser) => Ok(parser.formula),
            Err(error) => Self::parse(text).ok().filter(|formula| !has_constant_as_atom(formula)).ok_or(error),
        }
    }
}

/// The token that `text` begins with, and its length. The longest wins, and an operator wins over a name.
fn first_token(text: &str) -> Option<(Token<'_>, usize)> {
    if let Some(quote) = text.chars().next().filter(|first| matches!(first, '"' | '\'')) {
        let name = text[1..].split_once(quote)?.0;
        return (!name.is_empty()).then_some((Token::Atom(name), name.len() + 2));
    }
    let name = text.starts_with(|first: char| first.is_ascii_lowercase() || matches!(first, '_' | 'L')).then(|| {
        let length = text.bytes().take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'_').count();
        (Token::Atom(&text[..length]), length)
    });
    let operators = SPELLINGS.iter().flat_map(|&(token, spellings)| {
        spellings.iter().filter(|&spelling| text.starts_with(spelling)).map(move |spelling| (token, spelling.len()))
    });
    name.into_iter().chain(operators).max_by_key(|&(_, length)| length)
}

fn read(source: &Source) -> Result<Parser<'_>> {
    let (text, mut tokens, mut at) = (&source.text, Vec::new(), 0);
    while let Some((blank, first)) = text[at..].char_indices().find(|(_, next)| !next.is_ascii_whitespace()) {
        at += blank;
        let expected = "an operator, a name that begins with a small letter, or a name in quotes";
        let (token, length) =
            first_token(&text[at..]).ok_or_else(|| source.unexpected(at..at + first.len_utf8(), expected))?;
        tokens.push((token, at..at + length));
        at += length;
    }
    tokens.push((Token::End, text.len()..text.len()));
    let mut parser = Parser { source, tokens, next: 0, formula: Formula::empty(), ambiguity: None };
    with_deep_stack(|| parser.junction(Token::Or, 0))?;
    if parser.eat(Token::End) { Ok(parser) } else { Err(parser.unexpected("an operator or the end of the formula")) }
}

struct Parser<'a> {
    source: &'a Source,
    tokens: Vec<(Token<'a>, Span)>,
    next: usize,
    formula: Formula,
    /// A unary operator that two binary ones follow without brackets. Rabinizer's manual reads `!a U b U c` as
    /// `(!a) U (b U c)`, but its grammar lets the `!` reach over `a U b`.
    ambiguity: Option<Span>,
}

impl Parser<'_> {
    fn span(&self) -> Span {
        self.tokens[self.next].1.clone()
    }

    fn eat(&mut self, token: Token) -> bool {
        let is_next = self.tokens[self.next].0 == token;
        self.next += usize::from(is_next);
        is_next
    }

    fn unexpected(&self, expected: &str) -> Error {
        self.source.unexpected(self.span(), expected)
    }

    /// A list with `|`, whose parts are lists with `&`.
    fn junction(&mut self, separator: Token, depth: usize) -> Result<usize> {
        let (mut parts, is_or) = (Vec::new(), separator == Token::Or);
        while parts.is_empty() || self.eat(separator) {
            parts.push(if is_or { self.junction(Token::And, depth + 1)? } else { self.chain(depth + 1)?.0 });
        }
        Ok(match parts[..] {
            [only] => only,
            _ => self.formula.push(if is_or { Node::Or(parts) } else { Node::And(parts) }),
        })
    }

    /// Operands with binary operators between them. Also returns how many operators there are.
    fn chain(&mut self, depth: usize) -> Result<(usize, usize)> {
        let prefix = matches!(self.tokens[self.next].0, Token::Unary(_)).then(|| self.span());
        let left = self.operand(depth)?;
        let Token::Binary(operator) = self.tokens[self.next].0 else { return Ok((left, 0)) };
        self.next += 1;
        let (right, later) = self.chain(depth + 1)?;
        if later > 0 && prefix.is_some() {
            self.ambiguity = prefix;
        }
        Ok((self.formula.push(Node::Binary(operator, left, right)), later + 1))
    }

    fn operand(&mut self, depth: usize) -> Result<usize> {
        let (token, span) = self.tokens[self.next].clone();
        if depth > MAX_NESTING {
            return Err(self.source.too_deep(span));
        }
        self.next += 1;
        match token {
            Token::Constant(value) => Ok(self.formula.push(Node::Constant(value))),
            Token::Atom(name) => {
                let node = self.formula.push_atom(name);
                if self.formula.atoms.len() > MAX_ATOMS {
                    let reason = format!("a formula may have at most {MAX_ATOMS} different atoms");
                    return Err(self.source.limit(span, reason));
                }
                Ok(node)
            }
            Token::Unary(operator) => {
                let operand = self.operand(depth + 1)?;
                Ok(self.formula.push(Node::Unary(operator, operand)))
            }
            Token::Open => {
                let inner = self.junction(Token::Or, depth)?;
                if self.eat(Token::Close) { Ok(inner) } else { Err(self.unexpected("`)`")) }
            }
            _ => Err(self.source.unexpected(span, "a name, `(` or a unary operator")),
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::ErrorKind;
    use crate::ltl::Formula;

    #[test]
    fn precedence_and_spellings_are_those_of_rabinizer() {
        for (text, in_spots_syntax) in [
            ("a & b -> c", "a & (b -> c)"),
            ("a -> b | c", "(a -> b) | c"),
            ("a U b -> c", "a U (b -> c)"),
            ("a xor b ^ c XOR d & e", "(a xor (b xor (c xor d))) & e"),
            ("a <=> b | c BIIMP d", "(a <-> b) | (c <-> d)"),
            ("a ==> b --> c IMP d", "a -> (b -> (c -> d))"),
            ("!a U b && G c W X d", "((!a) U b) & ((G c) W (X d))"),
            ("a U !b U c", "a U ((!b) U c)"),
            ("tt U ff OR 1 R 0", "(true U false) | (true R false)"),
            ("(F a)AND(G NOTb)", "F a & G !b"),
            ("aUb Uc", "\"aUb\" U c"),
            ("GFa M XF1", "(G F a) M (X F true)"),
            ("ttx | xor1 | Left | 'tt' | \"a b\"", "ttx | xor1 | \"Left\" | \"tt\" | \"a b\""),
            ("F<=3 a & []<>Door", "F<=3 a & G F \"Door\""),
        ] {
            let [read, meant] = [Formula::parse_as_rabinizer(text), Formula::parse(in_spots_syntax)];
            assert_eq!(read.unwrap().to_string(), meant.unwrap().to_string(), "{text}");
        }
    }

    #[test]
    fn what_could_be_misread_is_refused() {
        for (text, part) in [
            ("!a U b U c", "formula:1:1: Rabinizer's manual"),
            ("a & G b -> c U d", "add brackets"),
            ("tt U<=3 a", "formula:1:5: expected an operator"),
            ("a U", "formula:1:4: expected a name"),
            ("(a", "expected `)`"),
            ("", "expected a name"),
        ] {
            let message = Formula::parse_as_rabinizer(text).unwrap_err().to_string();
            assert!(message.contains(part), "{message}");
        }
        for deep in ["(".repeat(100_000), "X".repeat(100_000) + "a", "a U ".repeat(100_000) + "a"] {
            assert_eq!(Formula::parse_as_rabinizer(&deep).unwrap_err().kind(), ErrorKind::Limit);
        }
    }
}
