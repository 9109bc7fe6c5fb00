//! Why a run has ended short of the optimum.

use super::Discounts;
use super::shortfall::Shortfall;
use crate::base::error::Result;
use crate::learn::Trainee;
use crate::policy::Induced;
use crate::run::Trainer;
use crate::run::conformance::{Coverage, Modelled};
use crate::run::trainer::MAX_EXPLORED;
use crate::settings::Settings;
use crate::solve::Probability;
use serde::{Serialize, Serializer};

/// The first cause that is found. A probability is the most that it allows.
#[derive(Clone, Debug)]
pub(crate) enum Diagnosis {
    /// No policy with this memory reaches the optimum.
    Automaton(Probability),
    /// No episode is long enough to see all that the optimum needs.
    EpisodeLength(Probability),
    /// The rewards favour another policy.
    Discounts(Probability),
    NoExploration,
    Samples(Shortfall),
    Budget,
}

#[derive(Serialize)]
struct DiagnosisJson {
    cause: &'static str,
    ceiling: Option<f64>,
}

impl Serialize for Diagnosis {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (cause, ceiling) = match self {
            Self::Automaton(ceiling) => ("automaton", Some(ceiling)),
            Self::EpisodeLength(ceiling) | Self::Discounts(ceiling) => ("parameters", Some(ceiling)),
            Self::NoExploration => ("parameters", None),
            Self::Samples(Shortfall::Unreached { ceiling, .. }) => ("unreached states", Some(ceiling)),
            Self::Samples(Shortfall::Accident { .. }) => ("rare accident", None),
            Self::Samples(Shortfall::CloseChoice { .. }) => ("close choice", None),
            Self::Budget => ("budget", None),
        };
        DiagnosisJson { cause, ceiling: ceiling.map(Probability::value) }.serialize(serializer)
    }
}

impl Trainer<'_> {
    /// `chain` is that of the policy that the learner has given.
    pub(in crate::run) fn diagnose<E: Modelled>(
        &mut self,
        settings: &Settings,
        (learner, environment): (&dyn Trainee<E>, &E),
        chain: &Induced,
    ) -> Result<Diagnosis> {
        let Self { verifier, memory, limits, .. } = self;
        let coverage = Coverage::of(learner, environment, |state| verifier.states.adopt(environment.space(), state));
        coverage
            .iter()
            .flat_map(|coverage| &coverage.reached)
            .try_for_each(|&state| verifier.states.expand(state, limits))?;
        let has_all_states = verifier.explore_task(MAX_EXPLORED)? & verifier.explore_with(memory, MAX_EXPLORED)?;
        let episode_length = settings.episode_length.into_iter().chain(environment.latest_truncation()).min();
        if let Some(ceiling) = has_all_states.then(|| self.low_ceiling(settings, episode_length)).transpose()?.flatten()
        {
            return Ok(ceiling);
        }
        if let Some(shortfall) = coverage.map(|coverage| self.shortfall(&coverage, chain)).transpose()?.flatten() {
            return Ok(Diagnosis::Samples(shortfall));
        }
        Ok(if settings.exploration == Some(0.0) { Diagnosis::NoExploration } else { Diagnosis::Budget })
    }

    /// What keeps any amount of training from the optimum, if anything does.
    fn low_ceiling(&self, settings: &Settings, episode_length: Option<u64>) -> Result<Option<Diagnosis>> {
        let accuracy = self.working_accuracy();
        let if_short = |ceiling: Probability| (!self.may_be_optimal(&ceiling)).then_some(ceiling);
        if self.verifier.task.has_own_memory()
            && let Some(ceiling) = if_short(self.verifier.probability(&self.best_for_memory()?, accuracy)?)
        {
            return Ok(Some(Diagnosis::Automaton(ceiling)));
        }
        if let Some(length) = episode_length
            && let Some(ceiling) = self.optimum_within(length)?.and_then(if_short)
        {
            return Ok(Some(Diagnosis::EpisodeLength(ceiling)));
        }
        let ceiling = Discounts::of(settings).map(|given| self.ceiling(given, accuracy)).transpose()?;
        Ok(ceiling.and_then(if_short).map(Diagnosis::Discounts))
    }

    /// The optimum if runs fail in the states that no episode of this length gets to, if there are any.
    fn optimum_within(&self, length: u64) -> Result<Option<Probability>> {
        let space = self.space();
        let (mut distances, mut order) = (vec![u64::MAX; space.state_count()], space.start.states());
        order.iter().for_each(|&state| distances[state] = 0);
        let mut next = 0;
        while let Some(&state) = order.get(next).filter(|&&state| distances[state] < length) {
            for target in space.mdp.successors(state) {
                if distances[target] == u64::MAX {
                    distances[target] = distances[state] + 1;
                    order.push(target);
                }
            }
            next += 1;
        }
        if order.len() == space.state_count() {
            return Ok(None);
        }
        self.optimum_among(|state| distances[state] <= length).map(Some)
    }
}
