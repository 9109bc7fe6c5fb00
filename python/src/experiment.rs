//! Experiments, whose runs may be made in other processes.

use crate::Limits;
use crate::running::{exception, run};
use ltlcheck::{Results, Run};
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::OnceLock;

#[pyclass(frozen)]
pub struct Experiment {
    plan: ltlcheck::Experiment,
    results: Results,
}

#[pymethods]
impl Experiment {
    #[new]
    fn new(py: Python, file: PathBuf, out: PathBuf, limits: Limits) -> PyResult<Self> {
        let limits = limits.resolve();
        run(py, &limits, || {
            ltlcheck::Experiment::read(file, &limits)
                .and_then(|plan| Ok(Self { results: Results::open(out, &plan)?, plan }))
        })
    }

    fn plan(&self) -> String {
        self.plan.to_json()
    }

    fn pending(&self) -> PyResult<Vec<usize>> {
        self.results.pending().map_err(exception)
    }

    fn run_here(&self, py: Python, limits: Limits) -> PyResult<()> {
        let limits = limits.resolve();
        run(py, &limits, || self.plan.run(&self.results.pending()?, &limits, |run| self.results.store(&run)))
    }

    fn store(&self, py: Python, run: &str) -> PyResult<()> {
        py.detach(|| self.results.store(&Run::from_json(run)?)).map_err(exception)
    }

    fn publish(&self, py: Python) -> PyResult<String> {
        py.detach(|| self.results.publish()).map_err(exception)
    }
}

/// One run of a plan. It touches no file.
#[pyfunction]
pub fn make_run(py: Python, plan: &str, number: usize, limits: Limits) -> PyResult<String> {
    let (limits, made) = (limits.resolve(), OnceLock::new());
    let keep = |run: Run| {
        made.get_or_init(|| run.to_json());
        Ok(())
    };
    run(py, &limits, || ltlcheck::Experiment::from_json(plan)?.run(&[number], &limits, keep))?;
    Ok(made.into_inner().unwrap_or_default())
}
