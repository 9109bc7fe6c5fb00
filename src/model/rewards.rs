//! Reward structures, and the amounts that they give.

use super::expression::{Expr, Index};
use crate::base::error::Result;
use crate::base::message::Place;
use crate::base::number::{Rational, from_float, to_float};
use crate::base::{Id, Interner, id};
use crate::graph::StateId;
use crate::solve::Gains;
use rustc_hash::FxHashMap;
use std::ops::RangeInclusive;

/// Within these, sums over any number of steps stay ordinary floats.
pub(super) const SUPPORTED: RangeInclusive<f64> = 1e-150..=1e150;

id! {
    /// One of the distinct numbers of [`Amounts`].
    Amount
}

impl Amount {
    pub(super) const ZERO: Self = Self(0);
}

pub(super) struct Item {
    /// The class of actions that earn it. Without one, the state does.
    pub class: Option<u32>,
    pub amount: Expr,
    pub place: Place,
}

pub(super) enum RewardSource {
    /// With the items' guards, and per action its class. The loop of a deadlock has none.
    Items(Vec<Item>, Index, Vec<Option<u32>>),
    /// Per state of a table and per choice the mean, and by state, position and successor the amount.
    Listed(Vec<Vec<Rational>>, FxHashMap<(StateId, usize, StateId), f64>),
}

pub(crate) struct Structure {
    pub name: Option<String>,
    /// A mistake in it is an error only where it is used.
    pub(super) rule: Result<RewardSource>,
}

impl Structure {
    /// What a choice earns on the way to a successor, if the structure tells successors apart.
    pub fn on_the_way(&self, state: StateId, position: usize, next: StateId) -> Option<f64> {
        let Ok(RewardSource::Listed(_, amounts)) = &self.rule else { return None };
        Some(amounts.get(&(state, position, next)).copied().unwrap_or(0.0))
    }
}

impl std::fmt::Debug for Structure {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("Structure").field(&self.name).finish()
    }
}

/// Models have few distinct amounts, so each is held once.
pub(crate) struct Amounts {
    values: Interner<Rational>,
    floats: Vec<f64>,
    sums: FxHashMap<(Amount, Amount), Amount>,
    pub is_approximate: bool,
}

impl Default for Amounts {
    fn default() -> Self {
        Self {
            values: [Rational::ZERO].into_iter().collect(),
            floats: vec![0.0],
            sums: FxHashMap::default(),
            is_approximate: false,
        }
    }
}

impl Amounts {
    pub fn add(&mut self, value: Rational) -> Amount {
        let (number, is_new) = self.values.insert_full(value);
        self.floats.extend(is_new.then(|| to_float(&self.values[number])));
        Amount::new(number)
    }

    #[inline]
    pub fn sum(&mut self, left: Amount, right: Amount) -> Amount {
        match (left, right) {
            (Amount::ZERO, only) | (only, Amount::ZERO) => only,
            _ => self.sums.get(&(left, right)).copied().unwrap_or_else(|| {
                let sum = self.add(self.exact(left) + self.exact(right));
                *self.sums.entry((left, right)).or_insert(sum)
            }),
        }
    }

    pub fn exact(&self, amount: Amount) -> &Rational {
        &self.values[amount.index()]
    }

    pub fn float(&self, amount: Amount) -> f64 {
        self.floats[amount]
    }

    pub fn gains(&self, amounts: &[Amount], wants_fractions: bool) -> Gains {
        let is_rounded = |(value, &float): (&Rational, &f64)| from_float(float) != *value;
        Gains {
            floats: amounts.iter().map(|&amount| self.float(amount)).collect(),
            exact: amounts.iter().take_while(|_| wants_fractions).map(|&amount| self.exact(amount).clone()).collect(),
            error: if self.is_approximate || self.values.iter().zip(&self.floats).any(is_rounded) {
                f64::EPSILON
            } else {
                0.0
            },
        }
    }
}
