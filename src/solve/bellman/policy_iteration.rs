//! Policy iteration (Howard, 1960) over numbers of any precision, by elimination.

use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::number::Rational;
use crate::graph::{Branch, ChoiceId, Mdp, StateId, Weights};
use crate::solve::linear::{Equation, Factors};
use crate::solve::numbers::{Direction, Scalar};

/// A block's choices, each with what it earns and its exits bring per step.
pub(crate) struct Choices<'a, T> {
    block: &'a Mdp,
    equations: Vec<Equation<T>>,
    gains: Vec<T>,
}

impl<'a, T: Scalar> Choices<'a, T> {
    /// `reward` gives the value of an exit, from the choice that takes it and its number. `earned` gives what a choice
    /// earns with each step, from the probability that this is no self-loop.
    pub fn new(
        block: &'a Mdp,
        weights: &Weights,
        reward: impl Fn(ChoiceId, StateId) -> Rational,
        earned: impl Fn(ChoiceId, &Rational) -> Rational,
        convert: impl Fn(&Rational) -> T,
    ) -> Self {
        let (mut equations, mut gains) = (Vec::new(), Vec::new());
        for choice in block.all_choices() {
            let mut branches = block.branches(choice).to_vec();
            branches.sort_unstable_by_key(|branch| branch.target);
            let total =
                |run: &[Branch]| run.iter().fold(Rational::ZERO, |sum, branch| sum + weights.exact(branch.weight));
            let mass = total(&branches);
            let (mut terms, mut exit, mut gain) = (smallvec::SmallVec::new(), Rational::ZERO, earned(choice, &mass));
            for run in branches.chunk_by(|left, right| left.target == right.target) {
                let share = total(run) / &mass;
                match block.exit(run[0].target) {
                    None => terms.push((run[0].target.0, convert(&share))),
                    Some(number) => {
                        gain += &share * reward(choice, number);
                        exit += share;
                    }
                }
            }
            equations.push(Equation { terms, exit: convert(&exit) });
            gains.push(convert(&gain));
        }
        Self { block, equations, gains }
    }

    /// The expected value after one step of `choice`.
    pub fn step(&self, choice: ChoiceId, values: &[T]) -> T {
        let terms = self.equations[choice].terms.iter();
        terms.fold(self.gains[choice].clone(), |sum, (next, share)| sum.plus(&share.times(&values[*next as usize])))
    }

    pub fn factor(&self, policy: &[ChoiceId], budget: usize, limits: &Limits) -> Result<Option<Factors<T>>> {
        Factors::of(policy.iter().map(|&choice| self.equations[choice].clone()).collect(), budget, limits)
    }

    /// The values of a factored policy that gains `extra` with every step.
    pub fn values(&self, factors: &Factors<T>, policy: &[ChoiceId], extra: &T) -> Vec<T> {
        factors.solve(policy.iter().map(|&choice| self.gains[choice].plus(extra)).collect())
    }

    /// Switches each state to its best choice, if that beats the state's value once `handicap` is
    /// added to it. Tells whether there was such a state.
    pub fn improve(&self, policy: &mut [ChoiceId], values: &[T], handicap: &T, direction: Direction) -> bool {
        let mut changed = false;
        for state in self.block.states() {
            let mut best = values[state].clone();
            for choice in self.block.choices(state) {
                let value = self.step(choice, values).plus(handicap);
                if direction.prefers(&value, &best) {
                    (best, policy[state], changed) = (value, choice, true);
                }
            }
        }
        changed
    }
}
