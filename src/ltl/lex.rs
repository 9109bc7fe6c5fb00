//! The tokens of a formula, in all their spellings.

use super::Vocabulary;
use crate::base::error::Result;
use crate::base::source::{Source, Span, is_quote, is_space, until_quote};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Token {
    /// An operator or a bracket, in its plain spelling.
    Symbol(&'static str),
    Number(String),
    Atom(String),
    End,
}

/// Longer spellings come before those that they start with.
const SYMBOLS: [(&str, &[&str]); 21] = [
    ("<->", &["<-->", "<->", "<=>", "↔", "⇔", "⟷", "⟺", "≡"]),
    ("->", &["-->", "->", "=>", "−>", "–>", "→", "⇒", "⟶", "⟹"]),
    ("G", &["[]", "□", "⬜", "◻", "☐"]),
    ("F", &["<>", "◇", "◊", "♢", "⋄", "♦", "⬦"]),
    ("X", &["○", "◯", "⃝", "⚪"]),
    ("&", &["&&", "&", "/\\", "∧", "⋀", "∩", "*"]),
    ("|", &["||", "|", "\\/", "∨", "⋁", "∪", "∣", "+"]),
    ("xor", &["^", "⊕", "⊻"]),
    ("!", &["!", "~", "¬"]),
    ("true", &["⊤"]),
    ("false", &["⊥"]),
    ("<=", &["<=", "≤"]),
    (">=", &[">=", "≥"]),
    ("<", &["<"]),
    (">", &[">"]),
    (",", &[",", "..", ":"]),
    ("$", &["$", "∞"]),
    ("(", &["("]),
    (")", &[")"]),
    ("[", &["["]),
    ("]", &["]"]),
];

/// The plain spelling of a word that is an operator or a constant.
pub(super) fn keyword(word: &str) -> Option<&'static str> {
    let constant = ["true", "false"].into_iter().find(|constant| constant.eq_ignore_ascii_case(word));
    constant
        .or_else(|| ["X", "F", "G", "U", "R", "W", "M", "xor"].into_iter().find(|&known| known == word))
        .or((word == "V").then_some("R"))
}

/// Papers set operators and atoms in mathematical alphabets, such as 𝐆 and 𝑎.
fn plain(character: char) -> char {
    match u32::from(character).checked_sub(0x1d400) {
        Some(offset) if offset < 13 * 52 => char::from([b'A', b'a'][(offset % 52 / 26) as usize] + (offset % 26) as u8),
        _ if character == 'ℎ' => 'h',
        _ if character == 'ℛ' => 'R',
        _ => character,
    }
}

pub(super) fn is_word_part(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

pub(super) fn tokens(source: &Source, range: Span, vocabulary: Option<&dyn Vocabulary>) -> Result<Vec<(Token, Span)>> {
    let end = range.end.min(source.text.len());
    let (mut tokens, mut at) = (Vec::new(), range.start);
    while let Some(first) = source.text[at..end].chars().next() {
        let rest = &source.text[at..end];
        let spelt = |&(symbol, spellings): &(&'static str, &[&str])| {
            Some((symbol, spellings.iter().find(|&text| rest.starts_with(text))?.len()))
        };
        let mut length = first.len_utf8();
        if is_word_part(first) {
            length = rest.find(|character| !is_word_part(character)).unwrap_or(rest.len());
            split_word(&rest[..length], at, vocabulary, &mut tokens);
        } else if is_quote(first) || matches!(first, '\'' | '‘') {
            let closes =
                |character: char| if is_quote(first) { is_quote(character) } else { matches!(character, '\'' | '’') };
            let (name, closed) = until_quote(&rest[length..], closes)
                .ok_or_else(|| source.error(at..at + length, "this quote is never closed"))?;
            length += closed;
            tokens.push((Token::Atom(name), at..at + length));
        } else if let Some((symbol, bytes)) = SYMBOLS.iter().find_map(spelt) {
            length = bytes;
            tokens.push((Token::Symbol(symbol), at..at + length));
        } else if !(is_space(first) || matches!(first, '\u{fe0e}' | '\u{fe0f}')) {
            let is_of_a_condition = "=≠-−/%.?".contains(first);
            let advice =
                if is_of_a_condition { "; a condition on variables goes in quotes, as in F \"x=3\"" } else { "" };
            return Err(source.error(at..at + length, format!("`{first}` has no meaning in a formula{advice}")));
        }
        at += length;
    }
    tokens.push((Token::End, end..end));
    Ok(tokens)
}

/// `GFa` is `G F a`, unless the model knows the word.
fn split_word(word: &str, start: usize, vocabulary: Option<&dyn Vocabulary>, tokens: &mut Vec<(Token, Span)>) {
    let text: String = word.chars().map(plain).collect();
    let knows = |name: &str| keyword(name).is_some() || vocabulary.is_some_and(|vocabulary| vocabulary.knows(name));
    let mut operators = text.bytes().take_while(|byte| b"XFG".contains(byte)).count();
    // As in Spot, `G1` is a name.
    if text[operators..].starts_with(|next: char| next.is_ascii_digit()) && !knows(&text[operators..]) {
        operators = operators.saturating_sub(1);
    }
    let is_misspelt = |name: &str| vocabulary.is_some_and(|vocabulary| vocabulary.resembles(name));
    let operators = (0..=operators)
        .find(|&count| knows(&text[count..]))
        .or_else(|| (operators.saturating_sub(1)..=operators).find(|&count| is_misspelt(&text[count..])))
        .unwrap_or(operators);
    let mut offsets = word.char_indices().map(|(at, character)| start + at..start + at + character.len_utf8());
    for (count, span) in (0..operators).zip(&mut offsets) {
        tokens.extend(keyword(&text[count..=count]).map(|symbol| (Token::Symbol(symbol), span)));
    }
    let name = &text[operators..];
    let token = match keyword(name) {
        Some(symbol) => Token::Symbol(symbol),
        None if name.bytes().all(|byte| byte.is_ascii_digit()) => Token::Number(name.to_owned()),
        None => Token::Atom(name.to_owned()),
    };
    tokens.extend(offsets.next().map(|span| (token, span.start..start + word.len())));
}
