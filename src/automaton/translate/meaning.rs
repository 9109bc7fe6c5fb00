//! What remains of a formula in each state of an automaton for it, wherever that automaton has come from.
//!
//! It runs beside the formula's own translation, whose states are formulas. A jump is matched by its language.

use super::builder::{Builder, Key};
use super::words::Writer;
use crate::automaton::reduce::{Languages, WORK, distinct_letters};
use crate::automaton::{Automaton, Memory, Table};
use crate::base::error::Result;
use crate::base::limits::{Limits, with_deep_stack};
use crate::base::{Id, Interner};
use crate::ltl::Formula;
use std::collections::VecDeque;

const MAX_STATES: usize = 5_000;
const MAX_LETTERS: usize = 2_000;

/// A state in words.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Meaning {
    pub remains: String,
    /// Where recurring goals take turns: the one that it waits for.
    pub awaited: Option<String>,
}

impl Automaton {
    /// One per state. It is a help in reading, so whatever is too large or does not match has none.
    pub(crate) fn meanings(&self, formula: &Formula) -> Vec<Option<Meaning>> {
        let limits = Limits { max_automaton_states: MAX_STATES, ..Limits::default() };
        let find = || {
            let mut builder = Builder::new(&limits);
            let own = builder.build(formula).ok().filter(|_| self.size() <= MAX_STATES)?;
            let partners = own.beside(self).ok()?.partners(own.size(), [self.initial, own.initial])?;
            Some(partners.into_iter().map(|partner| Some(builder.meaning(partner?, &own.atoms))).collect())
        };
        with_deep_stack(find).unwrap_or_else(|| vec![None; self.size()])
    }

    /// Its states, and then those of `other`. No edge leads to a state that accepts nothing.
    fn beside(&self, other: &Self) -> Result<Self> {
        let (mut atoms, mut listed) = (Interner::default(), Vec::new());
        for part in [self, other] {
            let (first, live) = (listed.len() as u32, part.live());
            let numbers = Vec::from_iter(part.atoms.iter().map(|atom| atoms.insert_full(atom.clone()).0 as u32));
            for mut state in part.guarded()? {
                state.edges.retain(|listed| live[listed.edge.target as usize]);
                state.jumps =
                    state.jumps.iter().filter(|&&target| live[target as usize]).map(|target| target + first).collect();
                for listed in &mut state.edges {
                    listed.edge.target += first;
                    listed.guard.iter_mut().flatten().for_each(|(atom, _)| *atom = numbers[*atom as usize]);
                    listed.guard.iter_mut().for_each(|cube| cube.sort_unstable());
                }
                listed.push(state);
            }
        }
        Self::from_guarded(atoms.into_iter().collect(), 0, &listed, false)
    }

    /// Per state from `first` on: one before `first` that the same words lead to.
    fn partners(&self, first: usize, [initial, partner]: [u32; 2]) -> Option<Vec<Option<Memory>>> {
        let table = Table::new(self, &distinct_letters(self, MAX_LETTERS)?);
        let languages = (!self.is_deterministic()).then(|| Languages::of(self, &mut { WORK })).flatten();
        let are_equal = |[left, right]: [u32; 2]| {
            languages.as_ref().is_some_and(|known| {
                known.is_deterministic(left)
                    && known.is_deterministic(right)
                    && known.includes(left, right)
                    && known.includes(right, left)
            })
        };
        let mut partners = vec![None; self.size()];
        let mut waiting = VecDeque::from([(Memory(first as u32 + initial), Memory(partner))]);
        while let Some((state, partner)) = waiting.pop_front() {
            if state == table.sink() || partner == table.sink() || partners[state].is_some() {
                continue;
            }
            partners[state] = Some(partner);
            waiting.extend(
                table
                    .letters()
                    .map(|letter| (table.step(state, letter).target(), table.step(partner, letter).target())),
            );
            for &target in table.jumps(state) {
                let mut candidates = table.jumps(partner).iter().copied().chain((0..first).map(Memory::new));
                waiting.extend(
                    candidates.find(|candidate| are_equal([target.0, candidate.0])).map(|found| (target, found)),
                );
            }
        }
        Some(partners.split_off(first))
    }
}

impl Builder<'_> {
    fn meaning(&mut self, state: Memory, atoms: &[String]) -> Meaning {
        let clauses = &mut self.unfolder.clauses;
        let (remains, awaited) = match self.keys[state.index()] {
            Key::BeforeJump(formula) => (clauses.term_of(formula), None),
            Key::Deterministic(number) => self.recurrences.meaning(clauses, number),
        };
        let mut text = |term| {
            let mut writer = Writer { terms: &mut clauses.terms, atoms, text: String::new() };
            writer.write(term, false, None);
            writer.text
        };
        Meaning { remains: text(remains), awaited: awaited.map(text) }
    }
}
