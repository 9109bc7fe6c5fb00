//! Making translated automata smaller. Every step keeps each state's language, and keeps the
//! automaton good for MDPs.

mod bisimulation;
mod inclusion;
mod jumps;

use super::diagram::{Diagram, Diagrams};
use super::{Automaton, Edge, State, breadth_first};
use crate::base::NONE;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::sccs;
pub(super) use inclusion::{Languages, WORK, distinct_letters};
use rustc_hash::FxHashMap;

impl Automaton {
    pub(super) fn reduced(mut self, limits: &Limits) -> Result<Self> {
        let mut work_left = WORK;
        self = self.tidied();
        loop {
            limits.poll()?;
            let measure = |automaton: &Self| {
                (automaton.size(), automaton.states.iter().map(|state| state.jumps.len()).sum::<usize>())
            };
            let before = measure(&self);
            let Some(languages) = Languages::of(&self, &mut work_left) else { break };
            // Jumps are only thinned out once no states merge: until then they tell what is alike.
            self = match languages.replacements(&self) {
                Some(replacements) => self.renamed(&replacements).tidied(),
                None => jumps::thin_out(self, &languages, &mut work_left).tidied(),
            };
            if measure(&self) == before {
                break;
            }
        }
        Ok(self.with_acceptance_on_cycles_only())
    }

    fn tidied(mut self) -> Self {
        loop {
            let size = self.size();
            self = self.without_dead_states().with_most_acceptance().with_twins_merged();
            self = self.renamed(&bisimulation::representatives(&self));
            if self.size() == size {
                return self;
            }
        }
    }

    /// Redirects all edges and jumps to `replacements[target]`, which rejects if it is [`NONE`].
    /// Then numbers the states that can still be reached, breadth-first.
    fn renamed(&self, replacements: &[u32]) -> Self {
        let (atoms, good_for_mdps) = (self.atoms.clone(), self.good_for_mdps);
        let mut renamed = Self { atoms, diagrams: Diagrams::default(), states: Vec::new(), initial: 0, good_for_mdps };
        let replaced = |state: u32| Some(replacements[state as usize]).filter(|&state| state != NONE);
        let Some(initial) = replaced(self.initial) else {
            renamed.states.push(State { edges: Diagram::FALSE, jumps: Vec::new() });
            return renamed;
        };
        let shape = self.shape();
        let order = breadth_first(self.size(), initial, |state| shape.successors(state).filter_map(replaced));
        let mut numbers = vec![NONE; self.size()];
        (0..).zip(&order).for_each(|(number, &state)| numbers[state as usize] = number);
        let number = |state: u32| replaced(state).map(|state| numbers[state as usize]);
        let mut redirect = |leaf: u32| {
            Edge::of_leaf(leaf)
                .and_then(|edge| Some(Edge { target: number(edge.target)?, ..edge }))
                .map_or(0, Edge::leaf)
        };
        let mut copies = FxHashMap::default();
        for state in order {
            let edges =
                renamed.diagrams.import(&self.diagrams, self.states[state as usize].edges, &mut copies, &mut redirect);
            let mut jumps: Vec<u32> = self.jumps(state).iter().copied().filter_map(number).collect();
            jumps.sort_unstable();
            jumps.dedup();
            renamed.states.push(State { edges, jumps });
        }
        renamed
    }

    pub(super) fn without_dead_states(&self) -> Self {
        let replacements: Vec<u32> =
            (0..).zip(self.shape().live()).map(|(state, is_live)| if is_live { state } else { NONE }).collect();
        self.renamed(&replacements)
    }

    fn remarked(mut self, accepts: impl Fn(usize, Edge) -> bool) -> Self {
        for (number, state) in self.states.iter_mut().enumerate() {
            let remark = |edge: Edge| Edge { accepting: accepts(number, edge), ..edge }.leaf();
            state.edges = self.diagrams.map(state.edges, |leaf| Edge::of_leaf(leaf).map_or(0, remark));
        }
        self
    }

    /// After the jump, an edge that is on no rejecting cycle may as well accept. That makes equal
    /// states look equal.
    fn with_most_acceptance(self) -> Self {
        let (shape, size) = (self.shape(), self.size());
        let rejecting =
            |state: u32| shape.edges[state as usize].iter().filter(|edge| !edge.accepting).map(|edge| edge.target);
        let (component, undecided) = (sccs(size, 0..size as u32, rejecting).group_of(size), shape.undecided());
        self.remarked(|state, edge| {
            !undecided[state] && (edge.accepting || component[state] != component[edge.target as usize])
        })
    }

    /// A learner must not be rewarded for an edge that it can take only once.
    fn with_acceptance_on_cycles_only(self) -> Self {
        let component = self.shape().component_of();
        self.remarked(|state, edge| edge.accepting && component[state] == component[edge.target as usize])
    }

    /// States with the same edges have the same language, whatever their jumps.
    fn with_twins_merged(mut self) -> Self {
        let undecided = self.shape().undecided();
        let mut firsts = FxHashMap::default();
        let mut replacements: Vec<u32> = (0..self.size() as u32).collect();
        for state in (0..self.size()).filter(|&state| undecided[state]) {
            let first = *firsts.entry(self.states[state].edges).or_insert(state);
            let jumps = self.states[state].jumps.clone();
            self.states[first].jumps.extend(jumps);
            replacements[state] = first as u32;
        }
        self.renamed(&replacements)
    }
}
