//! Python's `Sampler` as an environment. It is called on the thread that has asked to learn, as
//! many environments need, and the GIL is held only for those calls.

use crate::models::{Plain, plain, values};
use crate::running::{TableMisfit, arguments, exception};
use ltlcheck::{Environment, Error, ErrorKind, Step, Value};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::intern;
use pyo3::prelude::*;

struct State {
    values: Vec<Value>,
    labels: Vec<String>,
    actions: Vec<String>,
}

pub struct Sampler {
    object: Py<PyAny>,
    variables: Vec<String>,
    default_actions: Vec<String>,
    time_limit: Option<u32>,
    has_costs: bool,
    is_abstraction: bool,
    states: Vec<State>,
    /// The exception that has ended learning.
    pub raised: Option<PyErr>,
}

impl Sampler {
    pub fn new(object: Bound<PyAny>) -> PyResult<Self> {
        Ok(Self {
            variables: object.getattr("variables")?.extract()?,
            default_actions: object.getattr("default_actions")?.extract()?,
            // No automaton could count further.
            time_limit: object.getattr("time_limit")?.extract().unwrap_or(Some(u32::MAX)),
            has_costs: object.getattr("has_costs")?.extract()?,
            is_abstraction: object.getattr("is_abstraction")?.extract()?,
            object: object.unbind(),
            states: Vec::new(),
            raised: None,
        })
    }

    /// The exception for an error of a job that has held it to a table. All other input is checked
    /// before the first reset, and its own exceptions are not of that kind.
    pub fn blame(&self, error: Error) -> PyErr {
        let has_run = error.kind() == ErrorKind::Input && !self.states.is_empty();
        if has_run { TableMisfit::new_err(arguments(&error)) } else { exception(error) }
    }

    /// `call` gives a state's number and whether the episode was truncated.
    fn arrive(&mut self, call: impl FnOnce(&Bound<PyAny>) -> PyResult<(Option<u32>, bool)>) -> ltlcheck::Result<Step> {
        Python::attach(|py| {
            let object = self.object.bind(py);
            let step = call(object).and_then(|(state, truncated)| {
                while state.is_some_and(|state| self.states.len() <= state as usize) {
                    let (plain, labels, actions): (Vec<Plain>, _, _) =
                        object.call_method1("describe", (self.states.len(),))?.extract()?;
                    self.states.push(State { values: values(plain), labels, actions });
                }
                Ok(Step::new(state.unwrap_or_default(), truncated))
            });
            step.map_err(|raised| {
                let kind = if raised.is_instance_of::<PyKeyboardInterrupt>(py) {
                    ErrorKind::Interrupted
                } else {
                    ErrorKind::External
                };
                self.raised = Some(raised);
                Error::new(kind, "the environment has raised an exception")
            })
        })
    }
}

impl Environment for Sampler {
    fn reset(&mut self) -> ltlcheck::Result<u32> {
        self.arrive(|object| Ok((object.call_method0(intern!(object.py(), "reset"))?.extract()?, false)))
            .map(|step| step.state)
    }

    fn step(&mut self, action: usize) -> ltlcheck::Result<Step> {
        let (has_costs, mut cost) = (self.has_costs, 1.0);
        let step = self.arrive(|object| {
            let arrival = object.call_method1(intern!(object.py(), "step"), (action,))?.extract()?;
            if has_costs {
                cost = object.getattr(intern!(object.py(), "last_cost"))?.extract()?;
            }
            Ok(arrival)
        })?;
        Ok(step.with_cost(cost))
    }

    fn action_count(&self, state: u32) -> usize {
        self.states[state as usize].actions.len()
    }

    fn labels(&self, state: u32, atoms: &[String]) -> Vec<bool> {
        atoms.iter().map(|atom| self.states[state as usize].labels.contains(atom)).collect()
    }

    fn variables(&self) -> Vec<String> {
        self.variables.clone()
    }

    fn values(&self, state: u32) -> Vec<Value> {
        self.states[state as usize].values.clone()
    }

    fn action_name(&self, state: u32, action: usize) -> String {
        self.states[state as usize].actions[action].clone()
    }

    fn recall(&mut self, values: &[Value], actions: &[String]) -> ltlcheck::Result<Option<u32>> {
        let mut is_there = false;
        let step = self.arrive(|object| {
            let state: Option<u32> = object.call_method1("recall", (plain(values), actions.to_vec()))?.extract()?;
            is_there = state.is_some();
            Ok((state, false))
        })?;
        Ok(is_there.then_some(step.state))
    }

    fn default_actions(&self) -> Vec<String> {
        self.default_actions.clone()
    }

    fn is_abstraction(&self) -> bool {
        self.is_abstraction
    }

    fn time_limit(&self) -> Option<u32> {
        self.time_limit
    }
}
