//! The path quantifiers `A` and `E`. They look at the graph of a model, and not at its probabilities.

use crate::automaton::{Automaton, Table};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::check::reach::Reach;
use crate::graph::{Mdp, Predecessors, StateId};
use crate::ltl::Formula;
use crate::model::{Derived, Space};
use crate::product::{Jumps, Product};
use std::borrow::Cow;

#[derive(Clone, Copy)]
pub(super) struct Quantified<'a> {
    is_universal: bool,
    formula: &'a Formula,
}

impl<'a> Quantified<'a> {
    pub fn new(is_universal: bool, formula: &'a Formula) -> Self {
        Self { is_universal, formula }
    }

    /// What one path has to satisfy to settle it. All paths satisfy a formula unless one satisfies its negation.
    pub fn sought(self) -> Formula {
        if self.is_universal { self.formula.negated() } else { self.formula.clone() }
    }

    /// Its truth in each of the `states`, unless that depends on what follows an open state. `space` has to be sorted,
    /// or the beginning of a breadth-first build.
    pub fn truths(
        self,
        space: &Space,
        derived: &Derived,
        states: &[StateId],
        limits: &Limits,
    ) -> Result<Vec<Option<bool>>> {
        let (mut mdp, _phase) = (Cow::Borrowed(&space.mdp), limits.journal.phase("looking for paths"));
        (mdp.state_count()..space.state_count()).for_each(|_| mdp.to_mut().end_state());
        if let Some(reach) = Reach::of(self.formula) {
            let verdicts = reach.per_state(space, derived, |letter| reach.verdict(letter))?;
            limits.poll()?;
            let truths = self.of_one_operator(reach, &mdp, &verdicts);
            return Ok(states.iter().map(|&state| truths[state]).collect());
        }
        let automaton = Automaton::translate(&self.sought(), limits)?;
        let letters = space.letters_with(automaton.atoms(), derived)?;
        let table = Table::new(&automaton, &letters.alphabet);
        let product = Product::new((&mdp, &letters.of_state), &table, Jumps::Anywhere, states, limits)?;
        let found = product.accepted_paths();
        Ok(states.iter().map(|&state| found[product.root(state)].map(|exists| exists != self.is_universal)).collect())
    }

    /// Without an automaton, so that a step bound costs nothing. `verdicts` has the states that settle the formula.
    fn of_one_operator(self, reach: Reach, mdp: &Mdp, verdicts: &[Option<bool>]) -> Vec<Option<bool>> {
        // A path has the other outcome only if it comes to a state with that verdict in time.
        let by_default = reach.at_the_end();
        let attraction = Attraction {
            mdp,
            predecessors: Predecessors::of(mdp),
            verdicts,
            goal: !by_default,
            needs_all_paths: self.is_universal != by_default,
            steps: reach.steps.unwrap_or(usize::MAX),
        };
        let open =
            Vec::from_iter(mdp.states().filter(|&state| verdicts[state].is_none() && mdp.choices(state).len() == 0));
        let surely = attraction.states(&[]);
        let possibly = if open.is_empty() { surely.clone() } else { attraction.states(&open) };
        surely
            .into_iter()
            .zip(possibly)
            .map(|(surely, possibly)| (surely == possibly).then_some(surely != by_default))
            .collect()
    }
}

/// A backward search from the states with the verdict `goal`, through those without a verdict.
struct Attraction<'a> {
    mdp: &'a Mdp,
    predecessors: Predecessors,
    verdicts: &'a [Option<bool>],
    goal: bool,
    needs_all_paths: bool,
    steps: usize,
}

impl Attraction<'_> {
    /// Per state: whether some path, or every path, comes to a goal in time. The `helpful` states count as one step from it.
    fn states(&self, helpful: &[StateId]) -> Vec<bool> {
        let needed = |state| if self.needs_all_paths { self.mdp.all_branches(state).len() as u32 } else { 1 };
        let mut missing = Vec::from_iter(self.mdp.states().map(needed));
        let mut arrives = Vec::from_iter(self.verdicts.iter().map(|&verdict| verdict == Some(self.goal)));
        let (mut layer, mut next) =
            (Vec::from_iter(self.mdp.states().filter(|&state| arrives[state])), helpful.to_vec());
        for _ in 0..self.steps {
            for (_, source) in layer.drain(..).flat_map(|state| self.predecessors.leading_to(state)) {
                if self.verdicts[source].is_none() && missing[source] > 0 {
                    missing[source] -= 1;
                    next.extend((missing[source] == 0).then_some(source));
                }
            }
            if next.is_empty() {
                break;
            }
            next.iter().for_each(|&state| arrives[state] = true);
            std::mem::swap(&mut layer, &mut next);
        }
        arrives
    }
}
