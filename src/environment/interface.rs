//! All that a learner sees of the world.

use crate::base::error::{Error, Result};
use crate::model::Value;

/// Where a step has led.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Step {
    /// The new state.
    pub state: u32,
    /// Whether the episode has to end here, although the state is like any other.
    pub truncated: bool,
    /// What it has cost, which is 1 unless it is set. Only the [`fastest`](crate::Settings::fastest) policy is learned from that.
    pub cost: f64,
}

impl Step {
    /// A step to `state`.
    pub fn new(state: u32, truncated: bool) -> Self {
        Self { state, truncated, cost: 1.0 }
    }

    /// The same step, with a cost that is not negative.
    pub fn with_cost(self, cost: f64) -> Self {
        Self { cost, ..self }
    }
}

/// A world that can be sampled. It shows no probabilities.
///
/// It numbers its states from 0 without large gaps, and may do so as they turn up. The methods
/// that take a state are only called with one that `reset`, `step` or `recall` has returned.
///
/// ```
/// use ltlcheck::{Environment, Formula, Result, Settings, Step, Value};
///
/// /// A corridor of ten cells, with the goal at its end.
/// struct Corridor(u32);
///
/// impl Environment for Corridor {
///     fn reset(&mut self) -> Result<u32> {
///         self.0 = 0;
///         Ok(0)
///     }
///     fn step(&mut self, action: usize) -> Result<Step> {
///         self.0 = if action == 0 { self.0.saturating_sub(1) } else { (self.0 + 1).min(9) };
///         Ok(Step::new(self.0, false))
///     }
///     fn action_count(&self, _state: u32) -> usize {
///         2
///     }
///     fn labels(&self, state: u32, atoms: &[String]) -> Vec<bool> {
///         atoms.iter().map(|atom| atom == "goal" && state == 9).collect()
///     }
/// }
///
/// let mut settings = Settings::default();
/// settings.steps = Some(1_000);
/// let outcome = ltlcheck::learn(&mut Corridor(0), &Formula::parse("F goal")?.into(), &settings, &Default::default())?;
/// assert!(!outcome.is_verified() && outcome.probability().value() == 1.0);
/// # Ok::<(), ltlcheck::Error>(())
/// ```
pub trait Environment {
    /// Starts an episode, and returns its first state.
    fn reset(&mut self) -> Result<u32>;

    /// Takes the action at this position among those of the current state.
    fn step(&mut self, action: usize) -> Result<Step>;

    /// The number of actions that a state has. With none it is absorbing, and is never stepped in.
    fn action_count(&self, state: u32) -> usize;

    /// For each of the atoms, whether it holds in a state.
    fn labels(&self, state: u32, atoms: &[String]) -> Vec<bool>;

    /// It is never called, so that a learner's samples depend only on the states that it has met.
    fn alphabet(&self, _atoms: &[String]) -> Option<Vec<Vec<bool>>> {
        None
    }

    /// The variables by which a policy identifies a state.
    fn variables(&self) -> Vec<String> {
        vec!["state".to_owned()]
    }

    /// Their values in a state.
    fn values(&self, state: u32) -> Vec<Value> {
        vec![Value::Int(state.into())]
    }

    /// What a policy calls the action at a position.
    fn action_name(&self, _state: u32, action: usize) -> String {
        action.to_string()
    }

    /// Names of actions, of which a policy that is learned without a model takes the first that fits
    /// wherever it has no rule. Those that it has met come after these.
    fn default_actions(&self) -> Vec<String> {
        Vec::new()
    }

    /// For [`samples`](crate::Settings::samples) of an earlier run: the number of the state with these
    /// values, which had these actions, or `None` if there is no such state. It is asked in the order in
    /// which the states once turned up.
    fn recall(&mut self, _values: &[Value], _actions: &[String]) -> Result<Option<u32>> {
        Err(Error::input("this environment cannot look up the states of earlier samples"))
    }

    /// All labels of a state, if it cannot tell them from the values. A file of samples then keeps them.
    fn labels_to_store(&self, _state: u32) -> Option<Vec<String>> {
        None
    }

    /// In place of [`recall`](Self::recall), for a state whose labels were [stored](Self::labels_to_store).
    fn recall_labelled(&mut self, values: &[Value], actions: &[String], _labels: &[String]) -> Result<Option<u32>> {
        self.recall(values, actions)
    }

    /// Whether its states are known to hide something, as the cells of a continuous space do.
    fn is_abstraction(&self) -> bool {
        false
    }

    /// The steps after which it truncates every episode, if there is such a limit.
    fn time_limit(&self) -> Option<u32> {
        None
    }
}
