//! An automaton as a flat table over the letters that a model has.

use super::Automaton;
use crate::graph::{backward_closure, sccs};

/// The successor on one letter, which may be the sink.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Move(u32);

impl Move {
    #[inline]
    pub fn target(self) -> u32 {
        self.0 >> 1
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
    jumps: Vec<Vec<u32>>,
    verdicts: Vec<Option<bool>>,
    initial: u32,
}

impl Table {
    pub fn new<'a>(automaton: &Automaton, letters: impl IntoIterator<Item = &'a Vec<bool>>) -> Self {
        let jumps = automaton.states.iter().map(|state| state.jumps.clone()).chain([Vec::new()]).collect();
        let verdicts = (0..automaton.size() as u32)
            .map(|state| automaton.accepts_all(state).then_some(true))
            .chain([Some(false)])
            .collect();
        let mut table = Self { moves: Vec::new(), jumps, verdicts, initial: automaton.initial };
        letters.into_iter().for_each(|letter| table.add_letter(automaton, letter));
        table
    }

    pub fn add_letter(&mut self, automaton: &Automaton, letter: &[bool]) {
        let reject = Move(self.sink() << 1);
        let on_letter = |state: u32| {
            automaton.step(state, letter).map_or(reject, |edge| Move(edge.target << 1 | u32::from(edge.accepting)))
        };
        self.moves.extend((0..self.sink()).map(on_letter).chain([reject]));
    }

    /// The number of states, with the sink.
    #[inline]
    pub fn width(&self) -> usize {
        self.jumps.len()
    }

    pub fn letter_count(&self) -> u32 {
        (self.moves.len() / self.width()) as u32
    }

    pub fn initial(&self) -> u32 {
        self.initial
    }

    #[inline]
    pub fn sink(&self) -> u32 {
        self.jumps.len() as u32 - 1
    }

    #[inline]
    pub fn row(&self, letter: u32) -> &[Move] {
        &self.moves[letter as usize * self.width()..][..self.width()]
    }

    #[inline]
    pub fn step(&self, state: u32, letter: u32) -> Move {
        self.moves[letter as usize * self.width() + state as usize]
    }

    #[inline]
    pub fn jumps(&self, state: u32) -> &[u32] {
        &self.jumps[state as usize]
    }

    /// Whether a run in `state` is accepted, if nothing that follows can change that.
    #[inline]
    pub fn verdict(&self, state: u32) -> Option<bool> {
        self.verdicts[state as usize]
    }

    fn successors(&self, state: u32) -> impl Iterator<Item = u32> + '_ {
        let by_letters = (0..self.letter_count()).map(move |letter| self.step(state, letter).target());
        by_letters.chain(self.jumps(state).iter().copied())
    }

    /// Per state: whether it accepts some word over the table's letters.
    pub fn live(&self) -> Vec<bool> {
        let (width, successors) = (self.width(), |state| self.successors(state));
        let component = sccs(width, 0..width as u32, successors).group_of(width);
        backward_closure(width, successors, |state| {
            let mut edges = (0..self.letter_count()).map(|letter| self.step(state, letter));
            edges.any(|edge| edge.is_accepting() && component[edge.target() as usize] == component[state as usize])
        })
    }

    /// The states that jumps and the table's letters can lead to, initial first.
    pub fn reachable(&self) -> Vec<u32> {
        super::breadth_first(self.width(), self.initial, |state| self.successors(state))
    }
}
