//! A policy at work on an environment, which has no model to look states up in.

use super::{Policy, Scheduler, unless_sink};
use crate::automaton::{Automaton, Memory};
use crate::base::Id;
use crate::base::error::{Error, Result};
use crate::environment::Environment;
use crate::graph::StateId;
use crate::model::describe;

pub(crate) struct Acting<'a, E> {
    name: &'a str,
    pub automaton: &'a Automaton,
    scheduler: Box<dyn Scheduler<E> + 'a>,
}

impl<'a, E: Environment> Acting<'a, E> {
    pub fn new(automaton: &'a Automaton, scheduler: impl Scheduler<E> + 'a) -> Self {
        Self { name: "the policy", automaton, scheduler: Box::new(scheduler) }
    }

    /// The action after all jumps, and the memory after that.
    pub fn step(&mut self, environment: &E, state: u32, memory: Memory) -> Result<Option<(u32, Memory)>> {
        let Some((action, memory)) = self.choose(environment, state, memory)? else { return Ok(None) };
        let mut truths = environment.labels(state, self.automaton.atoms());
        truths.resize(self.automaton.atoms().len(), false);
        let edge = unless_sink(memory, self.automaton).and_then(|memory| self.automaton.step(memory, &truths));
        Ok(Some((action, edge.map_or(Memory::new(self.automaton.size()), |edge| Memory(edge.target)))))
    }

    /// The action, and the memory after the jumps before it.
    pub fn choose(&mut self, environment: &E, state: u32, memory: Memory) -> Result<Option<(u32, Memory)>> {
        self.scheduler.act(environment, (StateId(state), memory), &mut |_, _| ())
    }

    pub fn gap(&self, environment: &E, state: u32, memory: Memory) -> Error {
        let memory = unless_sink(memory, self.automaton).map_or("null".to_owned(), |memory| memory.to_string());
        let state = describe(&environment.variables(), &environment.values(state));
        Error::input(format!("{} reaches state {state} with memory {memory}, and has no rule for that", self.name))
    }
}

impl Policy {
    pub(crate) fn acting<'a, E: Environment>(&'a self, environment: &E) -> Result<Acting<'a, E>> {
        Ok(Acting { name: &self.name, ..Acting::new(&self.automaton, self.on_environment(environment)?) })
    }
}
