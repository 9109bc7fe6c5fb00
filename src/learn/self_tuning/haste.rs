//! Time and cost, as a small risk with each step. A plan then loses a tiny share of its chance for being slow, and
//! so takes the cheapest among the ways that are as safe.

use crate::base::Id;
use crate::graph::ChoiceId;

/// A plan in haste looks past an accepting edge, or the step on that edge could lead anywhere.
const NEXT_ROUND: f64 = 0.75;

#[derive(Default)]
pub(super) struct Haste {
    /// The share of its chance that a plan gives for saving the cost of one way across the known world.
    pub urgency: f64,
    /// Whether all steps count alike, whatever they cost.
    pub ignores_costs: bool,
    /// Per pair, and of all: the costs that have been seen, and their number.
    costs: Vec<[f64; 2]>,
    all: [f64; 2],
}

impl Haste {
    #[inline]
    pub fn record(&mut self, pair: ChoiceId, cost: f64) {
        if self.costs.len() <= pair.index() {
            self.costs.resize(pair.index() + 1, [0.0; 2]);
        }
        for [sum, count] in [&mut self.costs[pair], &mut self.all] {
            (*sum, *count) = (*sum + cost.clamp(0.0, 1e150), *count + 1.0);
        }
    }

    #[inline]
    pub fn share_of_the_next_round(&self) -> f64 {
        if self.urgency > 0.0 { NEXT_ROUND } else { 0.0 }
    }

    /// `depth` is the length of a way across the known world.
    #[inline]
    pub fn risk(&self, pair: ChoiceId, depth: u32) -> f64 {
        let own =
            self.costs.get(pair.index()).filter(|[_, count]| *count > 0.0 && self.all[0] > 0.0 && !self.ignores_costs);
        let relative = own.map_or(1.0, |[sum, count]| sum / count * self.all[1] / self.all[0]);
        self.urgency * relative / f64::from(depth.max(1))
    }
}
