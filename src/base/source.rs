//! Input text: the one place that decodes files, and that points at a place in them.

use super::error::{Error, Result};
use super::limits::MAX_NESTING;
use super::message::{Message, Place, message};
use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use std::borrow::Cow;
use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

/// Byte offsets into a [`Source`].
pub(crate) type Span = Range<usize>;

/// Bytes of a long line that are shown on each side of an error.
const CONTEXT: usize = 60;

/// Text with `\n` line ends and no byte-order mark, and the name that messages give it.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub name: String,
    pub text: String,
}

impl Source {
    pub fn new(name: impl Into<String>, text: &str) -> Self {
        let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
        Self { name: name.into(), text: text.replace("\r\n", "\n").replace('\r', "\n") }
    }

    pub fn read(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let bytes = std::fs::read(path).map_err(|cause| Error::input(format!("cannot read {name}: {cause}")))?;
        let text = decode(&bytes).map_err(|cause| Error::input(format!("{name}: {cause}")))?;
        Ok(Self::new(name, &text))
    }

    pub fn error(&self, span: Span, message: impl Into<Message>) -> Error {
        Error::input(self.annotate(span, message.into()))
    }

    pub fn limit(&self, span: Span, message: impl Into<Message>) -> Error {
        Error::limit(self.annotate(span, message.into()))
    }

    pub fn warning(&self, offset: usize, message: impl Display) -> String {
        format!("{}: {message}", self.place(offset))
    }

    /// The text for a parser that knows only ASCII's spaces. Every other space becomes as many of those
    /// as it has bytes, so offsets stay. `literal` gives the length of a string or a comment that
    /// starts a text, and these are left alone.
    pub fn with_plain_spaces(&self, literal: fn(&str) -> Option<usize>) -> Cow<'_, str> {
        let is_fancy = |character: char| !character.is_ascii() && is_space(character);
        if self.text.is_ascii() || !self.text.contains(is_fancy) {
            return Cow::Borrowed(&self.text);
        }
        let (mut plain, mut rest) = (String::with_capacity(self.text.len()), self.text.as_str());
        while let Some(first) = rest.chars().next() {
            let (piece, after) = rest.split_at(literal(rest).unwrap_or(first.len_utf8()));
            if is_fancy(first) {
                plain.extend(piece.bytes().map(|_| ' '))
            } else {
                plain.push_str(piece)
            }
            rest = after;
        }
        Cow::Owned(plain)
    }

    /// A syntax error at the token that `span` covers. An empty span is the end of the input.
    pub fn unexpected(&self, span: Span, expected: &str) -> Error {
        let found = match self.text[span.clone()].chars().take(CONTEXT).collect::<String>() {
            token if token.is_empty() => "the input ends".to_owned(),
            token => format!("found `{token}`"),
        };
        self.error(span, format!("expected {expected}, but {found}"))
    }

    pub fn too_deep(&self, span: Span) -> Error {
        self.limit(span, format!("this is nested more than {MAX_NESTING} deep"))
    }

    pub fn place(&self, offset: usize) -> Place {
        let (line, start) = self.line_of(offset);
        let column = self.text[start..self.text.floor_char_boundary(offset)].chars().count() + 1;
        Place { source: self.name.clone(), line, column }
    }

    /// The offset of a line and a byte column, both counted from 1.
    pub fn offset(&self, line: usize, column: usize) -> usize {
        let start: usize = self.text.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum();
        start + column.saturating_sub(1)
    }

    fn line_of(&self, offset: usize) -> (usize, usize) {
        let before = &self.text[..self.text.floor_char_boundary(offset)];
        (before.matches('\n').count() + 1, before.rfind('\n').map_or(0, |at| at + 1))
    }

    fn annotate(&self, span: Span, cause: Message) -> Message {
        let text = &self.text;
        let start = text.floor_char_boundary(span.start.min(text.trim_end().len()));
        let (line, line_start) = self.line_of(start);
        let line_end = text[start..].find('\n').map_or(text.len(), |at| start + at);
        let end = text.floor_char_boundary(span.end.clamp(start, line_end).min(start + CONTEXT));
        let from = text.floor_char_boundary(start.saturating_sub(CONTEXT).max(line_start));
        let to = text.floor_char_boundary((end + CONTEXT).min(line_end));
        let marked = AnnotationKind::Primary.span(start - from..end - from);
        let snippet = Snippet::source(&text[from..to]).line_start(line).annotation(marked);
        let report = [annotate_snippets::Group::with_level(Level::ERROR).element(snippet)];
        let picture = Renderer::plain().term_width(8 * CONTEXT).render(&report);
        message!(self.place(start), ": ", cause, "\n", picture.trim_end())
    }
}

/// UTF-8, or UTF-16 or UTF-32 where the bytes show it. A byte that is not UTF-8 is Latin-1.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, String> {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] => decode_utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => decode_utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => decode_utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => decode_utf16(bytes, u16::from_be_bytes),
        _ if bytes.contains(&0) => None,
        _ => Some(decode_bytes(bytes)?),
    };
    text.filter(|text| !text.contains('\0'))
        .ok_or_else(|| "this is not a text file in UTF-8, UTF-16 or Latin-1".to_owned())
}

fn decode_bytes(bytes: &[u8]) -> Result<String, String> {
    let mut text = String::with_capacity(bytes.len());
    for (number, line) in (1..).zip(bytes.split_inclusive(|&byte| byte == b'\n')) {
        if std::str::from_utf8(line).is_err() && has_other_script(line) {
            return Err(format!("line {number} is in a code page other than Latin-1; save the file as UTF-8"));
        }
        for chunk in line.utf8_chunks() {
            text += chunk.valid();
            text.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
        }
    }
    Ok(text)
}

/// Western words have few accents in a row. Other code pages cannot be told apart, which matters
/// only before a comment.
fn has_other_script(line: &[u8]) -> bool {
    let comment = line.windows(2).position(|pair| matches!(pair, [b'#', _] | b"//" | b"/*"));
    let mut runs = line[..comment.unwrap_or(line.len())].split(u8::is_ascii);
    runs.any(|run| run.len() > 3 && std::str::from_utf8(run).is_err())
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    char::decode_utf16(units.iter().copied().map(unit)).collect::<Result<_, _>>().ok()
}

fn decode_utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    units.iter().map(|&bytes| char::from_u32(unit(bytes))).collect()
}

/// White space, with the characters of no width that come along with text from a web page.
pub(crate) fn is_space(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{180e}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}')
}

/// The bytes of the string that starts `text`, if `quote` opens one. One that is never closed takes all.
pub(crate) fn string_length(text: &str, quote: &str, has_escapes: bool) -> Option<usize> {
    let mut characters = text.strip_prefix(quote)?.chars();
    while !characters.as_str().starts_with(quote) {
        match characters.next() {
            None => return Some(text.len()),
            Some('\\') if has_escapes => drop(characters.next()),
            Some(_) => {}
        }
    }
    Some(text.len() - characters.as_str().len() + quote.len())
}

/// Whether `character` opens or closes a quotation, as typed or as a word processor sets it.
pub(crate) fn is_quote(character: char) -> bool {
    matches!(character, '"' | '“' | '”' | '„')
}

/// The unescaped text up to the closing quote, and the bytes up to and including it.
pub(crate) fn until_quote(text: &str, closes: impl Fn(char) -> bool) -> Option<(String, usize)> {
    let (mut name, mut characters) = (String::new(), text.char_indices());
    loop {
        match characters.next()? {
            (_, '\\') => name.push(characters.next()?.1),
            (at, character) if closes(character) => return Some((name, at + character.len_utf8())),
            (_, character) => name.push(character),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_point_at_line_and_column() {
        let source = Source::new("m.prism", "one\r\ntwö three\r\n");
        let message = source.error(9..14, "no").to_string();
        assert!(message.starts_with("m.prism:2:5: no\n"), "{message}");
        assert!(message.contains("2 | twö three\n  |     ^^^^^"), "{message}");
    }

    #[test]
    fn long_lines_are_cut() {
        let source = Source::new("f", &"é".repeat(100_000));
        assert!(source.error(5001..90_000, "no").to_string().len() < 600);
    }

    #[test]
    fn only_a_comment_may_be_in_an_unknown_code_page() {
        assert_eq!(decode(b"a = 'caf\xe9 \xc3\xa9' # \xcc\xe8\xf0\xf3").unwrap(), "a = 'café é' # Ìèðó");
        assert!(decode(b"\na = '\xcc\xe8\xf0\xf3'").unwrap_err().starts_with("line 2 is in a code page"));
    }

    #[test]
    fn binary_files_are_refused() {
        assert!(decode(b"PK\x03\x04\0\0\x08").is_err());
        assert!(decode(b"\xff\xfea").is_err());
    }
}
