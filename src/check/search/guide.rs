//! Where a part grows: along the likeliest paths on which the bounds are still apart.

use super::part::{Driver, OPEN, Part};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::{Id, Ids};
use crate::graph::{ChoiceId, StateId, Weights};
use crate::model::Exploration;
use crate::solve::{Direction, Solution};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Costs are negative logarithms of probabilities. Even a sure step has one, so that no path runs on for ever.
const STEP: f32 = 0.01;
/// A choice that could close only a share of the gap counts as that share to this power.
const GREED: f32 = 4.0;

/// The solutions of the part as it was, if what is not explored fails and if it succeeds.
pub(super) struct Outlook {
    pub solutions: [Solution; 2],
    pub rows: usize,
    pub direction: Direction,
}

impl Outlook {
    fn bounds(&self, row: StateId) -> [f64; 2] {
        if row.index() >= self.rows {
            [0.0, 1.0]
        } else {
            [self.solutions[0].bounds(row)[0], self.solutions[1].bounds(row)[1]]
        }
    }

    /// Whether what is not explored bears on it.
    fn is_open(&self, row: StateId) -> bool {
        row.index() >= self.rows || self.solutions[0].bounds(row)[1] < self.solutions[1].bounds(row)[0]
    }

    /// The share of its row's gap by which a choice may beat what is sure. `None` for those of the two policies.
    fn promise(&self, part: &Part, weights: &Weights, row: StateId, choice: ChoiceId) -> Option<f64> {
        if row.index() >= self.rows {
            return Some(1.0);
        }
        let ([lower, upper], position) = (self.bounds(row), part.rows.choices(row).position_of(choice));
        let [sure, hopeful] = if self.direction.wanted() { [0, 1] } else { [1, 0] };
        let has_a_policy = if self.direction.wanted() { lower > 0.0 } else { upper < 1.0 };
        if position == self.solutions[hopeful].choice(row)
            || has_a_policy && position == self.solutions[sure].choice(row)
        {
            return None;
        }
        let hopes = part
            .rows
            .branches(choice)
            .iter()
            .map(|branch| weights.float(branch.weight) * self.bounds(part.nodes[branch.target].row)[hopeful]);
        let gain = (hopes.sum::<f64>() - [lower, upper][sure]) * self.direction.optimistic().sign();
        Some((gain / (upper - lower)).clamp(0.0, 1.0))
    }
}

impl Part {
    /// Dijkstra's algorithm, which expands what it comes to until there are so many transitions.
    pub(super) fn grow(
        &mut self,
        outlook: Option<&Outlook>,
        transitions: usize,
        (model, driver): (&mut Exploration, Option<Driver>),
        limits: &Limits,
    ) -> Result<()> {
        // Costs are not negative, so their bits sort as they do.
        let mut queue: BinaryHeap<_> = self.start.states().into_iter().map(|root| Reverse((0, root))).collect();
        let (mut costs, before) = (Vec::new(), self.rows.state_count());
        while let Some(Reverse((bits, node))) = queue.pop().filter(|_| self.rows.transition_count() < transitions) {
            costs.resize(self.nodes.len(), f32::INFINITY);
            let cost = f32::from_bits(bits);
            if cost > costs[node] || self.nodes[node].lacks_rule {
                continue;
            }
            costs[node] = f32::NEG_INFINITY;
            if self.nodes[node].row == OPEN {
                self.expand(node, model, driver, limits)?;
                costs.resize(self.nodes.len(), f32::INFINITY);
            }
            let row = self.nodes[node].row;
            if outlook.is_some_and(|outlook| !outlook.is_open(row)) {
                continue;
            }
            let crowd = (self.rows.choices(row).len() as f32).ln();
            for choice in self.rows.choices(row) {
                let promise = outlook.map_or(Some(1.0), |outlook| outlook.promise(self, &model.weights, row, choice));
                let doubt = promise.map_or(0.0, |promise| -GREED * (promise as f32).ln());
                for branch in self.rows.branches(choice).iter().filter(|_| doubt.is_finite()) {
                    // Among many choices that look alike, one that does something new goes first.
                    let crowd = if promise.is_none() || self.nodes[branch.target].is_novel { 0.0 } else { crowd };
                    let next = cost + STEP + doubt + crowd - model.weights.float(branch.weight).ln() as f32;
                    if next < costs[branch.target] {
                        costs[branch.target] = next;
                        queue.push(Reverse((next.to_bits(), branch.target)));
                    }
                }
            }
        }
        if self.rows.state_count() == before {
            self.grow_in_order(transitions, (model, driver), limits)
        } else {
            Ok(())
        }
    }

    /// Breadth-first, which costs far less for each node.
    pub(super) fn grow_in_order(
        &mut self,
        transitions: usize,
        (model, driver): (&mut Exploration, Option<Driver>),
        limits: &Limits,
    ) -> Result<()> {
        let mut nodes = Ids::<StateId>::all();
        while let Some(node) =
            nodes.next().filter(|node| node.index() < self.nodes.len() && self.rows.transition_count() < transitions)
        {
            if self.nodes[node].row == OPEN && !self.nodes[node].lacks_rule {
                self.expand(node, model, driver, limits)?;
            }
        }
        Ok(())
    }
}
