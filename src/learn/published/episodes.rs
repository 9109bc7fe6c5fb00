//! The loop that the published algorithms share: ε-greedy episodes on the product.

use super::q_table::{QTable, Row};
use super::update::{Transition, Update};
use crate::automaton::Memory;
use crate::base::error::Result;
use crate::environment::Environment;
use crate::graph::StateId;
use crate::learn::Trainee;
use crate::learn::known::Known;
use crate::learn::learner::Budget;
use crate::product::Decision;
use crate::settings::Settings;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Steps between two looks at the interrupt.
const SLICE: u64 = 1 << 12;

const WORK_PER_STEP: u64 = 6;

/// A state of the product, and how far its episode has come.
#[derive(Clone, Copy)]
struct Position {
    state: StateId,
    memory: Memory,
    row: Row,
    steps_left: u64,
    patience_left: u64,
}

pub(crate) struct Episodes<'a, U> {
    update: U,
    known: Known<'a>,
    budget: Budget,
    values: QTable,
    random: Xoshiro256PlusPlus,
    /// The probability of a random choice, times 2³².
    exploration: u64,
    episode_length: u64,
    patience: u64,
    /// `None` between episodes.
    position: Option<Position>,
}

impl<'a, U: Update> Episodes<'a, U> {
    pub fn new(update: U, known: Known<'a>, settings: &Settings) -> Self {
        Self {
            values: QTable::new(&known, update.initial_value(), settings.alpha.unwrap_or_default()),
            update,
            known,
            budget: Budget::new(settings.steps, settings.episodes),
            random: Xoshiro256PlusPlus::seed_from_u64(settings.seed.unwrap_or_default()),
            exploration: (settings.exploration.unwrap_or_default() * 2f64.powi(32)) as u64,
            episode_length: settings.episode_length.unwrap_or(u64::MAX),
            patience: settings.patience.filter(|&patience| patience > 0).unwrap_or(u64::MAX),
            position: None,
        }
    }

    fn start_episode(&mut self, environment: &mut impl Environment) -> Result<Position> {
        let (state, memory) = (self.known.reset(environment)?, self.known.table.initial());
        let row = self.values.row(&self.known, state, memory)?;
        self.update.start_episode();
        Ok(Position { state, memory, row, steps_left: self.episode_length, patience_left: self.patience })
    }

    /// Goes on with an episode for a while. Returns where it stands, unless it has ended.
    fn play(&mut self, environment: &mut impl Environment, mut at: Position, until: u64) -> Result<Option<Position>> {
        for _ in 0..(until - self.known.steps).min(SLICE) {
            let draw = self.random.next_u64();
            let choice =
                match draw >> 32 < self.exploration || U::STARTS_AT_ZERO && self.values.best_value(at.row) == 0.0 {
                    true => (((draw & u64::from(u32::MAX)) * u64::from(at.row.choices)) >> 32) as usize,
                    false => self.values.best_choice(at.row),
                };
            let here = self.known.states[at.state];
            at.patience_left -= 1;
            at.steps_left -= 1;
            if let Some(jump) = choice.checked_sub(here.actions as usize) {
                at.memory = self.known.table.jumps(at.memory)[jump];
                let row = self.values.row(&self.known, at.state, at.memory)?;
                self.values.learn([at.row, row], choice, self.update.idle());
                at.row = row;
            } else {
                let edge = self.known.table.step(at.memory, here.letter);
                let (next, is_truncated) = self.known.step(environment, at.state, choice)?;
                let (row, is_accepting) = (self.values.row(&self.known, next, edge.target())?, edge.is_accepting());
                let step = Transition { states: [at.state, next], rows: [at.row, row], action: choice, is_accepting };
                self.update.learn(&mut self.values, step, &self.known, &mut self.random)?;
                if is_truncated {
                    return Ok(None);
                }
                (at.state, at.memory, at.row) = (next, edge.target(), row);
                at.patience_left = if is_accepting { self.patience } else { at.patience_left };
            }
            if at.steps_left == 0 || at.patience_left == 0 {
                return Ok(None);
            }
        }
        Ok(Some(at))
    }
}

impl<E: Environment, U: Update> Trainee<E> for Episodes<'_, U> {
    fn train(&mut self, environment: &mut E, until: u64) -> Result<bool> {
        let until = until.min(self.budget.steps);
        while self.known.steps < until && self.budget.is_left(&self.known, self.position.is_some()) {
            self.known.limits.poll()?;
            let position = self.position.take().map_or_else(|| self.start_episode(environment), Ok)?;
            self.position = self.play(environment, position, until)?;
        }
        Ok(self.budget.is_left(&self.known, self.position.is_some()))
    }

    fn abandon_episode(&mut self) {
        self.position = None;
    }

    fn greedy(&self, state: StateId, memory: Memory) -> Decision {
        let choice = self.values.find(state, memory).map_or(0, |row| self.values.best_choice(row));
        Decision::at(choice, self.known.states[state].actions as usize, self.known.table.jumps(memory))
    }

    fn known(&self) -> &Known<'_> {
        &self.known
    }

    fn work(&self) -> u64 {
        WORK_PER_STEP * self.known.steps
    }

    fn budget(&self) -> Budget {
        self.budget
    }
}
