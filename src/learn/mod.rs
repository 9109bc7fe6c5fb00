//! The learners. They see an [`Environment`] and the task's automaton, and nothing else.

mod known;
mod learner;
pub(crate) mod own;
mod published;
mod samples;
mod self_tuning;
#[cfg(test)]
mod tests;

use crate::automaton::Automaton;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::environment::Environment;
use crate::settings::{Algorithm, Settings};
use known::Known;
pub(crate) use learner::Trainee;
use published::{CfKc, Episodes, Hahn, Hasanbeig, Kc};
use self_tuning::Rounds;

/// Marks the runs of an experiment. It must grow with each release in which a seed gives any learner other samples.
/// A test holds a fingerprint of the samples, so that no such change goes unnoticed.
pub(crate) const REVISION: u32 = 1;

/// The learner of complete `settings`, or else one's `own`, before its first step.
pub(crate) fn start<'a, E: Environment>(
    environment: &mut E,
    automaton: &'a Automaton,
    settings: &Settings,
    limits: &'a Limits,
    own: Option<&'a mut (dyn own::Learner + '_)>,
) -> Result<Box<dyn Trainee<E> + 'a>> {
    let known = Known::new(automaton, limits);
    if let Some(learner) = own {
        return Ok(Box::new(own::Guest::new(learner, automaton, known, settings)));
    }
    Ok(match settings.algorithm.unwrap_or_default() {
        Algorithm::Adaptive | Algorithm::ModelBased => {
            Box::new(Rounds::new(known, settings).with_samples(environment, settings.samples.as_deref())?)
        }
        Algorithm::Kc | Algorithm::Bozkurt => Box::new(Episodes::new(Kc::new(settings)?, known, settings)),
        Algorithm::CfKc | Algorithm::Cf => Box::new(Episodes::new(CfKc::new(settings)?, known, settings)),
        Algorithm::Hahn => Box::new(Episodes::new(Hahn::new(settings), known, settings)),
        Algorithm::Hasanbeig => Box::new(Episodes::new(Hasanbeig::new(settings), known, settings)),
    })
}
