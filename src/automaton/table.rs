//! An automaton as a flat table over the letters that a model has.

use super::Automaton;
use crate::base::{Id, Ids, id};
use crate::graph::{backward_closure, sccs};

id! {
    /// A state of an automaton that runs beside a model, or the sink.
    Memory
}

id! {
    /// One of the combinations of atoms that a model's states have.
    Letter
}

/// The successor on one letter, which may be the sink.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Move(u32);

impl Move {
    #[inline]
    pub fn target(self) -> Memory {
        Memory(self.0 >> 1)
    }

    #[inline]
    pub fn is_accepting(self) -> bool {
        self.0 & 1 == 1
    }
}

/// Here the rejecting sink is a state like any other: the last one.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    /// A row per letter, and a column per state.
    moves: Vec<Move>,
    jumps: Vec<Vec<Memory>>,
    verdicts: Vec<Option<bool>>,
    initial: Memory,
}

impl Table {
    pub fn new<'a>(automaton: &Automaton, letters: impl IntoIterator<Item = &'a Vec<bool>>) -> Self {
        let jumps = automaton
            .states
            .iter()
            .map(|state| state.jumps.iter().copied().map(Memory).collect())
            .chain([Vec::new()])
            .collect();
        let verdicts = (0..automaton.size() as u32)
            .map(|state| automaton.accepts_all(state).then_some(true))
            .chain([Some(false)])
            .collect();
        let mut table = Self { moves: Vec::new(), jumps, verdicts, initial: Memory(automaton.initial) };
        letters.into_iter().for_each(|letter| table.add_letter(automaton, letter));
        table
    }

    /// Its jumps and verdicts alone.
    pub fn without_letters(&self) -> Self {
        Self { moves: Vec::new(), jumps: self.jumps.clone(), verdicts: self.verdicts.clone(), initial: self.initial }
    }

    pub fn add_letter(&mut self, automaton: &Automaton, letter: &[bool]) {
        let reject = Move(self.sink().0 << 1);
        let on_letter = |state: u32| {
            automaton.step(state, letter).map_or(reject, |edge| Move(edge.target << 1 | u32::from(edge.accepting)))
        };
        self.moves.extend((0..self.sink().0).map(on_letter).chain([reject]));
    }

    /// The number of states, with the sink.
    #[inline]
    pub fn width(&self) -> usize {
        self.jumps.len()
    }

    pub fn letters(&self) -> Ids<Letter> {
        Ids::below(self.moves.len() / self.width())
    }

    /// With the sink.
    pub fn memories(&self) -> Ids<Memory> {
        Ids::below(self.width())
    }

    pub fn initial(&self) -> Memory {
        self.initial
    }

    #[inline]
    pub fn sink(&self) -> Memory {
        Memory::new(self.jumps.len() - 1)
    }

    #[inline]
    pub fn row(&self, letter: Letter) -> &[Move] {
        &self.moves[letter.index() * self.width()..][..self.width()]
    }

    #[inline]
    pub fn step(&self, state: Memory, letter: Letter) -> Move {
        self.moves[letter.index() * self.width() + state.index()]
    }

    #[inline]
    pub fn jumps(&self, state: Memory) -> &[Memory] {
        &self.jumps[state]
    }

    /// Whether a run in `state` is accepted, if nothing that follows can change that.
    #[inline]
    pub fn verdict(&self, state: Memory) -> Option<bool> {
        self.verdicts[state]
    }

    fn successors(&self, state: Memory) -> impl Iterator<Item = Memory> + '_ {
        let by_letters = self.letters().map(move |letter| self.step(state, letter).target());
        by_letters.chain(self.jumps(state).iter().copied())
    }

    /// Per state: whether it is on a cycle with an accepting edge, over the table's letters.
    pub fn on_accepting_cycles(&self) -> Vec<bool> {
        let component = sccs(self.width(), self.memories(), |state| self.successors(state)).group_of(self.width());
        let mut accepts = vec![false; self.width()];
        for (state, letter) in self.memories().flat_map(|state| self.letters().map(move |letter| (state, letter))) {
            let edge = self.step(state, letter);
            accepts[component[state]] |= edge.is_accepting() && component[edge.target()] == component[state];
        }
        component.into_iter().map(|component| accepts[component]).collect()
    }

    /// Per state: whether it accepts some word over the table's letters.
    pub fn live(&self) -> Vec<bool> {
        let recurs = self.on_accepting_cycles();
        backward_closure(self.width(), |state| self.successors(state), |state| recurs[state])
    }

    pub fn reachable_without_jumps(&self) -> Vec<Memory> {
        let successors = |state: Memory| self.letters().map(move |letter| self.step(state, letter).target());
        super::breadth_first(self.width(), self.initial, successors)
    }
}
