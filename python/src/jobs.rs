//! The jobs of the library, each with its own options.

use crate::finished::Finished;
use crate::oracle::Given;
use crate::policies::{Automaton, Policy};
use crate::request::{Job, Request};
use crate::running::{InputError, exception, run};
use ltlcheck::job::{self, Check, GivenPolicy, Simplify, Verify, Work};
use ltlcheck::{Settings, Task};
use pyo3::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;

fn settings(json: &str) -> PyResult<Settings> {
    let cause = |error: serde_json::Error| error.to_string().split(" at line ").next().unwrap_or_default().to_owned();
    serde_json::from_str(json).map_err(|error| InputError::new_err(format!("a setting is wrong: {}", cause(error))))
}

#[pyfunction]
pub fn learn(py: Python, request: Request, given: &str) -> PyResult<Finished> {
    let settings = settings(given)?;
    request.run_or_sweep(py, Work::Learn(&settings))
}

#[pyfunction]
#[pyo3(signature = (request, policy, property=None, property_file=None))]
pub fn verify(
    py: Python,
    request: Request,
    policy: Given,
    property: Option<String>,
    property_file: Option<PathBuf>,
) -> PyResult<Finished> {
    policy.with(py, |policy| {
        let properties = Check { property, property_file, ..Check::default() };
        let options = Verify { policy: Some(policy), properties, ..Verify::default() };
        request.run_or_sweep(py, Work::Verify(&options))
    })
}

/// `file` is where the policy was read from.
#[pyfunction]
pub fn evaluate(
    py: Python,
    request: Request,
    policy: Option<&Policy>,
    file: Option<PathBuf>,
    seed: u64,
) -> PyResult<Finished> {
    let policy = policy.map(|policy| GivenPolicy::Rules(Box::new(policy.0.clone()), file));
    let options = Verify { policy, seed, evidence_only: true, ..Verify::default() };
    request.run(py, true, |request, environment, front| job::verify(request, &options, environment, front))
}

#[pyfunction]
pub fn simplify(
    py: Python,
    request: Request,
    policy: Given,
    tolerance: f64,
    max_slowdown: Option<f64>,
) -> PyResult<Finished> {
    policy.with(py, |policy| {
        let options = Simplify {
            policy,
            tolerance,
            max_slowdown,
            save_policy: None,
            save_code: Vec::new(),
            prefix: String::new(),
        };
        request.run(py, false, |request, environment, front| job::simplify(request, &options, environment, front))
    })
}

#[pyfunction]
pub fn check(
    py: Python,
    request: Request,
    property: Option<String>,
    property_file: Option<PathBuf>,
    minimum: bool,
    fastest: bool,
) -> PyResult<Finished> {
    let options = Check { property, property_file, minimum, fastest, ..Check::default() };
    request.run_or_sweep(py, Work::Check(&options))
}

/// The automaton, and the task as it was understood.
#[pyfunction]
pub fn translate(py: Python, job: Job) -> PyResult<(Automaton, String)> {
    let limits = job.limits.resolve();
    run(py, &limits, || {
        let task = Task::parse(job.ltl.as_deref(), job.hoa.as_deref())?;
        let task = job.time_limit.map(|steps| task.with_time_limit(steps)).unwrap_or(task);
        Ok((Automaton(task.automaton(&limits)?), task.to_string()))
    })
}

#[pyfunction]
pub fn validate(sampling: crate::Sampling) -> PyResult<()> {
    sampling.resolve().validate().map_err(exception)
}

#[pyfunction]
pub fn reward_schedule(given: &str) -> PyResult<Vec<f64>> {
    settings(given)?.reward_schedule().map_err(exception)
}

#[pyfunction]
pub fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| ltlcheck::run_command_line(arguments))
}
