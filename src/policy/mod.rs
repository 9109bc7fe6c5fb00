//! Policies with an automaton as their memory, and the chains and products that they live on.

mod file;
mod induced;
mod pairs;
mod product;
mod task;

use crate::automaton::Automaton;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::model::{Model, STAY, Value, describe};
use indexmap::IndexMap;
pub(crate) use induced::{Induced, Monitor, Rule};
pub(crate) use pairs::Pairs;
pub(crate) use product::{ACCEPTED, Product, REJECTED};
use rustc_hash::FxBuildHasher;
pub use task::Task;

/// One step of a policy on a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decision {
    /// The action at this position among the state's.
    Act(u32),
    /// To this state of the automaton.
    Jump(u32),
}

impl Decision {
    /// The choice at `position`, where `actions` actions come before the jumps.
    #[inline]
    pub fn at(position: usize, actions: usize, jumps: &[u32]) -> Self {
        position.checked_sub(actions).map_or(Self::Act(position as u32), |jump| Self::Jump(jumps[jump]))
    }
}

/// What a policy does in one state with one memory.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Move {
    /// Takes the action of this name.
    Action(String),
    /// Changes its memory to this state of the automaton, which takes no time, and decides again.
    Jump(u32),
}

/// A finite-memory policy. Its memory is a state of its automaton, or `None` once that has rejected.
///
/// In each state, follow [`decide`](Self::decide) until it gives an action. Take that, and move
/// the memory on by [`Automaton::read`], with the labels of the state that was left.
///
/// ```
/// use ltlcheck::{Checker, Model, Move, Task, Value};
///
/// let model = Model::load("probabilistic-gate", "", &Default::default())?;
/// let policy = Checker::new(&model).optimal_policy(&Task::new(&model, Some("F c"), None)?)?;
/// let memory = Some(policy.automaton().initial());
/// assert_eq!(policy.decide(&[Value::Int(1), Value::Int(0)], memory), Some(&Move::Action("down".into())));
/// # Ok::<(), ltlcheck::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Policy {
    /// What messages call it.
    name: String,
    formula: Option<String>,
    variables: Vec<String>,
    automaton: Automaton,
    rules: IndexMap<(Vec<Value>, Option<u32>), Move, FxBuildHasher>,
    default_actions: Vec<String>,
}

impl Policy {
    /// `values` gives a state's values and `action` the name of its action at a position.
    pub(crate) fn from_rules(
        (formula, automaton): (Option<String>, &Automaton),
        variables: &[String],
        rules: impl IntoIterator<Item = Rule>,
        values: impl Fn(u32) -> Vec<Value>,
        action: impl Fn(u32, usize) -> String,
    ) -> Self {
        let entry = |Rule { state, memory, decision }| {
            let step = match decision {
                Decision::Act(position) => Move::Action(action(state, position as usize)),
                Decision::Jump(target) => Move::Jump(target),
            };
            ((values(state), Some(memory).filter(|&memory| (memory as usize) < automaton.size())), step)
        };
        let mut rules: IndexMap<_, _, _> = rules.into_iter().map(entry).collect();
        rules.sort_unstable_keys();
        Self {
            name: "the policy".to_owned(),
            formula,
            variables: variables.to_vec(),
            automaton: automaton.clone(),
            rules,
            default_actions: Vec::new(),
        }
    }

    /// The policy behind a chain. It has rules for all that it can reach.
    pub(crate) fn from_chain(model: &Model, formula: Option<String>, automaton: &Automaton, chain: &Induced) -> Self {
        let rules = chain.rules.iter().copied();
        Self::from_rules(
            (formula, automaton),
            model.variables(),
            rules,
            |state| model.values(state),
            |state, position| model.action_name(state, position),
        )
    }

    /// The policy that asks `decide` for its move, in every state and memory that it can reach.
    pub fn from_function(
        model: &Model,
        automaton: &Automaton,
        mut decide: impl FnMut(&[Value], Option<u32>) -> Result<Move>,
        limits: &Limits,
    ) -> Result<Self> {
        let monitor = Monitor::new(model, automaton.clone())?;
        let ask = |state: u32, memory: u32| {
            let step = decide(&model.values(state), Some(memory).filter(|&memory| memory != monitor.table.sink()))?;
            bind(model, automaton, state, memory, &step)
        };
        Ok(Self::from_chain(model, None, automaton, &Induced::new(model, &monitor, ask, limits)?))
    }

    /// The formula that it was made for, unless its automaton is its task.
    pub fn formula(&self) -> Option<&str> {
        self.formula.as_deref()
    }

    /// The variables whose values identify a state.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// Its memory.
    pub fn automaton(&self) -> &Automaton {
        &self.automaton
    }

    /// Its rule for a state and a memory, if it has one.
    pub fn decide(&self, state: &[Value], memory: Option<u32>) -> Option<&Move> {
        self.rules.get(&(state.to_vec(), memory))
    }

    /// Where it has no rule, it takes the first of these that the state has. If there are none, a
    /// state without a rule is an error.
    pub fn default_actions(&self) -> &[String] {
        &self.default_actions
    }

    /// The same rules, with these [`default_actions`](Self::default_actions).
    pub fn with_default_actions(self, default_actions: Vec<String>) -> Self {
        Self { default_actions, ..self }
    }

    fn fall_back(&self, model: &Model, state: u32) -> Option<Decision> {
        let is_absorbing = !self.default_actions.is_empty() && model.mdp.successors(state).all(|next| next == state);
        let mut names = self.default_actions.iter().map(String::as_str).chain(is_absorbing.then_some(STAY));
        names.find_map(|name| model.action_position(state, name)).map(|position| Decision::Act(position as u32))
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// Runs it on `model`, and fails at the first state that it does not fit.
    pub(crate) fn induce(&self, model: &Model, limits: &Limits) -> Result<Induced> {
        let misfit = |error: Error| error.within(format!("{} does not fit {}", self.name, model.name()));
        // The order in which a model declares its variables does not matter.
        let order: Option<Vec<usize>> =
            self.variables.iter().map(|name| model.variables().iter().position(|known| known == name)).collect();
        let Some(order) = order.filter(|order| order.len() == model.variables().len()) else {
            let (first, variables) = (model.describe(model.start.states()[0]), self.variables.join(", "));
            return Err(misfit(Error::input(format!(
                "it has no rule for state {first}, since its states have the variables ({variables})"
            ))));
        };
        let monitor = Monitor::new(model, self.automaton.clone()).map_err(misfit)?;
        let look_up = |state: u32, memory: u32| {
            let values = model.values(state);
            let key = (
                order.iter().map(|&variable| values[variable].clone()).collect(),
                Some(memory).filter(|&memory| memory != monitor.table.sink()),
            );
            let missing = || {
                let memory = key.1.map_or("null".to_owned(), |memory| memory.to_string());
                let defaults = if self.default_actions.is_empty() { "" } else { ", nor a default action that fits" };
                Error::input(format!(
                    "it reaches state {} with memory {memory}, and has no rule for that{defaults}",
                    describe(model.variables(), &values)
                ))
            };
            let decision = match self.rules.get(&key) {
                Some(step) => bind(model, &self.automaton, state, memory, step),
                None => self.fall_back(model, state).ok_or_else(missing),
            };
            decision.map_err(misfit)
        };
        Induced::new(model, &monitor, look_up, limits)
    }
}

fn bind(model: &Model, automaton: &Automaton, state: u32, memory: u32, step: &Move) -> Result<Decision> {
    match step {
        Move::Jump(target) if automaton.jumps(memory).contains(target) => Ok(Decision::Jump(*target)),
        Move::Jump(target) => Err(Error::input(format!(
            "in state {} it jumps from {memory} to {target}, which its automaton cannot",
            model.describe(state)
        ))),
        Move::Action(name) => (model.action_position(state, name).map(|position| Decision::Act(position as u32)))
            .ok_or_else(|| {
                Error::input(format!(
                    "it takes the action `{name}`, which state {} does not have",
                    model.describe(state)
                ))
            }),
    }
}
