//! Reading versioned TOML files with located errors.

use super::error::Result;
use super::source::{Source, Span, is_quote, is_space, string_length};
use super::suggest::hint;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::Spanned;

#[derive(Deserialize)]
struct Header {
    version: Option<Spanned<u32>>,
}

/// Reads a file whose `version` is at most `newest`. A file without one is of version 1.
pub(crate) fn parse<T: DeserializeOwned>(source: &Source, newest: u32) -> Result<T> {
    // The version comes first: a newer file is likely to have keys that this reader lacks.
    if let Some(version) = deserialize::<Header>(source)?.version
        && !(1..=newest).contains(version.get_ref())
    {
        return Err(source.error(version.span(), unknown_version(*version.get_ref(), newest)));
    }
    deserialize(source)
}

pub(crate) fn unknown_version(found: u32, newest: u32) -> String {
    format!("format version {found} is unknown: this ltlcheck reads versions 1 to {newest}")
}

fn deserialize<T: DeserializeOwned>(source: &Source) -> Result<T> {
    toml::from_str(&source.with_plain_spaces(literal_length)).map_err(|error| {
        let span = error.span().unwrap_or(0..0);
        let mut message = with_suggestion(error.message());
        let found = source.text.get(span.start..).and_then(|rest| rest.chars().next());
        if found.is_some_and(|found| found != '"' && is_quote(found)) {
            message += "; TOML needs straight quotes (\")";
        }
        source.error(span, message)
    })
}

/// The bytes of the comment or the string that starts `text`.
fn literal_length(text: &str) -> Option<usize> {
    if text.starts_with('#') {
        return Some(text.find('\n').unwrap_or(text.len()));
    }
    let quote = ["\"\"\"", "'''", "\"", "'"].into_iter().find(|quote| text.starts_with(quote))?;
    let length = string_length(text, quote, quote.starts_with('"'))?;
    // The content of a multi-line string may end in quotes.
    Some(length + text[length..].bytes().take_while(|&byte| byte == quote.as_bytes()[0]).count())
}

/// Turns serde's "unknown field `x`, expected one of `a`, `b`" into a suggestion.
pub(crate) fn with_suggestion(message: &str) -> String {
    let mut names = message.split('`').skip(1).step_by(2);
    let what = [("unknown field", "key"), ("unknown variant", "value")]
        .into_iter()
        .find(|(start, _)| message.starts_with(start));
    match (what, names.next()) {
        (Some((_, what)), Some(wrong)) => format!("unknown {what} `{wrong}`{}", hint(wrong, names)),
        _ => message.to_owned(),
    }
}

/// The place of `key` in the table that starts at `table`, or else of the table.
pub(crate) fn key_span(source: &Source, table: Span, key: &str) -> Span {
    let text = &source.text;
    let is_key = |&at: &usize| {
        let line = &text[text[..at].rfind('\n').map_or(0, |end| end + 1)..at];
        let line = line.trim_end_matches(is_space);
        let starts_entry = line.is_empty() || line.ends_with(['{', ',', '.']) && !line.contains('#');
        starts_entry && text[at + key.len()..].trim_start_matches(is_space).starts_with('=')
    };
    let found = text[table.start..].match_indices(key).map(|(at, _)| table.start + at).find(is_key);
    found.map_or(table, |at| at..at + key.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pasted_spaces_are_spaces_except_within_strings() {
        let text = "# it's\n_a_=_'1_\\'_\n'b_'_=_\"2\\\"_#\"_# \"\nc_=_[_'''_'3''''_,_\"\"\"4_\"\"\"\"_,_''_]_\n";
        for space in ["\u{a0}", "\u{202f}", "\u{200b}", "\u{2060}", "\u{3000}"] {
            let table: toml::Table = deserialize(&Source::new("t", &text.replace('_', space))).unwrap();
            let expected = r#"{"a":"1_\\","b_":"2\"_#","c":["_'3'","4_\"",""]}"#.replace('_', space);
            assert_eq!(serde_json::to_string(&table).unwrap(), expected);
        }
    }

    #[test]
    fn a_place_after_a_pasted_space_is_that_of_the_file() {
        let error = deserialize::<toml::Table>(&Source::new("t", "a\u{202f}=\u{a0}?")).unwrap_err();
        assert!(error.to_string().starts_with("t:1:5: "), "{error}");
    }
}
