//! The solver's entry points, and what they return.

use super::floats::Intervals;
use super::fractions::Fractions;
use super::table::{METHODS, Method};
use crate::base::Id;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::{Rational, enclose};
use crate::graph::{Branch, StateId, WeightId, Weights};
use crate::solve::decompose::{Arithmetic, Horizon, Problem};
use crate::solve::numbers::interval::{self, Interval};
use crate::solve::numbers::{Accuracy, Probability, fraction};

#[derive(Clone)]
enum Values {
    Intervals(Vec<Interval>),
    Fractions(Vec<Rational>),
}

impl Values {
    /// Relative errors of δ in the weights move a value by at most 2δ per state or step, by the
    /// Markov chain tree theorem. For approximate weights that is far less than one more float.
    fn widened(mut values: Vec<Interval>, weights: &Weights) -> Self {
        for value in values.iter_mut().filter(|value| weights.is_approximate && Intervals::outcome(value).is_none()) {
            *value = interval::undecided([value[0].next_down(), value[1].next_up()]);
        }
        Self::Intervals(values)
    }
}

/// The value of every state, and a policy if one was asked for.
#[derive(Clone)]
pub(crate) struct Solution {
    values: Values,
    choices: Vec<u32>,
}

impl Solution {
    pub fn at(&self, state: StateId) -> Probability {
        match &self.values {
            Values::Intervals(values) => between(values[state]),
            Values::Fractions(values) => Probability::exactly(values[state].clone()),
        }
    }

    /// Quicker than [`at`](Self::at).
    #[inline]
    pub fn bounds(&self, state: StateId) -> [f64; 2] {
        match &self.values {
            Values::Intervals(values) => values[state],
            Values::Fractions(values) => enclose(&values[state]),
        }
    }

    /// The value of starting in a random state.
    pub fn mean(&self, weights: &Weights, start: &[Branch]) -> Probability {
        match &self.values {
            _ if start.len() == 1 && start[0].weight == WeightId::ONE => self.at(start[0].target),
            Values::Intervals(values) => between(interval::mean(weights, values, start, StateId::NONE)),
            Values::Fractions(values) => Probability::exactly(fraction::mean(weights, values, start, StateId::NONE)),
        }
    }

    /// The position of an optimal choice among those of `state`. Following these choices gives a
    /// value within the bounds.
    pub fn choice(&self, state: StateId) -> usize {
        self.choices[state] as usize
    }
}

fn between([lower, upper]: Interval) -> Probability {
    Probability::between(lower, upper)
}

impl Problem<'_> {
    pub fn solve(&self, accuracy: Accuracy, limits: &Limits) -> Result<Solution> {
        self.solve_by(METHODS, accuracy, limits, Vec::new())
    }

    pub fn solve_for_policy(&self, accuracy: Accuracy, limits: &Limits) -> Result<Solution> {
        self.solve_by(METHODS, accuracy, limits, vec![0; self.mdp.state_count()])
    }

    pub(crate) fn solve_by(
        &self,
        methods: &[Method],
        accuracy: Accuracy,
        limits: &Limits,
        mut choices: Vec<u32>,
    ) -> Result<Solution> {
        let (weights, _phase) = (self.weights, limits.journal.method("solving", self.mdp.state_count()));
        let values = match accuracy {
            Accuracy::Exact => {
                Values::Fractions(self.solve_in_order(&Fractions { weights, limits }, &mut choices, limits)?)
            }
            Accuracy::Relative(precision) => {
                let intervals = Intervals { weights, precision, methods, limits };
                Values::widened(self.solve_in_order(&intervals, &mut choices, limits)?, weights)
            }
        };
        Ok(Solution { values, choices })
    }
}

impl Horizon<'_> {
    pub fn solve(&self, accuracy: Accuracy, limits: &Limits) -> Result<Solution> {
        let (weights, _phase) = (self.weights, limits.journal.method("backward induction", self.mdp.state_count()));
        let values = match accuracy {
            Accuracy::Exact => Values::Fractions(self.induct_in(&Fractions { weights, limits }, limits)?),
            Accuracy::Relative(precision) => {
                let careful = || self.induct_in(&Intervals { weights, precision, methods: METHODS, limits }, limits);
                Values::widened(self.induct_rounded(precision, limits)?.map_or_else(careful, Ok)?, weights)
            }
        };
        Ok(Solution { values, choices: Vec::new() })
    }
}
