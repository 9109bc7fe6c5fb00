//! The learners. They see an [`Environment`] and the task's automaton, and nothing else.

mod agenda;
mod atlas;
mod environment;
mod estimate;
mod experience;
mod explorer;
mod guided;
mod published;
mod q_table;
mod replay;
mod samples;
mod simulator;
#[cfg(test)]
mod tests;

use crate::automaton::{Automaton, Memory};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::policy::Decision;
use crate::settings::{Algorithm, Settings};
use atlas::Atlas;
pub use environment::{Environment, Step};
use estimate::Estimate;
use guided::Guided;
use published::Published;
use samples::Samples;
pub(crate) use simulator::{Samplers, Simulator};

enum Kind<'a> {
    Published(Published<'a>),
    Adaptive(Guided<'a, Samples>),
    ModelBased(Guided<'a, Estimate>),
}

/// Runs `$body` on whichever learner it is.
macro_rules! each {
    ($kind:expr, $learner:ident => $body:expr) => {
        match $kind {
            Kind::Published($learner) => $body,
            Kind::Adaptive($learner) => $body,
            Kind::ModelBased($learner) => $body,
        }
    };
}

/// Training can pause after any step, and goes on as if it had not.
pub(crate) struct Learner<'a>(Kind<'a>);

impl<'a> Learner<'a> {
    /// `settings` has everything that its algorithm reads.
    pub fn new(
        environment: &impl Environment,
        automaton: &'a Automaton,
        settings: &Settings,
        limits: &'a Limits,
    ) -> Result<Self> {
        let atlas = Atlas::new(environment, automaton, limits);
        Ok(Self(match settings.algorithm.unwrap_or_default() {
            Algorithm::Adaptive => Kind::Adaptive(Guided::new(atlas, settings)),
            Algorithm::ModelBased => Kind::ModelBased(Guided::new(atlas, settings)),
            algorithm => Kind::Published(Published::new(atlas, algorithm, settings)?),
        }))
    }

    /// Trains until `until` steps have been taken in all, and tells whether there is budget left.
    pub fn train(&mut self, environment: &mut impl Environment, until: u64) -> Result<bool> {
        each!(&mut self.0, learner => learner.train(environment, until))
    }

    /// The greedy policy. In a state that it has not met, it takes the first action.
    pub fn decide(&self, state: u32, memory: Memory) -> Decision {
        each!(&self.0, learner => learner.atlas.find(state).map_or(Decision::Act(0), |place| learner.decide(place, memory)))
    }

    fn atlas(&self) -> &Atlas<'a> {
        each!(&self.0, learner => &learner.atlas)
    }

    pub fn steps(&self) -> u64 {
        self.atlas().steps
    }

    pub fn episodes(&self) -> u64 {
        self.atlas().episodes
    }

    /// The environment's numbers for the states that it has met.
    pub fn states(&self) -> impl ExactSizeIterator<Item = u32> + '_ {
        self.atlas().places.iter().map(|place| place.state)
    }

    pub fn share_spent(&self) -> f64 {
        each!(&self.0, learner => learner.budget.share_spent(&learner.atlas))
    }
}
