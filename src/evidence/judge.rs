//! What a finite run shows about a task.

use crate::automaton::{Automaton, Letter, Memory, Table};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::{Id, Interner, id};
use crate::graph::{Mdp, StateId, Weights, sccs};
use crate::product::{Jumps, Product};
use crate::solve::Accuracy;

id! {
    /// What remains of the task after a prefix.
    Rest
}

/// Follows all runs of an automaton at once. Letters and rests get numbers as they turn up.
pub(super) struct Judge<'a> {
    pub automaton: &'a Automaton,
    /// A translation loses no word if its jumps are put off, so one state of it tells all.
    is_translated: bool,
    table: Table,
    live: Vec<bool>,
    letters: Interner<Vec<bool>>,
    /// The states from which some word is accepted, sorted.
    rests: Interner<Vec<Memory>>,
}

impl<'a> Judge<'a> {
    pub const WHOLE_TASK: Rest = Rest(0);

    pub fn new(automaton: &'a Automaton, is_translated: bool) -> Self {
        let (table, live) = (Table::new(automaton, []), [automaton.live(), vec![false]].concat());
        let mut judge =
            Self { automaton, is_translated, table, live, letters: Interner::default(), rests: Interner::default() };
        judge.rest_of([Memory(automaton.initial())].into_iter().collect());
        judge
    }

    fn rest_of(&mut self, mut states: Interner<Memory>) -> Rest {
        let mut next = 0;
        while let Some(&state) = states.get_index(next).filter(|_| !self.is_translated) {
            states.extend(self.table.jumps(state));
            next += 1;
        }
        let mut states: Vec<Memory> = states.into_iter().filter(|&state| self.live[state]).collect();
        states.sort_unstable();
        Rest::new(self.rests.insert_full(states).0)
    }

    pub fn letter(&mut self, mut truths: Vec<bool>) -> Letter {
        truths.resize(self.automaton.atoms().len(), false);
        let (letter, is_new) = self.letters.insert_full(truths);
        if is_new {
            self.table.add_letter(self.automaton, &self.letters[letter]);
        }
        Letter::new(letter)
    }

    pub fn after(&mut self, rest: Rest, letter: Letter) -> Rest {
        self.rest_of(self.rests[rest.index()].iter().map(|&state| self.table.step(state, letter).target()).collect())
    }

    /// The outcome, if nothing that follows can change it.
    pub fn verdict(&self, rest: Rest) -> Option<bool> {
        let states = &self.rests[rest.index()];
        let is_done = states.iter().any(|&state| self.table.verdict(state) == Some(true));
        (is_done || states.is_empty()).then_some(is_done)
    }

    /// The outcome if `word` repeats for ever. Jumps are only tried between two rounds, which is exact
    /// for one letter, and for a translation.
    pub fn on_repeating(&self, rest: Rest, word: &[Letter]) -> bool {
        let mut states: Interner<Memory> = self.rests[rest.index()].iter().copied().collect();
        let mut edges: Vec<Vec<(u32, bool)>> = Vec::new();
        while let Some(&start) = states.get_index(edges.len()) {
            let round = word.iter().try_fold((start, false), |(state, has_accepted), &letter| {
                let edge = self.table.step(state, letter);
                self.live[edge.target()].then_some((edge.target(), has_accepted || edge.is_accepting()))
            });
            let onwards = round.into_iter().chain(self.table.jumps(start).iter().map(|&target| (target, false)));
            edges.push(onwards.map(|(target, accepts)| (states.insert_full(target).0 as u32, accepts)).collect());
        }
        let successors = |state: u32| edges[state as usize].iter().map(|&(next, _)| next);
        let component = sccs(edges.len(), 0..edges.len() as u32, successors).group_of(edges.len());
        edges
            .iter()
            .zip(&component)
            .any(|(edges, own)| edges.iter().any(|&(next, accepts)| accepts && component[next as usize] == *own))
    }

    /// The outcome in a bottom SCC of runs with their rests, whose state 0 has `rest`. Its probability
    /// is 0 or 1, so any chance of acceptance decides. Only an automaton that is good for MDPs shows failure.
    pub fn on_bottom(&self, rest: Rest, chain: &Mdp, letters: &[Letter], limits: &Limits) -> Result<Option<bool>> {
        let mut product = Product::new((chain, letters), &self.table, Jumps::Anywhere, &[], limits)?;
        let roots: Vec<StateId> =
            self.rests[rest.index()].iter().map(|&state| product.add(StateId(0), state)).collect();
        product.expand_all((chain, letters), &self.table, limits)?;
        let solution = product.acceptance(&Weights::default()).solve(Accuracy::QUALITATIVE, limits)?;
        let has_chance = roots.into_iter().any(|root| solution.at(root).upper() > 0.0);
        Ok((has_chance || self.automaton.is_good_for_mdps()).then_some(has_chance))
    }
}
