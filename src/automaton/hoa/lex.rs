//! The tokens of HOA.

use crate::base::error::Result;
use crate::base::source::{Source, Span, is_quote, is_space};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    /// A name with a colon after it, such as `States:`.
    Header(&'a str),
    /// A name, an alias, a bracket, an operator, or a marker such as `--BODY--`.
    Word(&'a str),
    Number(u32),
    Text(String),
    End,
}

pub(super) fn tokens(source: &Source) -> Result<Vec<(Token<'_>, Span)>> {
    let text = &source.text;
    let (mut tokens, mut at) = (Vec::new(), 0);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let run = |part: fn(char) -> bool| 1 + rest[1..].find(|next| !part(next)).unwrap_or(rest.len() - 1);
        let here = at..at + first.len_utf8();
        let marker = || ["--BODY--", "--END--", "--ABORT--"].into_iter().find(|marker| rest.starts_with(marker));
        let (token, length) = match first {
            _ if is_space(first) => (None, first.len_utf8()),
            '/' if rest.starts_with("/*") => {
                (None, comment_length(rest).ok_or_else(|| source.error(here, "this comment is never closed"))?)
            }
            '"' => {
                let (text, length) = string(rest).ok_or_else(|| source.error(here, "this string is never closed"))?;
                (Some(Token::Text(text)), length)
            }
            '0'..='9' => {
                let length = run(|next| next.is_ascii_digit());
                let number = rest[..length]
                    .parse::<i32>()
                    .map_err(|_| source.error(at..at + length, "this number is too large"))?;
                (Some(Token::Number(number as u32)), length)
            }
            'a'..='z' | 'A'..='Z' | '_' | '@' => match run(|next| next.is_ascii_alphanumeric() || "_-.".contains(next))
            {
                length if rest[length..].starts_with(':') => (Some(Token::Header(&rest[..length])), length + 1),
                length => (Some(Token::Word(&rest[..length])), length),
            },
            '[' | ']' | '{' | '}' | '(' | ')' | '&' | '|' | '!' => (Some(Token::Word(&rest[..1])), 1),
            _ if is_quote(first) => return Err(source.error(here, "HOA needs straight quotes (\")")),
            _ => marker()
                .map(|marker| (Some(Token::Word(marker)), marker.len()))
                .ok_or_else(|| source.error(here, format!("`{first}` has no meaning in HOA")))?,
        };
        tokens.extend(token.map(|token| (token, at..at + length)));
        at += length;
    }
    tokens.push((Token::End, at..at));
    Ok(tokens)
}

/// Comments nest.
fn comment_length(text: &str) -> Option<usize> {
    let (mut depth, mut at) = (1, 2);
    while depth > 0 {
        (depth, at) = match text.as_bytes().get(at..at + 2)? {
            b"/*" => (depth + 1, at + 2),
            b"*/" => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
    }
    Some(at)
}

fn string(text: &str) -> Option<(String, usize)> {
    crate::base::source::until_quote(&text[1..], |character| character == '"')
        .map(|(content, length)| (content, length + 1))
}
