//! Makes the accepting edges of a product count the rounds of a recurring task.

use super::{NodeId, Product};
use crate::automaton::{Memory, Move};
use crate::base::Interner;
use crate::graph::StateId;
use std::collections::{BTreeMap, BTreeSet};

/// Each accepting edge takes a search of the automaton, so a product that uses more states of it is left as it is.
const MAX_MEMORIES: usize = 1_000;

impl Product {
    /// Takes acceptance from each edge of the automaton that can do without. An accepted run then has one accepting
    /// edge per round. Only edges that the product takes count, so the rest of the model has no say in this.
    ///
    /// `edge` gives the edge that the automaton takes in a pair of a state and a memory.
    pub fn thin_acceptance(&mut self, edge: impl Fn((StateId, Memory)) -> Move) {
        let moving = Vec::from_iter(self.nodes().filter(|&node| !self.is_open(node) && !self.is_settled(node)));
        let key =
            |node: NodeId| (self.pair(node).1, edge(self.pair(node)).target(), edge(self.pair(node)).is_accepting());
        let (mut accepting, mut plain) = (BTreeSet::new(), BTreeMap::<Memory, Vec<Memory>>::new());
        for (source, target, accepts) in Interner::from_iter(moving.iter().map(|&node| key(node))) {
            let targets = plain.entry(source).or_default();
            if accepts { _ = accepting.insert((source, target)) } else { targets.push(target) }
        }
        if plain.len() > MAX_MEMORIES {
            return;
        }
        // An edge is needed if it would close a cycle without acceptance.
        accepting.retain(|&(source, target)| {
            let (mut reached, mut next) = (Interner::from_iter([target]), 0);
            while let Some(memory) = reached.get_index(next) {
                reached.extend(plain.get(memory).into_iter().flatten());
                next += 1;
            }
            let is_needed = reached.contains(&source);
            plain.entry(source).or_default().extend((!is_needed).then_some(target));
            is_needed
        });
        for node in moving {
            if !accepting.contains(&(self.pair(node).1, edge(self.pair(node)).target())) {
                let steps = self.step_choices(node).range();
                self.accepting[steps].fill(false);
            }
        }
    }
}
