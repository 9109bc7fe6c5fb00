//! States grouped by the shape of their choices, so that a sweep reads little and branches predictably.

use super::table::FEWEST_OF_A_SHAPE;
use crate::base::{Id, Ids};
use crate::graph::{ChoiceId, StateId};
use crate::solve::decompose::Horizon;
use crate::solve::numbers::interval::NEGLIGIBLE;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// States are grouped within stretches of this length, whose values stay in the cache.
const STRETCH: usize = 8192;

/// `gains` is empty where nothing is earned.
#[inline(always)]
pub(super) fn gain(gains: &[f64], choice: ChoiceId) -> f64 {
    gains.get(choice.index()).copied().unwrap_or(0.0)
}

/// States that differ in their targets only.
pub(super) struct Stencil {
    /// Ascending.
    pub states: Vec<StateId>,
    /// For each branch of the shape, the target of each state.
    targets: Vec<StateId>,
    /// Per choice, its gain and the weights of its branches.
    shape: Vec<(f64, Vec<f64>)>,
    /// No product with a value of [`NEGLIGIBLE`] or more rounds to 0.
    pub keeps_positive: bool,
}

/// The states below `end` that have no verdict: those that share a shape, and the others, ascending.
pub(super) fn group(horizon: &Horizon, gains: &[f64], end: usize) -> (Vec<Stencil>, Vec<StateId>) {
    let (mut stencils, mut others, mut key) = (Vec::new(), Vec::new(), Vec::new());
    for start in (0..end).step_by(STRETCH) {
        let mut groups = IndexMap::<Vec<u64>, Vec<StateId>, FxBuildHasher>::default();
        let stretch = Ids::between(StateId::new(start), StateId::new(end.min(start + STRETCH)));
        for state in stretch.filter(|&state| horizon.verdicts[state].is_none()) {
            key.clear();
            for choice in horizon.mdp.choices(state) {
                let branches = horizon.mdp.branches(choice);
                key.extend([gain(gains, choice).to_bits(), branches.len() as u64]);
                key.extend(branches.iter().map(|branch| horizon.weights.float(branch.weight).to_bits()));
            }
            match groups.get_mut(&key) {
                Some(states) => states.push(state),
                None => drop(groups.insert(key.clone(), vec![state])),
            }
        }
        for states in groups.into_values() {
            if states.len() < FEWEST_OF_A_SHAPE {
                others.extend(states)
            } else {
                stencils.push(Stencil::of(horizon, gains, states))
            }
        }
    }
    others.sort_unstable();
    (stencils, others)
}

impl Stencil {
    fn of(Horizon { mdp, weights, .. }: &Horizon, gains: &[f64], states: Vec<StateId>) -> Self {
        let shape: Vec<(f64, Vec<f64>)> = mdp
            .choices(states[0])
            .map(|choice| {
                let weights = mdp.branches(choice).iter().map(|branch| weights.float(branch.weight));
                (gain(gains, choice), weights.collect())
            })
            .collect();
        let columns = 0..mdp.all_branches(states[0]).len();
        let targets = columns
            .flat_map(|column| states.iter().map(move |&state| mdp.all_branches(state)[column].target))
            .collect();
        let keeps_positive = shape.iter().flat_map(|(_, weights)| weights).all(|weight| weight * NEGLIGIBLE > 0.0);
        Self { states, targets, shape, keeps_positive }
    }

    /// Lets each entry of `best` meet the worth of every choice of its state. `sums` is room to work in.
    #[inline]
    pub fn improve(&self, values: &[f64], best: &mut [f64], sums: &mut Vec<f64>, better: impl Fn(f64, f64) -> f64) {
        let mut columns = self.targets.chunks_exact(self.states.len());
        for (gain, weights) in &self.shape {
            sums.clear();
            sums.resize(best.len(), *gain);
            // Four branches at a time spare most of the reading and writing of the sums.
            let (fours, rest) = weights.as_chunks::<4>();
            for weights in fours {
                let [first, second, third, fourth] =
                    [(); 4].map(|()| &columns.next().unwrap_or_default()[..sums.len()]);
                for (at, sum) in sums.iter_mut().enumerate() {
                    let terms = weights.iter().zip([first[at], second[at], third[at], fourth[at]]);
                    *sum = terms.fold(*sum, |sum, (weight, target)| sum + weight * values[target]);
                }
            }
            for (weight, targets) in rest.iter().zip(&mut columns) {
                sums.iter_mut().zip(targets).for_each(|(sum, &target)| *sum += weight * values[target]);
            }
            best.iter_mut().zip(&*sums).for_each(|(best, &sum)| *best = better(*best, sum));
        }
    }
}
