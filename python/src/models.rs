//! Models from tables.

use crate::running::exception;
use ltlcheck::{ModelBuilder, Value};
use pyo3::prelude::*;
use std::sync::Arc;

/// A value of a state, as Python has it.
#[derive(FromPyObject, IntoPyObject)]
pub enum Plain {
    Bool(bool),
    Int(i64),
    Text(String),
}

pub fn values(plain: Vec<Plain>) -> Vec<Value> {
    let value = |plain| match plain {
        Plain::Bool(value) => Value::Bool(value),
        Plain::Int(value) => Value::Int(value),
        Plain::Text(value) => Value::Text(value),
    };
    plain.into_iter().map(value).collect()
}

pub fn plain(values: &[Value]) -> Vec<Plain> {
    let plain = |value: &Value| match value {
        Value::Bool(value) => Plain::Bool(*value),
        Value::Int(value) => Plain::Int(*value),
        other => Plain::Text(other.to_string()),
    };
    values.iter().map(plain).collect()
}

type Distribution = Vec<(u32, f64)>;
/// A state's values, its labels, and its actions by name.
type Row = (Vec<Plain>, Vec<String>, Vec<(String, Distribution)>);

/// A state, an action, a successor, and the cost of that step.
type Cost = (u32, String, u32, f64);

#[pyclass(frozen)]
pub struct Model(pub Arc<ltlcheck::Model>);

#[pymethods]
impl Model {
    /// The rows must have distinct values. Their positions number the states.
    #[staticmethod]
    fn from_table(
        py: Python,
        name: &str,
        variables: Vec<String>,
        labels: Vec<String>,
        rows: Vec<Row>,
        start: Distribution,
        costs: Vec<Cost>,
    ) -> PyResult<Self> {
        let build = || {
            let mut builder = ModelBuilder::new(name, &variables, &labels);
            for (plain, labels, actions) in rows {
                let state = builder.state(values(plain));
                labels.iter().for_each(|label| builder.label(state, label));
                actions.iter().for_each(|(name, outcomes)| builder.action(state, name, outcomes));
            }
            costs.iter().for_each(|(state, action, next, cost)| builder.reward("cost", *state, action, *next, *cost));
            builder.build(&start)
        };
        py.detach(build).map(|model| Self(Arc::new(model))).map_err(exception)
    }

    fn size(&self) -> (usize, usize) {
        (self.0.state_count(), self.0.transition_count())
    }
}
