//! What choices earn.

use super::Quantity;
use super::interval::ROUNDOFF;
use crate::base::Id;
use crate::base::number::{Rational, from_float};
use crate::graph::ChoiceId;

/// An amount per choice, which is not negative.
#[derive(Clone, Default)]
pub(crate) struct Gains {
    /// 0 only where the amount is.
    pub floats: Vec<f64>,
    /// Empty, unless fractions are wanted and known.
    pub exact: Vec<Rational>,
    /// Bounds the relative error of the floats. Values are linear in the gains, so they inherit no more.
    pub error: f64,
}

impl Gains {
    /// 1 for the choices that count.
    pub fn counting(counts: impl Iterator<Item = bool>) -> Self {
        Self { floats: counts.map(f64::from).collect(), ..Self::default() }
    }

    pub fn of(amounts: impl Iterator<Item = Quantity>, wants_fractions: bool) -> Self {
        let mut gains = Self::default();
        for amount in amounts {
            let float = if amount.upper() > 0.0 { amount.lower().max(f64::MIN_POSITIVE) } else { 0.0 };
            let miss = (amount.upper() - float).max(float - amount.lower());
            if miss > 0.0 {
                gains.error = gains.error.max(miss / float + 4.0 * ROUNDOFF);
            }
            gains.floats.push(float);
            gains.exact.extend(wants_fractions.then(|| amount.exact.unwrap_or_else(|| from_float(float))));
        }
        gains
    }

    /// For another MDP, each of whose choices earns what one of these does, or nothing.
    pub fn selected(&self, origins: impl Iterator<Item = Option<ChoiceId>>) -> Self {
        let mut gains = Self { error: self.error, ..Self::default() };
        for origin in origins {
            gains.floats.push(origin.map_or(0.0, |choice| self.floats[choice]));
            if !self.exact.is_empty() {
                gains.exact.push(origin.map_or(Rational::ZERO, |choice| self.fraction(choice)));
            }
        }
        gains
    }

    #[inline]
    pub fn is_free(&self, choice: ChoiceId) -> bool {
        self.floats[choice] == 0.0
    }

    pub fn fraction(&self, choice: ChoiceId) -> Rational {
        self.exact.get(choice.index()).cloned().unwrap_or_else(|| from_float(self.floats[choice]))
    }

    pub fn at(&self, choice: ChoiceId) -> Quantity {
        match self.exact.get(choice.index()) {
            Some(exact) => Quantity::exactly(exact.clone()),
            None => Quantity::between(self.floats[choice], self.floats[choice]).widened(self.error),
        }
    }
}
