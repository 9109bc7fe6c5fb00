//! A simulator as an environment. It numbers the states as they turn up.

use super::atoms::Atoms;
use super::client::Client;
use super::reply::{Reply, sorted};
use crate::base::Interner;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::message::{Message, given, message, option};
use crate::base::suggest::hint;
use crate::environment::{Environment, Step};
use crate::model::{Value, describe};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use std::sync::{Arc, MutexGuard};

/// All that a state's values have to decide. Many states share one.
#[derive(PartialEq, Eq, Hash)]
struct Traits {
    labels: Vec<String>,
    actions: Vec<String>,
    /// Per atom.
    truths: Vec<bool>,
}

pub(crate) struct ProcessWorld<'a> {
    client: MutexGuard<'a, Client>,
    limits: &'a Limits,
    atoms: Atoms,
    /// By their values, each with the position of its traits.
    states: IndexMap<Vec<Value>, u32, FxBuildHasher>,
    traits: Interner<Traits>,
    /// The states that only earlier samples have told of so far.
    recalled: Interner<usize>,
    current: u32,
    /// The reply to the first reset, which has told the variables, until an episode begins with it.
    first: Option<Arc<Reply>>,
    /// The reward that is the cost of a step, and whether a reply has had it.
    cost: Option<(String, bool)>,
    has_stepped: bool,
    /// The first variable that has had a value with a fraction.
    fractional: Option<usize>,
}

impl<'a> ProcessWorld<'a> {
    /// `atoms` are all that it will be asked about. A mistake in one shows here.
    pub fn start(
        mut client: MutexGuard<'a, Client>,
        atoms: &[String],
        seed: u64,
        cost: Option<&str>,
        limits: &'a Limits,
    ) -> Result<Self> {
        let first = client.reset(Some(seed), &mut || limits.poll())?;
        let (atoms, (states, traits, recalled)) = (Atoms::new(atoms, client.variables()), Default::default());
        atoms.truths(&first.values, &first.labels)?;
        let (first, cost) = (Some(first), cost.map(|name| (name.to_owned(), false)));
        let (current, has_stepped, fractional) = (0, false, None);
        Ok(Self { client, limits, atoms, states, traits, recalled, current, first, cost, has_stepped, fractional })
    }

    /// Of what the replies so far make likely to be a mistake. `atoms` are those of the task.
    pub fn warnings(&self, atoms: &[&str]) -> Vec<Message> {
        let Some((values, _)) = self.states.first() else { return Vec::new() };
        let seen: Interner<&str> = self.traits.iter().flat_map(|traits| &traits.labels).map(String::as_str).collect();
        let unseen =
            self.atoms.labels(values).filter(|atom| atoms.contains(atom) && !seen.contains(atom)).map(|atom| {
                let advice = hint(atom, seen.iter().copied().chain(self.client.variables().iter().map(String::as_str)));
                message!("no reply of the simulator has had the label `{atom}`{advice}")
            });
        let cost = self.cost.iter().filter(|(_, is_seen)| self.has_stepped && !is_seen).map(|(name, _)| {
            message!(
                "no reply of the simulator has had the reward of ",
                given("cost", name),
                ", so all steps were free"
            )
        });
        let fractional = self.fractional.map(|variable| {
            let name = &self.client.variables()[variable];
            message!(
                "`{name}` takes values with a fraction, and each makes a state of its own; round it if they are many"
            )
        });
        unseen.chain(cost).chain(fractional).collect()
    }

    fn traits_of(&self, state: u32) -> &Traits {
        &self.traits[self.states[state as usize] as usize]
    }

    fn add(&mut self, values: &[Value], labels: &[String], actions: &[String]) -> Result<u32> {
        self.limits.admit_states("the simulator", self.states.len() + 1, 0)?;
        let truths = self.atoms.truths(values, labels)?;
        let traits = self.traits.insert_full(Traits { labels: labels.to_vec(), actions: actions.to_vec(), truths }).0;
        Ok(self.states.insert_full(values.to_vec(), traits as u32).0 as u32)
    }

    fn arrive(&mut self, reply: &Reply) -> Result<u32> {
        self.current = match self.states.get_index_of(&reply.values) {
            Some(state) => self.confirm(state, reply).map(|()| state as u32)?,
            None => {
                let has_fraction = |&at: &usize| reply.is_float[at] && matches!(reply.values[at], Value::Text(_));
                self.fractional = self.fractional.or_else(|| (0..reply.values.len()).find(has_fraction));
                self.add(&reply.values, &reply.labels, &reply.actions)?
            }
        };
        Ok(self.current)
    }

    /// A policy knows a state by its values alone, so those have to decide the rest of a reply.
    fn confirm(&mut self, state: usize, reply: &Reply) -> Result<()> {
        let is_recalled = !self.recalled.is_empty() && self.recalled.swap_remove(&state);
        let Traits { labels, actions, .. } = self.traits_of(state as u32);
        let has_same_actions = *actions == reply.actions || sorted(actions) == sorted(&reply.actions);
        let earlier = match () {
            () if has_same_actions && *labels == reply.labels => return Ok(()),
            () if has_same_actions => format!("had the labels {labels:?}"),
            () if actions.is_empty() => "ended the episode".to_owned(),
            () if reply.actions.is_empty() => "did not end the episode".to_owned(),
            () => format!("had the actions {actions:?}"),
        };
        let state = describe(self.client.variables(), &reply.values);
        if is_recalled {
            let cause = format!("the state {state} {earlier} then, and the simulator now says otherwise");
            return Err(Error::input(message!("the ", option("samples"), " do not fit: {cause}")));
        }
        Err(self.client.reject(&format!(
            "the state {state} {earlier} before; `state` has to hold all that labels, actions and termination depend on"
        )))
    }

    fn cost_of(&mut self, reply: &Reply) -> Result<f64> {
        let Some((name, is_seen)) = &mut self.cost else { return Ok(1.0) };
        let Some(amount) = reply.reward(name) else { return Ok(0.0) };
        *is_seen = true;
        if amount < 0.0 { Err(self.client.reject(&format!("the cost `{name}` is negative"))) } else { Ok(amount) }
    }
}

impl Environment for ProcessWorld<'_> {
    fn reset(&mut self) -> Result<u32> {
        let reply = self.first.take().map_or_else(|| self.client.reset(None, &mut || self.limits.poll()), Ok)?;
        self.arrive(&reply)
    }

    fn step(&mut self, action: usize) -> Result<Step> {
        let name = &self.traits[self.states[self.current as usize] as usize].actions[action];
        let reply = self.client.step(name, &mut || self.limits.poll())?;
        self.has_stepped = true;
        Ok(Step::new(self.arrive(&reply)?, reply.truncated).with_cost(self.cost_of(&reply)?))
    }

    fn action_count(&self, state: u32) -> usize {
        self.traits_of(state).actions.len()
    }

    fn labels(&self, state: u32, atoms: &[String]) -> Vec<bool> {
        let truths = &self.traits_of(state).truths;
        atoms.iter().map(|atom| self.atoms.position(atom).is_some_and(|atom| truths[atom])).collect()
    }

    fn variables(&self) -> Vec<String> {
        self.client.variables().to_vec()
    }

    fn values(&self, state: u32) -> Vec<Value> {
        self.states.get_index(state as usize).map(|(values, _)| values.clone()).unwrap_or_default()
    }

    fn action_name(&self, state: u32, action: usize) -> String {
        self.traits_of(state).actions[action].clone()
    }

    fn recall(&mut self, _values: &[Value], _actions: &[String]) -> Result<Option<u32>> {
        let reason = " were not taken from a simulator, so they lack the labels of their states";
        Err(Error::input(message!("the ", option("samples"), "{reason}")))
    }

    fn labels_to_store(&self, state: u32) -> Option<Vec<String>> {
        Some(self.traits_of(state).labels.clone())
    }

    fn recall_labelled(&mut self, values: &[Value], actions: &[String], labels: &[String]) -> Result<Option<u32>> {
        if let Some(state) = self.states.get_index_of(values) {
            return Ok(Some(state as u32));
        }
        let state = self.add(values, &Vec::from_iter(sorted(labels).into_iter().map(str::to_owned)), actions)?;
        self.recalled.insert(state as usize);
        Ok(Some(state))
    }
}
