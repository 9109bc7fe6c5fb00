//! Probabilities as fractions.

use super::policy_iteration::Choices;
use super::{Arithmetic, Direction, Probability};
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::number::Rational;
use crate::graph::{Branch, ChoiceId, Mdp, StateId, Weights};

/// Operations that the elimination of one policy may take.
const WORK: usize = 200_000_000;

pub(super) struct Fractions<'a> {
    pub weights: &'a Weights,
    pub limits: &'a Limits,
}

pub(super) fn mean(weights: &Weights, values: &[Rational], branches: &[Branch], skip: StateId) -> Rational {
    if let [only] = branches {
        return values[only.target].clone();
    }
    let (mut sum, mut mass) = (Rational::ZERO, Rational::ZERO);
    for branch in branches.iter().filter(|branch| branch.target != skip) {
        sum += weights.exact(branch.weight) * &values[branch.target];
        mass += weights.exact(branch.weight);
    }
    if mass.is_one() { sum } else { sum / mass }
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
        mean(self.weights, values, branches, skip)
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
        let choices = Choices::new(block, self.weights, |_, exit| values[exit].clone(), Rational::clone);
        let mut policy: Vec<ChoiceId> = block.states().map(|state| block.choices(state).at(0)).collect();
        loop {
            let factors = choices.factor(&policy, WORK, self.limits)?.ok_or_else(|| {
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

    fn report(value: &Rational) -> Probability {
        Probability::exactly(value.clone())
    }
}
