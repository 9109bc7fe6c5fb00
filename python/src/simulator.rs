//! The library's client of a simulator, for Python's `ProcessEnv`.

use crate::models::{Plain, plain, values};
use crate::running::{InputError, exception};
use ltlcheck::job::{self, Client, Reply};
use ltlcheck::{Error, ErrorKind};
use pyo3::prelude::*;
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};

/// The values, the positions of those that were written as floats, the labels, the actions, whether the episode is
/// truncated, and the rewards.
type Answer = (Vec<Plain>, Vec<usize>, Vec<String>, Vec<String>, bool, Vec<(String, f64)>);

#[pyclass(frozen)]
pub struct Simulator(pub Arc<Mutex<Client>>);

impl Simulator {
    fn client(&self) -> PyResult<MutexGuard<'_, Client>> {
        match self.0.try_lock() {
            Ok(client) => Ok(client),
            Err(TryLockError::Poisoned(client)) => Ok(client.into_inner()),
            Err(TryLockError::WouldBlock) => Err(InputError::new_err("the simulator is in use by another thread")),
        }
    }

    /// Other threads run during the wait, and a signal ends it.
    fn ask(
        &self,
        py: Python,
        request: impl FnOnce(&mut Client, &mut dyn FnMut() -> ltlcheck::Result<()>) -> ltlcheck::Result<Arc<Reply>> + Send,
    ) -> PyResult<Answer> {
        let reply = py.detach(|| {
            let mut signal = None;
            let reply = request(&mut *self.client()?, &mut || {
                signal = Python::attach(|py| py.check_signals()).err();
                signal.as_ref().map_or(Ok(()), |_| Err(Error::new(ErrorKind::Interrupted, "interrupted")))
            });
            reply.map_err(|error| signal.unwrap_or_else(|| exception(error)))
        })?;
        let floats = (0..reply.values.len()).filter(|&variable| reply.is_float[variable]).collect();
        let (labels, actions, rewards) = (reply.labels.clone(), reply.actions.clone(), reply.rewards.clone());
        Ok((plain(&reply.values), floats, labels, actions, reply.truncated, rewards))
    }
}

#[pymethods]
impl Simulator {
    #[new]
    fn new(words: Vec<String>, timeout: f64) -> PyResult<Self> {
        Client::new(words, Some(timeout)).map(|client| Self(Arc::new(Mutex::new(client)))).map_err(exception)
    }

    #[staticmethod]
    fn split(command: &str) -> PyResult<Vec<String>> {
        Client::split(command).map_err(exception)
    }

    fn variables(&self) -> PyResult<Vec<String>> {
        Ok(self.client()?.variables().to_vec())
    }

    fn is_running(&self) -> PyResult<bool> {
        Ok(self.client()?.is_running())
    }

    fn reset(&self, py: Python, seed: Option<u64>) -> PyResult<Answer> {
        self.ask(py, |client, goes_on| client.reset(seed, goes_on))
    }

    fn step(&self, py: Python, action: &str) -> PyResult<Answer> {
        self.ask(py, |client, goes_on| client.step(action, goes_on))
    }

    fn close(&self, py: Python) -> PyResult<()> {
        py.detach(|| self.client().map(|mut client| client.close()))
    }
}

#[pyclass(frozen)]
pub struct ReplyAtoms(job::Atoms);

#[pymethods]
impl ReplyAtoms {
    #[new]
    fn new(atoms: Vec<String>, variables: Vec<String>) -> Self {
        Self(job::Atoms::new(&atoms, &variables))
    }

    fn truths(&self, state: Vec<Plain>, labels: Vec<String>) -> PyResult<Vec<bool>> {
        self.0.truths(&values(state), &labels).map_err(exception)
    }
}
