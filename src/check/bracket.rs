//! Values where some nodes are open: one solution in which those fail, and one in which they succeed.

use crate::base::error::Result;
use crate::graph::{StateId, Weights};
use crate::model::Start;
use crate::product::{NodeId, Product};
use crate::solve::{Direction, Probability, Problem, Solution};

pub(super) struct Bracket {
    worst: Solution,
    /// Unless no node is open.
    best: Option<Solution>,
}

impl Bracket {
    pub fn new(problem: Problem, open: &[NodeId], solve: impl Fn(&Problem) -> Result<Solution>) -> Result<Self> {
        if open.is_empty() {
            return Ok(Self { worst: solve(&problem)?, best: None });
        }
        let mut verdicts = problem.verdicts.to_vec();
        let mut solve_with = |outcome| {
            open.iter().for_each(|&node| verdicts[node] = Some(outcome));
            solve(&Problem { verdicts: &verdicts, ..problem })
        };
        Ok(Self { worst: solve_with(false)?, best: Some(solve_with(true)?) })
    }

    /// For the minimum, the product's automaton accepts failure. The solver still counts success, and never
    /// subtracts from 1, so a tiny minimum keeps its digits.
    pub fn of_product(
        product: &Product,
        weights: &Weights,
        direction: Direction,
        solve: impl Fn(&Problem) -> Result<Solution>,
    ) -> Result<Self> {
        let verdicts: Vec<_> =
            product.verdicts.iter().map(|verdict| verdict.map(|accepts| accepts == direction.wanted())).collect();
        let problem = Problem { direction, verdicts: &verdicts, ..product.acceptance(weights) };
        Self::new(problem, &Vec::from_iter(product.open_nodes()), solve)
    }

    /// 0 is the worst case, and 1 the best.
    pub fn side(&self, side: usize) -> &Solution {
        self.best.as_ref().filter(|_| side == 1).unwrap_or(&self.worst)
    }

    pub fn into_worst(self) -> Solution {
        self.worst
    }

    pub fn bounds(&self, node: NodeId) -> [f64; 2] {
        [0, 1].map(|side| self.side(side).bounds(node)[side])
    }

    /// Whether the policy of a side comes to no open node before its value is 0 or 1.
    pub fn is_closed(&self, side: usize, product: &Product, start: &Start) -> bool {
        let (mut pending, mut is_seen) = (start.states(), vec![false; product.node_count()]);
        while let Some(node) = pending.pop() {
            let [lower, upper] = self.bounds(node);
            if std::mem::replace(&mut is_seen[node], true) || lower == 1.0 || upper == 0.0 {
                continue;
            }
            if product.is_open(node) {
                return false;
            }
            let chosen = product.choices(node).nth(self.side(side).choice(node));
            pending.extend(chosen.into_iter().flat_map(|choice| product.mdp.targets(choice)));
        }
        true
    }

    /// The value of each initial node, or the one value of a random start.
    pub fn at_start(&self, start: &Start, weights: &Weights) -> Vec<Probability> {
        let worst = at_start(start, weights, &self.worst, |node| node);
        let Some(best) = &self.best else { return worst };
        let best = at_start(start, weights, best, |node| node);
        worst.into_iter().zip(&best).map(|(worst, best)| Probability::spanning(worst, best)).collect()
    }
}

/// The value of each initial state, or the one value of a random start.
pub(super) fn at_start(
    start: &Start,
    weights: &Weights,
    solution: &Solution,
    node: impl Fn(StateId) -> NodeId,
) -> Vec<Probability> {
    match start.renumbered(node) {
        Start::Each(nodes) => nodes.into_iter().map(|node| solution.at(node)).collect(),
        Start::Random(branches) => vec![solution.mean(weights, &branches)],
    }
}
