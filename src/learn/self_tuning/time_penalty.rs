//! Time and cost, as a small risk on each step. A slow plan then has a slightly lower value, so of equally safe ways
//! the planner takes the cheapest.

use super::table::time;
use crate::base::Id;
use crate::graph::ChoiceId;

#[derive(Default)]
pub(super) struct TimePenalty {
    /// The share of its probability that a plan gives up to save one crossing of the known states. 0 turns it off.
    pub weight: f64,
    /// Whether all steps count alike, whatever they cost.
    pub ignores_costs: bool,
    /// Per pair: the sum of the costs that have been seen, and their number.
    costs: Vec<[f64; 2]>,
    /// The same for all pairs together.
    all: [f64; 2],
}

impl TimePenalty {
    #[inline]
    pub fn record(&mut self, pair: ChoiceId, cost: f64) {
        if self.costs.len() <= pair.index() {
            self.costs.resize(pair.index() + 1, [0.0; 2]);
        }
        for [sum, count] in [&mut self.costs[pair], &mut self.all] {
            (*sum, *count) = (*sum + cost.clamp(0.0, time::MAX_COST), *count + 1.0);
        }
    }

    /// How much the value after an accepting edge counts. Without a penalty, reaching that edge is all that matters.
    #[inline]
    pub fn share_after_accepting(&self) -> f64 {
        if self.weight > 0.0 { time::SHARE_AFTER_ACCEPTING } else { 0.0 }
    }

    /// The risk of one try. `depth` is the number of steps that a crossing of the known states takes.
    #[inline]
    pub fn risk(&self, pair: ChoiceId, depth: u32) -> f64 {
        let own =
            self.costs.get(pair.index()).filter(|[_, count]| *count > 0.0 && self.all[0] > 0.0 && !self.ignores_costs);
        let relative = own.map_or(1.0, |[sum, count]| sum / count * self.all[1] / self.all[0]);
        self.weight * relative / f64::from(depth.max(1))
    }
}
