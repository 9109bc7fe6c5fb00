//! One temporal operator over conditions on states, which needs no automaton.

use super::Checker;
use crate::base::error::Result;
use crate::ltl::{Binary, Formula, Node, Unary};
use crate::solve::{Direction, Forever, Horizon, Problem, Solution};

impl Checker<'_> {
    /// The value of each state of the model, if the formula is of that kind.
    pub(super) fn reach(&self, formula: &Formula, direction: Direction) -> Result<Option<Solution>> {
        let root = &formula.nodes()[formula.root()];
        let Some(window) = root.window().filter(|window| window.from == 0 && formula.is_simple()) else {
            return Ok(None);
        };
        let space = self.space()?;
        let letters = space.letters(&formula.atom_names())?;
        let by_letter: Vec<_> =
            letters.alphabet.iter().map(|letter| verdict(root, &formula.truth_now(letter))).collect();
        let verdicts: Vec<Option<bool>> = letters.of_state.into_iter().map(|letter| by_letter[letter]).collect();
        let at_the_end = matches!(
            root,
            Node::Unary(Unary::Globally(_), _) | Node::Binary(Binary::Release(_) | Binary::WeakUntil(_), ..)
        );
        let (mdp, weights, verdicts) = (&space.mdp, &space.weights, &verdicts[..]);
        let solution = match window.to {
            None => Problem { mdp, weights, direction, verdicts, forever: Forever::Is(at_the_end) }
                .solve(self.accuracy, &self.limits),
            Some(steps) => {
                self.limits.admit_step_bound(steps as usize)?;
                Horizon { mdp, weights, direction, verdicts, steps: steps as usize, at_the_end }
                    .solve(self.accuracy, &self.limits)
            }
        };
        solution.map(Some)
    }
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
