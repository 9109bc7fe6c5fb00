//! The expected times in the paper's Theorem 2, measured on the model. They only feed a rule of
//! thumb, so plain value iteration is good enough.

use crate::base::error::Result;
use crate::graph::bottom_components;
use crate::graph::{ChoiceId, EndComponents, Mdp, StateId};
use crate::run::Trainer;

/// Transitions that one measurement may visit.
const WORK: usize = 500_000_000;
const SETTLED: f64 = 1e-6;

impl Trainer<'_> {
    /// C∅ under the worst policy, and C_A and N under an optimal one.
    pub(super) fn hitting_times(&self) -> Result<Option<[f64; 3]>> {
        let (Some(false_rewards), Some([to_accept, between])) = (self.false_rewards()?, self.accepted_times()?) else {
            return Ok(None);
        };
        Ok(Some([false_rewards, to_accept, between]))
    }

    /// The most accepting edges that a policy can expect outside end components, where they cannot recur.
    fn false_rewards(&self) -> Result<Option<f64>> {
        let product = self.product()?;
        let recurs = EndComponents::of(&product.mdp).internal;
        let totals = self.greatest_totals(&product.mdp, |_, choice| {
            (f64::from(product.accepting[choice] && !recurs[choice]), true)
        })?;
        let roots = self.space().start.states().into_iter().map(|state| product.root(state));
        Ok(totals.map(|totals| roots.map(|root| totals[root]).fold(0.0, f64::max)))
    }

    fn accepted_times(&self) -> Result<Option<[f64; 2]>> {
        let chain = self.best_for_memory()?;
        let mut verdicts = vec![None; chain.node_count()];
        for members in bottom_components(&chain.mdp).iter() {
            let accepts = members.iter().any(|&node| chain.is_accepting(node));
            members.iter().for_each(|&node| verdicts[node] = Some(accepts));
        }
        let wins = |node: StateId| verdicts[node] == Some(true);
        let Some(chances) =
            self.greatest_totals(&chain.mdp, |node, _| (f64::from(wins(node)), verdicts[node].is_none()))?
        else {
            return Ok(None);
        };
        // A step counts by the chance that its run is accepted.
        let before = |node: StateId, _| match verdicts[node] {
            None => (if chain.is_accepting(node) { 0.0 } else { chances[node] }, true),
            Some(_) => (0.0, false),
        };
        let until_next = |node: StateId, _| (f64::from(wins(node)), wins(node) && !chain.is_accepting(node));
        let (Some(before), Some(until_next)) =
            (self.greatest_totals(&chain.mdp, before)?, self.greatest_totals(&chain.mdp, until_next)?)
        else {
            return Ok(None);
        };
        let at_start = |values: &[f64]| chain.start.states().iter().map(|&node| values[node]).sum::<f64>();
        let accepting = chain.mdp.states().filter(|&node| wins(node) && chain.is_accepting(node));
        let between =
            accepting.map(|node| self.mean(&chain.mdp, chain.mdp.choices(node).at(0), &until_next)).fold(1.0, f64::max);
        Ok((at_start(&chances) > 0.0).then(|| [at_start(&before) / at_start(&chances), between]))
    }

    fn mean(&self, mdp: &Mdp, choice: ChoiceId, values: &[f64]) -> f64 {
        let weights = &self.space().weights;
        mdp.branches(choice).iter().map(|branch| weights.float(branch.weight) * values[branch.target]).sum()
    }

    /// The greatest expected sum of gains from each state, unless it takes too long to settle.
    /// `step` gives the gain of a choice, and whether the run goes on after it.
    fn greatest_totals(&self, mdp: &Mdp, step: impl Fn(StateId, ChoiceId) -> (f64, bool)) -> Result<Option<Vec<f64>>> {
        let mut totals = vec![0.0; mdp.state_count()];
        for sweep in 1..=WORK / mdp.transition_count().max(1) {
            self.limits.poll()?;
            let mut growth = 0f64;
            for state in mdp.states().rev() {
                let total = |choice: ChoiceId| match step(state, choice) {
                    (gain, true) => gain + self.mean(mdp, choice, &totals),
                    (gain, false) => gain,
                };
                let best = mdp.choices(state).map(total).fold(0.0, f64::max);
                growth = growth.max(1.0 - std::mem::replace(&mut totals[state], best) / best);
            }
            // A total that still grows steadily changes by about one part in `sweep`.
            if growth * sweep as f64 <= SETTLED {
                return Ok(Some(totals));
            }
        }
        Ok(None)
    }
}
