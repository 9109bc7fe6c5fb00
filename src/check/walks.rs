//! The likeliest runs of a chain.

use crate::automaton::Letter;
use crate::base::Id;
use crate::graph::{Branch, Mdp, Partition, StateId, Weights};
use crate::policy::{Ending, Walk};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

const LONGEST_ROUND: usize = 200;

pub(super) struct Walks<'a> {
    pub chain: &'a Mdp,
    pub weights: &'a Weights,
    pub bottoms: &'a Partition<StateId>,
    pub letters: &'a [Letter],
}

impl Walks<'_> {
    /// Into a bottom SCC that loses, and into one that wins, by Dijkstra's algorithm.
    pub fn likeliest(&self, start: &[Branch], wins: impl Fn(StateId) -> bool) -> [Option<Walk>; 2] {
        let (bottom_of, mut parents, mut walks) =
            (self.bottoms.group_of(self.letters.len()), vec![None; self.letters.len()], [None, None]);
        // Costs are not negative, so their bits sort as they do.
        let entry = |cost: f64, branch: &Branch, parent| {
            Reverse(((cost + self.weights.float(branch.weight).ln().abs()).to_bits(), branch.target, parent))
        };
        let mut queue: BinaryHeap<_> = start.iter().map(|branch| entry(0.0, branch, StateId::NONE)).collect();
        while let Some(Reverse((cost, node, parent))) = queue.pop() {
            if parents[node].is_some() {
                continue;
            }
            parents[node] = Some(parent);
            match bottom_of[node].unless_none() {
                None => queue.extend(
                    self.chain.all_branches(node).iter().map(|branch| entry(f64::from_bits(cost), branch, node)),
                ),
                Some(bottom) => {
                    _ = walks[usize::from(wins(node))].get_or_insert_with(|| {
                        let back = std::iter::successors(Some(node), |&node| parents[node]?.unless_none());
                        let (mut spots, members) = (Vec::from_iter(back.map(Id::index)), self.bottoms.group(bottom));
                        spots.reverse();
                        spots.extend(self.round(node, members));
                        let ending = if members.len() > 1 { Ending::Recurs } else { Ending::Over };
                        Walk { spots, ending, likelihood: Some((-f64::from_bits(cost)).exp()) }
                    })
                }
            }
        }
        walks
    }

    /// A sample that goes on until it has seen all labels of a bottom SCC, and is back where it came in. The same every time.
    fn round(&self, mut node: StateId, members: &[StateId]) -> Vec<usize> {
        let mut unseen: FxHashSet<Letter> = members.iter().map(|&node| self.letters[node]).collect();
        let (mut random, entry, mut spots) = (Xoshiro256PlusPlus::seed_from_u64(0), node, Vec::new());
        while members.len() > 1 && spots.len() < LONGEST_ROUND {
            let (branches, mut left) = (self.chain.all_branches(node), random.next_u64() as f64 / u64::MAX as f64);
            let drawn = branches.iter().find(|branch| {
                left -= self.weights.float(branch.weight);
                left < 0.0
            });
            node = drawn.unwrap_or(&branches[0]).target;
            spots.push(node.index());
            unseen.remove(&self.letters[node]);
            if unseen.is_empty() && node == entry {
                break;
            }
        }
        spots
    }
}
