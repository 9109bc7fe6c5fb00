//! The best and the worst probability over all policies.

use super::Checker;
use super::bracket::{Bracket, at_start};
use super::chain::Chain;
use super::objective::Objective;
use super::reach::Reach;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::StateId;
use crate::model::Derived;
use crate::policy::{Induced, total};
use crate::product::{Jumps, Monitor, Product, Task};
use crate::solve::{Accuracy, Direction, Probability, Problem, Solution};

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
        let monitor = Monitor::with(space, Objective::automaton(task, direction, &self.limits)?, derived)?;
        let (product, solution) = if space.mdp.is_chain() && task.formula().is_some() {
            let chain = Chain { mdp: &space.mdp, weights: &space.weights, letters: &monitor.letters.of_state, roots };
            let (product, values) = chain.solve_translated(&monitor.table, self.accuracy, &self.limits)?;
            (product, values.into_worst())
        } else {
            let solve: Solver = |problem, accuracy, limits| problem.solve(accuracy, limits);
            self.solve_product_from(roots, &monitor, Jumps::of(task), direction, solve)?
        };
        let nodes = roots.iter().map(|&state| product.root(state)).collect();
        Ok(Values { solution, nodes, is_lower_bound: !monitor.automaton.is_good_for_mdps() })
    }

    /// The chain of an optimal policy. For the minimum, the monitor accepts failure.
    pub(crate) fn extreme_chain(&self, monitor: &Monitor, jumps: Jumps, direction: Direction) -> Result<Induced> {
        let (product, solution) = self.solve_for_policy(monitor, jumps, direction)?;
        let decide = total(|state, memory| product.decision(state, memory, |node| solution.choice(node)));
        Induced::new(self.space()?, monitor, decide, &self.limits)
    }

    pub(super) fn solve_for_policy(
        &self,
        monitor: &Monitor,
        jumps: Jumps,
        direction: Direction,
    ) -> Result<(Product, Solution)> {
        let solve: Solver = |problem, accuracy, limits| problem.solve_for_policy(accuracy, limits);
        self.solve_product_from(&self.space()?.start.states(), monitor, jumps, direction, solve)
    }

    /// The labels of each open state have to settle the task, as those at a cutoff do.
    fn solve_product_from(
        &self,
        roots: &[StateId],
        monitor: &Monitor,
        jumps: Jumps,
        direction: Direction,
        solve: Solver,
    ) -> Result<(Product, Solution)> {
        let space = self.space()?;
        let product = monitor.product(space, jumps, roots, &self.limits)?;
        let values = Bracket::of_product(&product, &space.weights, direction, |problem| {
            solve(problem, self.accuracy, &self.limits)
        })?;
        Ok((product, values.into_worst()))
    }
}
