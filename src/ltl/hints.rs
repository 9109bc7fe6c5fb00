//! What the writer of a formula that cannot be read is likely to have meant.
//!
//! Words such as `next` stay free for labels, so they are explained only once reading has failed.

use super::Vocabulary;
use super::lex::is_word_part;
use crate::base::error::Error;
use crate::base::source::{Source, Span, is_space};

const BINARY_WORDS: [(&str, &[&str]); 9] = [
    ("&", &["and"]),
    ("|", &["or"]),
    ("xor", &["xor"]),
    ("->", &["implies", "imply", "then"]),
    ("<->", &["iff", "equiv", "equivalent"]),
    ("U", &["until", "u"]),
    ("W", &["unless", "weak", "weakuntil", "weak_until", "w"]),
    ("R", &["release", "releases", "r", "v"]),
    ("M", &["m"]),
];

const UNARY_WORDS: [(&str, &[&str]); 5] = [
    ("!", &["not", "neg"]),
    ("X", &["next"]),
    ("F", &["eventually", "finally", "sometime", "sometimes", "future"]),
    ("G", &["always", "globally", "henceforth", "forever"]),
    ("G !", &["never"]),
];

fn look_up(table: &[(&str, &[&str])], word: &str) -> Option<String> {
    let entry = table.iter().find(|(_, words)| words.iter().any(|known| known.eq_ignore_ascii_case(word)));
    entry.map(|(operator, _)| (*operator).to_owned())
}

fn is_temporal_letter(character: char) -> bool {
    "XFG".contains(character.to_ascii_uppercase())
}

fn unary_operator(word: &str) -> Option<String> {
    look_up(&UNARY_WORDS, word).or_else(|| word.chars().all(is_temporal_letter).then(|| word.to_ascii_uppercase()))
}

/// The error for a word that stands for an operator, if reading the formula in `range` has stopped at
/// or just after one.
pub(super) fn misspelt_operator(
    source: &Source,
    range: Span,
    stop: usize,
    vocabulary: Option<&dyn Vocabulary>,
) -> Option<Error> {
    let text = &source.text;
    let word_start = |end: usize| range.start + text[range.start..end].trim_end_matches(is_word_part).len();
    let current = word_start(stop)..range.end - text[stop..range.end].trim_start_matches(is_word_part).len();
    let previous_end = range.start + text[range.start..stop].trim_end_matches(is_space).len();
    let explain = |span: Span, operator: fn(&str) -> Option<String>| {
        let word = &text[span.clone()];
        let is_label = vocabulary.is_some_and(|vocabulary| vocabulary.knows(word));
        let operator = operator(word).filter(|operator| operator != word && !is_label)?;
        Some(source.error(span, format!("`{word}` is not an operator; write `{operator}`")))
    };
    explain(current, |word| look_up(&BINARY_WORDS, word))
        .or_else(|| explain(word_start(previous_end)..previous_end, unary_operator))
}

/// The error for a comparison such as `x<2`, if reading the formula in `range` has stopped at its sign. `f<=3 a` is
/// no comparison, since an operand follows the number.
pub(super) fn unquoted_comparison(source: &Source, range: Span, stop: usize) -> Option<Error> {
    let (before, rest) = (&source.text[range.start..stop], &source.text[stop..range.end]);
    let after_sign = rest.trim_start_matches(['<', '>', '=', '≤', '≥']);
    let sign = &rest[..rest.len() - after_sign.len()];
    let left = before.trim_end_matches(is_space);
    let name = &left[left.trim_end_matches(is_word_part).len()..];
    let right = after_sign.trim_start_matches(is_space);
    let after = right.trim_start_matches(is_word_part);
    let (value, following) = (&right[..right.len() - after.len()], after.trim_start_matches(is_space));
    let next_word = &following[..following.len() - following.trim_start_matches(is_word_part).len()];
    let has_operand = following.starts_with(|next| is_word_part(next) || "(!\"".contains(next))
        && !matches!(next_word, "U" | "W" | "R" | "M" | "V" | "xor");
    if has_operand && unary_operator(name).is_some() {
        return None;
    }
    let example = if name.is_empty() || value.is_empty() { "x>3".to_owned() } else { format!("{name}{sign}{value}") };
    let advice = format!("expected an operator; a condition on variables goes in quotes, as in F \"{example}\"");
    Some(source.error(stop..stop + sign.len(), advice))
}

/// A clause for an unknown atom such as `gfa`, which is a label with operators in lower case before it.
pub(super) fn glued_operators(atom: &str, vocabulary: &dyn Vocabulary) -> Option<String> {
    let most = atom.len() - atom.trim_start_matches(is_temporal_letter).len();
    let (operators, label) = (1..=most).map(|count| atom.split_at(count)).find(|(_, label)| vocabulary.knows(label))?;
    Some(format!("; operators are in upper case, as in `{} {label}`", operators.to_ascii_uppercase()))
}

/// Whether `text` looks like `Pmax=? [ … ]`, or another of PRISM's properties.
pub(crate) fn is_property(text: &str) -> bool {
    let Some((head, _)) = text.split_once('[') else { return false };
    let unnamed = head.rsplit_once("\":").map_or(head, |(_, after)| after).trim_start_matches(is_space);
    let rest = unnamed.trim_start_matches(is_word_part);
    let follows = |signs: &[char]| rest.trim_start_matches(is_space).starts_with(signs);
    match &unnamed[..unnamed.len() - rest.len()] {
        "P" | "Pmax" | "Pmin" | "R" | "Rmax" | "Rmin" | "S" => {
            rest.is_empty() || follows(&['=', '<', '>', '≤', '≥', '{'])
        }
        "filter" | "multi" => follows(&['(']),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use crate::{Formula, Limits, Model};

    #[test]
    fn a_word_for_an_operator_is_explained_at_its_place() {
        for (text, start) in [
            ("F a and not c", "formula:1:5: `and` is not an operator; write `&`"),
            ("F a & not c", "formula:1:7: `not` is not an operator; write `!`"),
            ("f OR g", "formula:1:3: `OR` is not an operator; write `|`"),
            ("G(a implies b)", "formula:1:5: `implies` is not an operator; write `->`"),
            ("(a)until(b)", "formula:1:4: `until` is not an operator; write `U`"),
            ("a u b", "formula:1:3: `u` is not an operator; write `U`"),
            ("always eventually a", "formula:1:1: `always` is not an operator; write `G`"),
            ("Finally(a)", "formula:1:1: `Finally` is not an operator; write `F`"),
            ("a & next !b", "formula:1:5: `next` is not an operator; write `X`"),
            ("gf a", "formula:1:1: `gf` is not an operator; write `GF`"),
            ("f<=3 a", "formula:1:1: `f` is not an operator; write `F`"),
            ("GF", "formula:1:3: expected a label"),
            ("\"not\" a", "formula:1:7: expected an operator"),
        ] {
            let message = Formula::parse(text).unwrap_err().to_string();
            assert!(message.starts_with(start), "{message}");
        }
        assert_eq!(Formula::parse("F next & g U and").unwrap().atoms().collect::<Vec<_>>(), ["next", "g", "and"]);
    }

    #[test]
    fn a_comparison_is_sent_into_quotes() {
        for (text, quoted) in [
            ("G x<2", "x<2"),
            ("G (speed > 0)", "speed>0"),
            ("F (a & g >= 1)", "g>=1"),
            ("x<=2 U (y>1)", "x<=2"),
            ("G (a -> (f ≤ 0.5))", "x=3"),
            ("G (x-1 < y)", "x=3"),
            ("F (x != 2)", "x=3"),
            ("F (2 < x)", "2<x"),
        ] {
            let message = Formula::parse(text).unwrap_err().to_string();
            assert!(message.contains("goes in quotes") && message.contains(quoted), "{text}: {message}");
        }
    }

    #[test]
    fn a_model_tells_labels_from_operators() {
        let model = Model::from_grid("start = [0, 0]\nmap = '..'\nlabels = 'ag'", &Limits::default()).unwrap();
        for (text, part) in [("gfa", "as in `GF a`"), ("g a", "expected an operator"), ("f g", "write `F`")] {
            let message = model.formula(text).unwrap_err().to_string();
            assert!(message.contains(part), "{message}");
        }
    }

    #[test]
    fn a_property_is_sent_to_its_option() {
        let is_sent = |text: &str| Formula::parse(text).unwrap_err().option() == Some("property");
        let properties = ["Pmax=? [ F \"a\" ]", " P >= 1 [F a]", "\"x\": Pmin=?[G a]", "R{\"t\"}min=? [ F a ]"];
        assert_eq!(properties.map(is_sent), [true; 4]);
        assert_eq!(["F[1,2] x=3", "P & F[2 a", "P=3"].map(is_sent), [false; 3]);
    }
}
