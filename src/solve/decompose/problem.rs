//! What is to be solved, and what solving it needs of numbers.

use crate::base::error::Result;
use crate::graph::{Branch, ChoiceId, Mdp, StateId, Weights};
use crate::solve::numbers::Direction;

/// The outcome of a path that never meets a verdict.
#[derive(Clone, Copy)]
pub(crate) enum Forever<'a> {
    Is(bool),
    /// The wanted outcome if it takes flagged choices infinitely often, and the other one if not.
    Recurring(&'a [bool]),
}

/// The probability that a path's outcome is `true`, under the best or the worst policy.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub mdp: &'a Mdp,
    pub weights: &'a Weights,
    pub direction: Direction,
    /// Per state: the outcome of a path that gets there. Other states have at least one choice.
    pub verdicts: &'a [Option<bool>],
    pub forever: Forever<'a>,
}

impl Problem<'_> {
    pub(super) fn outcome_of_repeating(&self, choice: ChoiceId) -> bool {
        match self.forever {
            Forever::Is(outcome) => outcome,
            Forever::Recurring(flagged) => flagged[choice] == self.direction.wanted(),
        }
    }
}

/// One way of computing with probabilities. Whether a value is 0 or 1 is always known exactly.
pub(crate) trait Arithmetic: Sized {
    type Value: Clone;

    fn constant(outcome: bool) -> Self::Value;
    fn outcome(value: &Self::Value) -> Option<bool>;
    /// The mean of `values` over the branches that do not lead to `skip`. There must be one.
    fn mean(&self, values: &[Self::Value], branches: &[Branch], skip: StateId) -> Self::Value;
    /// Makes `best` the better of the two, and tells whether a policy should take `other`.
    fn improve(direction: Direction, best: &mut Self::Value, other: Self::Value) -> bool;
    /// The values and best choices of a block: a strongly connected MDP without end components
    /// and self-loops, whose exits index `values`.
    fn solve_block(
        &self,
        block: &Mdp,
        values: &[Self::Value],
        direction: Direction,
    ) -> Result<(Vec<Self::Value>, Vec<ChoiceId>)>;
}
