//! Numbers and names, cut to what a reader needs.

/// A probability for tables and pictures, to `digits` significant digits. It is never rounded to 1.
pub(crate) fn rounded(probability: f64, digits: usize) -> String {
    let precision = digits - 1;
    match format!("{probability:.precision$e}").parse::<f64>() {
        Ok(1.0) if probability < 1.0 => format!(">0.{}", "9".repeat(digits)),
        rounded => crate::base::number::show(rounded.unwrap_or(probability)),
    }
}

/// `text`, with an ellipsis in place of what goes beyond `length` characters.
pub(crate) fn shortened(text: &str, length: usize) -> String {
    match text.char_indices().nth(length) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// XML has no way to write most control characters, nor U+FFFE and U+FFFF. HTML forbids all noncharacters.
pub(super) fn printable(text: &str) -> String {
    let is_noncharacter = |code: u32| (0xfdd0..=0xfdef).contains(&code) || code & 0xfffe == 0xfffe;
    let is_forbidden = |each: char| each.is_control() && !"\n\t".contains(each) || is_noncharacter(each.into());
    text.replace(is_forbidden, "\u{fffd}")
}

/// The moves of a draw, with their probabilities.
pub(super) fn drawn_text(moves: impl Iterator<Item = (String, f64)>) -> String {
    let each = moves.map(|(words, probability)| format!("{words} ({})", rounded(probability, 3)));
    shortened(&Vec::from_iter(each).join(" or "), 1_000)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::number::grouped;

    #[test]
    fn figures_are_rounded_but_never_to_certainty() {
        assert_eq!(
            [0.8235294, 0.99999, 1.0, 3.21e-9, 0.0].map(|value| rounded(value, 3)),
            ["0.824", ">0.999", "1", "3.21e-9", "0"]
        );
        assert_eq!([7, 1000, 1234567].map(grouped), ["7", "1,000", "1,234,567"]);
    }
}
