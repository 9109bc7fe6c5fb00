//! Solving in fractions, by policy iteration.

use super::table::FRACTION_WORK;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::number::Rational;
use crate::graph::{Branch, ChoiceId, StateId, Weights, make_proper};
use crate::solve::bellman::Choices;
use crate::solve::decompose::{Arithmetic, Block};
use crate::solve::numbers::fraction::{self, Extended};
use crate::solve::numbers::{Direction, Gains};

pub(super) struct Fractions<'a> {
    pub weights: &'a Weights,
    pub gains: Option<&'a Gains>,
    pub top: Extended,
    pub limits: &'a Limits,
}

impl Arithmetic for Fractions<'_> {
    type Value = Extended;

    fn constant(&self, outcome: bool) -> Extended {
        if outcome { self.top.clone() } else { Extended::Finite(Rational::ZERO) }
    }

    fn outcome(&self, value: &Extended) -> Option<bool> {
        (*value == self.top || value.finite().is_some_and(Rational::is_zero)).then(|| *value == self.top)
    }

    fn worth(&self, values: &[Extended], choice: ChoiceId, branches: &[Branch], skip: StateId) -> Extended {
        fraction::worth(
            self.weights,
            values,
            branches,
            skip,
            self.gains.map_or(Rational::ZERO, |gains| gains.fraction(choice)),
        )
    }

    fn improve(direction: Direction, best: &mut Extended, other: Extended) -> bool {
        let is_better = direction.prefers(&other, best);
        if is_better {
            *best = other;
        }
        is_better
    }

    fn solve_block(
        &self,
        Block { mdp: block, origins }: &Block,
        values: &[Extended],
        direction: Direction,
    ) -> Result<(Vec<Extended>, Vec<ChoiceId>)> {
        let _method = self.limits.journal.method("policy iteration in fractions", block.state_count());
        let earned = |choice: ChoiceId, mass: &Rational| {
            self.gains.map_or(Rational::ZERO, |gains| gains.fraction(origins[choice]) / mass)
        };
        let reward = |_, exit: StateId| values[exit].finite().cloned().unwrap_or_default();
        let choices = Choices::new(block, self.weights, reward, earned, Rational::clone);
        let mut policy: Vec<ChoiceId> = block.states().map(|state| block.choices(state).at(0)).collect();
        if self.gains.is_some() {
            make_proper(block, &mut policy);
        }
        loop {
            let factors = choices.factor(&policy, FRACTION_WORK, self.limits)?.ok_or_else(|| {
                Error::limit(format!(
                    "a component of {} states is too densely connected for exact arithmetic",
                    block.state_count()
                ))
            })?;
            let solved = choices.values(&factors, &policy, &Rational::ZERO);
            if block.is_chain() || !choices.improve(&mut policy, &solved, &Rational::ZERO, direction) {
                return Ok((solved.into_iter().map(Extended::Finite).collect(), policy));
            }
        }
    }
}
