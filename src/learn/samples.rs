//! How often each transition has been seen. The counts describe the environment, and do not depend on the task.

use crate::base::{Id, Ids};
use crate::graph::{ChoiceId, StateId};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

/// Of very many initial states the first ones stand for all, since their mean value is needed often.
const AVERAGED_STARTS: usize = 64;

/// A choice here is a pair of a state and one of its actions.
#[derive(Default)]
pub(crate) struct Samples {
    /// Per state: where its pairs end.
    pair_ends: Vec<ChoiceId>,
    pub tries: Vec<u64>,
    /// Per pair: its successors with their counts, in order of appearance.
    pub outcomes: Vec<SmallVec<[(StateId, u64); 3]>>,
    pub starts: IndexMap<StateId, u64, FxBuildHasher>,
}

impl Samples {
    #[inline]
    pub fn pairs(&self, state: StateId) -> Ids<ChoiceId> {
        Ids::between(
            state.index().checked_sub(1).map_or(ChoiceId(0), |before| self.pair_ends[before]),
            self.pair_ends[state],
        )
    }

    pub fn states(&self) -> Ids<StateId> {
        Ids::below(self.pair_ends.len())
    }

    pub(super) fn add_state(&mut self, actions: u32) {
        let pairs = self.tries.len() + actions as usize;
        self.pair_ends.push(ChoiceId::new(pairs));
        self.tries.resize(pairs, 0);
        self.outcomes.resize(pairs, SmallVec::new());
    }

    /// Tells whether the outcome is new.
    #[inline]
    pub(super) fn record(&mut self, pair: ChoiceId, next: StateId, times: u64) -> bool {
        self.tries[pair] += times;
        let known = self.outcomes[pair].iter_mut().find(|(seen, _)| *seen == next).map(|(_, count)| *count += times);
        known.ok_or_else(|| self.outcomes[pair].push((next, times))).is_err()
    }

    /// The mean of `value` over the initial states, weighted by how often each was drawn.
    pub(super) fn at_the_start(&self, value: impl Fn(StateId) -> f64) -> f64 {
        let add = |[sum, all]: [f64; 2], (&state, &count): (&StateId, &u64)| {
            [sum + count as f64 * value(state), all + count as f64]
        };
        let [sum, all] = self.starts.iter().take(AVERAGED_STARTS).fold([0.0; 2], add);
        sum / all.max(1.0)
    }
}
