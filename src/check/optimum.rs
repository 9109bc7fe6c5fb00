//! The best and the worst probability over all policies.

use super::Checker;
use super::chain::Chain;
use super::goal::Goal;
use super::reach::Reach;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::{StateId, Weights};
use crate::model::{Derived, Start};
use crate::policy::{Induced, Policy};
use crate::product::{Jumps, Monitor, Product, Task};
use crate::solve::{Accuracy, Direction, Probability, Problem, Solution};

/// The value of each initial state, or the one value of a random start.
pub(super) fn at_start(
    start: &Start,
    weights: &Weights,
    solution: &Solution,
    node: impl Fn(StateId) -> StateId,
) -> Vec<Probability> {
    match start.renumbered(node) {
        Start::Each(nodes) => nodes.into_iter().map(|node| solution.at(node)).collect(),
        Start::Random(branches) => vec![solution.mean(weights, &branches)],
    }
}

/// Those of some states of the model.
pub(super) struct Values {
    pub solution: Solution,
    /// Where the solution has each.
    pub nodes: Vec<StateId>,
    pub is_lower_bound: bool,
}

impl Values {
    pub fn of_states(solution: Solution, states: &[StateId]) -> Self {
        Self { solution, nodes: states.to_vec(), is_lower_bound: false }
    }
}

/// A number above those of the states.
pub(super) fn end_of(states: &[StateId]) -> usize {
    states.iter().map(|state| state.0 as usize + 1).max().unwrap_or(0)
}

type Solver = fn(&Problem, Accuracy, &Limits) -> Result<Solution>;

impl Checker<'_> {
    /// The values at the start, and whether they are only lower bounds.
    pub(super) fn optimum(&self, task: &Task, direction: Direction) -> Result<(Vec<Probability>, bool)> {
        let space = self.space()?;
        let found = self.optima(task, direction, &Derived::new(), &space.start.states())?;
        let mut nodes = found.nodes.iter().copied();
        let start = space.start.renumbered(|_| nodes.next().unwrap_or_default());
        Ok((at_start(&start, &space.weights, &found.solution, |node| node), found.is_lower_bound))
    }

    pub(super) fn optima(
        &self,
        task: &Task,
        direction: Direction,
        derived: &Derived,
        roots: &[StateId],
    ) -> Result<Values> {
        let (space, _phase) = (self.space()?, self.limits.journal.phase("finding the optimum"));
        if let Some(reach) = task.formula().and_then(Reach::of) {
            return Ok(Values::of_states(self.reach(reach, direction, derived, end_of(roots))?, roots));
        }
        // On a chain both directions agree, and the automaton needs no complement.
        let direction = if space.mdp.is_chain() { Direction::Max } else { direction };
        let monitor = Monitor::with(space, Goal::automaton(task, direction, &self.limits)?, derived)?;
        let (product, solution) = if space.mdp.is_chain() && task.formula().is_some() {
            let chain = Chain { mdp: &space.mdp, weights: &space.weights, letters: &monitor.letters.of_state, roots };
            chain.solve_translated(&monitor.table, self.accuracy, &self.limits)?
        } else {
            let solve: Solver = |problem, accuracy, limits| problem.solve(accuracy, limits);
            self.solve_product_from(roots, &monitor, Jumps::of(task), direction, solve)?
        };
        let nodes = roots.iter().map(|&state| product.root(state)).collect();
        Ok(Values { solution, nodes, is_lower_bound: !monitor.automaton.is_good_for_mdps() })
    }

    pub(super) fn extreme_policy(&self, task: &Task, direction: Direction) -> Result<Policy> {
        let monitor = self.monitor(task, direction)?;
        let chain = self.extreme_chain(&monitor, Jumps::of(task), direction)?;
        Ok(Policy::from_chain(self.space()?, task.formula_text(), &monitor.automaton, &chain))
    }

    /// The chain of an optimal policy.
    pub(crate) fn extreme_chain(&self, monitor: &Monitor, jumps: Jumps, direction: Direction) -> Result<Induced> {
        let (product, solution) = self.solve_product(monitor, jumps, direction, |problem, accuracy, limits| {
            problem.solve_for_policy(accuracy, limits)
        })?;
        Induced::new(
            self.space()?,
            monitor,
            |state, memory| Ok(product.decision(state, memory, |node| solution.choice(node))),
            &self.limits,
        )
    }

    fn monitor(&self, task: &Task, direction: Direction) -> Result<Monitor> {
        Monitor::new(self.space()?, Goal::automaton(task, direction, &self.limits)?)
    }

    /// For the minimum, the monitor accepts failure. The solver still counts success, and never
    /// subtracts from 1, so a tiny minimum keeps its digits.
    pub(super) fn solve_product<'m>(
        &'m self,
        monitor: &'m Monitor,
        jumps: Jumps,
        direction: Direction,
        solve: Solver,
    ) -> Result<(Product<'m>, Solution)> {
        self.solve_product_from(&self.space()?.start.states(), monitor, jumps, direction, solve)
    }

    fn solve_product_from<'m>(
        &'m self,
        roots: &[StateId],
        monitor: &'m Monitor,
        jumps: Jumps,
        direction: Direction,
        solve: Solver,
    ) -> Result<(Product<'m>, Solution)> {
        let space = self.space()?;
        let build = if jumps == Jumps::Late { Product::with_late_jumps } else { Product::new };
        let product = build(&space.mdp, &monitor.letters.of_state, &monitor.table, roots, &self.limits)?;
        let verdicts: Vec<_> =
            product.verdicts.iter().map(|verdict| verdict.map(|accepts| accepts == direction.wanted())).collect();
        let solution = solve(
            &Problem { direction, verdicts: &verdicts, ..product.acceptance(&space.weights) },
            self.accuracy,
            &self.limits,
        )?;
        Ok((product, solution))
    }
}
