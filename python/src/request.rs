//! Python's `Request`, and the way from there through a job to its result.

use crate::display::Display;
use crate::environment::Sampler;
use crate::finished::Finished;
use crate::loaded::Loaded;
use crate::models::Model;
use crate::pages::{Layout, Page};
use crate::running::{exception, watched, with_bounds};
use crate::simulator::Simulator;
use crate::{Limits, Sampling};
use ltlcheck::job::{self, Done, FrontEnd, OnInterrupt, Subject, Work};
use ltlcheck::{Environment, Evidence, Report};
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

/// The fields of Python's `Job`.
#[derive(FromPyObject)]
pub struct Job {
    pub ltl: Option<String>,
    pub hoa: Option<PathBuf>,
    precision: Option<f64>,
    exact: bool,
    pub limits: Limits,
    pub time_limit: Option<u32>,
    whole_model: bool,
    cost: Option<String>,
    fills_gaps: bool,
    conditions: Conditions,
}

/// The fields of Python's `Conditions`.
#[derive(FromPyObject)]
struct Conditions {
    at_least: Option<String>,
    at_most: Option<String>,
    require: bool,
    junit: Option<PathBuf>,
    counterexample: bool,
}

#[derive(FromPyObject)]
enum Source {
    /// With its constants and the condition on its start.
    File(PathBuf, String, Option<String>),
    Loaded(Py<Loaded>, String, Option<String>),
    #[pyo3(transparent)]
    Table(Py<Model>),
    #[pyo3(transparent)]
    Simulator(Py<Simulator>),
}

/// The fields of Python's `Request`.
#[derive(FromPyObject)]
pub struct Request<'py> {
    job: Job,
    source: Option<Source>,
    sampler: Option<Bound<'py, PyAny>>,
    black_box: bool,
    sampling: Option<Sampling>,
    out: Option<PathBuf>,
    map: Option<Layout>,
    show: Option<Py<PyAny>>,
    add_runs: Option<Py<PyAny>>,
}

/// Python as the front end of a job.
pub struct Caller {
    display: Display,
    add_runs: Option<Py<PyAny>>,
    warnings: Mutex<Vec<String>>,
    /// Whether the job has to run on Python's own thread, where only [`FrontEnd::watch`] lets signals through.
    is_on_own_thread: bool,
}

impl FrontEnd for Caller {
    fn warn(&self, warning: String) {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).push(warning);
    }

    fn watch(&self, _: OnInterrupt, work: &mut (dyn FnMut() + Send)) {
        if !self.is_on_own_thread {
            return work();
        }
        let ended = Python::attach(|py| watched(py, &self.display.limits(), work));
        ended.map_or_else(Some, |((), signal)| signal).into_iter().for_each(|raised| self.display.raise(raised));
    }

    fn show_evidence(&self, evidence: &Evidence) {
        self.display.show("evidence", (evidence.to_json(),));
    }

    fn show_points(&self, finished: usize, failed: usize, all: usize) {
        self.display.show("points", (finished, failed, all));
    }

    fn keeps_policies(&self) -> bool {
        true
    }

    fn add_runs(&self, report: Report) -> Report {
        let Some(add_runs) = &self.add_runs else { return report };
        let fuller = Python::attach(|py| {
            Ok(add_runs.call1(py, (Page(report.clone()),))?.extract::<Py<Page>>(py)?.get().0.clone())
        });
        fuller.unwrap_or_else(|raised| {
            self.display.raise(raised);
            report
        })
    }
}

impl Request<'_> {
    fn resolve(self) -> PyResult<(job::Request, Option<Sampler>, Caller)> {
        let (job, display) = (&self.job, Display::new(self.show, self.job.limits.resolve()));
        let subject = match self.source {
            Some(Source::File(name, constants, start)) => Subject::File { name, constants, start },
            Some(Source::Loaded(model, constants, start)) => {
                Subject::Loaded { model: model.get().0.clone(), constants, start }
            }
            Some(Source::Table(model)) => Subject::Table(model.get().0.clone()),
            Some(Source::Simulator(simulator)) => Subject::Simulator(simulator.get().0.clone()),
            None => Subject::Environment,
        };
        let mut request = job::Request::new(subject, display.limits());
        (request.ltl, request.hoa, request.time_limit) = (job.ltl.clone(), job.hoa.clone(), job.time_limit);
        (request.precision, request.exact, request.whole_model) = (job.precision, job.exact, job.whole_model);
        (request.black_box, request.sampling) = (self.black_box, self.sampling.as_ref().map(Sampling::resolve));
        (request.cost, request.out, request.map) = (job.cost.clone(), self.out, self.map.map(Layout::map));
        request.fills_gaps = job.fills_gaps;
        let Conditions { at_least, at_most, require, junit, counterexample } = &job.conditions;
        request.set_thresholds(at_least.as_deref(), at_most.as_deref()).map_err(exception)?;
        (request.require, request.junit, request.counterexample) = (*require, junit.clone(), *counterexample);
        let sampler = self.sampler.map(Sampler::new).transpose()?;
        let is_on_own_thread = sampler.is_some();
        Ok((
            request,
            sampler,
            Caller { display, add_runs: self.add_runs, warnings: Mutex::default(), is_on_own_thread },
        ))
    }

    /// A range or a list among the constants makes it a sweep.
    pub fn run_or_sweep(self, py: Python, work: Work) -> PyResult<Finished> {
        let (request, sampler, caller) = self.resolve()?;
        if !request.is_sweep() {
            let job = |request: &_, environment: Option<&mut dyn Environment>, front: &dyn FrontEnd| {
                work.run(request, environment, front)
            };
            return run_once(py, (request, sampler, caller), false, job);
        }
        let (sweep, signal) = watched(py, &request.limits, || job::sweep(&request, work, &caller, |sweep| sweep))?;
        match (sweep, signal.or(caller.display.raised())) {
            (Ok(sweep), signal) => Finished::of_sweep(py, sweep, caller.into_warnings(), signal),
            (Err(error), signal) => Err(signal.unwrap_or_else(|| exception(error))),
        }
    }

    /// An environment is called on the thread that has asked for the job, as many need. With `keeps_gil` the job does
    /// not let go of the interpreter between those calls, which is faster where nearly all time is spent there.
    pub fn run(
        self,
        py: Python,
        keeps_gil: bool,
        job: impl FnOnce(&job::Request, Option<&mut dyn Environment>, &dyn FrontEnd) -> ltlcheck::Result<Done> + Send,
    ) -> PyResult<Finished> {
        run_once(py, self.resolve()?, keeps_gil, job)
    }
}

fn run_once(
    py: Python,
    (request, mut sampler, caller): (job::Request, Option<Sampler>, Caller),
    keeps_gil: bool,
    job: impl FnOnce(&job::Request, Option<&mut dyn Environment>, &dyn FrontEnd) -> ltlcheck::Result<Done> + Send,
) -> PyResult<Finished> {
    let (done, signal) = match &mut sampler {
        Some(sampler) if keeps_gil => (job(&request, Some(sampler), &caller), None),
        Some(sampler) => (py.detach(|| job(&request, Some(sampler), &caller)), None),
        None => watched(py, &request.limits, || job(&request, None, &caller))?,
    };
    let raised = sampler.as_mut().and_then(|sampler| sampler.raised.take()).or(signal).or(caller.display.raised());
    let done = done.map_err(|error| match (&sampler, &request.subject, &raised) {
        (_, _, Some(raised)) => with_bounds(py, raised.clone_ref(py), Some(&error)),
        (Some(sampler), Subject::Table(_), None) => sampler.blame(error),
        _ => exception(error),
    })?;
    let raised = raised.map(|raised| with_bounds(py, raised, done.stop.as_ref())).or(done.stop.clone().map(exception));
    Finished::of(py, done, caller.into_warnings(), raised)
}

impl Caller {
    fn into_warnings(self) -> Vec<String> {
        self.warnings.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}
