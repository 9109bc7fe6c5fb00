//! Learners and environments that Python brings to an experiment.

use crate::environment::Sampler;
use crate::models::{Model, Plain, plain};
use crate::policies::Automaton;
use crate::running::{InputError, exception};
use ltlcheck::{Environment, Error, ErrorKind, Learner, Registry, Result, Settings};
use pyo3::prelude::*;
use std::ptr::NonNull;

/// The fields of Python's `Supplies`.
#[derive(FromPyObject)]
pub struct Supplies {
    /// Each function takes a task's name and the settings as JSON, and gives a `Pupil`.
    learners: Vec<(String, Py<PyAny>)>,
    /// Each function takes a seed and gives a `Sampler`. The model is the environment's table.
    environments: Vec<(String, Py<PyAny>, Option<Py<Model>>)>,
}

/// Python has kept the exception, and raises it in place of this error.
fn failed(_: PyErr) -> Error {
    Error::new(ErrorKind::External, "Python code has raised an exception")
}

impl Supplies {
    pub fn has_environments(&self) -> bool {
        !self.environments.is_empty()
    }

    pub fn registry(&self) -> Registry<'_> {
        let mut registry = Registry::default();
        for (name, make) in &self.learners {
            registry = registry.with_learner(name, move |task, settings: &Settings| {
                let settings = serde_json::to_string(settings).unwrap_or_default();
                Pupil(Python::attach(|py| make.call1(py, (task, settings))).map_err(failed))
            });
        }
        for (name, make, table) in &self.environments {
            let make =
                move |seed: u64| Python::attach(|py| Sampler::new(make.bind(py).call1((seed,))?)).map_err(failed);
            registry = registry.with_environment(name, make);
            if let Some(table) = table {
                registry = registry.with_model(name, table.get().0.clone());
            }
        }
        registry
    }
}

struct Pupil(Result<Py<PyAny>>);

impl Learner for Pupil {
    fn train(&mut self, environment: &mut dyn Environment, automaton: &ltlcheck::Automaton, steps: u64) -> Result<()> {
        let (pupil, mut environment) = (self.0.as_ref().map_err(Error::clone)?, environment);
        let trained = Python::attach(|py| {
            let loan = Loan(Bound::new(py, Lent(Some(NonNull::from(&mut environment).cast())))?);
            pupil.call_method1(py, "train", (&loan.0, Automaton(automaton.clone()), steps)).map(drop)
        });
        trained.map_err(failed)
    }

    fn greedy(&self, state: u32, memory: u32) -> Result<usize> {
        let pupil = self.0.as_ref().map_err(Error::clone)?;
        Python::attach(|py| pupil.call_method1(py, "greedy", (state, memory))?.extract(py)).map_err(failed)
    }
}

/// The environment, for the length of one call of `train`. Only the thread of that call can use it.
#[pyclass(unsendable)]
pub struct Lent(Option<NonNull<()>>);

/// Takes the environment back, however the call ends.
struct Loan<'py>(Bound<'py, Lent>);

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        self.0.borrow_mut().0 = None;
    }
}

impl Lent {
    fn environment(&mut self) -> PyResult<&mut dyn Environment> {
        let pointer =
            self.0.ok_or_else(|| InputError::new_err("a learner can use its environment only within `train`"))?;
        // SAFETY: It points to the `&mut dyn Environment` in `Pupil::train`, which does not use that while the `Loan`
        // lives, and the `Loan` clears it. `&mut self` rules out a second reference.
        Ok(unsafe { &mut **pointer.cast::<&mut dyn Environment>().as_ptr() })
    }
}

#[pymethods]
impl Lent {
    fn reset(&mut self) -> PyResult<u32> {
        self.environment()?.reset().map_err(exception)
    }

    fn step(&mut self, action: usize) -> PyResult<(u32, bool)> {
        self.environment()?.step(action).map(|step| (step.state, step.truncated)).map_err(exception)
    }

    /// A state's values, the truth of each atom, and the names of its actions.
    fn describe(&mut self, state: u32, atoms: Vec<String>) -> PyResult<(Vec<Plain>, Vec<bool>, Vec<String>)> {
        let environment = self.environment()?;
        let actions = (0..environment.action_count(state)).map(|action| environment.action_name(state, action));
        Ok((plain(&environment.values(state)), environment.labels(state, &atoms), actions.collect()))
    }
}
