//! A computed probability, and how accurate it is asked to be.

use super::Direction;
use crate::base::error::{Error, Result};
use crate::base::message::{message, option};
use crate::base::number::{Rational, enclose, from_float, shortest_between, show, to_float};
use std::cmp::Ordering;
use std::fmt;

/// How accurate results have to be.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Accuracy {
    /// Bounds whose distance is at most this share of the value.
    Relative(f64),
    /// Fractions, by rational arithmetic.
    Exact,
}

impl Default for Accuracy {
    fn default() -> Self {
        Self::Relative(1e-9)
    }
}

impl Accuracy {
    /// Bounds that are further apart do not stand for one number, so no number between them is ever shown.
    pub(crate) const NARROW: Self = Self::Relative(1e-5);
    /// Enough to tell 0 and 1 from all other values: only the graph is analysed.
    pub(crate) const QUALITATIVE: Self = Self::Relative(f64::INFINITY);

    pub(crate) fn finer(self, factor: f64) -> Self {
        if let Self::Relative(width) = self { Self::Relative(width / factor) } else { self }
    }

    pub(crate) fn validate(self) -> Result<()> {
        match self {
            Self::Relative(width) if !(width > 0.0 && width < 1.0) => {
                Err(Error::input(message!(option("precision"), " must lie between 0 and 1, but is {width}")))
            }
            _ => Ok(()),
        }
    }

    /// Itself, or the default where it asks for fractions.
    pub(crate) fn in_floats(self) -> Self {
        if self == Self::Exact { Self::default() } else { self }
    }
}

/// A probability, between bounds that account for every rounding error.
#[derive(Clone, Debug, PartialEq)]
pub struct Probability {
    /// 1 only if the value is 1.
    lower: f64,
    /// 0 only if the value is 0.
    upper: f64,
    /// Whether the value is 0 or 1 is known exactly, so the bounds then coincide.
    pub(super) exact: Option<Rational>,
    /// A guess at the value, where nothing is proved.
    estimate: Option<f64>,
    /// Whether states that were not explored bear on it. Then it may be 0 or 1 although its bounds differ.
    is_open: bool,
}

impl Probability {
    pub(crate) fn between(lower: f64, upper: f64) -> Self {
        Self { lower, upper, exact: None, estimate: None, is_open: false }
    }

    pub(crate) fn exactly(value: Rational) -> Self {
        let [lower, upper] = enclose(&value);
        Self { exact: Some(value), ..Self::between(lower, upper) }
    }

    /// From its values if all that was not explored fails, and if all that succeeds.
    pub(crate) fn spanning(worst: Self, best: &Self) -> Self {
        match worst.lower == best.upper || worst.exact.is_some() && worst.exact == best.exact {
            true => worst,
            false => Self { is_open: true, ..Self::between(worst.lower, best.upper) },
        }
    }

    /// Before anything is explored.
    pub(crate) fn unknown() -> Self {
        Self::spanning(Self::between(0.0, 0.0), &Self::between(1.0, 1.0))
    }

    /// For a value that is known not to be below `floor`.
    pub(crate) fn at_least(self, floor: f64) -> Self {
        if self.is_open && floor > self.lower { Self { lower: floor.min(self.upper), ..self } } else { self }
    }

    /// Whether it is further from `accuracy` because too little was explored.
    pub(crate) fn stays_open(&self, accuracy: Accuracy) -> bool {
        self.is_open && !self.meets(accuracy)
    }

    /// With bounds that claim nothing.
    pub(crate) fn estimated(value: f64) -> Self {
        Self { estimate: Some(value), ..Self::between(0.0, 1.0) }
    }

    /// The value: the shortest decimal within the bounds, or the float nearest to the fraction. If the bounds
    /// differ by more than 1e-5 of the upper one, it is the lower bound. For an [`Outcome`](crate::Outcome)
    /// that is not verified it is an estimate, and the bounds are 0 and 1.
    pub fn value(&self) -> f64 {
        if let Some(estimate) = self.estimate {
            return estimate;
        }
        let (low, high) = (self.lower.max(0f64.next_up()), self.upper.min(1f64.next_down()));
        if self.lower == self.upper {
            return self.lower;
        }
        if let Some(exact) = &self.exact {
            return to_float(exact).clamp(low, high);
        }
        match self.is_wide() {
            true if self.is_open => self.lower,
            true => low,
            false => shortest_between(low, high),
        }
    }

    /// Whether its bounds are too far apart to stand for one number.
    pub(crate) fn is_wide(&self) -> bool {
        self.exact.is_none() && !self.meets(Accuracy::NARROW)
    }

    /// A number that the probability is not below.
    pub fn lower(&self) -> f64 {
        self.lower
    }

    /// A number that the probability is not above.
    pub fn upper(&self) -> f64 {
        self.upper
    }

    /// The fraction, such as `4/5`, if it was computed with [`Accuracy::Exact`].
    pub fn fraction(&self) -> Option<String> {
        self.exact.as_ref().map(Rational::to_string)
    }

    /// Whether the bounds are as close as `accuracy` asks.
    pub fn meets(&self, accuracy: Accuracy) -> bool {
        match accuracy {
            Accuracy::Relative(width) => self.upper - self.lower <= width * self.upper,
            Accuracy::Exact => self.exact.is_some(),
        }
    }

    /// Whether it stands to `threshold` as `holds` wants, unless the bounds leave that open.
    pub(crate) fn decide(&self, threshold: &Rational, holds: impl Fn(Ordering) -> bool) -> Option<bool> {
        if let Some(exact) = &self.exact {
            return Some(holds(exact.cmp(threshold)));
        }
        let [lower, upper] = [self.lower, self.upper].map(|bound| from_float(bound).cmp(threshold));
        match () {
            () if holds(lower) == holds(upper) => Some(holds(lower)),
            () if self.is_open => None,
            () if threshold.is_zero() => Some(holds(Ordering::Greater)),
            () if threshold.is_one() => Some(holds(Ordering::Less)),
            () => None,
        }
    }

    /// Whether this is certainly the larger of the two.
    pub(crate) fn exceeds(&self, other: &Self) -> bool {
        match (&self.exact, &other.exact) {
            (Some(mine), Some(theirs)) => mine > theirs,
            _ if self.is_open || other.is_open => self.lower > other.upper,
            _ => {
                self.lower > other.upper
                    || (self.lower == 1.0 && other.lower < 1.0)
                    || (self.upper > 0.0 && other.upper == 0.0)
            }
        }
    }

    pub(crate) fn differs_from(&self, other: &Self) -> bool {
        self.exceeds(other) || other.exceeds(self)
    }

    /// Whether this is shown to be as large as `other`, as far as `accuracy` can tell the two apart.
    pub(crate) fn reaches(&self, other: &Self, accuracy: Accuracy) -> bool {
        self.meets(accuracy) && other.meets(accuracy) && !other.exceeds(self)
    }

    pub(crate) fn extreme(self, other: Self, direction: Direction) -> Self {
        if self.exact.is_some() && other.exact.is_some() {
            return if direction.prefers(&self.exact, &other.exact) { self } else { other };
        }
        let pick = if direction == Direction::Min { f64::min } else { f64::max };
        Self {
            is_open: self.is_open || other.is_open,
            ..Self::between(pick(self.lower, other.lower), pick(self.upper, other.upper))
        }
    }
}

impl fmt::Display for Probability {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = show(self.value());
        match &self.exact {
            Some(exact) if !exact.is_int() => write!(out, "{exact} ({value})"),
            _ if self.lower == self.upper => out.write_str(&value),
            _ if self.is_wide() && self.estimate.is_none() => {
                write!(out, "between {} and {}", show(self.lower), show(self.upper))
            }
            _ => write!(out, "{value}, in [{}, {}]", show(self.lower), show(self.upper)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::Quantity;

    #[test]
    fn wide_bounds_are_valued_at_their_lower_end_and_shown_without_a_value() {
        let (unknown, rate) = (Probability::unknown(), Quantity::between(1.0, 3.2e60));
        assert_eq!((unknown.value(), unknown.to_string()), (0.0, "between 0 and 1".to_owned()));
        assert!(rate.value() == 1.0 && rate.to_string().starts_with("between 1 and"));
        assert_eq!(Probability::between(0.4999999, 0.5000001).value(), 0.5);
    }

    #[test]
    fn the_extreme_of_a_fraction_and_of_open_bounds_keeps_both() {
        let tenth = Probability::exactly(Rational::ONE / Rational::from(10u8));
        let most = tenth.extreme(Probability::between(0.8, 0.9), Direction::Max);
        assert_eq!([most.lower(), most.upper()], [0.8, 0.9]);
    }
}
