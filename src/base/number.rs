//! Exact fractions, and their way to and from text and floats.

use dashu_int::{IBig, UBig};

pub(crate) type Rational = dashu_ratio::RBig;

/// Decimal exponents beyond this are far outside any float, and costly to expand.
const MAX_EXPONENT: u32 = 5_000;

/// Reads `3`, `0.25`, `2.5e-3` or `1/3` exactly.
pub(crate) fn parse_rational(text: &str) -> Option<Rational> {
    match text.split_once('/') {
        Some((top, bottom)) => {
            let bottom = parse_decimal(bottom.trim()).filter(|bottom| !bottom.is_zero())?;
            Some(parse_decimal(top.trim())? / bottom)
        }
        None => parse_decimal(text.trim()),
    }
}

fn parse_decimal(text: &str) -> Option<Rational> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let exponent = exponent.parse::<i32>().ok().filter(|exponent| exponent.unsigned_abs() <= MAX_EXPONENT)?;
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    if !fraction.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let digits = Rational::from(format!("{whole}{fraction}").parse::<IBig>().ok()?);
    let shift = i64::from(exponent) - fraction.len() as i64;
    let power = Rational::from(UBig::from(10u8).pow(shift.unsigned_abs() as usize));
    Some(if shift < 0 { digits / power } else { digits * power })
}

/// The decimal that a person means by a float: 0.1 is 1/10.
pub(crate) fn decimal(value: f64) -> Option<Rational> {
    parse_decimal(&format!("{value:e}"))
}

/// The nearest float.
pub(crate) fn to_float(value: &Rational) -> f64 {
    value.to_f64().value()
}

/// The exact value of a finite float.
pub(crate) fn from_float(value: f64) -> Rational {
    Rational::try_from(value).unwrap_or_default()
}

/// The nearest floats below and above.
pub(crate) fn enclose(value: &Rational) -> [f64; 2] {
    let nearest = to_float(value);
    match from_float(nearest).cmp(value) {
        std::cmp::Ordering::Less => [nearest, nearest.next_up()],
        std::cmp::Ordering::Equal => [nearest, nearest],
        std::cmp::Ordering::Greater => [nearest.next_down(), nearest],
    }
}

/// The decimal with the fewest digits near the middle of two finite floats.
pub(crate) fn shortest_between(low: f64, high: f64) -> f64 {
    let middle = f64::midpoint(low, high);
    (0..17)
        .filter_map(|digits| format!("{middle:.digits$e}").parse().ok())
        .find(|rounded| (low..=high).contains(rounded))
        .unwrap_or(middle)
}

/// A float as people read it: plain where that is short, with an exponent otherwise.
pub(crate) fn show(value: f64) -> String {
    if value != 0.0 && !(1e-4..1e16).contains(&value.abs()) { format!("{value:e}") } else { format!("{value}") }
}

/// `1234567` as `1,234,567`.
pub(crate) fn grouped(count: impl ToString) -> String {
    let digits = count.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// A figure with its noun, given in the singular and the plural.
pub(crate) fn counted(figure: impl ToString, [one, many]: [&str; 2]) -> String {
    let figure = figure.to_string();
    format!("{figure} {}", if figure == "1" { one } else { many })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_and_fractions_are_exact() {
        for (text, expected) in [("0.8", "4/5"), ("1 / 3", "1/3"), ("2.5e-3", "1/400"), ("-.5", "-1/2"), ("1E2", "100")]
        {
            assert_eq!(parse_rational(text).unwrap().to_string(), expected);
        }
        for text in ["", "1/0", "a", "1.-2", "1e99999999", "0,5"] {
            assert_eq!(parse_rational(text), None, "{text}");
        }
    }

    #[test]
    fn enclosures_contain_the_fraction() {
        for text in ["1/3", "4/5", "1e-400", "1/2"] {
            let value = parse_rational(text).unwrap();
            let [low, high] = enclose(&value);
            assert!(from_float(low) <= value && value <= from_float(high) && high <= low.next_up());
        }
    }
}
