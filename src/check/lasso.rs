//! Making sure that a failing run violates its task.
//!
//! Almost all runs in a losing bottom SCC fail, but a single loop through it need not. So the loop is tried on the
//! automaton, and lengthened until no run of the automaton accepts it.

use super::walks::Walks;
use crate::automaton::{Letter, Memory, Table};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::{Id, Interner};
use crate::graph::{Branch, StateId, bottom_components, sccs};
use crate::policy::{Ending, Walk};
use crate::product::{ACCEPTED, Jumps, Product, REJECTED};

/// The states in which the automaton can be after a word, without those that accept nothing.
fn after(table: &Table, word: impl Iterator<Item = Letter>) -> Vec<Memory> {
    word.fold(vec![table.initial()], |states, letter| {
        let (mut states, mut next) = (Interner::from_iter(states), 0);
        while let Some(&state) = states.get_index(next) {
            states.extend(table.jumps(state));
            next += 1;
        }
        let targets = states.iter().map(|&state| table.step(state, letter).target());
        targets.filter(|&state| table.verdict(state) != Some(false)).collect()
    })
}

/// If a run from one of `states` accepts `word` repeated for ever: a state that it keeps having at the word's start.
fn accepting_state(table: &Table, states: &[Memory], word: &[Letter]) -> Option<Memory> {
    let mut pairs: Interner<(usize, Memory)> = states.iter().map(|&state| (0, state)).collect();
    let mut edges: Vec<Vec<(u32, bool)>> = Vec::new();
    while let Some(&(position, state)) = pairs.get_index(edges.len()) {
        let edge = table.step(state, word[position]);
        let step = ((position + 1) % word.len(), edge.target());
        let jumps = table.jumps(state).iter().map(|&target| ((position, target), false));
        let onwards = [(step, edge.is_accepting())].into_iter().chain(jumps);
        edges.push(onwards.map(|(pair, accepts)| (pairs.insert_full(pair).0 as u32, accepts)).collect());
    }
    let successors = |pair: u32| edges[pair as usize].iter().map(|&(next, _)| next);
    let component = sccs(edges.len(), 0..edges.len() as u32, successors).group_of(edges.len());
    let accepts = |pair: &usize| {
        edges[*pair].iter().any(|&(next, accepts)| accepts && component[next as usize] == component[*pair])
    };
    let accepting = component[(0..edges.len()).find(accepts)?];
    pairs.iter().zip(&component).find(|(pair, own)| pair.0 == 0 && **own == accepting).map(|(pair, _)| pair.1)
}

impl Walks<'_> {
    /// Whether the automaton rejects a walk that is over. If it ends in an absorbing state, that one's labels repeat.
    pub fn is_rejected(&self, table: &Table, walk: &Walk, is_absorbed: bool) -> bool {
        let word = Vec::from_iter(walk.spots.iter().map(|&spot| self.letters[spot]));
        let states = after(table, word.iter().copied());
        states.is_empty() || is_absorbed && accepting_state(table, &states, &word[word.len() - 1..]).is_none()
    }

    /// Lengthens the loop of a walk until the automaton rejects it, and tells whether it does then. That can only fail
    /// if the automaton is not good for MDPs.
    pub fn make_rejected(&self, table: &Table, walk: &mut Walk, limits: &Limits) -> Result<bool> {
        let (first, letter) = (walk.loop_start(), |&spot: &usize| self.letters[spot]);
        debug_assert!(walk.ending == Ending::Recurs);
        let (states, entry) = (after(table, walk.spots[..first].iter().map(letter)), StateId::new(walk.spots[first]));
        // Each lengthening dooms one more state of the automaton, and those that were doomed stay so.
        for _ in 0..=table.width() {
            let word = Vec::from_iter(walk.spots[first..walk.spots.len() - 1].iter().map(letter));
            let Some(state) = accepting_state(table, &states, &word) else { return Ok(true) };
            let state = word.iter().fold(state, |state, &letter| table.step(state, letter).target());
            let Some(detour) = self.detour(table, (entry, state), limits)? else { break };
            walk.spots.extend(detour.into_iter().map(Id::index));
        }
        Ok(false)
    }

    /// A way from `entry` back to it, after which the run of the automaton from `state` can never accept again.
    fn detour(
        &self,
        table: &Table,
        (entry, state): (StateId, Memory),
        limits: &Limits,
    ) -> Result<Option<Vec<StateId>>> {
        let base = (self.chain, self.letters);
        let mut product = Product::new(base, table, Jumps::Never, &[], limits)?;
        let root = product.add(entry, state);
        product.expand_all(base, table, limits)?;
        let mut is_doomed = vec![false; product.mdp.state_count()];
        for members in bottom_components(&product.mdp).iter() {
            let accepts = members.iter().any(|&node| product.mdp.choices(node).any(|choice| product.accepting[choice]));
            members.iter().for_each(|&node| is_doomed[node] = !accepts);
        }
        (is_doomed[REJECTED], is_doomed[ACCEPTED]) = (true, false);
        let in_product = Walks { chain: &product.mdp, ..*self };
        let Some((way, _)) = in_product.way(&[Branch::certain(root)], |node| is_doomed[node]) else { return Ok(None) };
        let mut way =
            Vec::from_iter(way[1..].iter().filter(|&&node| node > ACCEPTED).map(|&node| product.pair(node).0));
        if let Some(&last) = way.last().filter(|&&last| last != entry) {
            way.extend(
                self.way(self.chain.all_branches(last), |node| node == entry).into_iter().flat_map(|back| back.0),
            );
        }
        Ok(Some(way))
    }
}
