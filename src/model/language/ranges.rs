//! Constants with several values, and the points that their combinations make.

use super::constants::{Constants, has_several_values, mistake, split_list};
use crate::base::error::{Error, Result};
use crate::base::number::{Rational, grouped, parse_rational};
use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::UBig;

const MAX_POINTS: usize = 1_000_000;

#[derive(Clone)]
enum Values {
    Range { first: Rational, step: Rational, count: usize },
    List(Vec<String>),
}

/// A constant and its values.
#[derive(Clone)]
pub(crate) struct Axis {
    pub name: String,
    /// As it was written.
    pub text: String,
    values: Values,
    /// How many points follow each other before its value changes.
    stride: usize,
}

/// Every combination of the values of some constants. The last constant changes fastest.
#[derive(Clone)]
pub(crate) struct Points(Vec<Axis>);

fn too_many(what: &str) -> Error {
    mistake(format!("{what} more than {} points, which is the most that a sweep can have", grouped(MAX_POINTS)))
}

/// As a decimal if it has one, and else as a fraction.
fn written(value: &Rational) -> String {
    // A denominator that divides a power of ten divides the one with as many zeros as it has bits.
    let places = value.denominator().bit_len();
    let scaled = value * Rational::from(UBig::from(10u8).pow(places));
    if value.is_int() || !scaled.is_int() {
        return value.to_string();
    }
    let digits = scaled.numerator().unsigned_abs().to_string();
    let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    let (whole, fraction) = digits.split_at(digits.len() - places);
    format!("{}{whole}.{}", if *value < Rational::ZERO { "-" } else { "" }, fraction.trim_end_matches('0'))
}

impl Values {
    fn parse(name: &str, text: &str) -> Result<Self> {
        let wrong = |cause: &str| mistake(format!("`{name}={text}` {cause}"));
        if !has_several_values(text) {
            return Ok(Self::List(vec![text.to_owned()]));
        }
        if let Some(rest) = text.strip_prefix('[') {
            let items = rest.strip_suffix(']').ok_or_else(|| wrong("does not end with `]`"))?;
            let items = Vec::from_iter(split_list(items).map(str::to_owned));
            return match items.iter().find(|item| has_several_values(item)) {
                Some(item) => Err(wrong(&format!("is a list of single values, but has `{item}`"))),
                None if items.is_empty() => Err(wrong("has no value")),
                None => Ok(Self::List(items)),
            };
        }
        let numbers: Option<Vec<_>> = text.split(':').map(parse_rational).collect();
        let (first, step, last) = match numbers.as_deref() {
            Some([first, last]) => (first.clone(), Rational::ONE, last),
            Some([first, step, last]) => (first.clone(), step.clone(), last),
            _ => return Err(wrong("is no range: write FIRST:LAST or FIRST:STEP:LAST, with a finite number for each")),
        };
        if step <= Rational::ZERO {
            return Err(wrong("needs a step above 0; a range is written FIRST:STEP:LAST"));
        }
        if first > *last {
            return Err(wrong("has no value, since it starts above its end; a range is written FIRST:STEP:LAST"));
        }
        let steps = usize::try_from(((last - &first) / &step).floor()).ok().filter(|&steps| steps < MAX_POINTS);
        let count = 1 + steps.ok_or_else(|| too_many(&format!("`{name}={text}` has")))?;
        Ok(Self::Range { first, step, count })
    }
}

impl Axis {
    pub fn count(&self) -> usize {
        match &self.values {
            Values::Range { count, .. } => *count,
            Values::List(items) => items.len(),
        }
    }

    /// Which of its values it has at a point.
    pub fn position_at(&self, point: usize) -> usize {
        point / self.stride % self.count()
    }

    /// The point at which it has its first value, and all other constants are as at `point`.
    pub fn first_along(&self, point: usize) -> usize {
        point - self.position_at(point) * self.stride
    }

    pub fn value(&self, position: usize) -> String {
        match &self.values {
            Values::Range { first, step, .. } => written(&(first + step * Rational::from(position))),
            Values::List(items) => items[position].clone(),
        }
    }

    pub fn value_at(&self, point: usize) -> String {
        self.value(self.position_at(point))
    }

    /// As in `p=0.5`.
    pub fn entry_at(&self, point: usize) -> String {
        format!("{}={}", self.name, self.value_at(point))
    }
}

impl Points {
    /// Whether `constants` has a range or a list, even one of a single value.
    pub fn is_sweep(constants: &str) -> bool {
        Constants::parse_any(constants).is_ok_and(|given| given.entries().any(|(_, text)| has_several_values(text)))
    }

    /// Reads `p=0.1:0.05:0.3,N=2:5,K=[1,10],q=0.5`.
    pub fn parse(constants: &str) -> Result<Self> {
        let axis = |(name, text): (&str, &str)| {
            Ok(Axis { name: name.to_owned(), text: text.to_owned(), values: Values::parse(name, text)?, stride: 1 })
        };
        let mut axes = Constants::parse_any(constants)?.entries().map(axis).collect::<Result<Vec<_>>>()?;
        let mut count = 1usize;
        for axis in axes.iter_mut().rev() {
            axis.stride = count;
            count = count.saturating_mul(axis.count());
        }
        if count > MAX_POINTS { Err(too_many("the combinations of these values are")) } else { Ok(Self(axes)) }
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(Axis::count).product()
    }

    /// Also the constants that have a single value.
    pub fn axes(&self) -> &[Axis] {
        &self.0
    }

    /// The constants that were given a range or a list.
    pub fn swept(&self) -> impl DoubleEndedIterator<Item = &Axis> {
        self.0.iter().filter(|axis| has_several_values(&axis.text))
    }

    /// All the constants of one job.
    pub fn constants_at(&self, point: usize) -> String {
        Vec::from_iter(self.0.iter().map(|axis| axis.entry_at(point))).join(",")
    }

    /// What messages call a point.
    pub fn name(&self, point: usize) -> String {
        Vec::from_iter(self.swept().map(|axis| axis.entry_at(point))).join(",")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn all(constants: &str) -> String {
        let points = Points::parse(constants).unwrap();
        Vec::from_iter((0..points.count()).map(|point| points.constants_at(point))).join(" ")
    }

    #[test]
    fn ranges_are_exact_and_include_their_ends() {
        assert_eq!(all("p=0.1:0.1:0.3"), "p=0.1 p=0.2 p=0.3");
        assert_eq!(all("p = -0.125 : 0.125 : 0.2"), "p=-0.125 p=0 p=0.125");
        assert_eq!(all("p=1/3:1/6:2/3"), "p=1/3 p=0.5 p=2/3");
        assert_eq!(all("p=1e-3:10:20"), "p=0.001 p=10.001");
        assert_eq!(all("N=4:4"), "N=4");
    }

    #[test]
    fn the_last_constant_changes_fastest() {
        assert_eq!(all("N=1:2,q=0,K=[7, max(1,2)]"), "N=1,q=0,K=7 N=1,q=0,K=max(1,2) N=2,q=0,K=7 N=2,q=0,K=max(1,2)");
        assert!(Points::is_sweep("N=[1]") && !Points::is_sweep("N=true?1:2,p=0.5"));
    }

    #[test]
    fn a_million_points_are_the_most() {
        assert_eq!(Points::parse("N=1:1000,K=1:1000").unwrap().count(), MAX_POINTS);
        assert_eq!(Points::parse("N=1:1e6").unwrap().count(), MAX_POINTS);
        for text in ["N=0:1e6", "N=1:1000,K=0:1000", "a=1:1e6,b=1:1e6,c=1:1e6,d=1:1e6", "p=0:1e-4000:1e4000"] {
            assert!(Points::parse(text).is_err_and(|error| error.to_string().contains("1,000,000")), "{text}");
        }
    }
}
