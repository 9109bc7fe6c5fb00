//! A saved policy as a [`Scheduler`]. Only here are its rules looked up and its default actions applied.

use super::controller::Usage;
use super::scheduler::{Guard, surely};
use super::{Induced, Move, Moves, Named, Policy, Scheduler, unless_sink};
use crate::automaton::{Automaton, Memory};
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::environment::Environment;
use crate::graph::StateId;
use crate::model::{Definition, Guards, Model, STAY, Space, Value, describe};
use crate::product::{Decision, Monitor};

/// What happens where a policy has no rule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum AtGaps {
    #[default]
    Error,
    /// The policy's memory moves on as always, and its rules count again wherever it has some.
    AnyAction,
    /// The run ends, with the label [`NO_RULE`](crate::model::NO_RULE).
    End,
}

pub(crate) struct Applied<'a> {
    policy: &'a Policy,
    /// Per variable of the policy: its position among those of the world.
    order: Vec<usize>,
    /// The words that an error begins with.
    misfit: String,
    /// A model declares the types of its variables. An environment only shows them state by state.
    has_checked_types: bool,
    /// Those of a controller, as a model has resolved them.
    guards: Option<Guards>,
    /// Only a controller has one.
    pub usage: Option<Usage<'a>>,
    /// Whether a rule whose action the state lacks counts as no rule. Otherwise it is an error.
    is_tolerant: bool,
}

/// A function of the values and the memory, with its automaton.
struct Function<'a, F>(&'a Automaton, F);

impl<F: FnMut(&[Value], Option<u32>) -> Result<Move>> Scheduler<Space> for Function<'_, F> {
    fn decide(&mut self, space: &Space, state: StateId, memory: Memory) -> Result<Moves> {
        bind(space, self.0, (state, memory), &self.1(&space.values(state), unless_sink(memory, self.0))?)
    }

    fn is_randomized(&self) -> bool {
        true
    }
}

impl Policy {
    /// The policy that asks `decide` for its move, in every state and memory that it can reach.
    pub fn from_function(
        model: &Model,
        automaton: &Automaton,
        decide: impl FnMut(&[Value], Option<u32>) -> Result<Move>,
        limits: &Limits,
    ) -> Result<Self> {
        let space = model.whole(limits)?;
        let monitor = Monitor::new(space, automaton.clone())?;
        let ask = Function(automaton, decide);
        Ok(Self::from_chain(space, None, automaton, &Induced::new(space, &monitor, ask, limits)?))
    }

    pub(crate) fn on_model(&self, model: &Definition, limits: &Limits) -> Result<Applied<'_>> {
        let misfit = format!("{} does not fit {}", self.name, model.name);
        let (order, usage) = (self.order_in(model, limits)?, self.controller.as_ref().map(Usage::new));
        let guards = self.controller.as_ref().map(|controller| controller.in_model(model)).transpose()?.flatten();
        Ok(Applied { policy: self, order, misfit, has_checked_types: true, guards, usage, is_tolerant: false })
    }

    pub(super) fn on_environment(&self, environment: &impl Environment) -> Result<Applied<'_>> {
        let (variables, misfit) = (environment.variables(), format!("{} does not fit", self.name));
        let Some(order) = self.order_among(&variables) else {
            let (own, theirs) = (self.variables.join(", "), variables.join(", "));
            return Err(Error::input(format!("its states have the variables ({own}), not ({theirs})")).within(misfit));
        };
        let usage = self.controller.as_ref().map(Usage::new);
        Ok(Applied { policy: self, order, misfit, has_checked_types: false, guards: None, usage, is_tolerant: false })
    }
}

impl Applied<'_> {
    pub fn at_gaps(self, gaps: AtGaps) -> Self {
        Self { is_tolerant: gaps != AtGaps::Error, ..self }
    }

    /// The action of the first line whose guard holds and whose action the state has.
    fn first_line(&self, usage: &Usage, world: &impl Named, state: StateId) -> Result<Option<Decision>> {
        let (lines, labels) = (&*usage.controller.lines, &usage.controller.labels);
        let holds = |line| world.satisfies(state, Guard { lines, line, labels, resolved: self.guards.as_ref() });
        let found = usage.controller.first_line(holds, |name| action_named(world, state, name))?;
        Ok(found.inspect(|&(line, _)| usage.note(line)).map(|(_, decision)| decision))
    }
}

impl<W: Named> Scheduler<W> for Applied<'_> {
    fn decide(&mut self, world: &W, state: StateId, memory: Memory) -> Result<Moves> {
        let Policy { automaton, tree, default_actions, .. } = self.policy;
        let fall_back = || {
            if world.has_one_choice(state) {
                return Some(Decision::Act(0));
            }
            let stay = (!default_actions.is_empty()).then_some(STAY);
            default_actions.iter().map(String::as_str).chain(stay).find_map(|name| action_named(world, state, name))
        };
        if let Some(usage) = &self.usage {
            return Ok(surely(self.first_line(usage, world, state)?.or_else(fall_back)));
        }
        let lacks = |step: &Move| matches!(step, Move::Action(name) if action_named(world, state, name).is_none());
        let values = world.values_of(state);
        if !self.has_checked_types {
            let typed = self.policy.expect_typed_path(&self.order, &values, unless_sink(memory, automaton));
            typed.map_err(|error| error.within(&self.misfit))?;
        }
        match self.policy.rule(&self.order, &values, memory) {
            Some(Move::Action(name)) if tree.is_some() => {
                Ok(surely(action_named(world, state, name).or_else(fall_back)))
            }
            Some(step) if self.is_tolerant && step.outcomes().any(|(step, _)| lacks(step)) => Ok(surely(fall_back())),
            Some(step) => bind(world, automaton, (state, memory), step).map_err(|error| error.within(&self.misfit)),
            None => Ok(surely(fall_back())),
        }
    }

    fn is_randomized(&self) -> bool {
        self.policy.is_randomized
    }
}

/// Whatever an absorbing state calls its actions, they stay.
fn action_named(world: &impl Named, state: StateId, name: &str) -> Option<Decision> {
    let position = world.position_of(state, name).or_else(|| (name == STAY && world.is_absorbing(state)).then_some(0));
    position.map(|position| Decision::Act(position as u32))
}

/// It is an error if the move is not possible there.
fn bind(world: &impl Named, automaton: &Automaton, (state, memory): (StateId, Memory), step: &Move) -> Result<Moves> {
    let place = || describe(&world.variable_names(), &world.values_of(state));
    let decision = |step: &Move| match step {
        Move::Jump(target) if automaton.jumps(memory.0).contains(target) => Ok(Decision::Jump(Memory(*target))),
        Move::Jump(target) => Err(Error::input(format!(
            "in state {} it jumps from {} to {target}, which its automaton cannot",
            place(),
            memory.0
        ))),
        Move::Action(name) => action_named(world, state, name).ok_or_else(|| {
            Error::input(format!("it takes the action `{name}`, which state {} does not have", place()))
        }),
        Move::Random(_) => unreachable!("a distribution has only actions and jumps"),
    };
    step.outcomes().map(|(step, odds)| Ok((decision(step)?, odds))).collect()
}
