//! Limit-deterministic Büchi automata: from formulas and HOA files, to HOA and DOT.

mod diagram;
mod dot;
mod for_learners;
mod guarded;
mod hoa;
mod reduce;
mod table;
#[cfg(test)]
mod tests;
mod time_limit;
mod translate;

use crate::base::Id;
use crate::graph::{GroupId, Partition, backward_closure, sccs};
use diagram::{Diagram, Diagrams};
pub(crate) use guarded::{GuardedEdge, GuardedState, guard_text};
pub(crate) use hoa::Hoa;
pub(crate) use table::{Letter, Memory, Move, Table};
pub(crate) use translate::Meaning;

/// What an automaton does on a letter, unless it rejects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Edge {
    pub target: u32,
    pub accepting: bool,
}

impl Edge {
    /// The leaf that stands for an edge. Leaf 0 rejects.
    fn leaf(self) -> u32 {
        2 * self.target + 2 + u32::from(self.accepting)
    }

    fn of_leaf(leaf: u32) -> Option<Self> {
        (leaf >= 2).then(|| Self { target: leaf / 2 - 1, accepting: leaf % 2 == 1 })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct State {
    edges: Diagram,
    /// Sorted. Jumps never form a cycle.
    jumps: Vec<u32>,
}

/// A limit-deterministic Büchi automaton (LDBA), with acceptance on its edges.
///
/// It is deterministic on letters. Its only choices are jumps, which read no letter.
///
/// ```
/// use ltlcheck::{Automaton, Formula, Limits};
///
/// let automaton = Automaton::translate(&Formula::parse("FG a")?, &Limits::default())?;
/// assert_eq!((automaton.state_count(), automaton.is_deterministic()), (2, false));
/// assert!(automaton.to_hoa()?.starts_with("HOA: v1"));
/// # Ok::<(), ltlcheck::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Automaton {
    atoms: Vec<String>,
    diagrams: Diagrams,
    /// The rejecting sink is not among them.
    states: Vec<State>,
    initial: u32,
    /// Whether a jump can always be put off, and reading a letter without one loses no word.
    /// Only then is acceptance under the best jumps the probability of the language.
    good_for_mdps: bool,
}

impl Automaton {
    /// The number of states in [`to_hoa`](Self::to_hoa). The rejecting sink is not counted.
    pub fn state_count(&self) -> usize {
        self.entered_by_letters().len()
    }

    /// Whether there is no jump.
    pub fn is_deterministic(&self) -> bool {
        self.states.iter().all(|state| state.jumps.is_empty())
    }

    /// The atoms, in the order that letters give their truth.
    pub fn atoms(&self) -> &[String] {
        &self.atoms
    }

    /// States are numbered below this. It also counts those that only jumps lead to.
    pub fn size(&self) -> usize {
        self.states.len()
    }

    /// The state that runs start in.
    pub fn initial(&self) -> u32 {
        self.initial
    }

    /// Whether the two are built alike, state by state.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        (&self.atoms, &self.states, self.initial) == (&other.atoms, &other.states, other.initial)
            && self.diagrams.is_same(&other.diagrams)
    }

    pub(crate) fn is_good_for_mdps(&self) -> bool {
        self.good_for_mdps
    }

    pub(crate) fn step(&self, state: u32, letter: &[bool]) -> Option<Edge> {
        Edge::of_leaf(self.diagrams.evaluate(self.states[state as usize].edges, letter))
    }

    /// The successor of `state` on a letter, and whether that edge accepts. `None` is the rejecting sink.
    pub fn read(&self, state: u32, holds: impl Fn(&str) -> bool) -> Option<(u32, bool)> {
        let letter: Vec<bool> = self.atoms.iter().map(|atom| holds(atom)).collect();
        self.states
            .get(state as usize)
            .and_then(|_| self.step(state, &letter))
            .map(|edge| (edge.target, edge.accepting))
    }

    /// The states that `state` may jump to.
    pub fn jumps(&self, state: u32) -> &[u32] {
        self.states.get(state as usize).map_or(&[], |state| &state.jumps)
    }

    /// Per state: whether it accepts some word.
    pub(crate) fn live(&self) -> Vec<bool> {
        self.shape().live()
    }

    /// Whether no word at all is accepted.
    pub(crate) fn is_empty(&self) -> bool {
        !self.live()[self.initial as usize]
    }

    /// Whether it is plain that every word is accepted: without any jump, no letter rejects and each cycle accepts.
    pub(crate) fn is_universal(&self) -> bool {
        let reached = breadth_first(self.size(), self.initial, |state| self.edges(state).map(|edge| edge.target));
        let can_reject = |&state: &u32| self.diagrams.leaves(self.states[state as usize].edges).contains(&0);
        let waiting = |state: u32| self.edges(state).filter(|edge| !edge.accepting).map(|edge| edge.target);
        let can_wait = |members: &[u32]| members.len() > 1 || waiting(members[0]).any(|next| next == members[0]);
        !reached.iter().any(can_reject) && !sccs(self.size(), reached, waiting).iter().any(can_wait)
    }

    /// Whether an accepted run can have steps without acceptance for ever, so that it goes in rounds.
    pub(crate) fn recurs(&self) -> bool {
        let (shape, mut kinds) = (self.shape(), vec![[false; 2]; self.size()]);
        let component = shape.component_of();
        for (edges, &own) in shape.edges.iter().zip(&component) {
            let inner = edges.iter().filter(|edge| component[edge.target as usize] == own);
            inner.for_each(|edge| kinds[own][usize::from(edge.accepting)] = true);
        }
        kinds.contains(&[true; 2])
    }

    fn edges(&self, state: u32) -> impl Iterator<Item = Edge> + use<> {
        self.diagrams.leaves(self.states[state as usize].edges).into_iter().filter_map(Edge::of_leaf)
    }

    /// `state` and all that its jumps lead to.
    fn jump_closure(&self, state: u32) -> Vec<u32> {
        let mut closure: crate::base::Interner<u32> = [state].into_iter().collect();
        let mut next = 0;
        while let Some(&state) = closure.get_index(next) {
            closure.extend(self.jumps(state));
            next += 1;
        }
        closure.into_iter().collect()
    }

    /// The states that remain when each jump is merged with the letter after it, initial first.
    fn entered_by_letters(&self) -> Vec<u32> {
        breadth_first(self.size(), self.initial, |state| {
            self.jump_closure(state).into_iter().flat_map(|state| self.edges(state)).map(|edge| edge.target)
        })
    }

    fn shape(&self) -> Shape<'_> {
        Shape { automaton: self, edges: (0..self.size() as u32).map(|state| self.edges(state).collect()).collect() }
    }
}

fn breadth_first<N: Id, I: Iterator<Item = N>>(size: usize, start: N, successors: impl Fn(N) -> I) -> Vec<N> {
    let (mut order, mut is_seen, mut next) = (vec![start], vec![false; size], 0);
    is_seen[start.index()] = true;
    while let Some(&state) = order.get(next) {
        order.extend(successors(state).filter(|target| !std::mem::replace(&mut is_seen[target.index()], true)));
        next += 1;
    }
    order
}

/// An automaton as a graph, without its letters.
struct Shape<'a> {
    automaton: &'a Automaton,
    edges: Vec<Vec<Edge>>,
}

impl Shape<'_> {
    fn successors(&self, state: u32) -> impl Iterator<Item = u32> + '_ {
        self.edges[state as usize].iter().map(|edge| edge.target).chain(self.automaton.jumps(state).iter().copied())
    }

    fn components(&self) -> Partition<u32> {
        sccs(self.edges.len(), 0..self.edges.len() as u32, |state| self.successors(state))
    }

    fn component_of(&self) -> Vec<GroupId> {
        self.components().group_of(self.edges.len())
    }

    /// Per state: whether it accepts some word.
    fn live(&self) -> Vec<bool> {
        let component = self.component_of();
        backward_closure(
            self.edges.len(),
            |state| self.successors(state),
            |state| {
                self.edges[state as usize]
                    .iter()
                    .any(|edge| edge.accepting && component[edge.target as usize] == component[state as usize])
            },
        )
    }

    /// Per state: whether a jump lies ahead.
    fn undecided(&self) -> Vec<bool> {
        backward_closure(
            self.edges.len(),
            |state| self.successors(state),
            |state| !self.automaton.jumps(state).is_empty(),
        )
    }
}
