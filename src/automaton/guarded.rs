//! An automaton as lists of edges with guards: the form in which files hold it.

use super::diagram::{Cube, Diagram, Diagrams};
use super::{Automaton, Edge, State};
use crate::base::error::{Error, Result};
use crate::base::limits::with_deep_stack;
use crate::graph::sccs;
use rustc_hash::FxHashMap;

/// Guards are written as sums of products, which a parity of many atoms would blow up.
const MAX_CUBES: usize = 100_000;

/// Decision nodes that the guards of a file may take.
pub(super) const MAX_GUARD_NODES: usize = 10_000_000;

pub(crate) struct GuardedEdge {
    /// The edge is taken on letters that satisfy one of these.
    pub guard: Vec<Cube>,
    pub edge: Edge,
}

pub(crate) struct GuardedState {
    pub edges: Vec<GuardedEdge>,
    pub jumps: Vec<u32>,
}

/// A guard in the syntax that formulas and HOA share. `always` is the word for true.
pub(crate) fn guard_text(guard: &[Cube], always: &str, name: impl Fn(u32) -> String) -> String {
    let literal = |&(atom, value): &(u32, bool)| format!("{}{}", if value { "" } else { "!" }, name(atom));
    let product = |cube: &Cube| {
        if cube.is_empty() { always.to_owned() } else { cube.iter().map(literal).collect::<Vec<_>>().join(" & ") }
    };
    guard.iter().map(product).collect::<Vec<_>>().join(" | ")
}

pub(super) fn guards_too_large() -> Error {
    Error::limit(format!("the labels of the automaton's edges need more than {MAX_GUARD_NODES} decision nodes"))
}

impl Automaton {
    pub(crate) fn guarded(&self) -> Result<Vec<GuardedState>> {
        let mut guards = Diagrams::default();
        let mut covers: FxHashMap<Diagram, Vec<Cube>> = FxHashMap::default();
        let mut convert = |state: &State| {
            let mut edges = Vec::new();
            for (leaf, guard) in self.diagrams.guards(state.edges, &mut guards, &mut FxHashMap::default()) {
                let Some(edge) = Edge::of_leaf(leaf) else { continue };
                let too_long =
                    || Error::limit(format!("an edge's guard has more than {MAX_CUBES} terms, too many to write"));
                let cubes =
                    covers.get(&guard).cloned().or_else(|| guards.cubes(guard, MAX_CUBES)).ok_or_else(too_long)?;
                covers.entry(guard).or_insert_with(|| cubes.clone());
                edges.push(GuardedEdge { guard: cubes, edge });
            }
            Ok(GuardedState { edges, jumps: state.jumps.clone() })
        };
        with_deep_stack(|| self.states.iter().map(&mut convert).collect())
    }

    /// The inverse of [`guarded`](Self::guarded). Atoms in guards must be in range.
    pub(crate) fn from_guarded(
        atoms: Vec<String>,
        initial: u32,
        listed: &[GuardedState],
        good_for_mdps: bool,
    ) -> Result<Self> {
        let targets = listed
            .iter()
            .flat_map(|state| state.edges.iter().map(|edge| edge.edge.target).chain(state.jumps.iter().copied()));
        if let Some(missing) = targets.chain([initial]).find(|&target| target as usize >= listed.len()) {
            return Err(Error::input(format!("the automaton has no state {missing}")));
        }
        let mut diagrams = Diagrams::with_capacity(MAX_GUARD_NODES);
        let mut convert = |(number, state): (usize, &GuardedState)| {
            let (mut edges, mut overlaps) = (Diagram::FALSE, false);
            for GuardedEdge { guard, edge } in &state.edges {
                let cubes = guard.iter().map(|cube| diagrams.cube(cube)).collect();
                let guard = diagrams.join(false, cubes);
                edges = diagrams.zip(edges, guard, |old, applies| {
                    overlaps |= applies == 1 && old != 0;
                    if applies == 1 { edge.leaf() } else { old }
                });
            }
            if overlaps {
                return Err(Error::input(format!(
                    "two edges of the automaton's state {number} apply to the same labels"
                )));
            }
            let jumps = state.jumps.iter().copied().collect::<std::collections::BTreeSet<_>>().into_iter().collect();
            Ok(State { edges, jumps })
        };
        let states = with_deep_stack(|| listed.iter().enumerate().map(&mut convert).collect::<Result<_>>())?;
        if diagrams.is_full() {
            return Err(guards_too_large());
        }
        let automaton = Self { atoms, diagrams, states, initial, good_for_mdps };
        match automaton.state_on_jump_cycle() {
            Some(state) => Err(Error::input(format!("jumps from the automaton's state {state} lead back to it"))),
            None => Ok(automaton),
        }
    }

    pub(super) fn state_on_jump_cycle(&self) -> Option<u32> {
        let components = sccs(self.size(), 0..self.size() as u32, |state| self.jumps(state).iter().copied());
        components
            .iter()
            .find(|members| members.len() > 1 || self.jumps(members[0]).contains(&members[0]))
            .map(|members| members[0])
    }
}
