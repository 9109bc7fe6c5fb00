//! Solving in fractions, by policy iteration.

use super::table::FRACTION_WORK;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::number::Rational;
use crate::graph::{Branch, ChoiceId, Mdp, StateId, Weights};
use crate::solve::bellman::Choices;
use crate::solve::decompose::Arithmetic;
use crate::solve::numbers::{Direction, fraction};

pub(super) struct Fractions<'a> {
    pub weights: &'a Weights,
    pub limits: &'a Limits,
}

impl Arithmetic for Fractions<'_> {
    type Value = Rational;

    fn constant(outcome: bool) -> Rational {
        u8::from(outcome).into()
    }

    fn outcome(value: &Rational) -> Option<bool> {
        value.is_int().then(|| value.is_one())
    }

    fn mean(&self, values: &[Rational], branches: &[Branch], skip: StateId) -> Rational {
        fraction::mean(self.weights, values, branches, skip)
    }

    fn improve(direction: Direction, best: &mut Rational, other: Rational) -> bool {
        let is_better = direction.prefers(&other, best);
        if is_better {
            *best = other;
        }
        is_better
    }

    fn solve_block(
        &self,
        block: &Mdp,
        values: &[Rational],
        direction: Direction,
    ) -> Result<(Vec<Rational>, Vec<ChoiceId>)> {
        let _method = self.limits.journal.method("policy iteration in fractions", block.state_count());
        let choices = Choices::new(block, self.weights, |_, exit| values[exit].clone(), Rational::clone);
        let mut policy: Vec<ChoiceId> = block.states().map(|state| block.choices(state).at(0)).collect();
        loop {
            let factors = choices.factor(&policy, FRACTION_WORK, self.limits)?.ok_or_else(|| {
                Error::limit(format!(
                    "a component of {} states is too densely connected for exact arithmetic",
                    block.state_count()
                ))
            })?;
            let solved = choices.values(&factors, &policy, &Rational::ZERO);
            if block.is_chain() || !choices.improve(&mut policy, &solved, &Rational::ZERO, direction) {
                return Ok((solved, policy));
            }
        }
    }
}
