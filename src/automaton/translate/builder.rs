//! The states of a translation, before any are merged.

use super::clauses::Dnf;
use super::guess;
use super::recurrence::{Recurrence, Recurrences};
use super::unfold::Unfolder;
use crate::automaton::diagram::{Diagram, Diagrams};
use crate::automaton::{Automaton, Edge, State};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::{Interner, intern};
use crate::ltl::Formula;
use rustc_hash::FxHashMap;

/// Decision nodes that a state may cost on average, which bounds the memory for edges.
const NODES_PER_STATE: usize = 50;

/// Even a small limit on states leaves room for this many nodes.
const SPARE_NODES: usize = 100_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Key {
    BeforeJump(Dnf),
    Deterministic(u32),
}

pub(super) struct Builder<'a> {
    limits: &'a Limits,
    pub unfolder: Unfolder,
    pub recurrences: Recurrences,
    /// One per state.
    pub keys: Interner<Key>,
    state_of_formula: FxHashMap<Dnf, u32>,
}

impl<'a> Builder<'a> {
    pub fn new(limits: &'a Limits) -> Self {
        let capacity = limits.max_automaton_states.saturating_mul(NODES_PER_STATE).saturating_add(SPARE_NODES);
        let unfolder = Unfolder::new(capacity, limits.interrupt.clone());
        Self {
            limits,
            unfolder,
            recurrences: Recurrences::default(),
            keys: Interner::default(),
            state_of_formula: FxHashMap::default(),
        }
    }

    pub fn build(&mut self, formula: &Formula) -> Result<Automaton> {
        let term = self.unfolder.clauses.terms.convert(formula);
        let start = self.unfolder.clauses.of_term(term);
        let initial = self.state_of(start);
        let mut automaton = Automaton {
            atoms: formula.atom_names(),
            diagrams: Diagrams::default(),
            states: Vec::new(),
            initial,
            good_for_mdps: true,
        };
        self.add_edges(&mut automaton)?;
        // A state that is on no cycle is left for good, so its jumps can wait.
        let shape = automaton.shape();
        let component = shape.component_of();
        let is_on_cycle =
            |&state: &u32| shape.successors(state).any(|next| component[next as usize] == component[state as usize]);
        for state in (0..automaton.size() as u32).filter(is_on_cycle).collect::<Vec<_>>() {
            if let Key::BeforeJump(formula) = self.keys[state as usize] {
                let targets = guess::jump_targets(&mut self.unfolder.clauses, formula, self.limits)?;
                let mut jumps: Vec<u32> = targets.into_iter().map(|target| self.deterministic_state(target)).collect();
                jumps.sort_unstable();
                jumps.dedup();
                automaton.states[state as usize].jumps = jumps;
                self.check_limits()?;
            }
        }
        self.add_edges(&mut automaton)?;
        Ok(automaton)
    }

    fn check_limits(&self) -> Result<()> {
        self.limits.admit_automaton(self.keys.len())?;
        if self.unfolder.is_exhausted() { Err(self.limits.automaton_too_large()) } else { Ok(()) }
    }

    fn state_of(&mut self, formula: Dnf) -> u32 {
        if let Some(&known) = self.state_of_formula.get(&formula) {
            return known;
        }
        let state = match Recurrence::of(&mut self.unfolder.clauses, formula) {
            Some(recurrence) => self.deterministic_state(recurrence),
            None => intern(&mut self.keys, Key::BeforeJump(formula)),
        };
        self.state_of_formula.insert(formula, state);
        state
    }

    fn deterministic_state(&mut self, recurrence: Recurrence) -> u32 {
        intern(&mut self.keys, Key::Deterministic(self.recurrences.number(recurrence)))
    }

    /// Expands all states that have no edges yet, and those that they lead to.
    fn add_edges(&mut self, automaton: &mut Automaton) -> Result<()> {
        let mut copies: [FxHashMap<Diagram, Diagram>; 2] = Default::default();
        while let Some(&key) = self.keys.get_index(automaton.size()) {
            let (step, copies) = match key {
                Key::BeforeJump(formula) => (self.unfolder.after(formula), &mut copies[0]),
                Key::Deterministic(number) => (self.recurrences.after(&mut self.unfolder, number), &mut copies[1]),
            };
            self.check_limits()?;
            let steps = std::mem::take(&mut self.unfolder.steps);
            let edges = automaton.diagrams.import(&steps, step, copies, &mut |leaf| {
                let edge = match key {
                    Key::BeforeJump(_) => {
                        (Dnf(leaf) != Dnf::FALSE).then(|| Edge { target: self.state_of(Dnf(leaf)), accepting: false })
                    }
                    Key::Deterministic(_) => Edge::of_leaf(leaf)
                        .map(|edge| Edge { target: intern(&mut self.keys, Key::Deterministic(edge.target)), ..edge }),
                };
                edge.map_or(0, Edge::leaf)
            });
            self.unfolder.steps = steps;
            automaton.states.push(State { edges, jumps: Vec::new() });
        }
        self.check_limits()
    }
}
