//! Evidence from runs, and learning where there is nothing else.

use crate::Sampling;
use crate::display::Display;
use crate::environment::Sampler;
use crate::jobs::{Job, Learned, Reported, deliver, settings};
use crate::models::Model;
use crate::pages::Page;
use crate::policies::Policy;
use crate::running::{exception, run, watched};
use ltlcheck::Report;
use ltlcheck::{Evaluator, Evidence, Task};
use pyo3::prelude::*;
use std::path::PathBuf;

fn evaluator<'a>(py: Python, display: &'a Display, task: &Task, sampling: &Sampling) -> PyResult<Evaluator<'a>> {
    let limits = display.limits();
    let evaluator = run(py, &limits, || Evaluator::new(task, &sampling.resolve(), &limits))?;
    Ok(evaluator.with_progress(|found| display.show("evidence", (found.to_json(),))))
}

/// With the atoms of the task, and the exception that has to be raised although there is a result.
type Evaluated = (Reported, Vec<String>, Page, Option<PyErr>);

fn report(
    found: ltlcheck::Result<Evidence>,
    raised: Option<PyErr>,
    task: &Task,
    policy: Option<&Policy>,
) -> PyResult<Evaluated> {
    let found = match found {
        Ok(found) => found,
        Err(error) => return Err(raised.unwrap_or_else(|| exception(error))),
    };
    let atoms = task.formula().into_iter().flat_map(|formula| formula.atoms().map(str::to_owned)).collect();
    let warnings = [task.warnings(), &found.warnings()].concat();
    let page = Page(Report::of_evidence(task, &found, policy.map(|policy| &policy.0)));
    Ok(((found.to_json(), warnings), atoms, page, raised.or(found.failure().cloned().map(exception))))
}

#[pyfunction]
pub fn validate(sampling: Sampling) -> PyResult<()> {
    sampling.resolve().validate().map_err(exception)
}

/// `closed_loop` acts by itself. `policy` only lends its task, and is shown in the report.
#[pyfunction]
pub fn evaluate(
    py: Python,
    closed_loop: Bound<PyAny>,
    policy: Option<&Policy>,
    job: Job,
    sampling: Sampling,
    show: Option<Py<PyAny>>,
) -> PyResult<Evaluated> {
    let (task, display) =
        (job.task_or_that_of(policy, None).map_err(exception)?, Display::new(show, job.limits.resolve()));
    let mut sampler = Sampler::new(closed_loop)?;
    // Nearly all its time is spent in Python, so it keeps the GIL, which the interpreter still shares.
    let found = evaluator(py, &display, &task, &sampling)?.evaluate_function(&mut sampler, |_, _| Ok(0));
    report(found, sampler.raised.or(display.raised()), &task, policy)
}

#[pyfunction]
pub fn evaluate_on_model(
    py: Python,
    model: &Model,
    policy: &Policy,
    job: Job,
    sampling: Sampling,
    seed: u64,
    show: Option<Py<PyAny>>,
) -> PyResult<Evaluated> {
    let (task, display) =
        (job.task_or_that_of(Some(policy), Some(model)).map_err(exception)?, Display::new(show, job.limits.resolve()));
    let evaluator = evaluator(py, &display, &task, &sampling)?;
    let (found, signal) =
        watched(py, &display.limits(), move || evaluator.evaluate_on_model(&model.0, &policy.0, seed))?;
    report(found, signal.or(display.raised()), &task, Some(policy))
}

/// `world` is a sampler, or a model that serves as a black box.
#[pyfunction]
pub fn learn_unverified(
    py: Python,
    world: Bound<PyAny>,
    job: Job,
    sampling: Sampling,
    given: &str,
    out: Option<PathBuf>,
    show: Option<Py<PyAny>>,
) -> PyResult<Learned> {
    let (model, settings, display) =
        (world.cast::<Model>().ok().map(Bound::get), settings(given)?, Display::new(show, job.limits.resolve()));
    let task = job.task(model).map_err(exception)?;
    let evaluator = evaluator(py, &display, &task, &sampling)?;
    let (outcome, raised) = match model {
        Some(model) => watched(py, &display.limits(), || evaluator.learn_on_model(&model.0, &settings))?,
        None => {
            let mut sampler = Sampler::new(world.clone())?;
            (py.detach(|| evaluator.learn(&mut sampler, &settings)), sampler.raised)
        }
    };
    deliver(py, (outcome, raised.or(display.raised())), &task, out)
}
