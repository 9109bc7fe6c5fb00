//! An automaton that is ready to run on one model.

use crate::automaton::{Automaton, Table};
use crate::base::error::Result;
use crate::model::{Letters, Space};

#[derive(Clone)]
pub(crate) struct Monitor {
    pub automaton: Automaton,
    pub table: Table,
    pub letters: Letters,
}

impl Monitor {
    pub fn new(space: &Space, automaton: Automaton) -> Result<Self> {
        let letters = space.letters(automaton.atoms())?;
        Ok(Self { table: Table::new(&automaton, &letters.alphabet), automaton, letters })
    }
}
