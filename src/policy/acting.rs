//! A policy at work on an environment, which has no model to look states up in.

use super::{Move, Policy, unless_sink};
use crate::automaton::{Automaton, Memory};
use crate::base::Id;
use crate::base::error::{Error, Result};
use crate::environment::Environment;
use crate::model::describe;
use crate::product::Decision;

type Decide<'a, E> = Box<dyn FnMut(&E, u32, Memory) -> Result<Option<Decision>> + 'a>;

pub(crate) struct Acting<'a, E> {
    name: &'a str,
    pub automaton: &'a Automaton,
    /// `None` where there is no rule.
    decide: Decide<'a, E>,
}

impl<'a, E: Environment> Acting<'a, E> {
    pub fn new(automaton: &'a Automaton, mut decide: impl FnMut(u32, Memory) -> Decision + 'a) -> Self {
        Self {
            name: "the policy",
            automaton,
            decide: Box::new(move |_, state, memory| Ok(Some(decide(state, memory)))),
        }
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
    pub fn choose(&mut self, environment: &E, state: u32, mut memory: Memory) -> Result<Option<(u32, Memory)>> {
        loop {
            match (self.decide)(environment, state, memory)? {
                Some(Decision::Jump(target)) => memory = target,
                Some(Decision::Act(action)) => return Ok(Some((action, memory))),
                None => return Ok(None),
            }
        }
    }

    pub fn gap(&self, environment: &E, state: u32, memory: Memory) -> Error {
        let memory = unless_sink(memory, self.automaton).map_or("null".to_owned(), |memory| memory.to_string());
        let state = describe(&environment.variables(), &environment.values(state));
        Error::input(format!("{} reaches state {state} with memory {memory}, and has no rule for that", self.name))
    }
}

impl Policy {
    pub(crate) fn acting<'a, E: Environment>(&'a self, environment: &E) -> Result<Acting<'a, E>> {
        let (variables, misfit) =
            (environment.variables(), |cause| Error::input(cause).within(format!("{} does not fit", self.name)));
        let order = self.order_among(&variables).ok_or_else(|| {
            misfit(format!(
                "its states have the variables ({}), not ({})",
                self.variables.join(", "),
                variables.join(", ")
            ))
        })?;
        let decide = move |environment: &E, state: u32, memory: Memory| {
            let values = environment.values(state);
            self.expect_typed_path(&order, &values, unless_sink(memory, &self.automaton))
                .map_err(|error| misfit(error.to_string()))?;
            let position = |name: &String| {
                let mut positions = 0..environment.action_count(state);
                positions
                    .find(|&action| environment.action_name(state, action) == *name)
                    .map(|action| Decision::Act(action as u32))
            };
            match self.rule(&order, &values, memory) {
                Some(Move::Jump(target)) => Ok(Some(Decision::Jump(Memory(*target)))),
                Some(Move::Action(name)) if self.tree.is_some() => {
                    Ok([name].into_iter().chain(&self.default_actions).find_map(position))
                }
                Some(Move::Action(name)) => position(name).map(Some).ok_or_else(|| {
                    misfit(format!(
                        "it takes the action `{name}`, which state {} does not have",
                        describe(&variables, &values)
                    ))
                }),
                None => Ok(self.default_actions.iter().find_map(position)),
            }
        };
        Ok(Acting { name: &self.name, automaton: &self.automaton, decide: Box::new(decide) })
    }
}
