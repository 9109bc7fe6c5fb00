//! States grouped by the shape of their choices, so that a sweep reads little and branches predictably.

use super::table::FEWEST_OF_A_SHAPE;
use crate::base::{Id, Ids};
use crate::graph::{ChoiceId, StateId};
use crate::solve::decompose::Horizon;
use crate::solve::numbers::interval::NEGLIGIBLE;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// States are grouped within stretches of this length, whose values stay in the cache.
pub(super) const STRETCH: usize = 8192;

/// So many states are computed side by side.
pub(super) const LANES: usize = 8;

/// So many batches of values are fetched before any is used. A vector load would wait for stores that are too recent.
const FETCHED_AHEAD: usize = 256;

type Batch = [f64; LANES];

/// `gains` is empty where nothing is earned.
#[inline(always)]
pub(super) fn gain(gains: &[f64], choice: ChoiceId) -> f64 {
    gains.get(choice.index()).copied().unwrap_or(0.0)
}

#[inline(always)]
pub(super) fn better<const MAXIMISE: bool>(best: f64, worth: f64) -> f64 {
    let is_better = if MAXIMISE { worth > best } else { worth < best };
    if is_better { worth } else { best }
}

/// States that differ in their successors only. The choices of a state often share successors, whose values are
/// fetched just once.
#[derive(Default)]
pub(super) struct Stencil {
    /// Ascending.
    pub states: Vec<StateId>,
    /// For each batch of [`LANES`] states, their first distinct successors, then their second ones, and so on.
    /// Spare lanes repeat the first.
    successors: Vec<[StateId; LANES]>,
    /// The distinct successors of one state.
    width: usize,
    /// Per choice: its gain, and for each branch the weight and which of the successors it leads to.
    shape: Vec<(f64, Vec<(f64, u32)>)>,
    /// No product with a value of [`NEGLIGIBLE`] or more rounds to 0.
    pub keeps_positive: bool,
}

/// The states of a stretch that have no verdict.
pub(super) struct Stretch {
    pub stencils: Vec<Stencil>,
    /// Those with a rare shape, ascending.
    pub others: Vec<StateId>,
}

impl Stretch {
    /// `slots` is scratch space with any number for each state of the model.
    pub fn of(horizon: &Horizon, gains: &[f64], states: Ids<StateId>, slots: &mut [u32]) -> Self {
        let (mdp, mut key, mut successors) = (horizon.mdp, Vec::new(), Vec::new());
        let mut groups = IndexMap::<Vec<u64>, Stencil, FxBuildHasher>::default();
        for state in states.filter(|&state| horizon.verdicts[state].is_none()) {
            key.clear();
            successors.clear();
            for choice in mdp.choices(state) {
                key.extend([gain(gains, choice).to_bits(), mdp.branches(choice).len() as u64]);
                key.extend(mdp.branches(choice).iter().map(|branch| {
                    let slot = &mut slots[branch.target];
                    if successors.get(*slot as usize) != Some(&branch.target) {
                        *slot = successors.len() as u32;
                        successors.push(branch.target);
                    }
                    u64::from(branch.weight.number()) << 32 | u64::from(*slot)
                }));
            }
            let group =
                groups.get_index_of(&key).unwrap_or_else(|| groups.insert_full(key.clone(), Stencil::default()).0);
            let stencil = &mut groups[group];
            stencil.push(state, &successors);
            if stencil.states.len() == FEWEST_OF_A_SHAPE {
                stencil.take_shape(horizon, gains, state, slots);
            }
        }
        let (mut stencils, rare): (Vec<_>, Vec<_>) =
            groups.into_values().partition(|stencil| stencil.states.len() >= FEWEST_OF_A_SHAPE);
        stencils.iter_mut().for_each(|stencil| stencil.successors.shrink_to_fit());
        let mut others: Vec<StateId> = rare.into_iter().flat_map(|stencil| stencil.states).collect();
        others.sort_unstable();
        Self { stencils, others }
    }
}

impl Stencil {
    fn push(&mut self, state: StateId, successors: &[StateId]) {
        let lane = self.states.len() % LANES;
        if lane == 0 {
            self.successors.extend(successors.iter().map(|&next| [next; LANES]));
        } else {
            let batch = self.successors.len() - successors.len();
            self.successors[batch..].iter_mut().zip(successors).for_each(|(lanes, &next)| lanes[lane] = next);
        }
        self.states.push(state);
        self.width = successors.len();
    }

    /// `slots` numbers the distinct successors of `state`.
    fn take_shape(&mut self, Horizon { mdp, weights, .. }: &Horizon, gains: &[f64], state: StateId, slots: &[u32]) {
        let terms = |choice| mdp.branches(choice).iter().map(|it| (weights.float(it.weight), slots[it.target]));
        self.shape = mdp.choices(state).map(|choice| (gain(gains, choice), terms(choice).collect())).collect();
        self.keeps_positive = mdp.choices(state).flat_map(terms).all(|(weight, _)| weight * NEGLIGIBLE > 0.0);
    }

    /// Lets each lane of `best` meet the worth of every choice of its state. It may end before the
    /// states do. `fetched` is room to work in.
    ///
    /// Wider vectors do the same operations in the same order, so the result is the same everywhere.
    pub fn improve<const MAXIMISE: bool>(&self, values: &[f64], best: &mut [Batch], fetched: &mut Vec<Batch>) {
        fetched.resize(fetched.len().max(FETCHED_AHEAD + self.width), [0.0; LANES]);
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            #[target_feature(enable = "avx2")]
            fn wide<const MAXIMISE: bool>(of: &Stencil, values: &[f64], best: &mut [Batch], fetched: &mut [Batch]) {
                of.improve_batches::<MAXIMISE>(values, best, fetched);
            }
            // SAFETY: the processor has AVX2.
            return unsafe { wide::<MAXIMISE>(self, values, best, fetched) };
        }
        self.improve_batches::<MAXIMISE>(values, best, fetched);
    }

    #[inline(always)]
    fn improve_batches<const MAXIMISE: bool>(&self, values: &[f64], best: &mut [Batch], fetched: &mut [Batch]) {
        let (width, run) = (self.width.max(1), FETCHED_AHEAD.div_ceil(self.width.max(1)));
        for (best, successors) in best.chunks_mut(run).zip(self.successors.chunks(run * width)) {
            for (fetched, successors) in fetched.iter_mut().zip(successors) {
                for lane in 0..LANES {
                    fetched[lane] = values[successors[lane]];
                }
            }
            for (best, fetched) in best.iter_mut().zip(fetched.chunks_exact(width)) {
                let mut found = *best;
                for (gain, terms) in &self.shape {
                    let mut sums = [*gain; LANES];
                    for &(weight, slot) in terms {
                        let values = &fetched[slot as usize];
                        sums = std::array::from_fn(|lane| sums[lane] + weight * values[lane]);
                    }
                    found = std::array::from_fn(|lane| better::<MAXIMISE>(found[lane], sums[lane]));
                }
                *best = found;
            }
        }
    }
}
