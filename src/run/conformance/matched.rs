//! An environment that is held to the model which describes it.
//!
//! A probability on the model would be wrong for an environment that behaves otherwise. So each
//! state, action, label and step that turns up is looked up there, and their frequencies are tested.

use super::Modelled;
use super::frequencies::{Draw, Frequencies};
use crate::base::error::{Error, Result};
use crate::base::{Id, Interner};
use crate::environment::{Environment, Step};
use crate::graph::StateId;
use crate::model::{Letters, Space, Value, Whole, describe};
use crate::product::Decision;
use rustc_hash::FxHashMap;

/// It numbers states as the model does, and actions as the environment does.
pub(crate) struct Matched<'a, E> {
    inner: &'a mut E,
    pub(super) space: &'a Space,
    /// The labels that are compared.
    atoms: &'a [String],
    letters: Letters,
    by_values: Interner<Vec<Value>>,
    by_own_number: FxHashMap<u32, StateId>,
    /// Per state of the model that has been met: the model's position for each action.
    positions: Vec<Option<Vec<u32>>>,
    pub(super) frequencies: Frequencies<'a>,
    steps: u64,
    state: StateId,
    time: u64,
    latest_truncation: Option<u64>,
}

impl<'a, E: Environment> Matched<'a, E> {
    pub fn new(inner: &'a mut E, space: &'a Whole, atoms: &'a [String]) -> Result<Self> {
        let matched = Self {
            inner,
            space,
            atoms,
            letters: space.letters(atoms)?,
            by_values: space.mdp.states().map(|state| space.values(state)).collect(),
            by_own_number: FxHashMap::default(),
            positions: vec![None; space.state_count()],
            frequencies: Frequencies::new(space)?,
            steps: 0,
            state: StateId::NONE,
            time: 0,
            latest_truncation: None,
        };
        match matched.inner.variables() {
            variables if variables == space.variables() => Ok(matched),
            variables => Err(matched.misfit(format!("its states have the variables ({})", variables.join(", ")))),
        }
    }

    fn misfit(&self, reason: String) -> Error {
        Error::input(format!("the environment does not behave as {} says: {reason}", self.space.name()))
    }

    /// The environment's number for the action that a policy takes in a state that has been met.
    pub fn in_environment(&self, state: StateId, position: u32) -> Result<usize> {
        self.positions[state].iter().flatten().position(|&known| known == position).ok_or_else(|| {
            let (action, state) = (self.space.action_name(state, position as usize), self.space.describe(state));
            self.misfit(format!("its state {state} does not allow the action `{action}`, which the result relies on"))
        })
    }

    pub fn judge_frequencies(&self) -> Result<()> {
        self.frequencies.misfit().map_or(Ok(()), |reason| Err(self.misfit(reason)))
    }

    fn arrive(&mut self, draw: Draw, own: u32) -> Result<()> {
        self.state = self.identify(own)?;
        if !self.frequencies.record(draw, self.state, 1) {
            return Err(self.misfit(self.frequencies.describe(draw, self.state)));
        }
        Ok(())
    }

    fn identify(&mut self, own: u32) -> Result<StateId> {
        if let Some(&state) = self.by_own_number.get(&own) {
            return Ok(state);
        }
        let values = self.inner.values(own);
        let misfit =
            |what: &str| self.misfit(format!("its state {} {what}", describe(self.space.variables(), &values)));
        let state = StateId::new(self.by_values.get_index_of(&values).ok_or_else(|| misfit("is not there"))?);
        if self.inner.labels(own, self.atoms) != self.labels(state.0, &[]) {
            return Err(misfit("has other labels"));
        }
        let position = |action: usize| {
            let name = self.inner.action_name(own, action);
            let position = self.space.action_position(state, &name);
            position.map(|position| position as u32).ok_or_else(|| misfit(&format!("has the action `{name}`")))
        };
        let positions: Vec<u32> = (0..self.inner.action_count(own)).map(position).collect::<Result<_>>()?;
        if positions.is_empty() && self.space.mdp.successors(state).any(|next| next != state) {
            return Err(misfit("is absorbing"));
        }
        self.positions[state] = Some(positions);
        self.by_own_number.insert(own, state);
        Ok(state)
    }
}

impl<E: Environment> Modelled for Matched<'_, E> {
    fn space(&self) -> &Space {
        self.space
    }

    fn in_model(&self, state: StateId, decision: Decision) -> Decision {
        match (decision, &self.positions[state]) {
            (Decision::Act(action), Some(positions)) => Decision::Act(*positions.get(action as usize).unwrap_or(&0)),
            _ => decision,
        }
    }

    fn latest_truncation(&self) -> Option<u64> {
        self.latest_truncation
    }
}

impl<E: Environment> Environment for Matched<'_, E> {
    fn reset(&mut self) -> Result<u32> {
        let own = self.inner.reset()?;
        self.time = 0;
        self.arrive(Draw::Start, own).map(|()| self.state.0)
    }

    fn step(&mut self, action: usize) -> Result<Step> {
        let (state, step) = (self.state, self.inner.step(action)?);
        let position = self.positions[state].as_ref().map_or(0, |positions| positions[action] as usize);
        self.arrive(Draw::Action { state, position }, step.state)?;
        (self.time, self.steps) = (self.time + 1, self.steps + 1);
        // So that a long training is not spent on a model that is plainly wrong.
        if self.steps.is_power_of_two() {
            self.judge_frequencies()?;
        }
        self.latest_truncation = self.latest_truncation.max(step.truncated.then_some(self.time));
        Ok(Step { state: self.state.0, ..step })
    }

    fn action_count(&self, state: u32) -> usize {
        self.positions[state as usize].as_ref().map_or(0, Vec::len)
    }

    fn labels(&self, state: u32, _atoms: &[String]) -> Vec<bool> {
        self.letters.alphabet[self.letters.of_state[state as usize]].clone()
    }

    fn recall(&mut self, values: &[Value], actions: &[String]) -> Result<Option<u32>> {
        let own = if self.by_values.contains(values) { self.inner.recall(values, actions)? } else { None };
        own.map(|own| self.identify(own).map(|state| state.0)).transpose()
    }

    fn variables(&self) -> Vec<String> {
        self.space.variables().to_vec()
    }

    fn values(&self, state: u32) -> Vec<Value> {
        self.space.values(StateId(state))
    }

    fn action_name(&self, state: u32, action: usize) -> String {
        let position = self.positions[state as usize].as_ref().map_or(0, |positions| positions[action]);
        self.space.action_name(StateId(state), position as usize)
    }
}
