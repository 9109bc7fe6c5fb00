//! One temporal operator over conditions on states, which needs no automaton.

use super::Checker;
use crate::base::error::Result;
use crate::ltl::{Binary, Formula, Node, Unary};
use crate::model::{Derived, Space};
use crate::solve::{Direction, Forever, Horizon, Payoff, Problem, Solution};

#[derive(Clone, Copy)]
pub(super) struct Reach<'a> {
    pub formula: &'a Formula,
    pub steps: Option<usize>,
}

impl<'a> Reach<'a> {
    /// If the formula is of that kind.
    pub fn of(formula: &'a Formula) -> Option<Self> {
        let window =
            formula.nodes()[formula.root()].window().filter(|window| window.from == 0 && formula.is_simple())?;
        Some(Self { formula, steps: window.to.map(|steps| steps as usize) })
    }

    /// The outcome of a run that no state settles.
    pub fn at_the_end(self) -> bool {
        matches!(
            self.root(),
            Node::Unary(Unary::Globally(_), _) | Node::Binary(Binary::Release(_) | Binary::WeakUntil(_), ..)
        )
    }

    pub fn root(self) -> &'a Node {
        &self.formula.nodes()[self.formula.root()]
    }

    /// What `read` says of the truths of its atoms.
    pub fn per_state<T: Copy>(self, space: &Space, derived: &Derived, read: impl Fn(&[bool]) -> T) -> Result<Vec<T>> {
        let letters = space.letters_with(&self.formula.atom_names(), derived)?;
        let by_letter: Vec<T> = letters.alphabet.iter().map(|letter| read(letter)).collect();
        Ok(letters.of_state.into_iter().map(|letter| by_letter[letter]).collect())
    }

    /// Whether a state with these truths of its atoms settles it.
    pub fn verdict(self, letter: &[bool]) -> Option<bool> {
        verdict(self.root(), &self.formula.truth_now(letter))
    }
}

impl Checker<'_> {
    /// The values of the states below the number `wanted`, at least.
    pub(super) fn reach(
        &self,
        reach: Reach,
        direction: Direction,
        derived: &Derived,
        wanted: usize,
    ) -> Result<Solution> {
        let (space, at_the_end) = (self.space()?, reach.at_the_end());
        let mut verdicts = reach.per_state(space, derived, |letter| reach.verdict(letter))?;
        close_beyond_the_horizon(space, &mut verdicts);
        let (mdp, weights, verdicts) = (&space.mdp, &space.weights, &verdicts[..]);
        match reach.steps {
            None => Problem { mdp, weights, direction, verdicts, forever: Forever::Is(at_the_end), gains: None }
                .solve(self.accuracy, &self.limits),
            Some(steps) => {
                Horizon { mdp, weights, direction, verdicts, steps, payoff: Payoff::Outcome(at_the_end), wanted }
                    .solve(self.accuracy, &self.limits)
            }
        }
    }
}

/// An open state without a verdict lies beyond the step bound, so any verdict will do for it.
pub(super) fn close_beyond_the_horizon(space: &Space, verdicts: &mut [Option<bool>]) {
    space.all_states().filter(|&state| space.is_open(state)).for_each(|state| _ = verdicts[state].get_or_insert(false));
}

/// Whether a state settles the formula, given the truth of its subformulas there.
fn verdict(root: &Node, truth: &[Option<bool>]) -> Option<bool> {
    let holds = |operand: usize| truth[operand] == Some(true);
    match *root {
        Node::Unary(Unary::Finally(_), goal) => holds(goal).then_some(true),
        Node::Unary(_, invariant) => (!holds(invariant)).then_some(false),
        Node::Binary(Binary::Until(_) | Binary::WeakUntil(_), left, right) => {
            (holds(right) || !holds(left)).then(|| holds(right))
        }
        Node::Binary(_, left, right) => (holds(left) || !holds(right)).then(|| holds(right)),
        _ => None,
    }
}
