//! `adaptive`'s replay memory: the successors that were sampled, as they came.

use super::atlas::Atlas;
use super::experience::{Experience, Plan, Survey};
use super::replay;
use crate::base::error::Result;
use crate::graph::{ChoiceId, StateId};

/// A pair keeps this many samples for each try that exploration asks of it, and as many more.
const KEPT_PER_LEVEL: usize = 16;

/// Samples that are replayed to judge where an action leads.
const GLIMPSE: usize = 12;

#[derive(Default)]
pub(super) struct Samples {
    /// Per pair. One example of each successor comes first and is never dropped, so that a rare
    /// accident is not forgotten. While there is just one successor, that is all.
    kept: Vec<Vec<StateId>>,
    total: usize,
}

impl Samples {
    #[inline]
    pub fn of(&self, pair: ChoiceId) -> &[StateId] {
        &self.kept[pair]
    }
}

impl Experience for Samples {
    const ROUND_GROWTH: f64 = 0.15;
    const WORK_PER_STEP: u64 = 2_000;

    fn add_pair(&mut self) {
        self.kept.push(Vec::new());
    }

    fn record(&mut self, pair: ChoiceId, next: StateId, known: usize, survey: &Survey) {
        let (kept, distinct, tries) =
            (&mut self.kept[pair], survey.successors[pair].len(), survey.tries[pair] as usize);
        let (before, capacity) = (kept.len(), KEPT_PER_LEVEL * (survey.level as usize + 1) + distinct);
        if kept.get(known) != Some(&next) {
            if known == 1 {
                kept.resize((tries - 1).min(capacity), kept[0]);
            }
            kept.push(next);
            let last = kept.len() - 1;
            kept.swap(known, last);
        } else if distinct > 1 && kept.len() < capacity {
            kept.push(next);
        } else if distinct > 1 {
            let oldest = distinct + tries % (kept.len() - distinct);
            kept[oldest] = next;
        }
        self.total += kept.len() - before;
    }

    #[inline]
    fn mean(&self, pair: ChoiceId, survey: &Survey, values: &[f32]) -> f32 {
        let mean = |samples: &[StateId]| samples.iter().map(|&next| values[next]).sum::<f32>() / samples.len() as f32;
        match &self.kept[pair][..] {
            few if few.len() <= GLIMPSE => mean(few),
            // The examples count as one more sample, or a rare way onwards would be missed.
            many => {
                (GLIMPSE as f32 * mean(&many[many.len() - GLIMPSE..]) + mean(&survey.successors[pair]))
                    / (GLIMPSE + 1) as f32
            }
        }
    }

    fn plan(&self, atlas: &Atlas, survey: &Survey, allowance: u64) -> Result<(Plan, u64)> {
        replay::fit(self, atlas, survey, allowance)
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.kept[..]) + self.total * size_of::<u32>()
    }
}
