//! The tokens of the PRISM language and of its properties, read on demand.

use crate::base::source::{Source, Span, is_quote, is_space};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::model) enum Token<'a> {
    /// A name or a keyword.
    Word(&'a str),
    /// In its plain spelling.
    Symbol(&'static str),
    Number(&'a str),
    Quoted(&'a str),
    Invalid,
    End,
}

/// Longer symbols come before those that they start with.
const SYMBOLS: [&str; 33] = [
    "(", ")", "'", "&", ":", ";", "+", "<=>", "<=", "<<", "<", "=>", "=", "->", "-", ">=", ">", "!=", "!", "|||", "||",
    "|", "[", "]", "..", ",", "*", "/", "?", "^", "{", "}", "%",
];

/// Characters that a paper or a word processor has in place of a token.
const TYPESET: [(&str, Token); 13] = [
    ("¬", Token::Symbol("!")),
    ("∧", Token::Symbol("&")),
    ("∨", Token::Symbol("|")),
    ("⇒→⟹", Token::Symbol("=>")),
    ("⇔↔⟺", Token::Symbol("<=>")),
    ("≤", Token::Symbol("<=")),
    ("≥", Token::Symbol(">=")),
    ("≠", Token::Symbol("!=")),
    ("−", Token::Symbol("-")),
    ("’′", Token::Symbol("'")),
    ("□◻", Token::Word("G")),
    ("◇◊♢⋄", Token::Word("F")),
    ("○◯", Token::Word("X")),
];

/// The first token at or after `offset`.
pub(in crate::model) fn token_at(source: &Source, offset: usize) -> (Token<'_>, Span) {
    let mut rest = source.text[offset..].trim_start_matches(is_space);
    while rest.starts_with("//") {
        rest = rest.split_once('\n').map_or("", |(_, below)| below.trim_start_matches(is_space));
    }
    let start = source.text.len() - rest.len();
    let (token, length) = match rest.chars().next() {
        None => (Token::End, 0),
        Some(first) if first.is_ascii_alphabetic() || first == '_' => {
            let length = rest.bytes().take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'_').count();
            (Token::Word(&rest[..length]), length)
        }
        Some(_) if digits(rest.strip_prefix('.').unwrap_or(rest)) > 0 => {
            let length = number_length(rest);
            (Token::Number(&rest[..length]), length)
        }
        Some(first) if is_quote(first) => {
            let inner = &rest[first.len_utf8()..];
            match inner.char_indices().find(|&(_, next)| is_quote(next) || next == '\n') {
                Some((end, close)) if close != '\n' => {
                    (Token::Quoted(&inner[..end]), first.len_utf8() + end + close.len_utf8())
                }
                _ => (Token::Invalid, first.len_utf8()),
            }
        }
        Some(first) => {
            match SYMBOLS.iter().find(|symbol| symbol.as_bytes()[0] == rest.as_bytes()[0] && rest.starts_with(**symbol))
            {
                Some(symbol) => (Token::Symbol(symbol), symbol.len()),
                None => (
                    TYPESET
                        .iter()
                        .find(|(spellings, _)| spellings.contains(first))
                        .map_or(Token::Invalid, |&(_, token)| token),
                    first.len_utf8(),
                ),
            }
        }
    };
    (token, start..start + length)
}

fn digits(text: &str) -> usize {
    text.bytes().take_while(u8::is_ascii_digit).count()
}

fn number_length(text: &str) -> usize {
    let mut length = digits(text);
    if text[length..].starts_with('.') && !text[length..].starts_with("..") {
        length += 1 + digits(&text[length + 1..]);
    }
    if let Some(exponent) = text[length..].strip_prefix(['e', 'E']) {
        let unsigned = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
        if digits(unsigned) > 0 {
            length = text.len() - unsigned.len() + digits(unsigned);
        }
    }
    length
}
