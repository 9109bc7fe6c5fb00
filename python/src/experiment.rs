//! Experiments, whose runs may be made in other processes.

use crate::Limits;
use crate::learners::Supplies;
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
    fn new(py: Python, file: PathBuf, out: PathBuf, supplies: Supplies, limits: Limits) -> PyResult<Self> {
        let limits = limits.resolve();
        let open = || {
            let plan = ltlcheck::Experiment::read_with(file, &supplies.registry(), &limits)?;
            Ok(Self { results: Results::open(out, &plan)?, plan })
        };
        // An environment is called on the thread that has asked, as many need.
        if supplies.has_environments() { py.detach(open).map_err(exception) } else { run(py, &limits, open) }
    }

    fn plan(&self) -> String {
        self.plan.to_json()
    }

    fn pending(&self) -> PyResult<Vec<usize>> {
        self.results.pending().map_err(exception)
    }

    fn run_here(&self, py: Python, numbers: Vec<usize>, supplies: Option<Supplies>, limits: Limits) -> PyResult<()> {
        make_runs(py, &self.plan, &numbers, supplies, limits, |run| self.results.store(&run))
    }

    fn store(&self, py: Python, run: &str) -> PyResult<()> {
        py.detach(|| self.results.store(&Run::from_json(run)?)).map_err(exception)
    }

    fn publish(&self, py: Python) -> PyResult<String> {
        py.detach(|| self.results.publish()).map_err(exception)
    }
}

/// Runs that need `supplies` are made one after the other on this thread. Python code may have global state, such as
/// a random generator, and it sees Ctrl-C only here.
fn make_runs(
    py: Python,
    plan: &ltlcheck::Experiment,
    numbers: &[usize],
    supplies: Option<Supplies>,
    limits: Limits,
    deliver: impl Fn(Run) -> ltlcheck::Result<()> + Send + Sync,
) -> PyResult<()> {
    let mut limits = limits.resolve();
    let Some(supplies) = supplies else { return run(py, &limits, || plan.run(numbers, &limits, deliver)) };
    limits.threads = 1;
    py.detach(|| plan.run_with(numbers, &supplies.registry(), &limits, deliver)).map_err(exception)
}

/// One run of a plan. It touches no file.
#[pyfunction]
pub fn make_run(py: Python, plan: &str, number: usize, supplies: Option<Supplies>, limits: Limits) -> PyResult<String> {
    let (plan, made) = (py.detach(|| ltlcheck::Experiment::from_json(plan)).map_err(exception)?, OnceLock::new());
    let keep = |run: Run| {
        made.get_or_init(|| run.to_json());
        Ok(())
    };
    make_runs(py, &plan, &[number], supplies, limits, keep)?;
    Ok(made.into_inner().unwrap_or_default())
}
