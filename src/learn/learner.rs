//! What every learner offers.

use super::known::Known;
use super::samples::Samples;
use crate::automaton::Memory;
use crate::base::error::Result;
use crate::graph::StateId;
use crate::product::Decision;
use std::path::Path;

/// A learner as the loop of training sees it, on environments of type `E`. It can pause after any step, and goes on as if it had not.
pub(crate) trait Trainee<E> {
    /// Trains until `until` steps have been taken in all, and tells whether there is budget left.
    fn train(&mut self, environment: &mut E, until: u64) -> Result<bool>;

    /// The environment has been used for something else, so its next step starts an episode.
    fn abandon_episode(&mut self);

    /// The greedy policy, in a state that it has met.
    fn greedy(&self, state: StateId, memory: Memory) -> Decision;

    /// Fails if `greedy` could not give the learner's own answer. The policy that it has shown is then not to be recorded.
    fn expect_answers(&self) -> Result<()> {
        Ok(())
    }

    fn known(&self) -> &Known<'_>;

    fn budget(&self) -> Budget;

    /// The operations so far, of a few nanoseconds each. They stand in for time, which a seed does not fix.
    fn work(&self) -> u64;

    /// Plans anew on its samples, and tells whether it can. The plan gives up the share `time_weight` of its
    /// probability to save one crossing of the known states. Time is the steps' cost if `by_cost`,
    /// and else their number.
    fn replan_for_speed(&mut self, _time_weight: f64, _by_cost: bool) -> Result<bool> {
        Ok(false)
    }

    /// From now on it learns the fastest policy. A default budget starts anew.
    fn aim_for_speed(&mut self) -> Result<()> {
        Ok(())
    }

    /// If it keeps them.
    fn samples(&self) -> Option<&Samples> {
        None
    }

    fn save_samples(&self, _environment: &E, _path: &Path) -> Result<()> {
        Ok(())
    }

    fn steps(&self) -> u64 {
        self.known().steps
    }

    fn share_spent(&self) -> f64 {
        self.budget().share_spent(self.known())
    }
}

/// When training ends.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    pub steps: u64,
    pub episodes: u64,
}

impl Budget {
    /// Episodes that take no step would never use up a budget of steps, so it bounds them too.
    pub fn new(steps: Option<u64>, episodes: Option<u64>) -> Self {
        Self {
            steps: steps.unwrap_or(u64::MAX),
            episodes: episodes.or(steps.map(|steps| steps.saturating_mul(2))).unwrap_or(u64::MAX),
        }
    }

    /// An episode that has begun may be finished.
    #[inline]
    pub fn is_left(self, known: &Known, is_within_episode: bool) -> bool {
        known.steps < self.steps && (is_within_episode || known.episodes < self.episodes)
    }

    pub fn share_spent(self, known: &Known) -> f64 {
        (known.steps as f64 / self.steps as f64).max(known.episodes as f64 / self.episodes as f64)
    }
}
