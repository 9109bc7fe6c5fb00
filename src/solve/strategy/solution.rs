//! The solver's entry points, and what they return.

use super::floats::Intervals;
use super::fractions::Fractions;
use super::table::{METHODS, MODEST_METHODS, Method};
use crate::base::Id;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Rational;
use crate::graph::{Branch, ChoiceId, StateId, WeightId, Weights};
use crate::solve::decompose::{Horizon, Payoff, Problem, RewardBounded};
use crate::solve::numbers::fraction::{self, Extended};
use crate::solve::numbers::interval::{self, Interval};
use crate::solve::numbers::{Accuracy, Gains, Probability, Quantity};

#[derive(Clone)]
enum Values {
    /// With their top.
    Intervals(Vec<Interval>, f64),
    Fractions(Vec<Extended>),
}

impl Values {
    /// Relative errors of δ in the weights move a value by at most 2δ per state or step, by the
    /// Markov chain tree theorem. For approximate weights that is far less than one more float.
    fn widened(mut values: Vec<Interval>, top: f64, weights: &Weights, amounts: Option<&Gains>) -> Self {
        let error = amounts.map_or(0.0, |amounts| amounts.error);
        let is_open = |value: &&mut Interval| value[0] < top && value[1] > 0.0;
        for value in values.iter_mut().filter(is_open).take_while(|_| weights.is_approximate || error > 0.0) {
            let [lower, upper] = if error > 0.0 { interval::widen(*value, error) } else { *value };
            *value = interval::undecided([lower.next_down(), upper.next_up()], top);
        }
        Self::Intervals(values, top)
    }

    /// For values that are known to lie within these bounds.
    fn within(mut self, [least, most]: Interval) -> Self {
        if let Self::Intervals(values, _) = &mut self {
            values.iter_mut().for_each(|[lower, upper]| (*lower, *upper) = (lower.max(least), upper.min(most)));
        }
        self
    }
}

/// The value of every state, and a policy if one was asked for.
#[derive(Clone)]
pub(crate) struct Solution {
    values: Values,
    choices: Vec<u32>,
}

impl Solution {
    /// For a problem without gains.
    pub fn at(&self, state: StateId) -> Probability {
        self.quantity(state).into_probability()
    }

    #[inline]
    pub fn quantity(&self, state: StateId) -> Quantity {
        match &self.values {
            Values::Intervals(values, _) => Quantity::between(values[state][0], values[state][1]),
            Values::Fractions(values) => quantity(values[state].clone()),
        }
    }

    #[inline]
    pub fn bounds(&self, state: StateId) -> [f64; 2] {
        let value = self.quantity(state);
        [value.lower(), value.upper()]
    }

    /// The probability from a random state.
    pub fn mean(&self, weights: &Weights, start: &[Branch]) -> Probability {
        self.expectation(weights, start, None).into_probability()
    }

    /// The value of a random state, with what a choice earns on the way there.
    pub fn expectation(&self, weights: &Weights, branches: &[Branch], earned: Option<(&Gains, ChoiceId)>) -> Quantity {
        match &self.values {
            _ if earned.is_none() && branches.len() == 1 && branches[0].weight == WeightId::ONE => {
                self.quantity(branches[0].target)
            }
            Values::Intervals(values, top) => {
                let (gain, error) = earned.map_or((0.0, 0.0), |(gains, choice)| (gains.floats[choice], gains.error));
                let mean = interval::mean(weights, values, branches, StateId::NONE, *top);
                let [lower, upper] = interval::with_gain(mean, gain, weights, branches, StateId::NONE);
                Quantity::between(lower, upper).widened(error)
            }
            Values::Fractions(values) => {
                let gain = earned.map_or(Rational::ZERO, |(gains, choice)| gains.fraction(choice));
                quantity(fraction::worth(weights, values, branches, StateId::NONE, gain))
            }
        }
    }

    /// The position of an optimal choice among those of `state`. Following these choices gives a
    /// value within the bounds.
    pub fn choice(&self, state: StateId) -> usize {
        self.choices[state] as usize
    }
}

fn quantity(value: Extended) -> Quantity {
    match value {
        Extended::Finite(value) => Quantity::exactly(value),
        Extended::Infinite => Quantity::between(f64::INFINITY, f64::INFINITY),
    }
}

fn exactly(top: f64) -> Extended {
    if top == 1.0 { Extended::Finite(Rational::ONE) } else { Extended::Infinite }
}

impl Problem<'_> {
    pub fn solve(&self, accuracy: Accuracy, limits: &Limits) -> Result<Solution> {
        self.solve_by(METHODS, accuracy, limits, Vec::new())
    }

    /// For a figure that is only a remark. Its bounds stay wide where they would take long to narrow.
    pub fn solve_modestly(&self, accuracy: Accuracy, limits: &Limits) -> Result<Solution> {
        self.solve_by(MODEST_METHODS, accuracy, limits, Vec::new())
    }

    pub fn solve_for_policy(&self, accuracy: Accuracy, limits: &Limits) -> Result<Solution> {
        self.solve_by(METHODS, accuracy, limits, vec![0; self.mdp.state_count()])
    }

    /// The expected prize of a run, for a problem without gains. Each state with a verdict has one of the `prizes`,
    /// and every optimal run comes to such a state. No bound lies outside those of the prizes.
    pub(in crate::solve) fn solve_for_prizes(
        &self,
        prizes: &[Quantity],
        prize_of: &[Option<u32>],
        accuracy: Accuracy,
        limits: &Limits,
    ) -> Result<Solution> {
        let (&Self { weights, gains, .. }, _phase) = (self, limits.journal.method("solving", self.mdp.state_count()));
        let (given, top) = (prize_of.iter().map(|prize| prize.map(|prize| &prizes[prize.index()])), f64::INFINITY);
        let values = match accuracy {
            Accuracy::Exact => {
                let given =
                    given.map(|prize| Extended::Finite(prize.and_then(|it| it.exact.clone()).unwrap_or_default()));
                let fractions = Fractions { weights, gains, top: exactly(top), limits };
                Values::Fractions(self.solve_from(given.collect(), &fractions, &mut [], limits)?)
            }
            Accuracy::Relative(precision) => {
                let given = given.map(|prize| prize.map_or([0.0; 2], |prize| [prize.lower(), prize.upper()]));
                let intervals = Intervals { weights, gains, top, precision, rounds: 1, methods: METHODS, limits };
                let least = prizes.iter().map(Quantity::lower).fold(top, f64::min);
                let most = prizes.iter().map(Quantity::upper).fold(0.0, f64::max);
                Values::widened(self.solve_from(given.collect(), &intervals, &mut [], limits)?, top, weights, gains)
                    .within([least, most])
            }
        };
        Ok(Solution { values, choices: Vec::new() })
    }

    pub(crate) fn solve_by(
        &self,
        methods: &[Method],
        accuracy: Accuracy,
        limits: &Limits,
        mut choices: Vec<u32>,
    ) -> Result<Solution> {
        let (&Self { weights, gains, .. }, _phase) = (self, limits.journal.method("solving", self.mdp.state_count()));
        let top = if gains.is_some() { f64::INFINITY } else { 1.0 };
        let values = match accuracy {
            Accuracy::Exact => {
                let fractions = Fractions { weights, gains, top: exactly(top), limits };
                Values::Fractions(self.solve_in_order(&fractions, &mut choices, limits)?)
            }
            Accuracy::Relative(precision) => {
                let intervals = Intervals { weights, gains, top, precision, rounds: 1, methods, limits };
                Values::widened(self.solve_in_order(&intervals, &mut choices, limits)?, top, weights, gains)
            }
        };
        Ok(Solution { values, choices })
    }
}

impl RewardBounded<'_> {
    /// The solution numbers the roots from 0.
    pub fn solve(&self, accuracy: Accuracy, limits: &Limits) -> Result<Solution> {
        let (weights, _phase) = (self.weights, limits.journal.method("solving by epochs", self.mdp.state_count()));
        let (gains, top) = (None, 1.0);
        let values = match accuracy {
            Accuracy::Exact => Values::Fractions(
                self.solve_epochs(|_| Fractions { weights, gains, top: exactly(top), limits }, limits)?,
            ),
            Accuracy::Relative(precision) => {
                let intervals = |rounds| Intervals { weights, gains, top, precision, rounds, methods: METHODS, limits };
                Values::widened(self.solve_epochs(intervals, limits)?, top, weights, gains)
            }
        };
        Ok(Solution { values, choices: Vec::new() })
    }
}

impl Horizon<'_> {
    pub fn solve(&self, accuracy: Accuracy, limits: &Limits) -> Result<Solution> {
        limits.admit_step_bound(self.steps)?;
        let (weights, _phase) = (self.weights, limits.journal.method("backward induction", self.mdp.state_count()));
        let (gains, top) = (self.gains(), self.top());
        let values = match accuracy {
            Accuracy::Exact => {
                let amount = |amounts: &Gains, state| Extended::Finite(amounts.fraction(state));
                Values::Fractions(self.induct_in(
                    &Fractions { weights, gains, top: exactly(top), limits },
                    amount,
                    limits,
                )?)
            }
            Accuracy::Relative(precision) => {
                let intervals = Intervals { weights, gains, top, precision, rounds: 1, methods: METHODS, limits };
                let careful = || self.induct_in(&intervals, |amounts, state| [amounts.floats[state]; 2], limits);
                let amounts = if let Payoff::Last(amounts) = self.payoff { Some(amounts) } else { gains };
                Values::widened(
                    self.induct_rounded(precision, limits)?.map_or_else(careful, Ok)?,
                    top,
                    weights,
                    amounts,
                )
            }
        };
        Ok(Solution { values, choices: Vec::new() })
    }
}
