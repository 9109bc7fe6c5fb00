//! The jobs of the library, each with its own options.

use crate::models::plain;
use crate::policies::{Automaton, Decision, Policy};
use crate::request::{Finished, Job, Request};
use crate::running::{InputError, exception, run};
use ltlcheck::job::{self, Check, GivenPolicy, Simplify, Verify};
use ltlcheck::{Error, ErrorKind, Move, Settings, Task, Value};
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
    request.run(py, false, |request, environment, front| job::learn(request, &settings, environment, front))
}

/// `file` is where the policy was read from.
#[pyfunction]
pub fn verify(py: Python, request: Request, policy: &Policy, file: Option<PathBuf>) -> PyResult<Finished> {
    let options = Verify { policy: Some(GivenPolicy { policy: policy.0.clone(), file }), ..Verify::default() };
    request.run(py, false, |request, environment, front| job::verify(request, &options, environment, front))
}

#[pyfunction]
pub fn evaluate(
    py: Python,
    request: Request,
    policy: Option<&Policy>,
    file: Option<PathBuf>,
    seed: u64,
) -> PyResult<Finished> {
    let policy = policy.map(|policy| GivenPolicy { policy: policy.0.clone(), file });
    let options = Verify { policy, seed, evidence_only: true };
    request.run(py, true, |request, environment, front| job::verify(request, &options, environment, front))
}

#[pyfunction]
pub fn simplify(
    py: Python,
    request: Request,
    policy: &Policy,
    file: Option<PathBuf>,
    tolerance: f64,
    max_slowdown: Option<f64>,
) -> PyResult<Finished> {
    let policy = GivenPolicy { policy: policy.0.clone(), file };
    let options =
        Simplify { policy, tolerance, max_slowdown, save_policy: None, save_code: Vec::new(), prefix: String::new() };
    request.run(py, false, |request, environment, front| job::simplify(request, &options, environment, front))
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
    request.run(py, false, |request, environment, front| job::check(request, &options, environment, front))
}

/// The policy of `decide`, which takes a state's values and the memory. That is `automaton`, or else the task's.
#[pyfunction]
pub fn tabulate(request: Request, decide: Bound<PyAny>, automaton: Option<&Automaton>) -> PyResult<Policy> {
    let ((request, _, caller), mut raised) = (request.resolve(true)?, None);
    let mut ask =
        |values: &[Value], memory| match decide.call1((plain(values), memory)).and_then(|answer| answer.extract()) {
            Ok(Decision::Action(name)) => Ok(Move::Action(name)),
            Ok(Decision::Jump(target)) => Ok(Move::Jump(target)),
            Err(error) => {
                raised = Some(error);
                Err(Error::new(ErrorKind::External, "the policy has raised an exception"))
            }
        };
    let policy = job::tabulate(&request, automaton.map(|given| &given.0), &mut ask, &caller);
    policy.map(Policy).map_err(|error| raised.or(caller.raised()).unwrap_or_else(|| exception(error)))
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
