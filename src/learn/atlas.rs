//! The states that a learner has met, and its account of steps and episodes.

use super::Environment;
use crate::automaton::{Automaton, Letter, Memory, Table};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::{Id, Ids, Interner};
use crate::graph::StateId;

/// A state that has been met. Places are numbered in the order of discovery.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// The environment's number for it.
    pub state: u32,
    pub letter: Letter,
    /// An absorbing state has one action, which stays.
    pub actions: u32,
    pub is_absorbing: bool,
}

pub(super) struct Atlas<'a> {
    automaton: &'a Automaton,
    pub limits: &'a Limits,
    pub table: Table,
    letters: Interner<Vec<bool>>,
    /// The states of the automaton that can occur, with the sink if it can.
    pub memories: Vec<Memory>,
    /// By the environment's number.
    numbers: Vec<StateId>,
    pub places: Vec<Place>,
    pub steps: u64,
    pub episodes: u64,
}

impl<'a> Atlas<'a> {
    pub fn new(environment: &impl Environment, automaton: &'a Automaton, limits: &'a Limits) -> Self {
        let memories = match environment.alphabet(automaton.atoms()) {
            Some(alphabet) => {
                let mut reachable = Table::new(automaton, &alphabet).reachable();
                reachable.sort_unstable();
                reachable
            }
            None => Ids::below(automaton.size() + 1).collect(),
        };
        let (letters, numbers, places) = Default::default();
        Self {
            automaton,
            limits,
            table: Table::new(automaton, []),
            letters,
            memories,
            numbers,
            places,
            steps: 0,
            episodes: 0,
        }
    }

    pub fn find(&self, state: u32) -> Option<StateId> {
        self.numbers.get(state as usize)?.unless_none()
    }

    pub fn reset(&mut self, environment: &mut impl Environment) -> Result<StateId> {
        self.episodes += 1;
        let state = environment.reset()?;
        self.arrive(environment, state)
    }

    /// The next place, and whether the episode was truncated.
    #[inline]
    pub fn step(
        &mut self,
        environment: &mut impl Environment,
        place: StateId,
        action: usize,
    ) -> Result<(StateId, bool)> {
        if self.places[place].is_absorbing {
            return Ok((place, false));
        }
        self.steps += 1;
        let step = environment.step(action)?;
        Ok((self.arrive(environment, step.state)?, step.truncated))
    }

    #[inline]
    fn arrive(&mut self, environment: &impl Environment, state: u32) -> Result<StateId> {
        self.find(state).map_or_else(|| self.discover(environment, state), Ok)
    }

    #[cold]
    fn discover(&mut self, environment: &impl Environment, state: u32) -> Result<StateId> {
        self.limits.admit_states("the environment", state as usize + 1, 0)?;
        let mut letter = environment.labels(state, self.automaton.atoms());
        letter.resize(self.automaton.atoms().len(), false);
        let (letter, is_new) = self.letters.insert_full(letter);
        if is_new {
            self.limits.admit_table(self.letters.len() * self.table.width() * size_of::<u32>())?;
            self.table.add_letter(self.automaton, &self.letters[letter]);
        }
        let actions = environment.action_count(state) as u32;
        self.numbers.resize(self.numbers.len().max(state as usize + 1), StateId::NONE);
        self.numbers[state as usize] = StateId::new(self.places.len());
        self.places.push(Place {
            state,
            letter: Letter::new(letter),
            actions: actions.max(1),
            is_absorbing: actions == 0,
        });
        Ok(self.numbers[state as usize])
    }
}

/// When training ends.
#[derive(Clone, Copy)]
pub(super) struct Budget {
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

    pub fn share_spent(self, atlas: &Atlas) -> f64 {
        (atlas.steps as f64 / self.steps as f64).max(atlas.episodes as f64 / self.episodes as f64)
    }
}
