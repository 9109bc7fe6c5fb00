//! The one interface to whatever decides: a table of rules, a tree, a learner, a solution or a function.

use crate::automaton::Memory;
use crate::base::error::Result;
use crate::environment::Environment;
use crate::graph::StateId;
use crate::model::{Space, Value};
use crate::product::Decision;

/// Decides in the states of `W`, which is a [`Space`] or an [`Environment`]. The state has been expanded or visited.
pub(crate) trait Scheduler<W> {
    /// `None` where it has no rule.
    fn decide(&mut self, world: &W, state: StateId, memory: Memory) -> Result<Option<Decision>>;

    /// The position of its action, and the memory after the jumps before that. `note` gets each decision.
    #[inline]
    fn act(
        &mut self,
        world: &W,
        (state, mut memory): (StateId, Memory),
        note: &mut dyn FnMut(Memory, Decision),
    ) -> Result<Option<(u32, Memory)>> {
        while let Some(decision) = self.decide(world, state, memory)? {
            note(memory, decision);
            match decision {
                Decision::Jump(target) => memory = target,
                Decision::Act(position) => return Ok(Some((position, memory))),
            }
        }
        Ok(None)
    }
}

impl<W, F: FnMut(&W, StateId, Memory) -> Result<Option<Decision>>> Scheduler<W> for F {
    #[inline]
    fn decide(&mut self, world: &W, state: StateId, memory: Memory) -> Result<Option<Decision>> {
        self(world, state, memory)
    }
}

/// A scheduler that always has a rule, and needs no look at the state.
pub(crate) fn total<W>(mut decide: impl FnMut(StateId, Memory) -> Decision) -> impl Scheduler<W> {
    move |_: &W, state, memory| Ok(Some(decide(state, memory)))
}

/// What a saved policy has to know of the states that it acts in, since it names them by values and its actions by names.
pub(crate) trait Named {
    fn variable_names(&self) -> Vec<String>;
    fn values_of(&self, state: StateId) -> Vec<Value>;
    fn position_of(&self, state: StateId, action: &str) -> Option<usize>;
    /// Whether it is known that no action leaves the state.
    fn is_absorbing(&self, state: StateId) -> bool;
}

impl Named for Space {
    fn variable_names(&self) -> Vec<String> {
        self.variables().to_vec()
    }

    fn values_of(&self, state: StateId) -> Vec<Value> {
        self.values(state)
    }

    fn position_of(&self, state: StateId, action: &str) -> Option<usize> {
        self.action_position(state, action)
    }

    fn is_absorbing(&self, state: StateId) -> bool {
        self.only_loops(state)
    }
}

impl<E: Environment> Named for E {
    fn variable_names(&self) -> Vec<String> {
        self.variables()
    }

    fn values_of(&self, state: StateId) -> Vec<Value> {
        self.values(state.0)
    }

    fn position_of(&self, state: StateId, action: &str) -> Option<usize> {
        (0..self.action_count(state.0)).find(|&position| self.action_name(state.0, position) == action)
    }

    fn is_absorbing(&self, state: StateId) -> bool {
        self.action_count(state.0) == 0
    }
}
