//! The likeliest runs of a chain.

use crate::automaton::Letter;
use crate::base::Id;
use crate::graph::{Branch, Mdp, Partition, StateId, Weights};
use crate::policy::{Ending, Walk};
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The combinations of labels that a round visits, at most.
const MAX_STOPS: usize = 12;

pub(super) struct Walks<'a> {
    pub chain: &'a Mdp,
    pub weights: &'a Weights,
    pub bottoms: &'a Partition<StateId>,
    pub letters: &'a [Letter],
}

impl Walks<'_> {
    /// Into a bottom SCC that loses, and into one that wins. `wins` is `None` for an open node.
    pub fn likeliest(&self, start: &[Branch], wins: impl Fn(StateId) -> Option<bool>) -> [Option<Walk>; 2] {
        let bottom_of = self.bottoms.group_of(self.letters.len());
        [false, true].map(|outcome| {
            let (mut way, likelihood) =
                self.way(start, |node| bottom_of[node].unless_none().is_some() && wins(node) == Some(outcome))?;
            let entry = *way.last()?;
            let members = self.bottoms.group(bottom_of[entry]);
            let ending = if members.len() > 1 { Ending::Recurs } else { Ending::Over };
            if ending == Ending::Recurs {
                way.extend(self.round(entry, members)?);
            }
            Some(Walk { spots: way.into_iter().map(Id::index).collect(), ending, likelihood: Some(likelihood) })
        })
    }

    /// Past all labels of a bottom SCC, and back to where it came in.
    fn round(&self, entry: StateId, members: &[StateId]) -> Option<Vec<StateId>> {
        let mut unseen: FxHashSet<Letter> = members.iter().map(|&node| self.letters[node]).collect();
        let (mut round, mut here) = (Vec::new(), entry);
        unseen.remove(&self.letters[entry]);
        for _ in 0..unseen.len().min(MAX_STOPS) {
            round.extend(self.way(self.chain.all_branches(here), |node| unseen.contains(&self.letters[node]))?.0);
            here = *round.last()?;
            unseen.remove(&self.letters[here]);
        }
        round.extend(self.way(self.chain.all_branches(here), |node| node == entry)?.0);
        Some(round)
    }

    /// The likeliest, with its probability, by Dijkstra's algorithm.
    pub fn way(&self, start: &[Branch], is_goal: impl Fn(StateId) -> bool) -> Option<(Vec<StateId>, f64)> {
        // Costs are not negative, so their bits sort as they do.
        let entry = |cost: f64, branch: &Branch, parent| {
            Reverse(((cost + self.weights.float(branch.weight).ln().abs()).to_bits(), branch.target, parent))
        };
        let mut queue: BinaryHeap<_> = start.iter().map(|branch| entry(0.0, branch, StateId::NONE)).collect();
        let mut parents = vec![None; self.chain.state_count()];
        while let Some(Reverse((cost, node, parent))) = queue.pop() {
            if parents[node].is_some() {
                continue;
            }
            parents[node] = Some(parent);
            if is_goal(node) {
                let mut way = Vec::from_iter(std::iter::successors(Some(node), |&node| parents[node]?.unless_none()));
                way.reverse();
                return Some((way, (-f64::from_bits(cost)).exp()));
            }
            queue.extend(self.chain.all_branches(node).iter().map(|branch| entry(f64::from_bits(cost), branch, node)));
        }
        None
    }
}
