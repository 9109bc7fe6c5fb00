//! The one interface to whatever decides: a table of rules, a tree, a learner, a solution or a function.

use crate::automaton::Memory;
use crate::base::error::Result;
use crate::environment::Environment;
use crate::graph::StateId;
use crate::model::{GuardedActions, Guards, Space, Value};
use crate::product::Decision;
use smallvec::SmallVec;

/// Distinct moves with positive odds, which count relative to their sum. There are none where a policy has no rule.
pub(crate) type Moves = SmallVec<[(Decision, f64); 1]>;

/// A move that a policy may make in a state, with a given memory.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rule {
    pub state: StateId,
    pub memory: Memory,
    pub decision: Decision,
    /// Relative to the other moves there.
    pub odds: f64,
}

/// A move within one step.
pub(crate) struct Fork {
    pub rule: Rule,
    /// The position of the jump that has led to it. The moves of one draw follow each other.
    pub after: Option<usize>,
}

/// Decides in the states of `W`, which is a [`Space`] or an [`Environment`]. The state has been expanded or visited.
pub(crate) trait Scheduler<W> {
    fn decide(&mut self, world: &W, state: StateId, memory: Memory) -> Result<Moves>;

    /// Whether it may give more than one move.
    fn is_randomized(&self) -> bool {
        false
    }

    /// Whether it gains from [`prepare`](Self::prepare).
    fn takes_batches(&self) -> bool {
        false
    }

    /// Tells it of states and memories that runs reach, before it is asked about each.
    fn prepare(&mut self, _world: &W, _places: &[(StateId, Memory)]) -> Result<()> {
        Ok(())
    }

    /// All moves that it may make until it has taken an action. `Err` has a memory for which it lacks a rule.
    #[inline]
    fn unfold(&mut self, world: &W, state: StateId, memory: Memory) -> Result<Result<SmallVec<[Fork; 2]>, Memory>> {
        let (mut forks, mut draw) = (SmallVec::<[Fork; 2]>::new(), Some((None, memory)));
        while let Some((after, memory)) = draw {
            let moves = self.decide(world, state, memory)?;
            if moves.is_empty() {
                return Ok(Err(memory));
            }
            for &(decision, odds) in &moves {
                forks.push(Fork { rule: Rule { state, memory, decision, odds }, after });
            }
            draw = (after.map_or(0, |jump| jump + 1)..forks.len()).find_map(|at| match forks[at].rule.decision {
                Decision::Jump(target) => Some((Some(at), target)),
                Decision::Act(_) => None,
            });
        }
        Ok(Ok(forks))
    }
}

#[inline]
pub(super) fn surely(decision: Option<Decision>) -> Moves {
    decision.map_or_else(Moves::new, |decision| Moves::from_buf([(decision, 1.0)]))
}

impl<W, F: FnMut(&W, StateId, Memory) -> Result<Option<Decision>>> Scheduler<W> for F {
    #[inline]
    fn decide(&mut self, world: &W, state: StateId, memory: Memory) -> Result<Moves> {
        self(world, state, memory).map(surely)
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
    fn has_one_choice(&self, state: StateId) -> bool;
    fn satisfies(&self, state: StateId, guard: Guard) -> Result<bool>;
}

/// That of one line of a controller.
pub(crate) struct Guard<'a> {
    pub lines: &'a GuardedActions,
    pub line: usize,
    /// Those that the controller reads.
    pub labels: &'a [String],
    /// All guards, if a model has resolved them.
    pub resolved: Option<&'a Guards>,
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

    fn has_one_choice(&self, state: StateId) -> bool {
        self.choices(state).len() == 1
    }

    fn satisfies(&self, state: StateId, guard: Guard) -> Result<bool> {
        guard.lines.holds_in(guard.line, guard.resolved, self, state)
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

    fn has_one_choice(&self, state: StateId) -> bool {
        self.action_count(state.0) <= 1
    }

    fn satisfies(&self, state: StateId, guard: Guard) -> Result<bool> {
        let labels = guard.labels.iter().map(String::as_str).zip(self.labels(state.0, guard.labels));
        guard.lines.holds_for_values(guard.line, (&self.variables(), &self.values(state.0)), labels)
    }
}
