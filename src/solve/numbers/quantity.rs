//! A computed number that need not be a probability.

use super::{Accuracy, Direction, Probability};
use crate::base::number::{Rational, enclose, from_float, shortest_between, show, to_float};
use std::cmp::Ordering;
use std::fmt;

/// A number such as an expected reward, between bounds that account for every rounding error. It may be infinite.
#[derive(Clone, Debug, PartialEq)]
pub struct Quantity {
    lower: f64,
    upper: f64,
    pub(crate) exact: Option<Rational>,
}

impl From<&Probability> for Quantity {
    fn from(probability: &Probability) -> Self {
        Self { lower: probability.lower(), upper: probability.upper(), exact: probability.exact.clone() }
    }
}

impl Quantity {
    pub(crate) fn between(lower: f64, upper: f64) -> Self {
        Self { lower, upper, exact: None }
    }

    pub(crate) fn exactly(value: Rational) -> Self {
        let nearest = to_float(&value);
        let [lower, upper] = match nearest {
            f64::INFINITY => [f64::MAX, nearest],
            f64::NEG_INFINITY => [nearest, f64::MIN],
            _ => enclose(&value),
        };
        Self { lower, upper, exact: Some(value) }
    }

    /// The value: the shortest decimal within the bounds, or the float nearest to the fraction. If the bounds
    /// differ by more than 1e-5 of their size, it is the lower bound.
    pub fn value(&self) -> f64 {
        match &self.exact {
            _ if self.lower == self.upper => self.lower,
            Some(exact) => to_float(exact).clamp(f64::MIN, f64::MAX),
            None if self.is_wide() => self.lower,
            None => shortest_between(self.lower, self.upper),
        }
    }

    /// Whether its bounds are too far apart to stand for one number.
    pub(crate) fn is_wide(&self) -> bool {
        self.exact.is_none() && !self.meets(Accuracy::NARROW)
    }

    /// A number that it is not below. It is infinite only if the value is.
    pub fn lower(&self) -> f64 {
        self.lower
    }

    /// A number that it is not above.
    pub fn upper(&self) -> f64 {
        self.upper
    }

    /// The fraction, such as `4/5`, if it was computed with [`Accuracy::Exact`]. If it is infinite, `inf`.
    pub fn fraction(&self) -> Option<String> {
        self.exact.as_ref().map(Rational::to_string).or_else(|| self.is_infinite().then(|| self.lower.to_string()))
    }

    /// For one that is known to be a probability, and to be 0 or 1 only if both bounds are.
    pub(crate) fn into_probability(self) -> Probability {
        self.exact.map_or(Probability::between(self.lower, self.upper), Probability::exactly)
    }

    pub(crate) fn is_infinite(&self) -> bool {
        self.lower == self.upper && self.lower.is_infinite()
    }

    /// Whether the bounds are as close as `accuracy` asks.
    pub fn meets(&self, accuracy: Accuracy) -> bool {
        let size = self.lower.abs().max(self.upper.abs());
        self.is_infinite()
            || match accuracy {
                Accuracy::Relative(width) => size.is_finite() && self.upper - self.lower <= width * size,
                Accuracy::Exact => self.exact.is_some(),
            }
    }

    /// For a value that is not negative, and may be off by this share.
    pub(crate) fn widened(self, error: f64) -> Self {
        if error == 0.0 || self.upper == 0.0 || self.is_infinite() {
            return self;
        }
        let error = error + 2.0 * f64::EPSILON;
        Self::between((self.lower * (1.0 - error)).max(0.0), (self.upper * (1.0 + error)).next_up())
    }

    /// For finite values that are not negative.
    pub(crate) fn times(&self, other: &Self) -> Self {
        match (&self.exact, &other.exact) {
            (Some(left), Some(right)) => Self::exactly(left * right),
            _ if self.upper == 0.0 || other.lower == 1.0 && other.upper == 1.0 => self.clone(),
            _ if other.upper == 0.0 || self.lower == 1.0 && self.upper == 1.0 => other.clone(),
            _ => Self::between((self.lower * other.lower).next_down().max(0.0), (self.upper * other.upper).next_up()),
        }
    }

    /// For a positive divisor.
    pub(crate) fn over(&self, other: &Self) -> Self {
        match (&self.exact, &other.exact) {
            (Some(left), Some(right)) => Self::exactly(left / right),
            _ if self.upper == 0.0 || self.is_infinite() || other.lower == 1.0 && other.upper == 1.0 => self.clone(),
            _ => Self::between((self.lower / other.upper).next_down().max(0.0), (self.upper / other.lower).next_up()),
        }
    }

    pub(crate) fn extreme(self, other: Self, direction: Direction) -> Self {
        if self.exact.is_some() && other.exact.is_some() {
            return if direction.prefers(&self.exact, &other.exact) { self } else { other };
        }
        let pick = if direction == Direction::Min { f64::min } else { f64::max };
        let bounds = [pick(self.lower, other.lower), pick(self.upper, other.upper)];
        let is_it = |side: &Self| (self.is_infinite() || other.is_infinite()) && [side.lower, side.upper] == bounds;
        [&self, &other].into_iter().find(|side| is_it(side)).cloned().unwrap_or(Self::between(bounds[0], bounds[1]))
    }

    /// Whether this is certainly the larger of the two.
    pub(crate) fn exceeds(&self, other: &Self) -> bool {
        self.exact.as_ref().zip(other.exact.as_ref()).map_or(self.lower > other.upper, |(mine, theirs)| mine > theirs)
    }

    /// How it compares to `threshold`, unless the bounds leave that open.
    pub(crate) fn compare(&self, threshold: &Self) -> Option<Ordering> {
        match (&self.exact, &threshold.exact) {
            _ if self.lower > threshold.upper => Some(Ordering::Greater),
            _ if self.upper < threshold.lower => Some(Ordering::Less),
            (Some(mine), Some(theirs)) => Some(mine.cmp(theirs)),
            (None, Some(theirs)) if self.lower == self.upper => Some(from_float(self.lower).cmp(theirs)),
            _ => None,
        }
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = show(self.value());
        match &self.exact {
            Some(exact) if exact.is_int() => exact.fmt(out),
            Some(exact) => write!(out, "{exact} ({value})"),
            None if self.lower == self.upper => out.write_str(&value),
            None if self.is_wide() => write!(out, "between {} and {}", show(self.lower), show(self.upper)),
            None => write!(out, "{value}, in [{}, {}]", show(self.lower), show(self.upper)),
        }
    }
}
