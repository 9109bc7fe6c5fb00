//! Python's line of progress. Ctrl-C may strike within it, which stops the job.

use ltlcheck::Limits;
use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use std::sync::{Arc, Mutex, PoisonError};

#[derive(Clone)]
pub struct Display {
    line: Option<Arc<Py<PyAny>>>,
    limits: Limits,
    raised: Arc<Mutex<Option<PyErr>>>,
}

impl Display {
    pub fn new(line: Option<Py<PyAny>>, limits: Limits) -> Self {
        Self { line: line.map(Arc::new), limits, raised: Arc::default() }
    }

    /// Those under which training shows its progress.
    pub fn limits(&self) -> Limits {
        let display = self.clone();
        self.limits.clone().with_progress(move |at| display.show("training", (at.steps, at.share_spent, at.best)))
    }

    pub fn show(&self, method: &str, arguments: impl for<'py> PyCallArgs<'py>) {
        let Some(line) = &self.line else { return };
        if let Err(raised) = Python::attach(|py| line.call_method1(py, method, arguments)) {
            self.raise(raised);
        }
    }

    /// Stops the job, and keeps the first exception for the caller.
    pub fn raise(&self, raised: PyErr) {
        self.raised.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(raised);
        self.limits.interrupt.raise();
    }

    pub fn raised(&self) -> Option<PyErr> {
        self.raised.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}
