//! Where a policy succeeds and where it fails, node by node.

use super::Verifier;
use crate::automaton::Memory;
use crate::base::Id;
use crate::base::error::Result;
use crate::graph::bottom_components;
use crate::graph::{Branch, StateId};
use crate::model::Start;
use crate::policy::Induced;
use crate::product::Jumps;
use crate::product::{Pairs, Product};
use crate::solve::{Accuracy, Direction, Probability, Solution};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Pictures need no more.
const ACCURACY: Accuracy = Accuracy::Relative(1e-6);

/// A node of the chain, as the likeliest path from the start finds it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Visit {
    /// The probability of still doing the task from here, under the policy and at best.
    pub probability: f64,
    pub optimum: f64,
    /// The best that is left once the policy's action has been taken.
    pub optimum_after: f64,
}

pub(crate) struct Explanation {
    /// Per node of the chain.
    pub visits: Vec<Visit>,
    /// The nodes of the likeliest path into a rejecting bottom SCC, and its probability.
    pub failure: Option<(Vec<StateId>, f64)>,
}

/// The midpoint, which is cheaper than [`Probability::value`].
fn roughly(probability: Probability) -> f64 {
    f64::midpoint(probability.lower(), probability.upper())
}

impl Verifier<'_> {
    pub fn explain(&self, chain: &Induced) -> Result<Explanation> {
        let checker = self.checker.at(ACCURACY);
        let (best, optima) =
            checker.solve_product(&self.judge, Jumps::Anywhere, Direction::Max, |problem, accuracy, limits| {
                problem.solve(accuracy, limits)
            })?;
        let optimum = |node: StateId, judged: Memory| {
            best.find(chain.states[node], judged).map_or(0.0, |node| roughly(optima.at(node)))
        };
        self.with_solution(chain, ACCURACY, |product, solution| self.search(chain, product, solution, &optimum))
    }

    /// Dijkstra's algorithm, over pairs of a node and a state of the task's automaton.
    fn search(
        &self,
        chain: &Induced,
        product: &Product,
        solution: &Solution,
        optimum: &dyn Fn(StateId, Memory) -> f64,
    ) -> Explanation {
        let (table, weights) = (&self.judge.table, &self.space.weights);
        let mut is_bottom = vec![false; chain.states.len()];
        bottom_components(&chain.mdp).iter().flatten().for_each(|&node| is_bottom[node] = true);
        let mut visits: Vec<Option<Visit>> = vec![None; chain.states.len()];
        let (mut pairs, mut parents, mut failure) = (Pairs::new(chain.states.len(), table.width()), Vec::new(), None);
        // Costs are not negative, so their bits sort as they do.
        let entry = |cost: f64, branch: &Branch, judged: Memory, parent: StateId| {
            Reverse(((cost + weights.float(branch.weight).ln().abs()).to_bits(), branch.target, judged, parent))
        };
        let mut queue: BinaryHeap<_> = match &chain.start {
            Start::Each(nodes) => {
                nodes.iter().map(|&node| entry(0.0, &Branch::certain(node), table.initial(), StateId::NONE)).collect()
            }
            Start::Random(branches) => {
                branches.iter().map(|branch| entry(0.0, branch, table.initial(), StateId::NONE)).collect()
            }
        };
        while let Some(Reverse((cost, node, judged, parent))) = queue.pop() {
            let (number, cost) = (pairs.number(node, judged), f64::from_bits(cost));
            if number.index() < parents.len() {
                continue;
            }
            parents.push(parent);
            let next = table.step(judged, self.judge.letters.of_state[chain.states[node]]).target();
            let branches = chain.mdp.all_branches(node);
            let probability = product.find(node, judged).map_or(0.0, |found| roughly(solution.at(found)));
            let optimum_after =
                branches.iter().map(|branch| weights.float(branch.weight) * optimum(branch.target, next)).sum();
            visits[node].get_or_insert(Visit { probability, optimum: optimum(node, judged), optimum_after });
            if failure.is_none() && probability == 0.0 && (is_bottom[node] || next == table.sink()) {
                failure = Some((number, (-cost).exp()));
            }
            queue.extend(branches.iter().map(|branch| entry(cost, branch, next, number)));
        }
        let path = |last: StateId| {
            let numbers = std::iter::successors(Some(last), |&number| parents[number].unless_none());
            numbers.map(|number| pairs.list[number].0).collect::<Vec<_>>().into_iter().rev().collect()
        };
        Explanation {
            failure: failure.map(|(last, likelihood)| (path(last), likelihood)),
            visits: visits.into_iter().map(Option::unwrap_or_default).collect(),
        }
    }
}
