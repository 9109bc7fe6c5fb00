//! A learner's samples, in the terms of the model. They only ever go this way.

use super::Modelled;
use super::frequencies::{Draw, Frequencies};
use crate::base::Interner;
use crate::base::error::{Error, Result};
use crate::graph::StateId;
use crate::learn::Trainee;
use crate::product::Decision;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use std::path::Path;

pub(crate) struct Coverage {
    pub reached: Interner<StateId>,
    outcomes: IndexMap<Draw, Vec<(StateId, u64)>, FxBuildHasher>,
}

impl Coverage {
    /// If the learner keeps samples. `renumber` gives each state of the environment the number that it has here.
    pub fn of<E: Modelled>(
        learner: &dyn Trainee<E>,
        environment: &E,
        renumber: impl FnMut(StateId) -> StateId,
    ) -> Option<Self> {
        let (samples, states) = (learner.samples()?, &learner.known().states);
        let numbers = Vec::from_iter(states.iter().map(|state| StateId(state.number)).map(renumber));
        let number = |state: StateId| numbers[state];
        let starts = samples.starts.iter().map(|(&state, &count)| (number(state), count));
        let mut outcomes = IndexMap::from_iter([(Draw::Start, starts.collect())]);
        for state in samples.states().filter(|&state| !states[state].is_absorbing) {
            for (action, pair) in (0..).zip(samples.pairs(state)).filter(|&(_, pair)| samples.tries[pair] > 0) {
                if let Decision::Act(position) =
                    environment.in_model(StateId(states[state].number), Decision::Act(action))
                {
                    let seen = samples.outcomes[pair].iter().map(|&(next, count)| (number(next), count));
                    outcomes.insert(Draw::Action { state: number(state), position: position as usize }, seen.collect());
                }
            }
        }
        Some(Self { reached: samples.states().map(number).collect(), outcomes })
    }

    /// Where an action has led, and how often.
    pub fn outcomes(&self, state: StateId, position: usize) -> &[(StateId, u64)] {
        self.outcomes.get(&Draw::Action { state, position }).map_or(&[], Vec::as_slice)
    }

    pub fn tries(&self, state: StateId, position: usize) -> u64 {
        self.outcomes(state, position).iter().map(|&(_, count)| count).sum()
    }

    /// For samples from a file. Fails if the model rules out a step, or its frequency.
    pub fn expect_fit<E: Modelled>(learner: &dyn Trainee<E>, environment: &E, file: &Path) -> Result<()> {
        let (Some(own), space) = (Self::of(learner, environment, |state| state), environment.space()) else {
            return Ok(());
        };
        let mut frequencies = Frequencies::new(space)?;
        let mut draws =
            own.outcomes.iter().flat_map(|(&draw, seen)| seen.iter().map(move |&(next, count)| (draw, next, count)));
        let impossible = draws.find(|&(draw, next, count)| !frequencies.record(draw, next, count));
        match impossible.map(|(draw, next, _)| frequencies.describe(draw, next)).or_else(|| frequencies.misfit()) {
            Some(reason) => {
                Err(Error::input(format!("the samples in {} do not fit {}: {reason}", file.display(), space.name())))
            }
            None => Ok(()),
        }
    }
}
