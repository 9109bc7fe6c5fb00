//! What a job or a sweep has given, on its way to Python.

use crate::models::Model;
use crate::pages::Page;
use crate::policies::Policy;
use crate::running::exception;
use ltlcheck::job::{Done, Point, Sweep};
use pyo3::prelude::*;

/// What a job has given.
#[pyclass(frozen, get_all)]
#[derive(Default)]
pub struct Finished {
    result: String,
    /// For `check`: the verification of its policy.
    verification: Option<String>,
    warnings: Vec<String>,
    /// The requirements that fail the job, in words.
    failures: Vec<String>,
    atoms: Vec<String>,
    policy: Option<Py<Policy>>,
    page: Option<Py<Page>>,
    model: Option<Py<Model>>,
    /// If it is a sweep, its points and files.
    sweep: Option<Py<Swept>>,
    /// The exception to raise although there is a result.
    raised: Option<Py<PyAny>>,
}

/// The parts of a sweep.
#[pyclass(frozen, get_all)]
pub struct Swept {
    /// The entry of each point, and its result if it has one.
    points: Vec<(String, Option<Py<Finished>>)>,
    unfinished: usize,
    csv: String,
    html: String,
}

impl Finished {
    pub fn of(py: Python, done: Done, warnings: Vec<String>, raised: Option<PyErr>) -> PyResult<Self> {
        Ok(Self {
            result: done.to_json(),
            verification: done.policy_json(),
            failures: done.failures(),
            atoms: done.atoms,
            policy: done.policy.map(|policy| Py::new(py, Policy(policy))).transpose()?,
            page: done.report.map(|report| Py::new(py, Page(report))).transpose()?,
            model: done.model.map(|model| Py::new(py, Model(model))).transpose()?,
            warnings,
            sweep: None,
            raised: raised.map(|raised| raised.into_value(py).into_any()),
        })
    }

    /// `signal` is what Python has raised to stop the sweep.
    pub fn of_sweep(py: Python, sweep: Sweep, warnings: Vec<String>, signal: Option<PyErr>) -> PyResult<Self> {
        let (result, csv, html) = py.detach(|| (sweep.to_json(), sweep.to_csv(), sweep.to_html()));
        let (failures, unfinished) = (sweep.failures(), sweep.unfinished());
        let point = |Point { json, done, .. }| {
            let finished =
                done.map(|done| Py::new(py, Self { result: json.clone(), ..Self::of(py, *done, Vec::new(), None)? }));
            Ok((json, finished.transpose()?))
        };
        let points = sweep.points.into_iter().map(point).collect::<PyResult<_>>()?;
        Ok(Self {
            result,
            warnings,
            failures,
            sweep: Some(Py::new(py, Swept { points, unfinished, csv: csv.map_err(exception)?, html })?),
            raised: signal.or(sweep.stop.map(exception)).map(|raised| raised.into_value(py).into_any()),
            ..Self::default()
        })
    }
}
