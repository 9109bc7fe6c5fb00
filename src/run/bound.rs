//! An environment that is held to the model which describes it.
//!
//! A probability on the model would be wrong for an environment that behaves otherwise. So each
//! state, action, label and step that turns up is looked up there.

use crate::base::error::{Error, Result};
use crate::base::{Interner, NONE};
use crate::learn::{Environment, Step};
use crate::model::{Model, Value, describe};
use crate::policy::{Decision, Monitor};
use rustc_hash::FxHashMap;

/// It numbers states as the model does, and actions as the environment does.
pub(super) struct Bound<'a, E> {
    inner: &'a mut E,
    model: &'a Model,
    memory: &'a Monitor,
    by_values: Interner<Vec<Value>>,
    by_own_number: FxHashMap<u32, u32>,
    /// Per state of the model that has been met: the model's position for each action.
    positions: Vec<Option<Vec<u32>>>,
    starts: Interner<u32>,
    state: u32,
    time: u64,
    /// The most steps after which an episode was truncated.
    pub latest_truncation: Option<u64>,
}

impl<'a, E: Environment> Bound<'a, E> {
    pub fn new(inner: &'a mut E, model: &'a Model, memory: &'a Monitor) -> Result<Self> {
        let bound = Self {
            inner,
            model,
            memory,
            by_values: model.mdp.states().map(|state| model.values(state)).collect(),
            by_own_number: FxHashMap::default(),
            positions: vec![None; model.state_count()],
            starts: model.start.states().into_iter().collect(),
            state: NONE,
            time: 0,
            latest_truncation: None,
        };
        match bound.inner.variables() {
            variables if variables == model.variables() => Ok(bound),
            variables => Err(bound.misfit(format!("its states have the variables ({})", variables.join(", ")))),
        }
    }

    fn misfit(&self, reason: String) -> Error {
        Error::input(format!("the environment does not behave as {} says: {reason}", self.model.name()))
    }

    pub fn in_model(&self, state: u32, decision: Decision) -> Decision {
        match (decision, &self.positions[state as usize]) {
            (Decision::Act(action), Some(positions)) => Decision::Act(*positions.get(action as usize).unwrap_or(&0)),
            _ => decision,
        }
    }

    fn identify(&mut self, own: u32) -> Result<u32> {
        if let Some(&state) = self.by_own_number.get(&own) {
            return Ok(state);
        }
        let values = self.inner.values(own);
        let misfit =
            |what: &str| self.misfit(format!("its state {} {what}", describe(self.model.variables(), &values)));
        let state = self.by_values.get_index_of(&values).ok_or_else(|| misfit("is not there"))? as u32;
        if self.inner.labels(own, self.memory.automaton.atoms()) != self.labels(state, &[]) {
            return Err(misfit("has other labels"));
        }
        let position = |action: usize| {
            let name = self.inner.action_name(own, action);
            let position = self.model.action_position(state, &name);
            position.map(|position| position as u32).ok_or_else(|| misfit(&format!("has the action `{name}`")))
        };
        let positions: Vec<u32> = (0..self.inner.action_count(own)).map(position).collect::<Result<_>>()?;
        if positions.is_empty() && self.model.mdp.successors(state).any(|next| next != state) {
            return Err(misfit("is absorbing"));
        }
        self.positions[state as usize] = Some(positions);
        self.by_own_number.insert(own, state);
        Ok(state)
    }
}

impl<E: Environment> Environment for Bound<'_, E> {
    fn reset(&mut self) -> Result<u32> {
        let own = self.inner.reset()?;
        (self.state, self.time) = (self.identify(own)?, 0);
        if !self.starts.contains(&self.state) {
            return Err(self.misfit(format!("it starts in {}", self.model.describe(self.state))));
        }
        Ok(self.state)
    }

    fn step(&mut self, action: usize) -> Result<Step> {
        let (model, from, step) = (self.model, self.state, self.inner.step(action)?);
        self.state = self.identify(step.state)?;
        let position = self.positions[from as usize].as_ref().map_or(0, |positions| positions[action] as usize);
        if model.mdp.targets(model.mdp.choices(from).start + position).all(|target| target != self.state) {
            let (action, to) = (model.action_name(from, position), model.describe(self.state));
            return Err(self.misfit(format!("the action `{action}` has led from {} to {to}", model.describe(from))));
        }
        self.time += 1;
        self.latest_truncation = self.latest_truncation.max(step.truncated.then_some(self.time));
        Ok(Step::new(self.state, step.truncated))
    }

    fn action_count(&self, state: u32) -> usize {
        self.positions[state as usize].as_ref().map_or(0, Vec::len)
    }

    fn labels(&self, state: u32, _atoms: &[String]) -> Vec<bool> {
        self.memory.letters.alphabet[self.memory.letters.of_state[state as usize] as usize].clone()
    }
}
