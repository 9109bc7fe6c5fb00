//! Whether starts and steps occur as often as a model says.
//!
//! For n draws from a distribution with k outcomes, let G be the logarithm of the ratio between
//! their likelihood under their own frequencies and under the distribution. With the likelihood
//! averaged over all distributions in its numerator, that ratio is a martingale of mean 1, and is at
//! least exp(G) / C(n+k−1, k−1). So by Ville's inequality, G ever exceeds ln C(n+k−1, k−1) + ln(1/δ)
//! with probability at most δ, however the actions are chosen and however often one looks. The risk
//! is divided among all tests that the model could give rise to.

use crate::base::error::Result;
use crate::graph::{Branch, StateId};
use crate::model::Space;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// The chance that one count refuses an environment which follows its model. Learning makes two counts.
const RISK: f64 = 0.5e-9;
/// No transition brings more tests than these: of its distribution, of itself, and of its likes.
const TESTS_PER_TRANSITION: f64 = 3.0;

/// A distribution of the model.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Draw {
    Start,
    Action { state: StateId, position: usize },
}

#[derive(Clone, Copy, Default)]
struct Tally {
    probability: f64,
    count: u64,
}

pub(super) struct Frequencies<'a> {
    space: &'a Space,
    start: Vec<Branch>,
    /// Per distribution that was drawn from, by target.
    tallies: IndexMap<Draw, IndexMap<StateId, Tally, FxBuildHasher>, FxBuildHasher>,
    /// Whether one of them has more than one outcome.
    pub has_met_chance: bool,
}

impl<'a> Frequencies<'a> {
    pub fn new(space: &'a Space) -> Result<Self> {
        Ok(Self { space, start: space.initial_distribution()?, tallies: IndexMap::default(), has_met_chance: false })
    }

    pub fn clear(&mut self) {
        self.tallies.clear();
        self.has_met_chance = false;
    }

    /// Counts draws, and tells whether the model allows them at all.
    pub fn record(&mut self, draw: Draw, target: StateId, times: u64) -> bool {
        let space = self.space;
        let tallies = self.tallies.entry(draw).or_insert_with(|| {
            let branches = match draw {
                Draw::Start => &self.start,
                Draw::Action { state, position } => space.mdp.branches(space.choices(state).at(position)),
            };
            let mut tallies = IndexMap::<_, Tally, _>::default();
            for branch in branches {
                tallies.entry(branch.target).or_default().probability += space.weights.float(branch.weight);
            }
            tallies
        });
        self.has_met_chance |= tallies.len() > 1;
        tallies.get_mut(&target).map(|tally| tally.count += times).is_some()
    }

    /// A frequency that chance does not explain, in words.
    pub fn misfit(&self) -> Option<String> {
        let margin = (TESTS_PER_TRANSITION * (self.space.transition_count() + self.start.len()) as f64 / RISK).ln();
        // A small change in many states only shows in their sum. So outcomes of one probability are
        // also counted together, with at most one of each distribution in a sum.
        let mut likes = IndexMap::<_, (Tally, u64), FxBuildHasher>::default();
        for (&draw, tallies) in self.tallies.iter().filter(|(_, tallies)| tallies.len() > 1) {
            let draws = tallies.values().map(|tally| tally.count).sum();
            let alone = tallies.iter().map(|(&target, &tally)| (surprise(&tally.with_rest(draws)), target, tally));
            let (most, target, tally) = alone.max_by(|left, right| left.0.total_cmp(&right.0))?;
            if most > margin || surprise(&tallies.values().copied().collect::<Vec<_>>()) > margin {
                return Some(format!("{} {}", self.describe(draw, target), tally.describe(draws)));
            }
            let mut ranks = FxHashMap::<u64, usize>::default();
            for &Tally { probability, count } in tallies.values().filter(|_| draw != Draw::Start) {
                let rank = ranks.entry(probability.to_bits()).and_modify(|rank| *rank += 1).or_default();
                let (sum, all) = likes.entry((probability.to_bits(), *rank)).or_default();
                (*sum, *all) = (Tally { probability, count: sum.count + count }, *all + draws);
            }
        }
        let (sum, draws) = likes.into_values().find(|&(sum, draws)| surprise(&sum.with_rest(draws)) > margin)?;
        Some(format!("over all states, steps of one probability have occurred {}", sum.describe(draws)))
    }

    pub fn describe(&self, draw: Draw, target: StateId) -> String {
        let (space, to) = (self.space, self.space.describe(target));
        match draw {
            Draw::Start => format!("it has started in {to}"),
            Draw::Action { state, position } => {
                format!(
                    "the action `{}` has led from {} to {to}",
                    space.action_name(state, position),
                    space.describe(state)
                )
            }
        }
    }
}

impl Tally {
    /// This outcome, and all others as one. Their probability is rounded up, which only lessens a surprise.
    fn with_rest(self, draws: u64) -> [Self; 2] {
        [self, Self { probability: (1.0 - self.probability).max(0.0) + f64::EPSILON, count: draws - self.count }]
    }

    fn describe(self, draws: u64) -> String {
        format!("{} times in {draws}, where about {:.1} were due", self.count, self.probability * draws as f64)
    }
}

/// G − ln C(n+k−1, k−1).
fn surprise(outcomes: &[Tally]) -> f64 {
    let draws = outcomes.iter().map(|tally| tally.count as f64).sum::<f64>();
    let gain = |tally: &Tally| tally.count as f64 * ((tally.count as f64 / draws).ln() - tally.probability.ln());
    let price: f64 = (1..outcomes.len()).map(|outcome| (draws / outcome as f64).ln_1p()).sum();
    outcomes.iter().filter(|tally| tally.count > 0).map(gain).sum::<f64>() - price
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_surprise_is_as_rare_as_is_claimed_however_often_one_looks() {
        for (probability, risk) in [(0.5, 0.05), (0.1, 1e-3), (1e-3, 1e-3), (0.97, 1e-9)] {
            // By count: the chance of getting there without an alarm.
            let (mut quiet, mut alarms) = (vec![1.0], 0.0);
            for draws in 1..=1_000 {
                let chance = |count: usize| quiet.get(count).copied().unwrap_or(0.0);
                let next =
                    |count: usize| chance(count) * (1.0 - probability) + chance(count.wrapping_sub(1)) * probability;
                quiet = (0..=quiet.len()).map(next).collect();
                for (count, chance) in (0..).zip(&mut quiet) {
                    if surprise(&Tally { probability, count }.with_rest(draws)) > -f64::ln(risk) {
                        alarms += std::mem::take(chance);
                    }
                }
            }
            assert!(alarms <= risk && alarms > risk / 1e3, "{probability}: {alarms}");
        }
    }
}
