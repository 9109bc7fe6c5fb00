//! Removing jumps that are not needed.

use super::inclusion::Languages;
use crate::automaton::{Automaton, Memory, Table};
use crate::base::{Interner, intern};
use crate::graph::sccs;

pub(super) fn thin_out(mut automaton: Automaton, languages: &Languages, work_left: &mut usize) -> Automaton {
    let (shape, size) = (automaton.shape(), automaton.size());
    let components = shape.components();
    let component = components.group_of(size);

    // An SCC that accepts every word that stays in it needs no jump. It has to be the last one
    // with jumps, or the automaton would no longer be limit-deterministic.
    let mut decided: Vec<bool> = (0..size as u32).map(|state| languages.is_deterministic(state)).collect();
    let mut accepting = vec![false; size];
    for members in components.iter() {
        let is_inside = |state: u32| component.get(state as usize) == Some(&component[members[0] as usize]);
        let is_last = members
            .iter()
            .flat_map(|&state| shape.successors(state))
            .all(|next| is_inside(next) || decided[next as usize]);
        let mut jumps = members
            .iter()
            .flat_map(|&state| automaton.jumps(state).iter().map(move |&target| (state, target)))
            .peekable();
        let has_none = jumps.peek().is_none();
        let mut accepts_all_inside = |jump: (u32, u32)| {
            let pairs = Pairs::explore(&languages.table, jump, |state, _| is_inside(state), work_left);
            pairs.is_some_and(|pairs| !pairs.rejects && !pairs.has_cycle(false))
        };
        if is_last && (has_none || jumps.any(&mut accepts_all_inside)) {
            members.iter().for_each(|&state| (decided[state as usize], accepting[state as usize]) = (true, !has_none));
        }
    }
    if accepting.contains(&true) {
        (0..size).filter(|&state| accepting[state]).for_each(|state| automaton.states[state].jumps.clear());
        return automaton.remarked(|state, edge| edge.accepting || accepting[state]);
    }

    // A jump is not needed if, on every word that it accepts, another one comes up that is at least
    // as good. Those to early SCCs go first, as that frees the most states.
    let mut jumps: Vec<(u32, u32)> =
        (0..size as u32).flat_map(|state| automaton.jumps(state).iter().map(move |&target| (state, target))).collect();
    jumps.sort_by_key(|&(_, target)| std::cmp::Reverse(component[target as usize]));
    for jump in jumps {
        let is_waiting = |state: u32, follower: u32| {
            let mut offers = languages
                .table
                .jumps(Memory(state))
                .iter()
                .map(|target| target.0)
                .filter(|&target| (state, target) != jump && automaton.jumps(state).contains(&target));
            follower != languages.table.sink().0
                && !languages.is_deterministic(state)
                && !offers.any(|target| languages.includes(target, follower))
        };
        if !is_waiting(jump.0, jump.1)
            || Pairs::explore(&languages.table, jump, is_waiting, work_left).is_some_and(|pairs| !pairs.has_cycle(true))
        {
            automaton.states[jump.0 as usize].jumps.retain(|&target| target != jump.1);
        }
    }
    automaton
}

/// A state that did not jump and the state that did, reading the same letters.
struct Pairs {
    /// Successors, and whether the second state accepts on the way.
    edges: Vec<Vec<(u32, bool)>>,
    /// Whether the second state can reach the sink.
    rejects: bool,
}

impl Pairs {
    /// Follows the pairs that `keep` holds for, unless `work_left` runs out.
    fn explore(
        table: &Table,
        start: (u32, u32),
        keep: impl Fn(u32, u32) -> bool,
        work_left: &mut usize,
    ) -> Option<Self> {
        /// Hashing a pair costs this many look-ups.
        const COST: usize = 4;
        let mut pairs: Interner<(u32, u32)> = [start].into_iter().collect();
        let mut found = Self { edges: Vec::new(), rejects: false };
        while let Some(&(state, follower)) = pairs.get_index(found.edges.len()) {
            *work_left = work_left.checked_sub(COST * table.letters().len())?;
            found.rejects |= follower == table.sink().0;
            let moves = table
                .letters()
                .map(|letter| (table.step(Memory(state), letter).target().0, table.step(Memory(follower), letter)));
            let kept = moves.filter(|&(next, step)| keep(next, step.target().0));
            let mut edges: Vec<_> =
                kept.map(|(next, step)| (intern(&mut pairs, (next, step.target().0)), step.is_accepting())).collect();
            edges.sort_unstable();
            edges.dedup();
            found.edges.push(edges);
        }
        Some(found)
    }

    /// Whether there is a cycle with an accepting edge, or one without.
    fn has_cycle(&self, accepting: bool) -> bool {
        let size = self.edges.len();
        let usable =
            |pair: u32| self.edges[pair as usize].iter().filter(move |edge| accepting || !edge.1).map(|edge| edge.0);
        let component = sccs(size, 0..size as u32, usable).group_of(size);
        (0..size).any(|pair| {
            self.edges[pair]
                .iter()
                .any(|&(next, accepts)| accepts == accepting && component[next as usize] == component[pair])
        })
    }
}
