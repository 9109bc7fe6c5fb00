//! An automaton that is ready to run on one model.

use super::{Jumps, Product};
use crate::automaton::{Automaton, Memory, Move, Table};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::graph::StateId;
use crate::model::{Derived, Letters, Space};

#[derive(Clone)]
pub(crate) struct Monitor {
    pub automaton: Automaton,
    pub table: Table,
    pub letters: Letters,
}

impl Monitor {
    pub fn new(space: &Space, automaton: Automaton) -> Result<Self> {
        Self::with(space, automaton, &Derived::new())
    }

    pub fn with(space: &Space, automaton: Automaton, derived: &Derived) -> Result<Self> {
        let letters = space.letters_with(automaton.atoms(), derived)?;
        Ok(Self { table: Table::new(&automaton, &letters.alphabet), automaton, letters })
    }

    /// Reads the states that have turned up since the last call.
    #[inline]
    pub fn catch_up(&mut self, space: &Space) -> Result<()> {
        let known = self.letters.alphabet.len();
        let read = self.letters.catch_up(space);
        self.letters.alphabet[known..].iter().for_each(|letter| self.table.add_letter(&self.automaton, letter));
        read
    }

    /// Its product with a sorted space, from these states on.
    pub fn product(&self, space: &Space, jumps: Jumps, roots: &[StateId], limits: &Limits) -> Result<Product> {
        assert!(space.is_sorted(), "a product needs a row per state");
        Product::new((&space.mdp, &self.letters.of_state), &self.table, jumps, roots, limits)
    }

    /// The edge that the automaton takes when a run leaves `state`.
    #[inline]
    pub fn step(&self, memory: Memory, state: StateId) -> Move {
        self.table.step(memory, self.letters.of_state[state])
    }
}
