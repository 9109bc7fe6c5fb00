//! What a learner with one fixed discount needs of an automaton.

use super::{Automaton, Edge, State};
use crate::base::error::Result;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

impl Automaton {
    /// Whether `state` accepts every word by staying where it is.
    pub fn accepts_all(&self, state: u32) -> bool {
        let stays = [Edge { target: state, accepting: true }.leaf()];
        self.states.get(state as usize).is_some_and(|state| self.diagrams.leaves(state.edges) == stays)
    }

    /// The same language, where each jump has a target of its own that neither jumps on nor is entered by a letter.
    /// A policy that picks a jump together with an action can then remember where it came from. States keep their numbers.
    pub fn with_separate_jumps(&self) -> Self {
        let mut separate = self.clone();
        for state in 0..self.size() {
            let first = separate.size() as u32;
            for &target in &self.jump_closure(state as u32)[1..] {
                separate.states.push(State { edges: self.states[target as usize].edges, jumps: Vec::new() });
            }
            separate.states[state].jumps = (first..separate.size() as u32).collect();
        }
        separate
    }

    /// Per state: how far it is from an accepting edge that can recur, or `None` if it accepts nothing. An edge is as
    /// long as the atoms that it needs to hold, and at least 1. Else a letter with all atoms would be a short cut from everywhere.
    pub fn distances(&self) -> Result<Vec<Option<u32>>> {
        let (component, mut sources) = (self.shape().component_of(), vec![Vec::new(); self.size()]);
        let mut waiting = BinaryHeap::new();
        for (source, state) in self.guarded()?.iter().enumerate() {
            for listed in &state.edges {
                let needed = listed.guard.iter().map(|cube| cube.iter().filter(|literal| literal.1).count()).min();
                let (target, length) = (listed.edge.target as usize, needed.unwrap_or(0).max(1) as u32);
                sources[target].push((source, length));
                if listed.edge.accepting && component[target] == component[source] {
                    waiting.push(Reverse((length, source)));
                }
            }
            state.jumps.iter().for_each(|&target| sources[target as usize].push((source, 0)));
        }
        let mut distances = vec![None; self.size()];
        while let Some(Reverse((distance, state))) = waiting.pop() {
            if distances[state].is_none() {
                distances[state] = Some(distance);
                waiting.extend(sources[state].iter().map(|&(source, length)| Reverse((distance + length, source))));
            }
        }
        Ok(distances)
    }
}
