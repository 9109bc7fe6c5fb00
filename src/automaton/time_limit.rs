//! The automaton for episodes that end after a number of steps, with their last letter for ever.

use super::diagram::{Diagram, Diagrams};
use super::{Automaton, Edge, State};
use crate::base::error::Result;
use crate::base::limits::{Limits, with_deep_stack};
use crate::base::{Interner, intern};
use crate::graph::{backward_closure, sccs};
use rustc_hash::FxHashMap;

/// The state that accepts every word.
const DONE: u32 = 0;

impl Automaton {
    /// Its states are this one's with the time. If `needs_jumps` is false, as for a translation, the
    /// result is deterministic.
    pub(crate) fn with_time_limit(&self, steps: u32, needs_jumps: bool, limits: &Limits) -> Result<Self> {
        with_deep_stack(|| {
            let mut diagrams = Diagrams::default();
            let (sorter, classes, verdicts) = self.on_constant_words(limits)?;
            let done = Edge { target: DONE, accepting: true }.leaf();
            let mut states = vec![State { edges: diagrams.leaf(done), jumps: Vec::new() }];
            let accepts_all: Vec<bool> = (0..self.size() as u32).map(|state| self.accepts_all(state)).collect();
            let mut pairs: Interner<(u32, u32)> = [(u32::MAX, 0), (self.initial, 0)].into_iter().collect();
            while let Some(&(state, time)) = pairs.get_index(states.len()) {
                limits.admit_automaton(pairs.len())?;
                let (own, memo) = (&self.states[state as usize], &mut FxHashMap::default());
                let edges = if time == steps {
                    let leaf = &mut |class: u32| if verdicts[class as usize][state as usize] { done } else { 0 };
                    diagrams.import(&sorter, classes, memo, leaf)
                } else {
                    diagrams.import(&self.diagrams, own.edges, memo, &mut |leaf| match Edge::of_leaf(leaf) {
                        Some(edge) if accepts_all[edge.target as usize] => done,
                        Some(edge) => {
                            Edge { target: intern(&mut pairs, (edge.target, time + 1)), accepting: false }.leaf()
                        }
                        None => 0,
                    })
                };
                let jumps = own.jumps.iter().filter(|_| needs_jumps && time < steps);
                let mut jumps: Vec<u32> = jumps.map(|&target| intern(&mut pairs, (target, time))).collect();
                jumps.sort_unstable();
                states.push(State { edges, jumps });
            }
            Ok(Self { atoms: self.atoms.clone(), diagrams, states, initial: 1, good_for_mdps: self.good_for_mdps })
        })
    }

    /// A diagram that sorts letters into classes which no state tells apart, and per class and state
    /// whether such a letter is accepted if it repeats for ever.
    fn on_constant_words(&self, limits: &Limits) -> Result<(Diagrams, Diagram, Vec<Vec<bool>>)> {
        let (mut diagrams, mut classes) = (self.diagrams.clone(), Diagram::FALSE);
        for state in &self.states {
            let mut numbers = Interner::default();
            classes = diagrams.zip(classes, state.edges, |class, leaf| intern(&mut numbers, (class, leaf)));
            limits.admit_automaton(numbers.len())?;
        }
        let letters = diagrams.witnesses(classes, self.atoms.len());
        let mut verdicts = vec![Vec::new(); letters.len()];
        for letter in letters {
            let (size, step) = (self.size(), |state: u32| self.step(state, &letter));
            let successors =
                |state: u32| step(state).map(|edge| edge.target).into_iter().chain(self.jumps(state).iter().copied());
            let component = sccs(size, 0..size as u32, successors).group_of(size);
            let recurs = |state: u32| {
                step(state)
                    .is_some_and(|edge| edge.accepting && component[edge.target as usize] == component[state as usize])
            };
            verdicts[diagrams.evaluate(classes, &letter) as usize] = backward_closure(size, successors, recurs);
        }
        Ok((diagrams, classes, verdicts))
    }
}
