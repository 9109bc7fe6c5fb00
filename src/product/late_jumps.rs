//! Where the jumps of a translated automaton are worth taking.
//!
//! They can be put off until a run has come to the end component in which it stays (Sickert, Esparza, Jaax and
//! Křetínský, CAV 2016). So the automaton's second part needs a copy of those components only.

use super::Task;
use crate::automaton::{Letter, Table};
use crate::graph::{ChoiceId, EndComponents, Mdp, StateId};

/// Where a product offers them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Jumps {
    Anywhere,
    /// For a translated automaton. Pairs before a jump then have the same optimum as with jumps anywhere.
    Late,
    Never,
}

impl Jumps {
    /// As much as the task's judge needs.
    pub fn of(task: &Task) -> Self {
        if task.formula().is_some() { Self::Late } else { Self::Anywhere }
    }
}

pub(super) struct LateJumps {
    /// Per choice of the model: whether an accepted run can take it infinitely often.
    pub(super) recurs: Vec<bool>,
    /// Per state of the automaton: whether only a jump leads there.
    pub(super) needs_a_jump: Vec<bool>,
}

impl LateJumps {
    /// Unless the automaton has no jumps.
    pub fn of(base: &Mdp, letters: &[Letter], table: &Table) -> Option<Self> {
        table.memories().find(|&memory| !table.jumps(memory).is_empty())?;
        let rejects = |letter| table.row(letter).iter().all(|edge| edge.target() == table.sink());
        let is_fatal = Vec::from_iter(table.letters().map(rejects));
        let is_usable = |state: StateId, _: ChoiceId| !is_fatal[letters[state]];
        let recurs = EndComponents::among(base, is_usable).internal;
        let mut needs_a_jump = vec![true; table.width()];
        table.reachable_without_jumps().into_iter().for_each(|memory| needs_a_jump[memory] = false);
        Some(Self { recurs, needs_a_jump })
    }
}
