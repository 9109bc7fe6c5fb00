//! An automaton that is ready to run on one model.

use crate::automaton::{Automaton, Memory, Move, Table};
use crate::base::Id;
use crate::base::error::Result;
use crate::graph::StateId;
use crate::model::{Definition, Derived, Labelling, Letters, Space};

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
}

/// Like a [`Monitor`], for a model whose states are not all known. It reads each when it gets there.
pub(crate) struct LazyMonitor {
    pub automaton: Automaton,
    pub table: Table,
    labelling: Labelling,
    letters: usize,
}

impl LazyMonitor {
    pub fn new(model: &Definition, automaton: Automaton) -> Result<Self> {
        Ok(Self {
            labelling: Labelling::new(model, automaton.atoms())?,
            table: Table::new(&automaton, []),
            automaton,
            letters: 0,
        })
    }

    #[inline]
    pub fn step(&mut self, space: &Space, memory: Memory, state: StateId) -> Result<Move> {
        let letter = self.labelling.add(space, state)?;
        if letter.index() == self.letters {
            self.table.add_letter(&self.automaton, self.labelling.truths(letter));
            self.letters += 1;
        }
        Ok(self.table.step(memory, letter))
    }
}
