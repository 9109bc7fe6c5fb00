//! Where a product grows: along the likeliest paths on which the bounds are still apart.

use super::growth::{Base, Growth};
use crate::base::Id;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::check::bracket::Bracket;
use crate::graph::{ChoiceId, Weights};
use crate::product::{Monitor, NodeId, Product};
use crate::solve::Direction;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Costs are negative logarithms of probabilities. Even a sure step has one, so that no path runs on for ever.
const STEP: f32 = 0.01;
/// A choice that could close only a share of the gap counts as that share to this power.
const GREED: f32 = 4.0;

/// The values of the product before it grew.
pub(super) struct Outlook {
    pub values: Bracket,
    /// Per node that it had then: whether it was expanded.
    pub was_expanded: Vec<bool>,
    pub direction: Direction,
}

impl Outlook {
    pub fn knows(&self, node: NodeId) -> bool {
        self.was_expanded.get(node.index()) == Some(&true)
    }

    fn bounds(&self, node: NodeId) -> [f64; 2] {
        if self.knows(node) { self.values.bounds(node) } else { [0.0, 1.0] }
    }

    /// Whether open nodes bear on its value.
    fn is_undecided(&self, node: NodeId) -> bool {
        !self.knows(node) || self.values.side(0).bounds(node)[1] < self.values.side(1).bounds(node)[0]
    }

    /// The share of its node's gap by which a choice may beat what is sure. `None` for those of the two policies.
    fn promise(&self, product: &Product, weights: &Weights, node: NodeId, choice: ChoiceId) -> Option<f64> {
        if !self.knows(node) {
            return Some(1.0);
        }
        let ([lower, upper], position) = (self.bounds(node), product.choices(node).position_of(choice));
        let [sure, hopeful] = if self.direction.wanted() { [0, 1] } else { [1, 0] };
        let has_a_policy = if self.direction.wanted() { lower > 0.0 } else { upper < 1.0 };
        let is_chosen = |side| position == self.values.side(side).choice(node);
        if is_chosen(hopeful) || has_a_policy && is_chosen(sure) {
            return None;
        }
        let branches = product.mdp.branches(choice).iter();
        let hopes = branches.map(|branch| weights.float(branch.weight) * self.bounds(branch.target)[hopeful]);
        let gain = (hopes.sum::<f64>() - [lower, upper][sure]) * self.direction.optimistic().sign();
        Some((gain / (upper - lower)).clamp(0.0, 1.0))
    }
}

impl Growth {
    /// Expands the nodes in the order of their likeliest paths, until there are so many transitions.
    pub fn grow_by_likelihood(
        &mut self,
        transitions: usize,
        parts: (&mut impl Base, &mut Monitor),
        limits: &Limits,
    ) -> Result<()> {
        self.grow_guided(None, transitions, parts, limits)
    }

    /// Dijkstra's algorithm, which expands what it comes to.
    pub(super) fn grow_guided(
        &mut self,
        outlook: Option<&Outlook>,
        transitions: usize,
        (base, judge): (&mut impl Base, &mut Monitor),
        limits: &Limits,
    ) -> Result<()> {
        // Costs are not negative, so their bits sort as they do.
        let mut queue: BinaryHeap<_> = self.start.states().into_iter().map(|root| Reverse((0, root))).collect();
        let (mut costs, before) = (vec![f32::INFINITY; self.product.node_count()], self.transition_count());
        while let Some(Reverse((bits, node))) = queue.pop().filter(|_| self.transition_count() < transitions) {
            let cost = f32::from_bits(bits);
            if cost > costs[node] {
                continue;
            }
            costs[node] = f32::NEG_INFINITY;
            if self.product.is_unexpanded(node) {
                self.expand(node, base, judge, limits)?;
                costs.resize(self.product.node_count(), f32::INFINITY);
            }
            if outlook.is_some_and(|outlook| !outlook.is_undecided(node)) {
                continue;
            }
            let (product, weights) = (&self.product, base.weights());
            let crowd = (product.choices(node).len() as f32).ln();
            for choice in product.choices(node) {
                let promise = outlook.map_or(Some(1.0), |outlook| outlook.promise(product, weights, node, choice));
                let doubt = promise.map_or(0.0, |promise| -GREED * (promise as f32).ln());
                for branch in product.mdp.branches(choice).iter().filter(|_| doubt.is_finite()) {
                    // Among many choices that look alike, one that does something new goes first.
                    let crowd = if promise.is_none() || self.is_novel[branch.target] { 0.0 } else { crowd };
                    let next = cost + STEP + doubt + crowd - weights.float(branch.weight).ln() as f32;
                    if next < costs[branch.target] {
                        costs[branch.target] = next;
                        queue.push(Reverse((next.to_bits(), branch.target)));
                    }
                }
            }
        }
        if self.transition_count() == before { self.grow_in_order(transitions, (base, judge), limits) } else { Ok(()) }
    }
}
