//! `adaptive`'s replay memory: the successors that were sampled, as they came.

use super::replay;
use super::sampled_graph::{Plan, Planner, SampledGraph};
use crate::base::error::Result;
use crate::graph::{ChoiceId, StateId};
use crate::learn::known::Known;

/// A pair keeps this many samples for each try that exploration asks of it, and as many more.
const KEPT_PER_LEVEL: usize = 16;

/// Samples that are replayed to judge where an action leads.
const GLIMPSE: usize = 12;

#[derive(Default)]
pub(crate) struct ReplayMemory {
    /// Per pair. One example of each successor comes first and is never dropped, so that a rare
    /// accident is not forgotten. While there is just one successor, that is all.
    kept: Vec<Vec<StateId>>,
    total: usize,
}

impl Planner for ReplayMemory {
    const ROUND_GROWTH: f64 = 0.15;
    const WORK_PER_STEP: u64 = 2_000;

    fn add_pair(&mut self) {
        self.kept.push(Vec::new());
    }

    fn record(&mut self, pair: ChoiceId, next: StateId, seen: usize, graph: &SampledGraph) {
        let (kept, distinct, tries) = (&mut self.kept[pair], graph.successors[pair].len(), graph.tries[pair] as usize);
        let (before, capacity) = (kept.len(), KEPT_PER_LEVEL * (graph.level as usize + 1) + distinct);
        if kept.get(seen) != Some(&next) {
            if seen == 1 {
                kept.resize((tries - 1).min(capacity), kept[0]);
            }
            kept.push(next);
            let last = kept.len() - 1;
            kept.swap(seen, last);
        } else if distinct > 1 && kept.len() < capacity {
            kept.push(next);
        } else if distinct > 1 {
            let oldest = distinct + tries % (kept.len() - distinct);
            kept[oldest] = next;
        }
        self.total += kept.len() - before;
    }

    #[inline]
    fn mean(&self, pair: ChoiceId, graph: &SampledGraph, values: &[f32]) -> f32 {
        let mean = |samples: &[StateId]| samples.iter().map(|&next| values[next]).sum::<f32>() / samples.len() as f32;
        match &self.kept[pair][..] {
            few if few.len() <= GLIMPSE => mean(few),
            // The examples count as one more sample, or a rare way onwards would be missed.
            many => {
                (GLIMPSE as f32 * mean(&many[many.len() - GLIMPSE..]) + mean(&graph.successors[pair]))
                    / (GLIMPSE + 1) as f32
            }
        }
    }

    fn plan(&self, known: &Known, graph: &SampledGraph, allowance: u64) -> Result<(Plan, u64)> {
        replay::fit(&self.kept, known, graph, allowance)
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.kept[..]) + self.total * size_of::<u32>()
    }
}
