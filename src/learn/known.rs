//! The states that a learner has met, and its account of steps and episodes.

use crate::automaton::{Automaton, Letter, Memory, Table};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::{Id, Ids, Interner};
use crate::environment::Environment;
use crate::graph::StateId;

/// A state that has been met. They are numbered in the order of discovery.
#[derive(Clone, Copy)]
pub(crate) struct KnownState {
    /// The environment's number for it.
    pub number: u32,
    pub letter: Letter,
    /// An absorbing state has one action, which stays.
    pub actions: u32,
    pub is_absorbing: bool,
}

pub(crate) struct Known<'a> {
    automaton: &'a Automaton,
    pub limits: &'a Limits,
    pub table: Table,
    letters: Interner<Vec<bool>>,
    /// The states of the automaton, with the sink.
    pub memories: Vec<Memory>,
    /// By the environment's number.
    numbers: Vec<StateId>,
    pub states: Vec<KnownState>,
    pub steps: u64,
    pub episodes: u64,
    /// That of the last step.
    pub cost: f64,
}

impl<'a> Known<'a> {
    pub fn new(automaton: &'a Automaton, limits: &'a Limits) -> Self {
        let memories = Ids::below(automaton.size() + 1).collect();
        let (letters, numbers, states) = Default::default();
        Self {
            automaton,
            limits,
            table: Table::new(automaton, []),
            letters,
            memories,
            numbers,
            states,
            steps: 0,
            episodes: 0,
            cost: 0.0,
        }
    }

    pub fn find(&self, number: u32) -> Option<StateId> {
        self.numbers.get(number as usize)?.unless_none()
    }

    /// An atom that the automaton lacks holds nowhere.
    pub fn holds(&self, state: StateId, atom: &str) -> bool {
        let letter = &self.letters[self.states[state].letter.index()];
        self.automaton.atoms().iter().zip(letter).any(|(name, &holds)| holds && name == atom)
    }

    pub fn reset(&mut self, environment: &mut impl Environment) -> Result<StateId> {
        self.episodes += 1;
        let number = environment.reset()?;
        self.arrive(environment, number)
    }

    /// The next state, and whether the episode was truncated.
    #[inline]
    pub fn step(
        &mut self,
        environment: &mut impl Environment,
        state: StateId,
        action: usize,
    ) -> Result<(StateId, bool)> {
        if self.states[state].is_absorbing {
            return Ok((state, false));
        }
        self.steps += 1;
        let step = environment.step(action)?;
        self.cost = step.cost;
        Ok((self.arrive(environment, step.state)?, step.truncated))
    }

    #[inline]
    pub fn arrive(&mut self, environment: &impl Environment, number: u32) -> Result<StateId> {
        self.find(number).map_or_else(|| self.discover(environment, number), Ok)
    }

    #[cold]
    fn discover(&mut self, environment: &impl Environment, number: u32) -> Result<StateId> {
        self.limits.admit_states("the environment", number as usize + 1, 0)?;
        let mut letter = environment.labels(number, self.automaton.atoms());
        letter.resize(self.automaton.atoms().len(), false);
        let (letter, is_new) = self.letters.insert_full(letter);
        if is_new {
            self.limits.admit_table(self.letters.len() * self.table.width() * size_of::<u32>())?;
            self.table.add_letter(self.automaton, &self.letters[letter]);
        }
        let actions = environment.action_count(number) as u32;
        self.numbers.resize(self.numbers.len().max(number as usize + 1), StateId::NONE);
        self.numbers[number as usize] = StateId::new(self.states.len());
        self.states.push(KnownState {
            number,
            letter: Letter::new(letter),
            actions: actions.max(1),
            is_absorbing: actions == 0,
        });
        Ok(self.numbers[number as usize])
    }
}
