//! Learning, verifying, checking and translating.

use crate::Limits;
use crate::display::Display;
use crate::environment::Sampler;
use crate::models::{Model, PropertySource, plain};
use crate::pages::Page;
use crate::policies::{Automaton, Decision, Policy};
use crate::running::{InputError, exception, run, watched};
use ltlcheck::Report;
use ltlcheck::{Accuracy, Answer, Checker, Error, ErrorKind, Move, Outcome, Settings, Task, Trainer};
use pyo3::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;

/// The fields of Python's `Job`.
#[derive(FromPyObject)]
pub struct Job {
    ltl: Option<String>,
    hoa: Option<PathBuf>,
    precision: Option<f64>,
    exact: bool,
    pub limits: Limits,
    time_limit: Option<u32>,
    whole_model: bool,
    cost: Option<String>,
}

impl Job {
    fn checker<'a>(&self, model: &'a Model, limits: &ltlcheck::Limits) -> ltlcheck::Result<Checker<'a>> {
        let accuracy = if self.exact {
            Accuracy::Exact
        } else {
            self.precision.map_or_else(Accuracy::default, Accuracy::Relative)
        };
        let checker = Checker::new(&model.0).with_limits(limits.clone()).with_accuracy(accuracy)?;
        let checker = self.cost.iter().try_fold(checker, |checker, name| checker.with_cost(name))?;
        if self.whole_model { checker.build_whole().map(|()| checker) } else { Ok(checker) }
    }

    pub fn task(&self, model: Option<&Model>) -> ltlcheck::Result<Task> {
        self.task_or_that_of(None, model)
    }

    /// The policy's own task counts if none is given.
    pub fn task_or_that_of(&self, policy: Option<&Policy>, model: Option<&Model>) -> ltlcheck::Result<Task> {
        let task = match (policy.filter(|_| self.ltl.is_none() && self.hoa.is_none()), model) {
            (Some(policy), _) => policy.0.task(),
            (None, Some(model)) => Task::new(&model.0, self.ltl.as_deref(), self.hoa.as_deref()),
            (None, None) => Task::parse(self.ltl.as_deref(), self.hoa.as_deref()),
        }?;
        Ok(self.time_limit.map(|steps| task.with_time_limit(steps)).unwrap_or(task))
    }
}

/// JSON, and warnings.
pub type Reported = (String, Vec<String>);
/// With the policy, and the exception that has to be raised although there is a result.
pub type Learned = (Reported, Policy, Page, Option<PyErr>);

pub fn settings(json: &str) -> PyResult<Settings> {
    let cause = |error: serde_json::Error| error.to_string().split(" at line ").next().unwrap_or_default().to_owned();
    serde_json::from_str(json).map_err(|error| InputError::new_err(format!("a setting is wrong: {}", cause(error))))
}

pub fn deliver(
    py: Python,
    (outcome, raised): (ltlcheck::Result<Outcome>, Option<PyErr>),
    task: &Task,
    out: Option<PathBuf>,
) -> PyResult<Learned> {
    let outcome = match outcome {
        Ok(outcome) => outcome,
        Err(error) => return Err(raised.unwrap_or_else(|| exception(error))),
    };
    let report = Report::of_outcome(task, &outcome);
    let saved = py.detach(|| out.iter().try_for_each(|folder| outcome.save_with(folder, || report.clone())));
    let failure = saved.err().or(outcome.failure().cloned()).map(exception);
    Ok(((outcome.to_json(), outcome.warnings()), Policy(outcome.policy().clone()), Page(report), raised.or(failure)))
}

#[pyfunction]
pub fn prepare_folder(py: Python, out: Option<PathBuf>, samples: Option<PathBuf>) -> PyResult<()> {
    let outputs = ltlcheck::Outputs::default().files(samples, ltlcheck::Kind::Samples);
    py.detach(|| outputs.folder(out, ltlcheck::Folder::Learning).claim().map(drop)).map_err(exception)
}

/// On the model itself, or on a sampler that it describes.
#[pyfunction]
pub fn learn(
    py: Python,
    model: &Model,
    sampler: Option<Bound<PyAny>>,
    job: Job,
    given: &str,
    out: Option<PathBuf>,
    show: Option<Py<PyAny>>,
) -> PyResult<Learned> {
    let (display, settings) = (Display::new(show, job.limits.resolve()), settings(given)?);
    let limits = &display.limits();
    let (checker, task) = run(py, limits, || Ok((job.checker(model, limits)?, job.task(Some(model))?)))?;
    if sampler.is_none() && !run(py, limits, || checker.builds_whole())? {
        let (outcome, raised) = watched(py, limits, || checker.learn(&task, &settings))?;
        return deliver(py, (outcome, raised.or(display.raised())), &task, out);
    }
    let trainer = run(py, limits, || Trainer::new(&checker, &task))?;
    let (outcome, raised) = match sampler.map(Sampler::new).transpose()? {
        Some(mut sampler) => {
            let outcome = py.detach(|| trainer.learn_in(&mut sampler, &settings));
            (Ok(outcome.map_err(|error| sampler.blame(error))?), sampler.raised)
        }
        None => watched(py, limits, || trainer.learn(&settings))?,
    };
    deliver(py, (outcome, raised.or(display.raised())), &task, out)
}

/// Fails if there is a sampler, and it does not behave as the model says.
fn test(py: Python, checker: &Checker, sampler: Option<Bound<PyAny>>, policies: &[ltlcheck::Policy]) -> PyResult<()> {
    let Some(mut sampler) = sampler.map(Sampler::new).transpose()? else { return Ok(()) };
    py.detach(|| checker.test_environment(&mut sampler, policies)).map_err(|error| sampler.blame(error))
}

#[pyfunction]
pub fn verify(
    py: Python,
    model: &Model,
    sampler: Option<Bound<PyAny>>,
    policy: &Policy,
    job: Job,
) -> PyResult<(Reported, Page)> {
    let limits = job.limits.resolve();
    let checker = run(py, &limits, || job.checker(model, &limits))?;
    let task = job.task_or_that_of(Some(policy), Some(model)).map_err(exception)?;
    let verification = match sampler.map(Sampler::new).transpose()? {
        Some(mut sampler) => py
            .detach(|| checker.verify_in(&mut sampler, &policy.0, Some(&task)))
            .map_err(|error| sampler.blame(error))?,
        None => run(py, &limits, || checker.verify(&policy.0, Some(&task)))?,
    };
    Ok(((verification.to_json(), verification.warnings()), Page(Report::new(&task, &verification, &policy.0))))
}

#[pyfunction]
pub fn simplify(
    py: Python,
    model: &Model,
    policy: &Policy,
    tolerance: f64,
    max_slowdown: Option<f64>,
    job: Job,
) -> PyResult<Policy> {
    let limits = job.limits.resolve();
    run(py, &limits, || {
        let task = job.task_or_that_of(Some(policy), Some(model))?;
        job.checker(model, &limits)?.simplify_within(&policy.0, Some(&task), tolerance, max_slowdown).map(Policy)
    })
}

/// The policy of `decide`, which takes a state's values and the memory. That is `automaton`, or else the task's.
#[pyfunction]
pub fn tabulate(
    py: Python,
    model: &Model,
    decide: Bound<PyAny>,
    automaton: Option<&Automaton>,
    job: Job,
) -> PyResult<Policy> {
    let (limits, mut raised) = (job.limits.resolve(), None);
    let task = job.task(Some(model)).map_err(exception)?;
    let memory = automaton.map_or_else(|| run(py, &limits, || task.automaton(&limits)), |given| Ok(given.0.clone()))?;
    let ask = |values: &[ltlcheck::Value], memory| match decide
        .call1((plain(values), memory))
        .and_then(|answer| answer.extract())
    {
        Ok(Decision::Action(name)) => Ok(Move::Action(name)),
        Ok(Decision::Jump(target)) => Ok(Move::Jump(target)),
        Err(error) => {
            raised = Some(error);
            Err(Error::new(ErrorKind::External, "the policy has raised an exception"))
        }
    };
    let policy = ltlcheck::Policy::from_function(&model.0, &memory, ask, &limits);
    policy.map(Policy).map_err(|error| raised.unwrap_or_else(|| exception(error)))
}

#[pyfunction]
pub fn check(
    py: Python,
    model: &Model,
    sampler: Option<Bound<PyAny>>,
    properties: PropertySource,
    minimum: bool,
    job: Job,
) -> PyResult<Vec<Reported>> {
    let (limits, needs_policies) = (job.limits.resolve(), sampler.is_some());
    let checker = run(py, &limits, || job.checker(model, &limits))?;
    let (answers, policies) = run(py, &limits, || {
        let (answers, tasks) = match properties.read()? {
            Some(properties) => {
                let answers = checker.check(&properties)?;
                let asked = answers.iter().filter(|_| needs_policies);
                let sides = asked.flat_map(|answer| ["", "!"].map(|sign| task_of(model, answer, sign)));
                let tasks = sides.flatten().collect();
                (answers, tasks)
            }
            None if minimum => {
                let answer = checker.minimum(&job.task(Some(model))?)?;
                let failure = task_of(model, &answer, "!");
                (vec![answer], Vec::from_iter(failure))
            }
            None => job.task(Some(model)).and_then(|task| Ok((vec![checker.maximum(&task)?], vec![task])))?,
        };
        // A policy can need a larger automaton than its answer did. Random steps have to do then.
        let inexact = Checker::new(&model.0).with_limits(limits.clone());
        let policies = tasks.iter().filter(|_| needs_policies).filter_map(|task| inexact.optimal_policy(task).ok());
        Ok((answers, policies.collect::<Vec<_>>()))
    })?;
    test(py, &checker, sampler, &policies)?;
    Ok(answers.iter().map(|answer| (answer.to_json(), answer.warnings())).collect())
}

#[pyfunction]
pub fn best_policy(py: Python, model: &Model, fastest: bool, job: Job) -> PyResult<Policy> {
    let limits = job.limits.resolve();
    run(py, &limits, || {
        let (checker, task) = (job.checker(model, &limits)?, job.task(Some(model))?);
        if fastest { checker.fastest_policy(&task) } else { checker.optimal_policy(&task) }.map(Policy)
    })
}

/// The formula of an answer, if it has one, with `sign` before it.
fn task_of(model: &Model, answer: &Answer, sign: &str) -> Option<Task> {
    let entries: serde_json::Value = serde_json::from_str(&answer.to_json()).ok()?;
    Task::new(&model.0, Some(&format!("{sign}({})", entries["formula"].as_str()?)), None).ok()
}

/// The automaton, and the task as it was understood.
#[pyfunction]
pub fn translate(py: Python, job: Job) -> PyResult<(Automaton, String)> {
    let limits = job.limits.resolve();
    run(py, &limits, || job.task(None).and_then(|task| Ok((Automaton(task.automaton(&limits)?), task.to_string()))))
}

#[pyfunction]
pub fn reward_schedule(given: &str) -> PyResult<Vec<f64>> {
    settings(given)?.reward_schedule().map_err(exception)
}

#[pyfunction]
pub fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| ltlcheck::run_command_line(arguments))
}
