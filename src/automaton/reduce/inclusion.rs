//! Which states' languages are included in those of deterministic states.

use crate::automaton::diagram::{Diagram, Diagrams};
use crate::automaton::{Automaton, Memory, Table};
use crate::base::{Interner, NONE, intern};
use crate::graph::{Partition, backward_closure, sccs};
use rustc_hash::FxHashMap;

/// Table look-ups that comparing languages may take. Past it, only the cheap steps are made.
pub(crate) const WORK: usize = 60_000_000;

pub(crate) struct Languages {
    /// One letter for each class of letters that the automaton treats alike.
    pub table: Table,
    /// Per state: its number among the deterministic states, or [`NONE`].
    column: Vec<u32>,
    columns: usize,
    /// Per state and column: whether the state accepts a word that the column's state does not.
    exceeds: Vec<bool>,
}

/// One letter per class, unless there are more than `most`.
pub(crate) fn distinct_letters(automaton: &Automaton, most: usize) -> Option<Vec<Vec<bool>>> {
    let mut store = Diagrams::with_capacity(most.saturating_mul(automaton.size() * 4).min(WORK / 100));
    let (mut classes, mut copies) = (Diagram::FALSE, FxHashMap::default());
    for state in &automaton.states {
        let edges = store.import(&automaton.diagrams, state.edges, &mut copies, &mut |leaf| leaf);
        let mut pairs = Interner::default();
        classes = store.zip(classes, edges, |class, edge| intern(&mut pairs, (class, edge)));
        if pairs.len() > most || store.is_full() {
            return None;
        }
    }
    Some(store.witnesses(classes, automaton.atoms.len()))
}

impl Languages {
    /// No state may be dead. Gives up if `work_left` does not suffice.
    pub fn of(automaton: &Automaton, work_left: &mut usize) -> Option<Self> {
        /// A pair costs this much besides its letters.
        const OVERHEAD: usize = 30;
        let undecided = automaton.shape().undecided();
        let deterministic: Vec<u32> =
            (0..automaton.size() as u32).filter(|&state| !undecided[state as usize]).collect();
        let (columns, pairs) = (deterministic.len(), automaton.size() * deterministic.len());
        let letters = distinct_letters(automaton, (work_left.checked_div(pairs)? / 3).checked_sub(OVERHEAD)?)?;
        *work_left -= 3 * pairs * (letters.len() + OVERHEAD);
        let table = Table::new(automaton, &letters);
        let mut column = vec![NONE; table.width()];
        (0..).zip(&deterministic).for_each(|(number, &state)| column[state as usize] = number);

        // A successor of a pair is stored with two flags: the left accepts, the right accepts.
        let pair = |left: Memory, right: Memory| left.0 * columns as u32 + column[right];
        let (mut successors, mut right_dies) = (Partition::<u32, u32>::with_capacity(pairs), Vec::with_capacity(pairs));
        let mut last_source = vec![NONE; 4 * pairs];
        for (left, right) in table
            .memories()
            .take(automaton.size())
            .flat_map(|left| deterministic.iter().map(move |&right| (left, Memory(right))))
        {
            let mut dies = false;
            for letter in table.letters() {
                let (first, second) = (table.step(left, letter), table.step(right, letter));
                if first.target() != table.sink() && second.target() == table.sink() {
                    dies = true;
                    break;
                }
                if first.target() != table.sink() {
                    let entry = pair(first.target(), second.target()) << 2
                        | u32::from(first.is_accepting()) << 1
                        | u32::from(second.is_accepting());
                    if std::mem::replace(&mut last_source[entry as usize], pair(left, right)) != pair(left, right) {
                        successors.push(entry);
                    }
                }
            }
            table.jumps(left).iter().for_each(|&target| successors.push(pair(target, right) << 2));
            successors.end_group();
            right_dies.push(dies);
        }
        let all = |pair: u32| successors.group(pair).iter().copied();
        let component =
            sccs(pairs, 0..pairs as u32, |pair| all(pair).filter(|entry| entry & 1 == 0).map(|entry| entry >> 2))
                .group_of(pairs);
        let only_left_recurs = |pair: u32| {
            all(pair).any(|entry| entry & 3 == 2 && component[entry as usize >> 2] == component[pair as usize])
        };
        let exceeds = backward_closure(
            pairs,
            |pair| all(pair).map(|entry| entry >> 2),
            |pair| right_dies[pair as usize] || only_left_recurs(pair),
        );
        Some(Self { table, column, columns, exceeds })
    }

    pub fn is_deterministic(&self, state: u32) -> bool {
        self.column[state as usize] != NONE
    }

    /// `outer` must be deterministic.
    pub fn includes(&self, outer: u32, inner: u32) -> bool {
        !self.exceeds[inner as usize * self.columns + self.column[outer as usize] as usize]
    }

    /// For each state, one with the same language that can stand in for it, if any can.
    ///
    /// A deterministic state gives way to an equal one in a later SCC (Schewe, FSTTCS 2010). Any
    /// other state gives way to a jump that loses no word.
    pub fn replacements(&self, automaton: &Automaton) -> Option<Vec<u32>> {
        let component = automaton.shape().component_of();
        let states = || 0..automaton.size() as u32;
        let replacement = |state: u32| {
            let stand_in = if self.is_deterministic(state) {
                state
            } else {
                *automaton.jumps(state).iter().find(|&&target| self.includes(target, state))?
            };
            let equals = states().filter(|&other| {
                self.is_deterministic(other) && self.includes(other, stand_in) && self.includes(stand_in, other)
            });
            equals.min_by_key(|&other| (component[other as usize], other != stand_in))
        };
        let replacements: Vec<u32> = states().map(|state| replacement(state).unwrap_or(state)).collect();
        (!states().eq(replacements.iter().copied())).then_some(replacements)
    }
}
