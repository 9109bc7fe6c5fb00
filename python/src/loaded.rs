//! What Python's `Model` and `ModelEnv` stand on.

use crate::running::exception;
use ltlcheck::job::{self, Arrays};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PySet, PyString, PyTuple};
use std::path::PathBuf;
use std::sync::Arc;

#[pyclass(frozen)]
pub struct Loaded(pub Arc<job::Loaded>);

fn loaded(py: Python, read: impl FnOnce() -> ltlcheck::Result<job::Loaded> + Send) -> PyResult<Loaded> {
    py.detach(read).map(|model| Loaded(Arc::new(model))).map_err(exception)
}

fn strings(py: Python, names: &[String]) -> Vec<Py<PyString>> {
    names.iter().map(|name| PyString::new(py, name).unbind()).collect()
}

#[pymethods]
impl Loaded {
    #[staticmethod]
    fn read(py: Python, name: PathBuf, constants: &str, start: Option<&str>) -> PyResult<Self> {
        loaded(py, || job::Loaded::read(&name, constants, start))
    }

    #[staticmethod]
    fn restore(py: Python, stored: &str, constants: &str, start: Option<&str>) -> PyResult<Self> {
        loaded(py, || job::Loaded::restore(stored, constants, start))
    }

    /// Python has checked the arrays.
    #[staticmethod]
    fn from_arrays(
        py: Python,
        actions: usize,
        matrix: (Vec<usize>, Vec<u32>, Vec<f64>),
        start: (Vec<u32>, Vec<f64>),
        labels: Vec<(String, Vec<u32>)>,
        rewards: Vec<(String, Vec<f64>)>,
    ) -> PyResult<Self> {
        let (rows, targets, probabilities) = matrix;
        loaded(py, || {
            job::Loaded::from_arrays(Arrays { actions, rows, targets, probabilities, start, labels, rewards })
        })
    }

    fn stored(&self) -> Option<String> {
        self.0.stored()
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    fn variables(&self) -> PyResult<Vec<(String, i32, i32, bool)>> {
        self.0.variables().map_err(exception)
    }

    fn labels(&self) -> Vec<String> {
        self.0.labels()
    }

    fn actions(&self, py: Python) -> PyResult<Vec<String>> {
        py.detach(|| self.0.actions().map(<[_]>::to_vec)).map_err(exception)
    }

    fn actions_in(&self, values: Vec<i64>) -> PyResult<Vec<usize>> {
        self.0.actions_in(&values).map_err(exception)
    }

    fn formula(&self, text: Option<&str>) -> PyResult<Option<(String, Vec<String>)>> {
        self.0.formula(text).map_err(exception)
    }

    fn atoms(&self, py: Python, names: Vec<String>) -> PyResult<Conditions> {
        Ok(Conditions(self.0.atoms(&names).map_err(exception)?, strings(py, &names)))
    }

    fn walker(&self, py: Python, reward: Option<&str>) -> PyResult<Walker> {
        Ok(Walker(py.detach(|| job::Walker::new(&self.0, reward)).map_err(exception)?, strings(py, &self.0.labels())))
    }
}

/// With their names.
#[pyclass(frozen)]
pub struct Conditions(job::Conditions, Vec<Py<PyString>>);

#[pymethods]
impl Conditions {
    fn truths<'py>(&self, py: Python<'py>, values: Vec<i64>) -> PyResult<Bound<'py, PyDict>> {
        let holding = self.0.holding(&values).map_err(exception)?;
        self.1.iter().enumerate().map(|(atom, name)| (name, holding.contains(&atom))).into_py_dict(py)
    }
}

/// With the names of the model's labels.
#[pyclass]
pub struct Walker(job::Walker, Vec<Py<PyString>>);

/// The values of a state, its labels, and whether it only loops.
type Arrival<'py> = (Bound<'py, PyTuple>, Bound<'py, PySet>, bool);

impl Walker {
    fn arrival<'py>(&self, py: Python<'py>) -> PyResult<Arrival<'py>> {
        let labels = self.0.labels().map_err(exception)?.into_iter().map(|label| &self.1[label]);
        Ok((PyTuple::new(py, self.0.values().map_err(exception)?)?, PySet::new(py, labels)?, self.0.only_loops()))
    }
}

#[pymethods]
impl Walker {
    fn reset<'py>(&mut self, py: Python<'py>, draw: f64) -> PyResult<Arrival<'py>> {
        self.0.reset(draw).map_err(exception)?;
        self.arrival(py)
    }

    fn step<'py>(&mut self, py: Python<'py>, action: usize, draw: f64) -> PyResult<(f64, Arrival<'py>)> {
        Ok((self.0.step(action, draw).map_err(exception)?, self.arrival(py)?))
    }

    fn go_to(&mut self, values: Vec<i64>) -> PyResult<()> {
        self.0.go_to(&values).map_err(exception)
    }

    fn actions(&self) -> Vec<usize> {
        self.0.actions().to_vec()
    }
}
