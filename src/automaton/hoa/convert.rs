//! From an automaton with any acceptance condition to one with jumps and Büchi acceptance.
//!
//! Overlapping edges become jumps to copies of their state. A condition other than generalised
//! Büchi gets a jump for each way of accepting, into a copy of the automaton that checks that way.

use super::acceptance::Way;
use super::{Hoa, HoaEdge};
use crate::automaton::diagram::{Diagram, Diagrams};
use crate::automaton::guarded::guards_too_large;
use crate::automaton::{Automaton, Edge, State};
use crate::base::error::{Error, Result};
use crate::base::limits::{Limits, with_deep_stack};
use crate::base::message::{message, option};
use crate::base::{Interner, intern};
use crate::graph::{backward_closure, sccs};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    state: u32,
    /// Which group of the state's edges this copy has. Only layer 0 has jumps.
    layer: usize,
    /// The way that is being checked, and how many of its infinite sets this round has seen.
    checking: Option<(usize, usize)>,
}

struct Converter<'a> {
    hoa: &'a Hoa,
    diagrams: Diagrams,
    /// Per state: groups of edges that do not overlap.
    layers: Vec<Vec<Vec<&'a HoaEdge>>>,
    ways: Vec<Way>,
    /// Whether missing edges accept, as they do in the complement.
    complemented: bool,
    keys: Interner<Key>,
}

impl Hoa {
    pub fn to_automaton(&self, limits: &Limits) -> Result<Automaton> {
        with_deep_stack(|| self.convert(false, limits))
    }

    /// An automaton for the words that this one rejects.
    pub fn complement(&self, limits: &Limits) -> Result<Automaton> {
        with_deep_stack(|| self.convert(true, limits))
    }

    /// The place of a start state that differs from the first.
    pub(super) fn second_start(&self) -> Option<usize> {
        self.starts.iter().find(|(start, _)| *start != self.starts[0].0).map(|(_, span)| span.start)
    }

    fn convert(&self, complemented: bool, limits: &Limits) -> Result<Automaton> {
        let mut diagrams = self.guards.clone();
        let layers = self.layers(&mut diagrams);
        let is_deterministic = self.second_start().is_none()
            && layers.iter().zip(&self.states).all(|(layers, state)| layers.len() == 1 && state.jumps.is_empty());
        if complemented && !is_deterministic {
            let name = &self.source.name;
            return Err(Error::input(message!(
                "{name}: a minimum needs a deterministic automaton, and this one is not; give the formula with ",
                option("formula")
            )));
        }
        let ways = if complemented { self.condition.negated() } else { self.condition.clone() }
            .ways(limits.max_automaton_states);
        let ways = ways.ok_or_else(|| limits.automaton_too_large())?;
        let converter = Converter { hoa: self, diagrams, layers, ways, complemented, keys: Interner::default() };
        let mut automaton = converter.build(limits)?;
        if automaton.state_on_jump_cycle().is_some() {
            return Err(Error::input(format!(
                "{}: jumps (edges without a label, or on `epsilon`) form a cycle",
                self.source.name
            )));
        }
        automaton.good_for_mdps = is_deterministic;
        Ok(automaton.with_dead_states_rejecting())
    }

    fn layers(&self, diagrams: &mut Diagrams) -> Vec<Vec<Vec<&HoaEdge>>> {
        let size = self.states.len();
        let successors = |state: u32| self.states[state as usize].successors();
        let component = self.components();
        let mut stack = |state: usize, is_undecided: &dyn Fn(u32) -> bool| {
            // Edges that keep the choice open stay with the state. Others are grouped by where they lead.
            let mut edges: Vec<&HoaEdge> = self.states[state].edges.iter().collect();
            edges.sort_by_key(|edge| (!is_undecided(edge.target), std::cmp::Reverse(component[edge.target as usize])));
            let mut layers: Vec<(Diagram, Vec<&HoaEdge>)> = vec![(Diagram::FALSE, Vec::new())];
            for edge in edges {
                let is_rival = |other: &&HoaEdge| (other.target, &other.marks) != (edge.target, &edge.marks);
                let mut overlaps = |guard: Diagram| diagrams.and(guard, edge.guard) != Diagram::FALSE;
                let free = layers.iter().position(|(used, others)| {
                    !overlaps(*used) || !others.iter().copied().filter(is_rival).any(|other| overlaps(other.guard))
                });
                let free = free.unwrap_or(layers.len());
                layers.resize(layers.len().max(free + 1), (Diagram::FALSE, Vec::new()));
                layers[free].0 = diagrams.or(layers[free].0, edge.guard);
                layers[free].1.push(edge);
            }
            layers.into_iter().map(|(_, edges)| edges).collect::<Vec<_>>()
        };
        let has_choice: Vec<bool> =
            (0..size).map(|state| stack(state, &|_| false).len() > 1 || !self.states[state].jumps.is_empty()).collect();
        let undecided = backward_closure(size, successors, |state| has_choice[state as usize]);
        (0..size).map(|state| stack(state, &|target| undecided[target as usize])).collect()
    }
}

impl Converter<'_> {
    /// Two states are added to the file's: one that jumps to its start states, and one that accepts all.
    fn added_start(&self) -> u32 {
        self.hoa.states.len() as u32
    }

    fn added_acceptor(&self) -> u32 {
        self.added_start() + 1
    }

    fn number(&mut self, state: u32, layer: usize, checking: Option<(usize, usize)>) -> u32 {
        intern(&mut self.keys, Key { state, layer, checking })
    }

    fn build(mut self, limits: &Limits) -> Result<Automaton> {
        // With one way and nothing to avoid, checking starts at once. The file's states keep their numbers.
        let at_first = matches!(&self.ways[..], [way] if way.finite.is_empty()).then_some((0, 0));
        for state in 0..self.added_start() {
            self.number(state, 0, at_first);
        }
        let initial = match self.hoa.starts[..] {
            [] if self.complemented => self.number(self.added_acceptor(), 0, None),
            [(first, _), ..] if self.hoa.second_start().is_none() => first,
            _ => self.number(self.added_start(), 0, at_first),
        };
        let promising = if at_first.is_none() { self.promising(limits)? } else { FxHashSet::default() };
        let mut states = Vec::new();
        while let Some(&key) = self.keys.get_index(states.len()) {
            limits.admit_automaton(self.keys.len())?;
            let mut jumps = self.jumps(key, &promising);
            jumps.sort_unstable();
            jumps.dedup();
            states.push(State { edges: self.edges(key), jumps });
        }
        if self.diagrams.is_full() {
            return Err(guards_too_large());
        }
        let atoms = self.hoa.atoms.iter().map(|(name, _)| name.clone()).collect();
        Ok(Automaton { atoms, diagrams: self.diagrams, states, initial, good_for_mdps: false })
    }

    /// The pairs of a state and a way for which the state is on a cycle that accepts in that way.
    fn promising(&self, limits: &Limits) -> Result<FxHashSet<(u32, usize)>> {
        let (states, mut promising) = (&self.hoa.states, FxHashSet::default());
        for (number, way) in self.ways.iter().enumerate() {
            let allowed = |state: u32| {
                states[state as usize]
                    .edges
                    .iter()
                    .filter(|edge| !way.finite.iter().any(|set| set.contains(&edge.marks)))
            };
            let successors = |state: u32| allowed(state).chain(&states[state as usize].jumps).map(|edge| edge.target);
            let components = sccs(states.len(), 0..states.len() as u32, successors);
            let component = components.group_of(states.len());
            for members in components.iter() {
                let inner = || {
                    members
                        .iter()
                        .flat_map(|&state| allowed(state))
                        .filter(|edge| component[edge.target as usize] == component[members[0] as usize])
                };
                if inner().next().is_some()
                    && way.infinite.iter().all(|set| inner().any(|edge| set.contains(&edge.marks)))
                {
                    promising.extend(members.iter().map(|&state| (state, number)));
                }
            }
            limits.admit_automaton(promising.len())?;
        }
        Ok(promising)
    }

    fn jumps(&mut self, Key { state, layer, checking }: Key, promising: &FxHashSet<(u32, usize)>) -> Vec<u32> {
        let hoa = self.hoa;
        if state == self.added_start() {
            return hoa.starts.iter().map(|&(start, _)| self.number(start, 0, checking)).collect();
        }
        let Some(own) = hoa.states.get(state as usize).filter(|_| layer == 0) else { return Vec::new() };
        let mut targets: Vec<_> = own.jumps.iter().map(|jump| (jump.target, 0, checking)).collect();
        targets.extend((1..self.layers[state as usize].len()).map(|layer| (state, layer, checking)));
        let ways = (0..self.ways.len()).filter(|&way| checking.is_none() && promising.contains(&(state, way)));
        targets.extend(ways.map(|way| (state, 0, Some((way, 0)))));
        targets.into_iter().map(|(state, layer, checking)| self.number(state, layer, checking)).collect()
    }

    fn edges(&mut self, Key { state, layer, checking }: Key) -> Diagram {
        let mut missing = 0;
        if self.complemented && state != self.added_start() {
            missing =
                Edge { target: self.number(self.added_acceptor(), 0, None), accepting: state == self.added_acceptor() }
                    .leaf();
        }
        let mut diagram = self.diagrams.leaf(missing);
        for edge in self.layers.get(state as usize).map(|layers| layers[layer].clone()).unwrap_or_default() {
            let leaf = self.follow(edge, checking).map_or(0, Edge::leaf);
            diagram = self.diagrams.zip(diagram, edge.guard, |old, applies| if applies == 1 { leaf } else { old });
        }
        diagram
    }

    fn follow(&mut self, edge: &HoaEdge, checking: Option<(usize, usize)>) -> Option<Edge> {
        let Some((number, seen)) = checking else {
            return Some(Edge { target: self.number(edge.target, 0, None), accepting: false });
        };
        let way = &self.ways[number];
        if way.finite.iter().any(|set| set.contains(&edge.marks)) {
            return None;
        }
        let seen = seen + way.infinite.iter().skip(seen).take_while(|set| set.contains(&edge.marks)).count();
        let accepting = seen == way.infinite.len();
        Some(Edge { target: self.number(edge.target, 0, Some((number, if accepting { 0 } else { seen }))), accepting })
    }
}

impl Automaton {
    /// Sends edges to the sink where the file has a sink of its own, so that learners recognise it.
    /// States keep their numbers, and jumps stay: they are actions that a learner has to rule out.
    fn with_dead_states_rejecting(mut self) -> Self {
        let live = self.shape().live();
        for state in &mut self.states {
            state.edges = self.diagrams.map(state.edges, |leaf| {
                if Edge::of_leaf(leaf).is_some_and(|edge| live[edge.target as usize]) { leaf } else { 0 }
            });
        }
        self
    }
}
