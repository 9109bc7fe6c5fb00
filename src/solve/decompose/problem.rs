//! What is to be solved, and what solving it needs of numbers.

use crate::base::error::Result;
use crate::graph::{Branch, ChoiceId, Mdp, StateId, Weights};
use crate::solve::numbers::{Direction, Gains};

/// The outcome of a path that never meets a verdict.
#[derive(Clone, Copy)]
pub(crate) enum Forever<'a> {
    Is(bool),
    /// The wanted outcome if it takes flagged choices infinitely often, and the other one if not.
    Recurring(&'a [bool]),
}

/// The expected worth of a path, under the best or the worst policy.
///
/// Without gains, a path is worth 1 if its outcome is `true`, so that is a probability. With them it is worth
/// what it earns, and infinitely much if its outcome is `true`.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub mdp: &'a Mdp,
    pub weights: &'a Weights,
    pub direction: Direction,
    /// Per state: the outcome of a path that gets there. Other states have at least one choice.
    pub verdicts: &'a [Option<bool>],
    pub forever: Forever<'a>,
    pub gains: Option<&'a Gains>,
}

impl<'a> Problem<'a> {
    /// What is earned until a state with a verdict, which has to be `false`. It is infinite if that may be missed.
    pub fn earnings(mdp: &'a Mdp, weights: &'a Weights, gains: &'a Gains, verdicts: &'a [Option<bool>]) -> Self {
        Self { mdp, weights, direction: Direction::Min, verdicts, forever: Forever::Is(true), gains: Some(gains) }
    }

    #[inline]
    pub(super) fn is_free(&self, choice: ChoiceId) -> bool {
        self.gains.is_none_or(|gains| gains.is_free(choice))
    }

    pub(super) fn outcome_of_repeating(&self, choice: ChoiceId) -> bool {
        match self.forever {
            Forever::Is(outcome) => outcome || !self.is_free(choice),
            Forever::Recurring(flagged) => flagged[choice] == self.direction.wanted(),
        }
    }
}

/// Strongly connected states without self-loops, whose exits index the values of the problem. A policy that stays
/// among them for ever would earn infinitely much, and there is such a policy only if the least is wanted.
pub(crate) struct Block {
    pub mdp: Mdp,
    /// Per choice, if there are gains: the problem's.
    pub origins: Vec<ChoiceId>,
}

/// One way of computing with the values of a problem. Whether one is that of an outcome is always known exactly.
pub(crate) trait Arithmetic: Sized {
    type Value: Clone;

    fn constant(&self, outcome: bool) -> Self::Value;
    fn outcome(&self, value: &Self::Value) -> Option<bool>;
    /// The value of taking `choice`, with these branches, until it leads elsewhere than to `skip`. It must be able to.
    fn worth(&self, values: &[Self::Value], choice: ChoiceId, branches: &[Branch], skip: StateId) -> Self::Value;
    /// Makes `best` the better of the two, and tells whether a policy should take `other`.
    fn improve(direction: Direction, best: &mut Self::Value, other: Self::Value) -> bool;
    /// The values of its states, and their best choices.
    fn solve_block(
        &self,
        block: &Block,
        values: &[Self::Value],
        direction: Direction,
    ) -> Result<(Vec<Self::Value>, Vec<ChoiceId>)>;
}
