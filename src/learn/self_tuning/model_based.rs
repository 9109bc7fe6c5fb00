//! `model-based`: counts per state and action, and the best policy on the MDP that they describe.

use super::sampled_graph::{Plan, Planner, SampledGraph};
use crate::base::error::Result;
use crate::graph::{ChoiceId, StateId, WeightId, Weights};
use crate::learn::known::Known;
use crate::product::Product;
use crate::solve::Accuracy;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::collections::hash_map::Entry;

/// Far finer than the sampling error of any estimate.
const ACCURACY: Accuracy = Accuracy::Relative(1e-6);

/// Operations that solving takes per transition of the product, roughly.
const WORK_PER_TRANSITION: u64 = 1_000;

#[derive(Default)]
pub(crate) struct Estimate {
    /// Per pair: how often each of its successors followed.
    counts: Vec<SmallVec<[u32; 4]>>,
}

impl Planner for Estimate {
    const ROUND_GROWTH: f64 = 0.05;
    const WORK_PER_STEP: u64 = 2_000;

    fn add_pair(&mut self) {
        self.counts.push(SmallVec::new());
    }

    fn record(&mut self, pair: ChoiceId, _next: StateId, seen: usize, _graph: &SampledGraph) {
        match self.counts[pair].get_mut(seen) {
            Some(count) => *count = count.saturating_add(1),
            None => self.counts[pair].push(1),
        }
    }

    #[inline]
    fn mean(&self, pair: ChoiceId, graph: &SampledGraph, values: &[f32]) -> f32 {
        let terms =
            self.counts[pair].iter().zip(&graph.successors[pair]).map(|(&count, &next)| count as f32 * values[next]);
        terms.sum::<f32>() / graph.tries[pair] as f32
    }

    /// Maximises the probability of acceptance itself, by end components. No discount is involved.
    fn plan(&self, known: &Known, graph: &SampledGraph, _allowance: u64) -> Result<(Plan, u64)> {
        // The solver divides by a choice's total weight, so counts serve as weights.
        let (mut weights, mut seen) = (Weights::default(), FxHashMap::<u32, WeightId>::default());
        let (mdp, letters) = graph.as_mdp(known, |pair, position| {
            let count = self.counts[pair][position];
            Ok(match seen.entry(count) {
                Entry::Occupied(entry) => *entry.get(),
                Entry::Vacant(entry) => *entry.insert(weights.add(count.into())?),
            })
        })?;
        let product = Product::new(&mdp, &letters, &known.table, &graph.start_states(), known.limits)?;
        let solution = product.acceptance(&weights).solve_for_policy(ACCURACY, known.limits)?;
        let plan = Plan::of(&product, |node| (solution.at(node).upper() > 0.0).then(|| solution.choice(node)));
        Ok((plan, product.mdp.transition_count() as u64 * WORK_PER_TRANSITION))
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.counts[..])
    }
}
