//! An environment that can be made more than once, so that the runs of checkpoints leave training alone.

use crate::base::error::{Error, Result};
use crate::base::{Interner, intern};
use crate::environment::{Environment, Step};
use crate::model::{Value, describe};
use rustc_hash::FxHashMap;

/// It gets a seed.
pub(crate) type MakeEnvironment<'a> = dyn Fn(u64) -> Result<Box<dyn Environment + 'a>> + Sync + 'a;

struct Instance<'a> {
    environment: Box<dyn Environment + 'a>,
    /// The shared number of each of its own.
    numbers: FxHashMap<u32, u32>,
    time: u32,
}

/// Instances of one environment, of which one is in use. They share their states, which are known by their values.
pub(crate) struct Instances<'a> {
    instances: Vec<Instance<'a>>,
    current: usize,
    states: Interner<Vec<Value>>,
    /// Per state: the instance that has met it first, and its number there.
    origins: Vec<(usize, u32)>,
    /// If it is part of the task. Then no episode may be truncated at another time.
    time_limit: Option<u32>,
}

impl<'a> Instances<'a> {
    /// One for each seed.
    pub fn new(make: &MakeEnvironment<'a>, seeds: &[u64], time_limit: Option<u32>) -> Result<Self> {
        let instance = |&seed: &u64| Ok(Instance { environment: make(seed)?, numbers: FxHashMap::default(), time: 0 });
        let instances = seeds.iter().map(instance).collect::<Result<_>>()?;
        Ok(Self { instances, current: 0, states: Interner::default(), origins: Vec::new(), time_limit })
    }

    /// Sets the current one aside, and takes up the next.
    pub fn rotate(&mut self) {
        self.current = (self.current + 1) % self.instances.len();
    }

    fn origin(&self, state: u32) -> (&dyn Environment, u32) {
        let (instance, own) = self.origins[state as usize];
        (&*self.instances[instance].environment, own)
    }

    fn shared(&mut self, own: u32) -> Result<u32> {
        let Instance { environment, numbers, .. } = &self.instances[self.current];
        if let Some(&state) = numbers.get(&own) {
            return Ok(state);
        }
        let (state, actions) = (intern(&mut self.states, environment.values(own)), environment.action_count(own));
        if state as usize == self.origins.len() {
            self.origins.push((self.current, own));
        } else if self.action_count(state) != actions {
            let state = describe(&self.variables(), &self.values(state));
            return Err(Error::input(format!("the environment's state {state} does not always have the same actions")));
        }
        self.instances[self.current].numbers.insert(own, state);
        Ok(state)
    }
}

impl Environment for Instances<'_> {
    fn reset(&mut self) -> Result<u32> {
        let instance = &mut self.instances[self.current];
        instance.time = 0;
        let own = instance.environment.reset()?;
        self.shared(own)
    }

    fn step(&mut self, action: usize) -> Result<Step> {
        let instance = &mut self.instances[self.current];
        let (step, time) = (instance.environment.step(action)?, instance.time.saturating_add(1));
        instance.time = time;
        let state = self.shared(step.state)?;
        if step.truncated && self.time_limit.is_some_and(|limit| limit != time) && self.action_count(state) > 0 {
            return Err(Error::input(format!("an episode was truncated after {time} steps, not at its time limit")));
        }
        Ok(Step { state, ..step })
    }

    fn action_count(&self, state: u32) -> usize {
        let (environment, own) = self.origin(state);
        environment.action_count(own)
    }

    fn labels(&self, state: u32, atoms: &[String]) -> Vec<bool> {
        let (environment, own) = self.origin(state);
        environment.labels(own, atoms)
    }

    fn variables(&self) -> Vec<String> {
        self.instances[0].environment.variables()
    }

    fn values(&self, state: u32) -> Vec<Value> {
        self.states[state as usize].clone()
    }

    fn action_name(&self, state: u32, action: usize) -> String {
        let (environment, own) = self.origin(state);
        environment.action_name(own, action)
    }

    fn default_actions(&self) -> Vec<String> {
        self.instances[0].environment.default_actions()
    }

    fn is_abstraction(&self) -> bool {
        self.instances[0].environment.is_abstraction()
    }

    fn time_limit(&self) -> Option<u32> {
        self.instances[0].environment.time_limit()
    }
}
