//! Optimal probabilities of an MDP or a chain, as bounds that always hold or as fractions.
//!
//! SCCs are solved one by one, successors first. Within one, the graph decides end components and
//! the probabilities 0 and 1; what is left are blocks whose equations have a single solution.

mod block;
mod bounded;
mod component;
mod dissect;
mod eliminate;
mod exact;
mod frontal;
mod heading;
mod interval;
mod iterate;
mod krylov;
mod linear;
mod plateau;
mod policy_iteration;
mod precise;
mod probability;
mod refine;
mod system;
#[cfg(test)]
mod tests;

use crate::base::Id;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::{Branch, ChoiceId, Mdp, StateId, WeightId, Weights, sccs};
pub(crate) use bounded::Horizon;
use component::Component;
use exact::Fractions;
use interval::Intervals;
pub use probability::{Accuracy, Probability};

/// Whether choices are made for or against the objective.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Max,
    Min,
}

impl Direction {
    /// The outcome that choices aim for.
    pub fn wanted(self) -> bool {
        self == Self::Max
    }

    #[inline]
    fn prefers<T: PartialOrd>(self, candidate: &T, incumbent: &T) -> bool {
        if self.wanted() { candidate > incumbent } else { candidate < incumbent }
    }
}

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

/// One way of computing with probabilities. Whether a value is 0 or 1 is always known exactly.
trait Arithmetic: Sized {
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
    fn report(value: &Self::Value) -> Probability;
}

enum Values {
    Intervals(Vec<<Intervals<'static> as Arithmetic>::Value>),
    Fractions(Vec<<Fractions<'static> as Arithmetic>::Value>),
}

impl Values {
    /// Relative errors of δ in the weights move a value by at most 2δ per state or step, by the
    /// Markov chain tree theorem. For approximate weights that is far less than one more float.
    fn bounds(mut values: Vec<interval::Interval>, weights: &Weights) -> Self {
        for value in values.iter_mut().filter(|value| weights.is_approximate && Intervals::outcome(value).is_none()) {
            *value = interval::undecided([value[0].next_down(), value[1].next_up()]);
        }
        Self::Intervals(values)
    }
}

/// The value of every state, and a policy if one was asked for.
pub(crate) struct Solution {
    values: Values,
    choices: Vec<u32>,
}

impl Solution {
    pub fn at(&self, state: StateId) -> Probability {
        match &self.values {
            Values::Intervals(values) => Intervals::report(&values[state]),
            Values::Fractions(values) => Fractions::report(&values[state]),
        }
    }

    /// The value of starting in a random state.
    pub fn mean(&self, weights: &Weights, start: &[Branch]) -> Probability {
        match &self.values {
            _ if start.len() == 1 && start[0].weight == WeightId::ONE => self.at(start[0].target),
            Values::Intervals(values) => Intervals::report(&interval::mean(weights, values, start, StateId::NONE)),
            Values::Fractions(values) => Fractions::report(&exact::mean(weights, values, start, StateId::NONE)),
        }
    }

    /// The position of an optimal choice among those of `state`. Following these choices gives a
    /// value within the bounds.
    pub fn choice(&self, state: StateId) -> usize {
        self.choices[state] as usize
    }
}

impl Problem<'_> {
    pub fn solve(&self, accuracy: Accuracy, limits: &Limits) -> Result<Solution> {
        self.solve_with(accuracy, limits, Vec::new())
    }

    pub fn solve_for_policy(&self, accuracy: Accuracy, limits: &Limits) -> Result<Solution> {
        self.solve_with(accuracy, limits, vec![0; self.mdp.state_count()])
    }

    fn solve_with(&self, accuracy: Accuracy, limits: &Limits, mut choices: Vec<u32>) -> Result<Solution> {
        let weights = self.weights;
        let values = match accuracy {
            Accuracy::Exact => Values::Fractions(self.sweep(&Fractions { weights, limits }, &mut choices, limits)?),
            Accuracy::Relative(precision) => {
                Values::bounds(self.sweep(&Intervals::new(weights, precision, limits), &mut choices, limits)?, weights)
            }
        };
        Ok(Solution { values, choices })
    }

    /// Solves all SCCs in turn. `choices` is filled in unless it is empty.
    fn sweep<A: Arithmetic>(&self, arithmetic: &A, choices: &mut [u32], limits: &Limits) -> Result<Vec<A::Value>> {
        let values = self.verdicts.iter().map(|verdict| A::constant(*verdict == Some(true))).collect();
        self.sweep_from(values, arithmetic, choices, limits)
    }

    /// Like [`sweep`](Self::sweep), where the states with a verdict have the given values.
    fn sweep_from<A: Arithmetic>(
        &self,
        mut values: Vec<A::Value>,
        arithmetic: &A,
        choices: &mut [u32],
        limits: &Limits,
    ) -> Result<Vec<A::Value>> {
        let mdp = self.mdp;
        let is_open = |state: StateId| self.verdicts[state].is_none();
        // States are numbered breadth-first, so searches from the last ones stay short and local.
        let components = sccs(mdp.state_count(), mdp.states().rev(), |state| {
            if is_open(state) { mdp.all_branches(state) } else { &[] }.iter().map(|branch| branch.target)
        });

        let mut positions = Vec::new();
        for members in components.iter() {
            limits.poll()?;
            match *members {
                [state] if is_open(state) => {
                    let (value, choice) = self.solve_lone_state(arithmetic, &values, state);
                    values[state] = value;
                    if let Some(slot) = choices.get_mut(state.index()) {
                        *slot = choice;
                    }
                }
                [_] => {}
                _ => {
                    positions.resize(mdp.state_count(), StateId(0));
                    // A chain is iterated in the order of the search. With choices the blocks get an
                    // order of their own, and until then the order of the numbers suits the cache.
                    let mut members = std::borrow::Cow::from(members);
                    if members.iter().any(|&state| mdp.choices(state).len() > 1) {
                        members.to_mut().sort_unstable();
                    }
                    Component::cut(self, &members, &mut positions).solve(arithmetic, &mut values, choices)?;
                }
            }
        }
        Ok(values)
    }

    #[inline]
    fn solve_lone_state<A: Arithmetic>(&self, arithmetic: &A, values: &[A::Value], state: StateId) -> (A::Value, u32) {
        let mut best = (A::constant(!self.direction.wanted()), 0);
        for (position, choice) in self.mdp.choices(state).enumerate() {
            let value = if self.mdp.targets(choice).all(|target| target == state) {
                A::constant(self.outcome_of_repeating(choice))
            } else {
                arithmetic.mean(values, self.mdp.branches(choice), state)
            };
            if position == 0 {
                best.0 = value;
            } else if A::improve(self.direction, &mut best.0, value) {
                best.1 = position as u32;
            }
        }
        best
    }

    fn outcome_of_repeating(&self, choice: ChoiceId) -> bool {
        match self.forever {
            Forever::Is(outcome) => outcome,
            Forever::Recurring(flagged) => flagged[choice] == self.direction.wanted(),
        }
    }
}
