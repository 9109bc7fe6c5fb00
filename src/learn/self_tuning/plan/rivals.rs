//! Rivals: actions that may be better than the planned one, for all that the samples show.

use super::choices::{Choice, View};
use super::nodes::PlanNodeId;
use crate::learn::self_tuning::table::drive;

impl View<'_> {
    /// The action that is likeliest to be better than the planned one, if chance could explain its lag.
    pub fn rival(self, node: PlanNodeId) -> Option<u32> {
        let (place, planned, value) = (self.plan.pair(node), self.plan.choices[node], self.plan.value(node));
        let (_, own_variance) = self.estimate(node, &self.planned(node), value)?;
        let lag = |position: u32| {
            let (mean, variance) = self.estimate(node, &self.step(node, place, position), value)?;
            let deviation = (variance + own_variance).sqrt();
            (variance.sqrt() > drive::NEGLIGIBLE_DEVIATION * value && drive::VARIANCE_RATIO * variance > own_variance)
                .then_some(((value - mean) / deviation, position))
        };
        let lags = (0..self.known.states[place.0].actions).filter(|&position| position != planned).filter_map(lag);
        lags.filter(|&(lag, _)| lag < drive::RIVAL_DEVIATIONS)
            .min_by(|left, right| left.0.total_cmp(&right.0))
            .map(|(_, position)| position)
    }

    /// The mean value after one try, and the variance of that mean. One more sample as good as the
    /// plan is imagined, so that an action which has only had bad luck is not given up.
    fn estimate(self, node: PlanNodeId, step: &Choice, value: f64) -> Option<(f64, f64)> {
        let &Choice::Act { belief, memory, wins: false, .. } = step else { return None };
        if belief.tries == 0 {
            let worth = self.worth(node, step);
            return Some((worth, (f64::from(belief.novelty) * value).powi(2)));
        }
        let outcomes = || {
            belief
                .expected()
                .iter()
                .map(|outcome| (f64::from(outcome.weight), self.plan.value(self.plan.node(outcome.state, memory))))
        };
        let mean = outcomes().map(|(weight, next)| weight * next).sum::<f64>()
            / outcomes().map(|(weight, _)| weight).sum::<f64>();
        let (spread, tries) =
            (outcomes().map(|(weight, next)| weight * (next - mean).powi(2)).sum::<f64>(), belief.tries as f64);
        Some((mean, (tries * spread + (value - mean).powi(2)) / (tries + 1.0) / tries))
    }
}
