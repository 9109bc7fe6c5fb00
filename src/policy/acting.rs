//! A policy at work on an environment.

use super::applied::Applied;
use super::controller::Usage;
use super::{Moves, Policy, Scheduler, unless_sink};
use crate::automaton::{Automaton, Memory};
use crate::base::Id;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::environment::{Environment, Simulator};
use crate::graph::StateId;
use crate::model::describe;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use smallvec::SmallVec;

/// Mixed into the seed, so that the policy's coin is not that of an environment with the same seed.
const OWN_STREAM: u64 = 0x51c7_0e93_b2a4_6fd8;

/// An action that a policy may take, after the jumps before it.
#[derive(Clone, Copy)]
pub(crate) struct Play {
    pub probability: f64,
    pub action: u32,
    /// The memory after the jumps, and after it has read the state too.
    pub jumped: Memory,
    pub next: Memory,
}

pub(crate) struct Acting<'a, E> {
    name: &'a str,
    pub automaton: &'a Automaton,
    scheduler: Box<dyn Scheduler<E> + 'a>,
    random: Xoshiro256PlusPlus,
    /// Only a controller has one.
    pub usage: Option<Usage<'a>>,
}

/// Decides in the states of a simulator's model, whose constants and formulas a controller may read.
struct Simulated<'a>(Applied<'a>);

impl Scheduler<Simulator<'_>> for Simulated<'_> {
    fn decide(&mut self, simulator: &Simulator, state: StateId, memory: Memory) -> Result<Moves> {
        self.0.decide(simulator.space(), state, memory)
    }

    fn is_randomized(&self) -> bool {
        Scheduler::<Simulator>::is_randomized(&self.0)
    }
}

impl<'a, E: Environment> Acting<'a, E> {
    pub fn new(automaton: &'a Automaton, scheduler: impl Scheduler<E> + 'a) -> Self {
        let random = Xoshiro256PlusPlus::seed_from_u64(OWN_STREAM);
        Self { name: "the policy", automaton, scheduler: Box::new(scheduler), random, usage: None }
    }

    pub fn seeded(self, seed: u64) -> Self {
        Self { random: Xoshiro256PlusPlus::seed_from_u64(seed ^ OWN_STREAM), ..self }
    }

    pub fn is_randomized(&self) -> bool {
        self.scheduler.is_randomized()
    }

    /// There are none where it lacks a rule.
    pub fn plays(&mut self, environment: &E, state: u32, memory: Memory) -> Result<SmallVec<[Play; 1]>> {
        let Ok(forks) = self.scheduler.unfold(environment, StateId(state), memory)? else { return Ok(SmallVec::new()) };
        let (mut truths, mut shares) = (environment.labels(state, self.automaton.atoms()), SmallVec::<[f64; 2]>::new());
        truths.resize(self.automaton.atoms().len(), false);
        for draw in forks.chunk_by(|left, right| left.after == right.after) {
            let unit =
                draw[0].after.map_or(1.0, |jump| shares[jump]) / draw.iter().map(|fork| fork.rule.odds).sum::<f64>();
            shares.extend(draw.iter().map(|fork| unit * fork.rule.odds));
        }
        let plays = forks.iter().zip(shares).filter_map(|(fork, probability)| {
            let (action, jumped) = (fork.rule.decision.action()? as u32, fork.rule.memory);
            let edge = unless_sink(jumped, self.automaton).and_then(|memory| self.automaton.step(memory, &truths));
            let next = edge.map_or(Memory::new(self.automaton.size()), |edge| Memory(edge.target));
            Some(Play { probability, action, jumped, next })
        });
        Ok(plays.collect())
    }

    pub fn draw(&mut self, plays: &[Play]) -> usize {
        draw(&mut self.random, plays.iter().map(|play| play.probability))
    }

    pub fn gap(&self, environment: &E, state: u32, memory: Memory) -> Error {
        let memory = unless_sink(memory, self.automaton).map_or("null".to_owned(), |memory| memory.to_string());
        let state = describe(&environment.variables(), &environment.values(state));
        Error::input(format!("{} reaches state {state} with memory {memory}, and has no rule for that", self.name))
    }
}

/// The position of one of some probabilities that sum to 1.
pub(crate) fn draw(random: &mut impl Rng, probabilities: impl Iterator<Item = f64>) -> usize {
    let (mut left, mut position) = ((random.next_u64() >> 11) as f64 / (1u64 << 53) as f64, 0);
    for (at, probability) in probabilities.enumerate() {
        position = if left >= 0.0 { at } else { position };
        left -= probability;
    }
    position
}

impl Policy {
    pub(crate) fn acting<'a, E: Environment>(&'a self, environment: &E) -> Result<Acting<'a, E>> {
        let applied = self.on_environment(environment)?;
        Ok(Acting { name: &self.name, usage: applied.usage.clone(), ..Acting::new(&self.automaton, applied) })
    }

    pub(crate) fn acting_on_model<'a, 'm>(
        &'a self,
        simulator: &Simulator<'m>,
        limits: &Limits,
    ) -> Result<Acting<'a, Simulator<'m>>> {
        let applied = self.on_model(&simulator.space().definition, limits)?;
        Ok(Acting {
            name: &self.name,
            usage: applied.usage.clone(),
            ..Acting::new(&self.automaton, Simulated(applied))
        })
    }
}
